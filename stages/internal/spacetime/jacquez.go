package spacetime

import (
	"context"
	"fmt"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/jacquez"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type jacquezParams struct {
	K     int `key:"k" required:"true" min:"1" help:"how many nearest neighbours each event has, in space and in time"`
	Count int `key:"count" default:"999" min:"1" max:"10000000" help:"the number of random permutations"`
}

type jacquezResult struct {
	Events      int     `key:"events" help:"the number of events"`
	K           int     `key:"k" help:"the number of neighbours"`
	Count       int     `key:"count" help:"the number of permutations"`
	Statistic   int64   `key:"statistic" help:"the ordered pairs that are neighbours in both space and time"`
	NullMean    float64 `key:"null_mean" help:"its mean over the permutations"`
	P           float64 `key:"p" help:"(1 + permutations with at least the statistic) / (1 + count)"`
	TiedInSpace int     `key:"tied_in_space" help:"the events whose neighbours in space were partly drawn from a tie"`
	TiedInTime  int     `key:"tied_in_time" help:"the same in time"`
}

// Jacquez is Jacquez's k nearest neighbour test.
var Jacquez = stage.Define(stage.Declaration[jacquezParams, jacquezResult]{
	Name:    "jacquez",
	Version: 2,
	Help: `Test for interaction in space and time by Jacquez's k nearest neighbours.
The statistic counts the ordered pairs in which the second event is among the k nearest to the first in both space
and time. Ties for the last places are broken at random, from the seed, and never by the order of the events.`,
	Inputs:  []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: []pipeline.Port{stage.TablePort("null", "a row for each permutation: replicate, statistic")},
	Prepare: func(setup *pipeline.Setup, _ *jacquezParams) error {
		setup.Random()
		return shared.NeedPlaces(setup)
	},
	Estimate: estimateJacquez,
	Run:      runJacquez,
	Describe: describeJacquez,
	Facts:    jacquezFacts,
})

func runJacquez(ctx context.Context, env *pipeline.Env, p *jacquezParams) (jacquezResult, error) {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return jacquezResult{}, err
	}
	r, err := jacquez.Test(ctx, events.MergedPlaces(), jacquez.Options{K: p.K, Count: p.Count, Seed: env.Seed(), Loop: env.Loop})
	if err != nil {
		return jacquezResult{}, err
	}
	env.Headlinef("%s of neighbours in both space and time, random null %s, p = %s (greater)", words.Counted(int(r.Statistic), "pair"), brief(r.NullMean), brief(r.P))
	if r.TiedInSpace+r.TiedInTime > 0 {
		env.Warnf("the nearest neighbours are tied for %s in space and %s in time, and the ties were broken at random; p is valid, but varies with the seed, so try several seeds if p is near your level",
			words.Counted(r.TiedInSpace, "event"), words.Counted(r.TiedInTime, "event"))
	}
	result := jacquezResult{
		Events: events.Len(), K: p.K, Count: p.Count, Statistic: r.Statistic, NullMean: r.NullMean, P: r.P,
		TiedInSpace: r.TiedInSpace, TiedInTime: r.TiedInTime,
	}
	return result, env.WriteTable("null", dataset.Table(dataset.Replicates(p.Count), dataset.Ints("statistic", r.Null)))
}

func jacquezNull(d stage.Done[jacquezParams, jacquezResult]) nullTest {
	return randomNullTest(d.Instance, "Shared nearest neighbours (Jacquez statistic)", float64(d.Result.Statistic), d.Result.P, d.Result.K)
}

func jacquezFacts(d stage.Done[jacquezParams, jacquezResult]) []any { return []any{jacquezNull(d)} }

func describeJacquez(d stage.Done[jacquezParams, jacquezResult]) report.Description {
	r, events, null := d.Result, d.Input("events"), replicates(dataset.Random, d.Result.Count)
	return report.Description{
		Finding: clusteringFinding(events, r.P, r.Count, fmt.Sprintf(
			"The cases in which an event is among another's k = %s nearest neighbours in both space and time number %s, against %s on average under %s (Jacquez's test, p = %s).",
			whole(r.K), whole(r.Statistic), brief(r.NullMean), null, brief(r.P))),
		Figures: jacquezNull(d).drawings(),
		Method:  fmt.Sprintf("We applied the test of Jacquez (1996) to %s with k = %s, breaking any ties at random, against %s.", events, whole(r.K), null),
		Notes:   []string{shared.MonteCarlo},
		Cites:   []string{citeJacquez},
	}
}
