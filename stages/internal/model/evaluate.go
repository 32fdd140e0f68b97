package model

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/assess"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/process"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type evaluateParams struct {
	From  string         `key:"from" help:"the start of the scored period; earlier events are history; the end of the fitted period unless given"`
	Delta *spec.Length   `key:"delta" help:"with tau, the distance up to which a pair is close; unless given, about 1/10, 1/50 and 1/250 of the area's side"`
	Tau   *spec.Duration `key:"tau" help:"the time below which a pair is close; unless given, the same shares of the period"`
	Count int            `key:"count" default:"99" min:"79" max:"100000" help:"the number of simulations"`
}

type evaluateResult struct {
	Model      string `key:"model" help:"that of the fit"`
	Held       bool   `key:"supercritical_fit" omit:"zero" help:"whether the fit was supercritical, and its model was held stable"`
	From       any    `key:"from" help:"the start of the scored period"`
	Until      any    `key:"until" help:"its end"`
	Events     int    `key:"events" help:"the number of events scored"`
	History    int    `key:"history" help:"the number of earlier events"`
	LeftOut    int    `key:"left_out" omit:"zero" help:"those of the input events that are outside the fit's area, or below its mc"`
	Overlaps   bool   `key:"overlaps" omit:"zero" help:"whether the scored period overlaps the fitted one"`
	LengthUnit string `key:"length_unit" omit:"zero" help:"the unit of pairs_delta; if there is one, spatial is for km²"`
	TimeUnit   string `key:"time_unit" omit:"zero" help:"d, if the times are calendar times"`

	Step     float64 `key:"step" omit:"zero" help:"that of coarse times, within which each event was moved to a random time"`
	Expected float64 `key:"expected" help:"the number of events that the model expects, given those before each moment"`

	Temporal        *float64 `key:"temporal" help:"the log-likelihood of the times over the whole period, in nats per event; null for neyman_scott, as are the next six"`
	Spatial         *float64 `key:"spatial" help:"that of the places, given the times; null in time alone"`
	PoissonTemporal *float64 `key:"poisson_temporal" help:"the same for a uniform Poisson process at the mean rate of the fitted events, without their history, or for a fit of 0.2.0 of the scored ones"`
	PoissonSpatial  *float64 `key:"poisson_spatial" help:"minus the logarithm of the area"`
	Gain            *float64 `key:"gain" help:"temporal plus spatial, less the Poisson process's"`
	GainLow         *float64 `key:"gain_low" help:"the low end of its 95% interval; null with under 20 events"`
	GainHigh        *float64 `key:"gain_high" help:"the high end"`

	P     float64 `key:"p" help:"of the hypothesis that the model is right: the least of p_gaps, p_counts, p_pairs and p_places, times their number"`
	Check checkResult
}

// Evaluate scores a fit on later events.
var Evaluate = stage.Define(stage.Declaration[evaluateParams, evaluateResult]{
	Name:    "evaluate",
	Version: 1,
	Help: `Score a fitted model on later events, and test whether it describes them.
Earlier events are history: they trigger, but are not scored. Scores are in nats per event, for days and km² if the events have
units. A Neyman-Scott process has no conditional intensity that can be computed, so it gets only close pairs and the map.`,
	Inputs: []pipeline.Port{
		shared.FitPort("fit", "the model"),
		stage.EventsPort("events", "the events to score, with or without earlier ones"),
		stage.Optional(stage.EventsPort("history", "events before those")),
	},
	Outputs: []pipeline.Port{
		stage.EventsPort("residuals", "the scored events and, but for neyman_scott, the columns rescaled_time (the expected events so far), rescaled_gap, "+
			"gap_level (uniform if the model is right), and the logarithms of the intensities, log_temporal and log_spatial"),
		stage.TablePort("cells", "a row for each cell of a map: x_low, x_high, y_low, y_high, observed, expected, and residual (the signed root of the deviance)"),
		stage.TablePort("pairs", "a row for each scale: delta, tau, observed, and the simulations' median and central 95%, low and high"),
	},
	Prepare:  prepareEvaluate,
	Estimate: estimateEvaluate,
	Run:      runEvaluate,
	Describe: describeEvaluate,
})

func prepareEvaluate(setup *pipeline.Setup, p *evaluateParams) error {
	setup.Random()
	setup.Promise("residuals", setup.Promised("events"))
	fitted, known := shared.PromisedSample(setup, "fit")
	if !known {
		return nil
	}
	_, err := p.scale(fitted)
	for _, port := range []string{"events", "history"} {
		if events, known := shared.PromisedSample(setup, port); known {
			err = errors.Join(err, shared.SuitsFit(fitted, events, port))
		}
	}
	if p.From != "" && err == nil {
		fitted.Zoned = true // only all the rows can tell
		_, err = fitted.Time("from", p.From)
	}
	return err
}

// scale returns the one that is given, on the plane, or nil.
func (p *evaluateParams) scale(s shared.Sample) (scales []assess.Scale, err error) {
	placeless := s.Coordinates == dataset.None
	switch {
	case p.Delta == nil && p.Tau == nil:
		return nil, nil
	case placeless && p.Delta != nil:
		return nil, pipeline.KeyErrorf("delta", "%q is in time alone; give only tau", s.Stage)
	case p.Tau == nil || p.Delta == nil && !placeless:
		return nil, pipeline.KeyErrorf("with", "give both delta and tau, or neither")
	case p.Tau.Value == 0 || p.Delta != nil && p.Delta.Value == 0:
		return nil, pipeline.KeyErrorf("with", "delta and tau must be above 0")
	}
	var at assess.Scale
	at.Tau, err = s.Duration("tau", *p.Tau)
	if s.Calendar {
		at.Tau /= dataset.Day
	}
	if err == nil && !placeless {
		at.Delta, err = s.Length("delta", *p.Delta)
	}
	return []assess.Scale{at}, err
}

func (p *evaluateParams) scales(ctx context.Context, env *pipeline.Env, f *dataset.Fitted, s *scoring) ([]assess.Scale, error) {
	given, err := p.scale(shared.Sample{Units: f.Units, Stage: env.Upstream("fit")})
	if err != nil || given != nil {
		return given, err
	}
	if s.Placeless() {
		return s.Scales(0), nil
	}
	flat, err := f.ProjectAnyTime(s.scored.Pattern)
	if err != nil {
		return nil, err
	}
	flat.Window.T = pointproc.Interval{Lo: min(s.Period.Lo, flat.T[0]), Hi: s.Period.Hi}
	found, repeated, err := fit.ResolutionWithin(ctx, flat, s.scored.PlaceTolerance())
	if repeated < fit.CommonRepeats {
		found.Space = 0
	}
	return s.Scales(found.Space), err
}

func runEvaluate(ctx context.Context, env *pipeline.Env, p *evaluateParams) (r evaluateResult, err error) {
	f, err := shared.ReadFit(ctx, env)
	if err != nil {
		return r, err
	}
	if !f.Converged {
		return r, pipeline.KeyErrorf("in.fit", "%q failed, so there is no model to evaluate; see its warnings", env.Upstream("fit"))
	}
	s, err := p.read(ctx, env, f)
	if err != nil {
		return r, err
	}
	model, err := modelOf(f, s.Area, env.Loop)
	if err != nil {
		return r, shared.InputError(env, "fit", err)
	}
	scales, err := p.scales(ctx, env, f, s)
	if err != nil {
		return r, err
	}
	check, err := assess.Run(ctx, model, s.Sample, assess.Options{Scales: scales, Count: p.Count, Seed: env.Seed(), Loop: env.Loop})
	if err != nil {
		return r, err
	}
	r = evaluateResult{
		Model: f.Model, From: f.TimeValue(s.period.Lo), Until: f.TimeValue(s.period.Hi), Events: s.Len(), History: s.First, LeftOut: s.leftOut,
		Held: f.Supercritical > 0, Overlaps: s.overlaps, LengthUnit: f.LengthUnit(), TimeUnit: f.TimeUnit(), Step: s.Step, P: check.P(), Check: *resultOf(check),
	}
	r.Expected = floats.Sum(check.Map.Expected)
	if model.Process != nil {
		if err := r.score(ctx, env, f, model.Process, s, check); err != nil {
			return r, err
		}
	}
	r.warn(env)
	env.Headlinef("%s", r.headline())
	return r, errors.Join(shared.WriteEventsTo(env, "residuals", s.scored), writeCells(env, f, check.Map), writePairs(env, check.Pairs))
}

// score sets the scores, and gives the scored events their residuals.
func (r *evaluateResult) score(ctx context.Context, env *pipeline.Env, f *dataset.Fitted, p process.Process, s *scoring, check *assess.Check) error {
	if remembers(f) {
		if err := s.checkHistory(ctx, env, f, p); err != nil {
			return err
		}
	}
	rate := f.MeanRate
	if rate == 0 {
		rate = float64(s.Len()) / s.Period.Length()
	}
	scores, err := assess.Score(ctx, p, check.Spread, check.Residuals, rate)
	if err != nil {
		return err
	}
	toKm := 0.0
	if perKm, hasUnit := f.FromMetres(1000); hasUnit && !s.Placeless() {
		toKm = 2 * math.Log(perKm)
	}
	r.Temporal, r.PoissonTemporal = shared.IfFinite(scores.Temporal), shared.IfFinite(scores.PoissonTemporal)
	if !s.Placeless() {
		r.Spatial, r.PoissonSpatial = shared.IfFinite(scores.Spatial+toKm), shared.IfFinite(scores.PoissonSpatial+toKm)
	}
	r.Gain, r.GainLow, r.GainHigh = shared.IfFinite(scores.Gain()), shared.IfFinite(scores.GainLow), shared.IfFinite(scores.GainHigh)
	if r.Gain == nil {
		env.Warnf("the model gives some event no chance at all, so its score is minus infinity, and is null here; see log_spatial in the residuals, and fit with a wider bandwidth")
	}
	addResiduals(env, s.scored, check, scores, toKm)
	return nil
}

func (r *evaluateResult) warn(env *pipeline.Env) {
	if r.Events < 20 {
		env.Warnf("only %s scored, so the scores are rough and the tests can find little; score a longer period", words.Counted(r.Events, "event"))
	}
	if c := r.Check; c.RanAway > 0 && c.PPairs < 0.5 && 100*c.RanAway > c.Simulations {
		env.Warnf("%d of %d simulations were stopped at over %d times the events, and count as further off than the data, so p_pairs is too high", c.RanAway, c.Simulations, assess.Runaway)
	}
	if r.Check.Misfit == largeMisfit {
		env.Warnf("the model does not describe the scored events: %s", r.Check.word(false, r.LengthUnit, r.TimeUnit))
	}
}

func (r *evaluateResult) headline() string {
	said := r.Check.Misfit + " misfit"
	if r.Check.Misfit == noMisfit {
		said = "no misfit found"
	}
	if r.Spatial != nil {
		said = "spatial " + words.Fixed(*r.Spatial, 3) + ", " + said
	}
	if r.Temporal != nil {
		said = "temporal " + words.Fixed(*r.Temporal, 3) + ", " + said
	}
	if r.Held {
		said += ", from a supercritical fit held stable"
	}
	return words.Counted(r.Events, "event") + ", " + said
}
