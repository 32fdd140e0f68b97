package model

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/simulate"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type fitParams struct {
	Model      string       `key:"model" required:"true" enum:"hawkes,neyman_scott,poisson,inhomogeneous_poisson" help:"the process to fit; inhomogeneous_poisson is a smoothed background alone"`
	Kernel     string       `key:"kernel" enum:"half_normal,exponential" help:"hawkes: the distribution of an offspring's delay; half_normal unless given"`
	Background string       `key:"background" enum:"constant,smoothed" help:"hawkes, neyman_scott: whether the background varies in space; constant unless given"`
	Bandwidth  *spec.Length `key:"bandwidth" help:"of a smoothed background; chosen by cross-validation unless given"`
	Resolution resolution   `key:"resolution" help:"hawkes, neyman_scott: how finely the events were recorded, which bounds the scales"`
	Particles  int          `key:"particles" min:"8" max:"100000" help:"neyman_scott: the size of the Monte Carlo for large groups of events; 256 unless given"`
}

var fitModelKeys = map[string]shared.Keys{
	"hawkes":                {Needs: "", May: "kernel background bandwidth resolution"},
	"neyman_scott":          {Needs: "", May: "background bandwidth resolution particles"},
	"poisson":               {},
	"inhomogeneous_poisson": {Needs: "", May: "bandwidth"},
}

func (p *fitParams) keys() fitKeys {
	k := fitKeys{p.Kernel, p.Background, p.Bandwidth, p.Resolution, p.Particles}
	if p.Model == "inhomogeneous_poisson" {
		k.background = "smoothed"
	}
	return k
}

func fitPort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "a fitted model", Ext: ".parquet", Help: help}
}

var Fit = stage.Type{Type: pipeline.Define(pipeline.Declaration[fitParams]{
	Name:    "fit",
	Version: 2,
	Help: `Fit a Hawkes, Neyman-Scott or Poisson process to events, by maximum likelihood.
Lengths are in the events' unit, or metres for longitude and latitude, and calendar times are in days. The models'
log-likelihoods are on one scale. A fit that does not converge says so, and gives no numbers.`,
	Inputs: []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: []pipeline.Port{
		fitPort("model", "a row for each parameter: parameter, estimate, and for hawkes se and the 95% interval, low and high; simulate can draw from it"),
		stage.EventsPort("events", "the events; after a hawkes fit with a column triggered, each one's chance of being an offspring"),
	},
	Fields: slices.Concat(settingFields, []pipeline.Field{
		{Name: "converged", Help: "whether the search reached a maximum"},
		{Name: "log_likelihood", Help: "at that maximum; cross-validated as far as a smoothed background goes"},
		{Name: "monte_carlo_error", Help: "neyman_scott: the standard error of the log-likelihood"},
		{Name: "mu", Help: "the events, background events or cluster centres per unit area per unit time"},
		{Name: "kappa", Help: "the mean offspring of an event, or events of a centre; 0 if no clusters beat a Poisson process"},
		{Name: "sigma", Help: "the standard deviation of a displacement in x and in y"},
		{Name: "sigma_t", Help: "the same in time; for the exponential kernel, the mean delay"},
		{Name: "se", Help: "hawkes: the standard errors of those four"},
		{Name: "triggered", Help: "hawkes: the expected share of the events that are offspring"},
		{Name: "bandwidth", Help: "that of a smoothed background"},
		{Name: "bounds", Help: "the parameters that ended at a bound, each with low or high"},
	}),
	Prepare: func(setup *pipeline.Setup, p *fitParams) error {
		if p.Model == "neyman_scott" {
			setup.Random()
		}
		setup.Promise("model", setup.Promised("events"))
		setup.Promise("events", setup.Promised("events"))
		return cmp.Or(shared.CheckKeys(setup, "model", p.Model, fitModelKeys), p.keys().check(setup))
	},
	Run: runFit,
})}

var parameterNames = [4]string{"mu", "kappa", "sigma", "sigma_t"}

// An estimate is a fit of any model.
type estimate struct {
	fit.Outcome
	model      simulate.Branching // for Neyman-Scott, with the rate of events as Mu
	values, se [4]float64         // of parameterNames
	noise      float64
	triggered  []float64
}

func (p *fitParams) estimate(ctx context.Context, env *pipeline.Env, s *setting) (*estimate, error) {
	e := &estimate{se: [4]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN()}}
	switch p.Model {
	case "hawkes":
		f, err := fit.Hawkes(ctx, s.flat, s.options)
		if err != nil {
			return nil, err
		}
		se := f.StandardErrors
		e.Outcome, e.model, e.se, e.triggered = f.Outcome, f.Model, [4]float64{se.Mu, se.Kappa, se.Sigma, se.SigmaT}, f.Triggered
	case "neyman_scott":
		s.options.Seed = env.Seed()
		f, err := fit.NeymanScott(ctx, s.flat, s.options)
		if err != nil {
			return nil, err
		}
		m := f.Model
		e.Outcome, e.noise, e.model = f.Outcome, f.MonteCarloError, simulate.Branching{Mu: m.Rate, Kappa: m.Kappa, Sigma: m.Sigma, SigmaT: m.SigmaT, Background: m.Background}
	default:
		f, err := fit.Poisson(s.flat, s.options)
		if err != nil {
			return nil, err
		}
		e.Outcome, e.model = f.Outcome, f.Model
	}
	if e.values = [4]float64{e.model.Mu, e.model.Kappa, e.model.Sigma, e.model.SigmaT}; p.Model == "neyman_scott" {
		e.values[0] /= e.model.Kappa
	}
	if !e.Converged {
		env.Warnf("the fit failed, so it gives no numbers: %s", e.Problem)
		unknown := [4]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
		e = &estimate{Outcome: fit.Outcome{LogLikelihood: math.NaN()}, values: unknown, se: unknown}
	}
	return e, nil
}

func runFit(ctx context.Context, env *pipeline.Env, p *fitParams) error {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return err
	}
	s, err := p.keys().read(ctx, env, events)
	if err != nil {
		return err
	}
	e, err := p.estimate(ctx, env, s)
	if err != nil {
		return err
	}
	clustered := p.Model == "hawkes" || p.Model == "neyman_scott"
	env.Set("events", events.Len())
	env.Set("converged", e.Converged)
	env.Set("log_likelihood", orNull(e.LogLikelihood))
	var rows dataset.Rows
	errs := map[string]any{}
	for i, name := range parameterNames {
		if i == 0 || clustered {
			factor := math.Exp(1.959964 * e.se[i] / e.values[i]) // the interval is symmetric in the logarithm
			rows.Add("parameter", name, "estimate", e.values[i], "se", e.se[i], "low", e.values[i]/factor, "high", e.values[i]*factor)
			env.Set(name, orNull(e.values[i]))
			errs[name] = orNull(e.se[i])
		}
	}
	if e.triggered != nil {
		env.Set("se", errs)
		env.Set("triggered", stat.Mean(e.triggered, nil))
		others := slices.DeleteFunc(slices.Clone(events.Kept), func(c dataset.Column) bool { return c.Name == "triggered" })
		if len(others) < len(events.Kept) {
			env.Warnf("the events have a column triggered already, which this fit's takes the place of in the output events")
		}
		events.Kept = append(others, dataset.Floats("triggered", e.triggered))
	}
	env.Headlinef("no result")
	if e.Converged {
		e.describe(env, s, p.Model, clustered)
	}
	table, err := e.stored(s, p).Table(rows.Columns())
	if err != nil {
		return err
	}
	return errors.Join(env.WriteTable("model", table), shared.WriteEventsTo(env, "events", events))
}

func (e *estimate) describe(env *pipeline.Env, s *setting, model string, clustered bool) {
	if model == "neyman_scott" {
		env.Set("monte_carlo_error", e.noise)
	}
	if e.noise > 1 {
		env.Warnf("the clusters overlap so much that the log-likelihood has a Monte Carlo error of %s, and is probably too low; raise particles until it settles", words.Rounded(e.noise))
	}
	if s.options.Smoothed {
		env.Set("bandwidth", e.Bandwidth)
	}
	env.Headlinef("log-likelihood %.1f", e.LogLikelihood)
	if !clustered {
		return
	}
	env.Set("bounds", append([]string{}, e.Bounds...))
	for _, bound := range e.Bounds {
		env.Warnf("%s; that value is a bound, not an estimate", s.explainBound(bound))
	}
	if e.model.Kappa == 0 {
		env.Warnf("no clusters fit better than a Poisson process, so kappa is 0 and the scales are undefined")
		return
	}
	// Within ten steps, 4% of the offspring or more are recorded at their parent's time.
	if step := s.options.Resolution.Time; model == "hawkes" && e.model.SigmaT < 10*step {
		env.Warnf("sigma_t is under ten steps of the recorded times, and an offspring recorded at its parent's time counts as background; so kappa and the log-likelihood are too low, and sigma_t is too high, which the standard errors do not allow for; use finer times if there are any")
	}
	if model == "hawkes" && e.model.Kappa >= 1 {
		env.Warnf("kappa is 1 or more, which describes a trend, hot spots, or offspring that mostly fall outside the window, rather than a stable process")
	}
	env.Headlinef("kappa %.3g, sigma %.3g%s, sigma_t %.3g%s, log-likelihood %.1f", e.model.Kappa, e.model.Sigma, s.LengthUnit(), e.model.SigmaT, s.TimeUnit(), e.LogLikelihood)
}

func (e *estimate) stored(s *setting, p *fitParams) *dataset.Fitted {
	f := &dataset.Fitted{Plane: s.Plane, Model: p.Model, Converged: e.Converged, Rate: e.model.Mu}
	if p.Model == "hawkes" {
		f.Kernel = cmp.Or(p.Kernel, "half_normal")
	}
	if e.model.Kappa > 0 {
		f.Kappa, f.Sigma, f.SigmaT = e.model.Kappa, e.model.Sigma, e.model.SigmaT
	}
	if e.model.Background != nil {
		f.Background = e.model.Background.Values
	}
	return f
}
