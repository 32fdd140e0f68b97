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
	"knoxflow/report"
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
	"hawkes":                {May: "kernel background bandwidth resolution"},
	"neyman_scott":          {May: "background bandwidth resolution particles"},
	"poisson":               {},
	"inhomogeneous_poisson": {May: "bandwidth"},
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

type fitResult struct {
	Setting         settingResult
	Converged       bool     `key:"converged" help:"whether the search reached a maximum"`
	LogLikelihood   *float64 `key:"log_likelihood" help:"at that maximum; cross-validated as far as a smoothed background goes"`
	Mu              *float64 `key:"mu" help:"the events, background events or cluster centres per unit area per unit time"`
	Clusters        *clusterEstimates
	SE              map[string]*float64 `key:"se" omit:"zero" help:"hawkes: the standard errors of those four"`
	Triggered       *float64            `key:"triggered" omit:"zero" help:"hawkes: the expected share of the events that are offspring"`
	MonteCarloError *float64            `key:"monte_carlo_error" omit:"zero" help:"neyman_scott: the standard error of the log-likelihood"`
	Bandwidth       *float64            `key:"bandwidth" omit:"zero" help:"that of a smoothed background"`
	AddressShare    float64             `key:"address_share" omit:"zero" help:"the share of a smoothed background that stays at repeated places, whatever the bandwidth"`
	Bounds          []string            `key:"bounds" omit:"zero" help:"the parameters that ended at a bound, each with low or high"`
}

// clusterEstimates are absent from a Poisson fit.
type clusterEstimates struct {
	Kappa  *float64 `key:"kappa" help:"the mean offspring of an event, or events of a centre; 0 if no clusters beat a Poisson process"`
	Sigma  *float64 `key:"sigma" help:"the standard deviation of a displacement in x and in y"`
	SigmaT *float64 `key:"sigma_t" help:"the same in time; for the exponential kernel, the mean delay"`
}

// Fit estimates a model by maximum likelihood.
var Fit = stage.Define(stage.Declaration[fitParams, fitResult]{
	Name:    "fit",
	Version: 2,
	Help: `Fit a Hawkes, Neyman-Scott or Poisson process to events, by maximum likelihood.
Lengths are in the events' unit, or metres for longitude and latitude, and calendar times are in days. The models'
log-likelihoods are on one scale. A fit that does not converge says so, and gives no numbers. If the events
have a region, the model exists only there, and mu is per unit of its area.`,
	Inputs: []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: []pipeline.Port{
		fitPort("model", "a row for each parameter: parameter, estimate, and for hawkes se and the 95% interval, low and high; simulate can draw from it"),
		stage.EventsPort("events", "the events; after a hawkes fit with a column triggered, each one's chance of being an offspring"),
	},
	Prepare: func(setup *pipeline.Setup, p *fitParams) error {
		if p.Model == "neyman_scott" {
			setup.Random()
		}
		setup.Promise("model", setup.Promised("events"))
		setup.Promise("events", setup.Promised("events"))
		return cmp.Or(shared.CheckKeys(setup, "model", p.Model, fitModelKeys), p.keys().check(setup))
	},
	Run:      runFit,
	Describe: describeFit,
})

func runFit(ctx context.Context, env *pipeline.Env, p *fitParams) (fitResult, error) {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return fitResult{}, err
	}
	s, err := p.keys().read(ctx, env, events)
	if err != nil {
		return fitResult{}, err
	}
	e, err := p.estimate(ctx, env, s)
	if err != nil {
		return fitResult{}, err
	}
	events = s.events
	e.warn(env)
	env.Headlinef("%s", e.headline())
	if e.triggered != nil {
		others := slices.DeleteFunc(slices.Clone(events.Kept), func(c dataset.Column) bool { return c.Name == "triggered" })
		if len(others) < len(events.Kept) {
			env.Warnf("the events have a column triggered already; in the output events, this fit's column replaces it")
		}
		events.Kept = append(others, dataset.Floats("triggered", e.triggered))
	}
	table, err := e.table()
	if err != nil {
		return fitResult{}, err
	}
	return e.result(), errors.Join(env.WriteTable("model", table), shared.WriteEventsTo(env, "events", events))
}

var fitModelNames = map[string]string{
	"hawkes": "Hawkes", "neyman_scott": "Neyman-Scott", "poisson": "homogeneous Poisson", "inhomogeneous_poisson": "inhomogeneous Poisson",
}

func describeFit(d stage.Done[fitParams, fitResult]) report.Description {
	events, model := d.Input("events"), fitModelNames[d.Params.Model]
	finding := report.Finding{Question: whichProcess(events), Lead: fmt.Sprintf("The %s fit to %s failed.", model, events)}
	if d.Result.Converged {
		finding.Lead = fmt.Sprintf("The %s fit to %s has %s%s.", model, events, d.Headline, shared.OnAxes(events))
	}
	if share := d.Result.Triggered; share != nil {
		finding.Detail = fmt.Sprintf("If that model is right, %s of the events are triggered by earlier ones.", words.Percent(*share))
	}
	article := "a"
	if d.Params.Model == "inhomogeneous_poisson" {
		article = "an"
	}
	return report.Description{
		Finding: finding,
		Tables:  []report.Table{{Port: "model", Caption: fmt.Sprintf("The parameters of the %s fit to %s%s.", model, events, shared.OnAxes(events))}},
		Method: fmt.Sprintf("We fitted %s %s process%s to %s%s by maximum likelihood.", article, model, wordBackground(d.Params.Background), events, shared.OnAxes(events)) +
			d.Result.Setting.wordRegion(),
	}
}
