package spacetime

import (
	"context"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/jacquez"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type jacquezParams struct {
	K     int `key:"k" required:"true" min:"1" help:"how many nearest neighbours each event has, in space and in time"`
	Count int `key:"count" default:"999" min:"1" max:"10000000" help:"the number of random permutations"`
}

var Jacquez = stage.Type{Type: pipeline.Define(pipeline.Declaration[jacquezParams]{
	Name:    "jacquez",
	Version: 2,
	Help: `Test for interaction in space and time by Jacquez's k nearest neighbours.
The statistic counts the ordered pairs in which the second event is among the k nearest to the first in both space
and time. Ties for the last places are broken at random, from the seed, and never by the order of the events.`,
	Inputs:  []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: []pipeline.Port{stage.TablePort("null", "a row for each permutation: replicate, statistic")},
	Fields: []pipeline.Field{
		{Name: "events", Help: "the number of events"},
		{Name: "k", Help: "the number of neighbours"},
		{Name: "count", Help: "the number of permutations"},
		{Name: "statistic", Help: "the ordered pairs that are neighbours in both space and time"},
		{Name: "null_mean", Help: "its mean over the permutations"},
		{Name: "p", Help: "(1 + permutations with at least the statistic) / (1 + count)"},
		{Name: "tied_in_space", Help: "the events whose neighbours in space were partly drawn from a tie"},
		{Name: "tied_in_time", Help: "the same in time"},
	},
	Prepare: func(setup *pipeline.Setup, _ *jacquezParams) error {
		setup.Random()
		return shared.NeedPlaces(setup)
	},
	Run: runJacquez,
})}

func runJacquez(ctx context.Context, env *pipeline.Env, p *jacquezParams) error {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return err
	}
	r, err := jacquez.Test(ctx, events.MergedPlaces(), jacquez.Options{K: p.K, Count: p.Count, Seed: env.Seed(), Loop: env.Loop})
	if err != nil {
		return err
	}
	env.Set("events", events.Len())
	env.Set("k", p.K)
	env.Set("count", p.Count)
	env.Set("statistic", r.Statistic)
	env.Set("null_mean", r.NullMean)
	env.Set("p", r.P)
	env.Set("tied_in_space", r.TiedInSpace)
	env.Set("tied_in_time", r.TiedInTime)
	env.Headlinef("%s of neighbours in both space and time, random null %s, p = %.3g (greater)", words.Counted(int(r.Statistic), "pair"), words.Rounded(r.NullMean), r.P)
	if r.TiedInSpace+r.TiedInTime > 0 {
		env.Warnf("ties among the nearest neighbours were broken at random for %s in space and %s in time; p is valid, but the statistic varies with the seed, so try several if p is near your level",
			words.Counted(r.TiedInSpace, "event"), words.Counted(r.TiedInTime, "event"))
	}
	return env.WriteTable("null", dataset.Table(dataset.Replicates(p.Count), dataset.Ints("statistic", r.Null)))
}
