package spacetime

import (
	"context"
	"errors"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/mantel"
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

var Mantel = stage.Type{Type: pipeline.Define(pipeline.Declaration[mantelParams]{
	Name:    "mantel",
	Version: 2,
	Help: `Test for interaction in space and time by Mantel's correlation, which needs no thresholds.
The statistic is Pearson's r between the transformed distances and gaps in time of all pairs, by default 1/(d + 1)
in both. Work is quadratic: the limits are 50,000 events, and 100 billion for the pairs times count + 1.`,
	Inputs:  []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: []pipeline.Port{stage.TablePort("null", "a row for each permutation: replicate, statistic")},
	Fields: []pipeline.Field{
		{Name: "events", Help: "the number of events"},
		{Name: "count", Help: "the number of permutations"},
		{Name: "statistic", Help: "the standardised Mantel r"},
		{Name: "null_mean", Help: "its mean over the permutations"},
		{Name: "p", Help: "(1 + permutations with at least the statistic) / (1 + count)"},
	},
	Prepare: prepareMantel,
	Run:     runMantel,
})}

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

func runMantel(ctx context.Context, env *pipeline.Env, p *mantelParams) error {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return err
	}
	o, err := p.options(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err != nil {
		return err
	}
	o.Seed, o.Loop = env.Seed(), env.Loop
	r, err := mantel.Test(ctx, events.MergedPlaces(), o)
	if err != nil {
		return err
	}
	env.Set("events", events.Len())
	env.Set("count", p.Count)
	env.Set("statistic", r.Statistic)
	env.Set("null_mean", r.NullMean)
	env.Set("p", r.P)
	env.Headlinef("Mantel r = %.3g, p = %.3g (greater)", r.Statistic, r.P)
	return env.WriteTable("null", dataset.Table(dataset.Replicates(p.Count), dataset.Floats("statistic", r.Null)))
}
