package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/etas"
	"knoxflow/pointproc/fit"
	"knoxflow/stages/internal/shared"
)

var etasModel = fitModel{
	name:     "ETAS",
	keys:     shared.Keys{Needs: "magnitude", May: "mc max_magnitude edges from background bandwidth resolution"},
	estimate: estimateETAS,
	check:    checkETAS,
	describe: describeETAS,
}

type etasResult struct {
	Mc             float64  `key:"mc" help:"etas: as given or estimated"`
	Completeness   *float64 `key:"completeness" help:"the least magnitude from which the b-value is stable; null if there is none"`
	BelowMc        int      `key:"below_mc" help:"the events that were left out for being below mc"`
	Fitted         int      `key:"fitted_events" help:"those of the rest that are not history"`
	BValue         *float64 `key:"b_value" help:"the slope of the Gutenberg-Richter law"`
	BranchingRatio *float64 `key:"branching_ratio" help:"the mean number of an event's direct offspring, at any time and place; null if supercritical"`
	Supercritical  float64  `key:"supercritical" omit:"zero" help:"the branching ratio at the likelihood's maximum, if that is 1 or more; converged is then false, the outputs and log_likelihood are of the best model with a ratio of 0.99, and its parameters' names start with held_"`
	InKm           *float64 `key:"log_likelihood_km" omit:"zero" help:"log_likelihood for intensities per km², if the events have a unit of length; to compare it with the etas package's, set edges: ignore"`
}

func checkETAS(_ *pipeline.Setup, p *fitParams) error {
	for i, m := range []*float64{p.MC, p.MaxMagnitude} {
		if m == nil {
			continue
		}
		key := []string{"mc", "max_magnitude"}[i]
		if err := etas.CheckMagnitude(key, *m); err != nil {
			return pipeline.KeyErrorf(key, "%v", err)
		}
	}
	if p.MC != nil && p.MaxMagnitude != nil && *p.MaxMagnitude <= *p.MC {
		return pipeline.KeyErrorf("max_magnitude", "max_magnitude is %g, and mc is %g; give one above mc", *p.MaxMagnitude, *p.MC)
	}
	return nil
}

func estimateETAS(ctx context.Context, env *pipeline.Env, p *fitParams, s *setting) (*fitOutput, error) {
	magnitudes, r, err := p.selectByMagnitude(ctx, env, s)
	if err != nil {
		return nil, err
	}
	pattern := s.events.Pattern
	pattern.T, pattern.Window.T = s.flat.T, s.flat.Window.T
	e, err := etas.Fit(ctx, pattern, magnitudes, etas.Options{
		Mc: r.Mc, MaxMagnitude: p.MaxMagnitude, WholePlane: p.Edges == "ignore", From: &s.from,
		Smoothed: s.options.Smoothed, Bandwidth: s.options.Bandwidth,
		PlaceStep: s.options.Resolution.Space, TimeStep: s.options.Resolution.Time, Loop: env.Loop,
	})
	if err != nil {
		return nil, shared.InputError(env, "events", err)
	}
	out := &fitOutput{result: fitResult{Converged: e.Problem == "", Problem: e.Problem, ETAS: r}, headline: "no result", fitted: s.fitted("etas", e.Problem == "")}
	out.fitted.Magnitudes = &dataset.Magnitudes{Column: p.Magnitude, Mc: r.Mc, Step: etas.MagnitudeStep}
	if p.From != "" {
		out.fitted.From = &s.from
	}
	km, hasUnit := s.FromMetres(1000)
	if !hasUnit {
		km = 1
	}
	out.parameters = etasParameters(e, km)
	if e.Problem != "" {
		env.Warnf("the fit failed, so it gives no numbers: %s", e.Problem)
		return out, nil
	}
	p.warnOfETAS(env, s, e)
	out.fitted.ETAS, out.fitted.Rate, out.fitted.Supercritical = e.Model, e.Model.Mu, e.Supercritical
	if e.Supercritical > 0 {
		out.result.Converged, out.result.Problem = false, p.wordSupercritical(e.Supercritical)
	}
	out.columns = []dataset.Column{dataset.Results("triggered", append(slices.Repeat([]float64{math.NaN()}, s.events.Len()-e.Events), e.Triggered...))}
	out.summariseETAS(e, km, hasUnit)
	return out, nil
}

// A measure is a function of an ETAS model.
type measure struct {
	name     string
	positive bool
	of       func(*etas.Model) float64
}

// etasParameters lists them for a unit of length.
func etasParameters(e *etas.Estimate, unit float64) (rows []parameter) {
	for _, m := range []measure{
		{"mu", true, func(m *etas.Model) float64 { return m.InUnit(unit).Mu }},
		{"k0", true, func(m *etas.Model) float64 { return m.InUnit(unit).K0 }},
		{"a", false, func(m *etas.Model) float64 { return m.A }},
		{"c", true, func(m *etas.Model) float64 { return m.C }},
		{"omega", false, func(m *etas.Model) float64 { return m.Omega }},
		{"tau", true, func(m *etas.Model) float64 { return m.Tau }},
		{"d", true, func(m *etas.Model) float64 { return m.InUnit(unit).D }},
		{"gamma", false, func(m *etas.Model) float64 { return m.Gamma }},
		{"rho", true, func(m *etas.Model) float64 { return m.Rho }},
		{"alpha", false, (*etas.Model).Alpha},
		{"b_value", true, (*etas.Model).B},
		{"branching_ratio", true, (*etas.Model).BranchingRatio},
	} {
		u := e.Of(m.of, m.positive)
		if e.Supercritical > 0 && m.name != "b_value" {
			m.name = "held_" + m.name
		}
		rows = append(rows, parameter{m.name, u.Value, u.SE, u.Low, u.High})
	}
	return rows
}

// summariseETAS gives a model that was held stable only its likelihood and its b-value.
func (out *fitOutput) summariseETAS(e *etas.Estimate, km float64, hasUnit bool) {
	m, r := e.Model, &out.result
	r.LogLikelihood, r.Bounds, r.ETAS.BValue = &e.LogLikelihood, e.Bounds, new(m.B())
	r.SE = map[string]*float64{"b_value": shared.IfFinite(e.Of((*etas.Model).B, true).SE)}
	r.ETAS.InKm = shared.IfDefined(e.LogLikelihood+2*float64(e.Events)*math.Log(km), hasUnit)
	likelihood := words.Fixed(*cmp.Or(r.ETAS.InKm, r.LogLikelihood), 1)
	if hasUnit {
		likelihood += " in km"
	}
	if e.Supercritical > 0 {
		r.ETAS.Supercritical = e.Supercritical
		out.headline = "supercritical, so no estimate; held stable, log-likelihood " + likelihood
		return
	}
	r.Mu, r.Triggered, r.ETAS.BranchingRatio = &m.Mu, new(stat.Mean(e.Triggered, nil)), new(m.BranchingRatio())
	r.Bandwidth = shared.IfDefined(e.Bandwidth, m.Background != nil)
	r.SE["mu"] = shared.IfFinite(e.Of(func(m *etas.Model) float64 { return m.Mu }, true).SE)
	r.SE["branching_ratio"] = shared.IfFinite(e.Of((*etas.Model).BranchingRatio, true).SE)
	out.headline = fmt.Sprintf("mc %s, b-value %s, branching ratio %s, log-likelihood %s", words.Fixed(m.Mc, 1), words.Fixed(m.B(), 2), words.Fixed(m.BranchingRatio(), 2), likelihood)
}

func (p *fitParams) warnOfETAS(env *pipeline.Env, s *setting, e *etas.Estimate) {
	if e.Supercritical > 0 {
		env.Warnf("%s", p.wordSupercritical(e.Supercritical))
	}
	for _, bound := range e.Bounds {
		if bound != "branching_ratio high" {
			env.Warnf("%s; that value is a bound, not an estimate", s.explainETASBound(bound))
		}
	}
	if ratio := e.Of((*etas.Model).BranchingRatio, true); ratio.High >= 1 {
		env.Warnf("the branching ratio's 95%% interval reaches %s, so the events do not rule out a supercritical process, and long forecasts may be too low", words.Quantity(ratio.High, ""))
	}
	if step := s.options.Resolution.Space; s.repeatedPlaces >= fit.CommonRepeats && e.Model.D < step*step {
		env.Warnf("%s of the events repeat an earlier one's place, and places are recorded in steps of about %s, which is coarser than the kernel; so the estimates are biased beyond their standard errors; use finer coordinates, or raise mc",
			words.Percent(s.repeatedPlaces), words.Quantity(step, s.LengthUnit()))
	}
	if ties := s.events.Len() - len(slices.Compact(slices.Clone(s.events.T))); float64(ties) > 0.01*float64(s.events.Len()) {
		env.Warnf("%s of the events share an earlier one's time, and ETAS lets no event trigger a simultaneous one; so the earliest aftershocks count as background, and the estimates are biased beyond their standard errors; use finer times, or set dedupe if they are duplicates",
			words.Percent(float64(ties)/float64(s.events.Len())))
	}
}

func (p *fitParams) wordSupercritical(ratio float64) string {
	fix := "set background: smoothed, since lasting hot spots pass for triggering"
	if p.Background == "smoothed" {
		fix = "use a longer period, or give max_magnitude"
	}
	return fmt.Sprintf("the likelihood is highest for a supercritical model, whose branching ratio is %s; the outputs are of the best one held at %g, so its parameters, declustering and forecasts are not sound; %s",
		words.Quantity(ratio, ""), etas.MaxBranching, fix)
}

func (s *setting) explainETASBound(bound string) string {
	switch bound {
	case "tau high":
		return "tau is at its greatest, ten times the period, so the events do not show where sequences end, and the branching ratio is an extrapolation"
	case "c low":
		return fmt.Sprintf("c is at the least that a resolution of %s allows, so the first aftershocks come sooner than the times can tell", words.Quantity(s.options.Resolution.Time, s.TimeUnit()))
	case "d low":
		return fmt.Sprintf("d is at the least that a resolution of %s allows, so many aftershocks repeat their parent's place", words.Quantity(s.options.Resolution.Space, s.LengthUnit()))
	case "alpha low":
		return "alpha is 0, so larger events have no more offspring than small ones"
	case "gamma low":
		return "gamma is 0, so the offspring of larger events spread no further than those of small ones"
	}
	return s.explainBound(bound)
}
