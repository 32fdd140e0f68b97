package spacetime

import (
	"context"
	"errors"
	"fmt"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/mantel"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type mantelParams struct {
	SpaceConstant *spec.Length   `key:"space_constant" help:"added to each distance; unless given, 1m for longitude and latitude, and otherwise 1 in the unit of x and y"`
	SpacePower    float64        `key:"space_power" default:"-1" min:"-10" max:"10" help:"the power to which that sum is raised"`
	TimeConstant  *spec.Duration `key:"time_constant" help:"added to each gap in time; unless given, 1d for calendar times, and otherwise 1"`
	TimePower     float64        `key:"time_power" default:"-1" min:"-10" max:"10" help:"the power to which that sum is raised; it has the sign of space_power"`
	Count         int            `key:"count" default:"999" min:"1" max:"10000000" help:"the number of random permutations"`
}

type mantelResult struct {
	Events    int     `key:"events" help:"the number of events"`
	Count     int     `key:"count" help:"the number of permutations"`
	Statistic float64 `key:"statistic" help:"the standardised Mantel r"`
	NullMean  float64 `key:"null_mean" help:"its mean over the permutations"`
	P         float64 `key:"p" help:"(1 + permutations with at least the statistic) / (1 + count)"`
}

// Mantel is Mantel's test of interaction in space and time.
var Mantel = stage.Define(stage.Declaration[mantelParams, mantelResult]{
	Name:    "mantel",
	Version: 2,
	Help: `Test for interaction in space and time by Mantel's correlation, which needs no thresholds.
The statistic is Pearson's r between the transformed distances and gaps in time of all pairs, by default 1/(d + 1)
in both. Work is quadratic: the limits are 50,000 events, and 100 billion for the pairs times count + 1.
A time_power other than -1 is much slower. The stage says how long it will take, if that is over a second.`,
	Inputs:   []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs:  []pipeline.Port{stage.TablePort("null", "a row for each permutation: replicate, statistic")},
	Prepare:  prepareMantel,
	Estimate: estimateMantel,
	Run:      runMantel,
	Describe: describeMantel,
	Facts:    mantelFacts,
})

func prepareMantel(setup *pipeline.Setup, p *mantelParams) error {
	setup.Random()
	if err := shared.NeedPlaces(setup); err != nil {
		return err
	}
	if p.SpacePower*p.TimePower <= 0 {
		key := "space_power"
		if !setup.Given(key) {
			key = "time_power"
		}
		return pipeline.KeyErrorf(key, "space_power is %g and time_power is %g; make both negative or both positive, so that interaction raises r", p.SpacePower, p.TimePower)
	}
	if s, known := shared.PromisedSample(setup, "events"); known {
		_, err := p.options(s)
		return err
	}
	return nil
}

// options leaves calendar times in microseconds, since r is the same in any unit.
func (p *mantelParams) options(s shared.Sample) (mantel.Options, error) {
	o := mantel.Options{Space: mantel.Transform{Constant: 1, Power: p.SpacePower}, Time: mantel.Transform{Constant: 1, Power: p.TimePower}, Count: p.Count}
	var errSpace, errTime error
	if p.SpaceConstant != nil {
		o.Space.Constant, errSpace = s.Length("space_constant", *p.SpaceConstant)
	}
	if p.TimeConstant != nil {
		o.Time.Constant, errTime = s.Duration("time_constant", *p.TimeConstant)
	} else if s.Calendar {
		o.Time.Constant = dataset.Day
	}
	return o, errors.Join(errSpace, errTime)
}

func runMantel(ctx context.Context, env *pipeline.Env, p *mantelParams) (mantelResult, error) {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return mantelResult{}, err
	}
	o, err := p.options(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err != nil {
		return mantelResult{}, err
	}
	o.Seed, o.Loop = env.Seed(), env.Loop
	pattern := events.MergedPlaces()
	if seconds, err := mantel.Seconds(pattern, o); err == nil { // the test reports the same faults
		announce(env, "the Mantel test", seconds, "knox and jacquez are far faster")
	}
	r, err := mantel.Test(ctx, pattern, o)
	if err != nil {
		return mantelResult{}, err
	}
	env.Headlinef("Mantel r = %s, p = %s (greater)", brief(r.Statistic), brief(r.P))
	result := mantelResult{Events: events.Len(), Count: p.Count, Statistic: r.Statistic, NullMean: r.NullMean, P: r.P}
	return result, env.WriteTable("null", dataset.Table(dataset.Replicates(p.Count), dataset.Floats("statistic", r.Null)))
}

func mantelNull(d stage.Done[mantelParams, mantelResult]) nullTest {
	p := d.Params
	return randomNullTest(d.Instance, "Mantel r", d.Result.Statistic, d.Result.P, p.SpaceConstant, p.SpacePower, p.TimeConstant, p.TimePower)
}

func mantelFacts(d stage.Done[mantelParams, mantelResult]) []any { return []any{mantelNull(d)} }

func describeMantel(d stage.Done[mantelParams, mantelResult]) report.Description {
	p, r, events := d.Params, d.Result, d.Input("events")
	space, time, null := "1, in metres for longitude and latitude", "1, in days for calendar times", replicates(dataset.Random, r.Count)
	if p.SpaceConstant != nil {
		space = shared.Spaced(p.SpaceConstant)
	}
	if p.TimeConstant != nil {
		time = shared.Spaced(p.TimeConstant)
	}
	return report.Description{
		Finding: clusteringFinding(events, r.P, r.Count,
			fmt.Sprintf("Mantel's correlation of closeness in space with closeness in time is r = %s (p = %s, from %s).", brief(r.Statistic), brief(r.P), null)),
		Figures: mantelNull(d).drawings(),
		Method: fmt.Sprintf("We applied the test of Mantel (1967) to %s%s, correlating (distance + %s)^%g with (gap in time + %s)^%g, against %s.",
			events, shared.OnAxes(events), space, p.SpacePower, time, p.TimePower, null),
		Notes: []string{shared.MonteCarlo},
		Cites: []string{citeMantel},
	}
}
