package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/modulation"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type fitParams struct {
	Model      string       `key:"model" required:"true" enum:"hawkes,etas,neyman_scott,poisson,inhomogeneous_poisson" help:"the process to fit; inhomogeneous_poisson is a smoothed background alone"`
	Kernel     string       `key:"kernel" enum:"half_normal,exponential" help:"hawkes: the distribution of an offspring's delay; half_normal unless given"`
	Background string       `key:"background" enum:"constant,smoothed" help:"hawkes, etas, neyman_scott: whether the background varies in space; constant unless given"`
	Bandwidth  *spec.Length `key:"bandwidth" help:"of a smoothed background; chosen by cross-validation unless given"`
	Resolution resolution   `key:"resolution" help:"how finely the events were recorded, which bounds the scales; a time stands for the step that it starts, unless resolution.time is 0"`
	Particles  int          `key:"particles" min:"8" max:"100000" help:"neyman_scott: the size of the Monte Carlo for large groups of events; 256 unless given"`

	Magnitude string   `key:"magnitude" help:"etas: the kept column of magnitudes; hawkes: the same, only to pick each family's mainshock, and mag or magnitude unless given"`
	MC        *float64 `key:"mc" help:"etas: the least magnitude, after rounding half up to 0.1; smaller events are left out; the estimated completeness unless given"`

	MaxMagnitude *float64 `key:"max_magnitude" help:"etas: the greatest magnitude that can occur, which limits the branching ratio; none unless given"`
	Edges        string   `key:"edges" enum:"correct,ignore" help:"etas: correct, unless given, expects only the offspring that fall in the region or window; ignore expects them all, as the EarthquakeNPP benchmark does, here and in evaluate"`

	From string `key:"from" help:"hawkes, etas, Poisson models: the start of the fitted period; earlier events trigger, but are not fitted"`

	Season    bool            `key:"season" help:"hawkes, Poisson models: let the background vary with the time of year"`
	Cycle     []spec.Duration `key:"cycle" help:"the same for other periods, such as 1d for the time of day"`
	Harmonics int             `key:"harmonics" min:"1" max:"12" help:"the waves that make up the season and each cycle; 2 unless given"`
	Weekday   bool            `key:"weekday" help:"give each weekday its own background rate"`
	Trend     bool            `key:"trend" help:"let the background grow or shrink at a steady rate; after the fitted period, it stays at its last level"`
	Knots     int             `key:"knots" min:"1" max:"50" help:"the evenly spaced times at which the trend may bend; none unless given"`
	Timezone  string          `key:"timezone" help:"for times that have a zone: that of the weekdays and cycles, such as America/Chicago"`
}

// A fitModel is one value of the parameter model.
type fitModel struct {
	name string // in prose
	keys shared.Keys

	timeAlone bool // whether it can be fitted to events without places

	// estimate fits the model to the setting's events, and gives its own warnings. It may
	// replace those events by the ones that it used.
	estimate func(ctx context.Context, env *pipeline.Env, p *fitParams, s *setting) (*fitOutput, error)

	// check, if not nil, finds faults before the run.
	check func(setup *pipeline.Setup, p *fitParams) error

	// describe, if not nil, adds to what is said of every fit.
	describe func(d stage.Done[fitParams, fitResult], about *report.Description)
}

var fitModels = map[string]fitModel{
	"hawkes":                gaussianModel("Hawkes", "kernel background bandwidth resolution magnitude"+timingKeys, true),
	"neyman_scott":          gaussianModel("Neyman-Scott", "background bandwidth resolution particles", false),
	"poisson":               gaussianModel("homogeneous Poisson", "resolution"+timingKeys, true),
	"inhomogeneous_poisson": gaussianModel("inhomogeneous Poisson", "bandwidth resolution"+timingKeys, false),

	"etas": etasModel,
}

func gaussianModel(name, keys string, timeAlone bool) fitModel {
	return fitModel{name: name, keys: shared.Keys{May: keys}, timeAlone: timeAlone, estimate: estimateGaussian, check: checkTiming, describe: describeTiming}
}

// A fitOutput is what a model's estimator hands back. If the fit failed, it has no numbers.
type fitOutput struct {
	result     fitResult // but for its Setting
	headline   string
	parameters []parameter
	fitted     *dataset.Fitted      // from [setting.fitted]
	columns    []dataset.Column     // for the setting's events
	timing     *modulation.Estimate // nil for a steady background
}

// A parameter is a row of the output model. What is not known is NaN.
type parameter struct {
	name                    string
	estimate, se, low, high float64
}

func (p *fitParams) keys() fitKeys {
	k := fitKeys{p.Kernel, p.Background, p.Bandwidth, p.Resolution, p.Particles, p.Model == "etas"}
	if p.Model == "inhomogeneous_poisson" {
		k.background = "smoothed"
	}
	return k
}

type fitResult struct {
	Setting         settingResult
	Converged       bool     `key:"converged" help:"whether the search reached a maximum that is a stable process"`
	Problem         string   `key:"problem" omit:"zero" help:"if not, why"`
	LogLikelihood   *float64 `key:"log_likelihood" help:"at that maximum; cross-validated as far as a smoothed background goes"`
	Mu              *float64 `key:"mu" help:"the events, background events or cluster centres per unit area per unit time"`
	Clusters        *clusterEstimates
	SE              map[string]*float64 `key:"se" omit:"zero" help:"hawkes: the standard errors of those four; etas: of mu, b_value and branching_ratio"`
	Triggered       *float64            `key:"triggered" omit:"zero" help:"hawkes, etas: the expected share of the events that are offspring"`
	Timing          timingResult
	MonteCarloError *float64            `key:"monte_carlo_error" omit:"zero" help:"neyman_scott, and hawkes with a step: the standard error of the log-likelihood"`
	MonteCarloSE    map[string]*float64 `key:"monte_carlo_se" omit:"zero" help:"neyman_scott, if its likelihood is noisy: how far mu, kappa, sigma and sigma_t move with the seed and the particles"`
	Gain            *float64            `key:"gain" omit:"zero" help:"hawkes: the log-likelihood less that of a Poisson process with the same background; under about 6, it may be chance"`
	Shortfall       float64             `key:"shortfall" omit:"zero" help:"neyman_scott: an allowance for how much too low the Monte Carlo may have left the log-likelihood"`
	Bandwidth       *float64            `key:"bandwidth" omit:"zero" help:"that of a smoothed background"`
	AddressShare    float64             `key:"address_share" omit:"zero" help:"the share of a smoothed background that stays at repeated places, whatever the bandwidth"`
	Check           *checkResult
	Families        *familiesResult
	Cautions        []string `key:"cautions" omit:"zero" help:"the warnings that limit what the estimates can show"`
	Bounds          []string `key:"bounds" omit:"zero" help:"the parameters that ended at a bound, each with low or high"`
	ETAS            *etasResult
}

// clusterEstimates are absent from a Poisson fit.
type clusterEstimates struct {
	Kappa  *float64 `key:"kappa" help:"the mean offspring of an event, or events of a centre; 0 if no clusters beat a Poisson process"`
	Sigma  *float64 `key:"sigma" help:"the standard deviation of a displacement in x and in y"`
	SigmaT *float64 `key:"sigma_t" help:"the same in time; for the exponential kernel, the mean delay"`
}

var fitOutputs = []pipeline.Port{
	shared.FitPort("model", "a row for each parameter: parameter, estimate, and but for neyman_scott se and the 95% interval, low and high; season_cos1 and the like add to the logarithm of the background rate, monday to sunday are over the weekly mean, and trend is the last rate over the first; simulate can draw from it"),
	stage.EventsPort("events", "the events; after a hawkes or etas fit, with "+lineageHelp),
	stage.TablePort("timing", "how the background varies in time, if it does: part (season, a cycle, weekday or trend), at (the time in the cycle, since Monday's start, or on the fit's scale), factor, with the mean 1, and its 95% interval, low and high"),
	stage.EventsPort("declustered", "hawkes, etas: those of the output events that are mainshocks; none if the fit failed"),
	stage.TablePort("magnitudes", "etas: a row for each step of magnitude in the fitted period, below mc too: magnitude, count, at_least, expected (at least, by the law fitted from mc), and b with its 95% interval, low and high, if that were mc"),
}

// Fit estimates a model by maximum likelihood.
var Fit = stage.Define(stage.Declaration[fitParams, fitResult]{
	Name:    "fit",
	Version: 2,
	Help: `Fit a Hawkes, ETAS, Neyman-Scott or Poisson process to events, by maximum likelihood.
Lengths are in the events' unit, or metres for longitude and latitude, and calendar times are in days. Log-likelihoods
of the same events and period are on one scale, unless a warning says otherwise. A fit that does not converge says so, and gives no numbers. If the events
have a region, the model exists only there, and mu is per unit of its area. Events without places are fitted in
time alone, by hawkes or poisson. If the background varies in time, mu is its mean over the fitted period.
An ETAS model's table is in km, as seismologists give it, if the events have a unit of length.
Every fit is checked against its own events, and says if it does not describe them; evaluate checks it on later ones.`,
	Inputs:  []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: fitOutputs,
	Prepare: func(setup *pipeline.Setup, p *fitParams) error {
		if p.Model == "neyman_scott" {
			setup.Random()
		}
		setup.Promise("model", setup.Promised("events"))
		setup.Promise("events", setup.Promised("events"))
		setup.SetOutputs(slices.DeleteFunc(slices.Clone(fitOutputs), func(port pipeline.Port) bool {
			return port.Name == "declustered" && !p.triggers() || port.Name == "magnitudes" && p.Model != "etas"
		})...)
		if p.triggers() {
			setup.Promise("declustered", setup.Promised("events"))
		}
		return p.check(setup)
	},
	Estimate: estimateFitNeeds,
	Run:      runFit,
	Describe: describeFit,
})

func (p *fitParams) check(setup *pipeline.Setup) error {
	keys := map[string]shared.Keys{}
	for name, model := range fitModels {
		keys[name] = model.keys
	}
	err := cmp.Or(shared.CheckKeys(setup, "model", p.Model, keys), p.keys().checkUnits(setup))
	if sample, known := shared.PromisedSample(setup, "events"); known && sample.Coordinates == dataset.None {
		err = cmp.Or(p.checkTimeAlone(sample.Stage), err)
	}
	if check := fitModels[p.Model].check; err == nil && check != nil {
		return check(setup, p)
	}
	return err
}

// checkTimeAlone refuses what needs the places that a stage's events lack.
func (p *fitParams) checkTimeAlone(upstream string) error {
	switch {
	case !fitModels[p.Model].timeAlone:
		return pipeline.KeyErrorf("model", "%q has times but no places, and the %s model needs both; in time alone, fit hawkes or poisson", upstream, p.Model)
	case p.Background == "smoothed":
		return pipeline.KeyErrorf("background", "%q has no places to smooth over; leave background out, and let the rate vary in time with season, weekday or trend", upstream)
	case p.Resolution.Space != nil:
		return pipeline.KeyErrorf("resolution.space", "%q has no places; leave resolution.space out", upstream)
	}
	return nil
}

// readEvents reads the input, with places or without.
func (p *fitParams) readEvents(ctx context.Context, env *pipeline.Env) (*dataset.Events, error) {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if !errors.Is(err, dataset.ErrNoPlaces) {
		return events, err
	}
	if err := p.checkTimeAlone(env.Upstream("events")); err != nil {
		return nil, err
	}
	events, err = shared.ReadTimes(ctx, env, "events")
	if err == nil && events.Len() == 0 {
		return nil, shared.InputError(env, "events", errors.New("there are no events; see its summary and warnings"))
	}
	return events, err
}

func runFit(ctx context.Context, env *pipeline.Env, p *fitParams) (fitResult, error) {
	events, err := p.readEvents(ctx, env)
	if err != nil {
		return fitResult{}, err
	}
	s, err := p.keys().read(ctx, env, events)
	if err != nil {
		return fitResult{}, err
	}
	if err := s.readFrom(env, p.From); err != nil {
		return fitResult{}, err
	}
	out, err := fitModels[p.Model].estimate(ctx, env, p, s)
	if err != nil {
		return fitResult{}, err
	}
	out.result.Setting = s.result()
	env.Headlinef("%s", out.headline)
	mainshocks, err := out.assess(ctx, env, p, s)
	if err == nil {
		err = out.write(env, s.events)
	}
	if err == nil && p.triggers() {
		err = writeDeclustered(ctx, env, s.events, mainshocks)
	}
	return out.result, err
}

func (out *fitOutput) write(env *pipeline.Env, events *dataset.Events) error {
	for _, column := range out.columns {
		setColumn(env, events, column)
	}
	var rows dataset.Rows
	for _, p := range out.parameters {
		rows.Add("parameter", p.name, "estimate", p.estimate, "se", p.se, "low", p.low, "high", p.high)
	}
	table, err := out.fitted.Table(rows.Columns())
	if err != nil {
		return err
	}
	return errors.Join(env.WriteTable("model", table), env.WriteTable("timing", timingTable(out.timing)), shared.WriteEventsTo(env, "events", events))
}

func describeFit(d stage.Done[fitParams, fitResult]) report.Description {
	events, model := d.Input("events"), fitModels[d.Params.Model].name
	finding := report.Finding{Question: whichProcess(events), Lead: fmt.Sprintf("The %s fit to %s failed.", model, events)}
	if d.Result.Converged {
		finding.Lead = fmt.Sprintf("The %s fit to %s has %s%s.", model, events, d.Headline, shared.OnAxes(events))
	}
	if share := d.Result.Triggered; share != nil {
		finding.Detail = fmt.Sprintf("If that model is right, %s of the events are triggered by earlier ones.", words.Percent(*share))
	}
	article := "a"
	if d.Params.Model == "inhomogeneous_poisson" || d.Params.Model == "etas" {
		article = "an"
	}
	about := report.Description{
		Finding: finding,
		Tables:  []report.Table{{Port: "model", Caption: fmt.Sprintf("The parameters of the %s fit to %s%s.", model, events, shared.OnAxes(events))}},
		Method: fmt.Sprintf("We fitted %s %s process%s to %s%s by maximum likelihood.", article, model, wordBackground(d.Params.Background), events, shared.OnAxes(events)) +
			d.Result.Setting.wordRegion(),
	}
	if describe := fitModels[d.Params.Model].describe; describe != nil {
		describe(d, &about)
	}
	describeAssessment(d, &about)
	return about
}
