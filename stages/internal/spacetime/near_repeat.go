package spacetime

import (
	"context"
	"errors"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/nearrepeat"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type nearRepeatParams struct {
	Distances []spec.Length   `key:"distances" required:"true" help:"the edges of the distance bands, such as [0, 100m, 200m]"`
	Times     []spec.Duration `key:"times" required:"true" help:"the edges of the time bands, such as [0, 7d, 14d]"`
	Metric    string          `key:"metric" default:"euclidean" enum:"euclidean,manhattan" help:"how distance is measured: in a straight line, or along the axes"`
	SamePlace bool            `key:"same_place" default:"false" help:"whether pairs at one place have a band of their own"`
	Direction string          `key:"direction" enum:"both,after,before,after_minus_before" help:"with b, which pairs count, as in knox; both unless given"`
	Ties      string          `key:"ties" enum:"exclude,after,before" help:"with a direction, where pairs with equal times go; exclude unless given"`
	Null      string          `key:"null" enum:"auto,permutation,blocks" help:"how times are redrawn, as in knox; permutation unless given, and auto is the one for real data"`
	Count     int             `key:"count" default:"999" min:"1" max:"1000000" help:"the number of random permutations or block shifts, when no permutations are connected"`
}

var NearRepeat = stage.Type{Type: pipeline.Define(pipeline.Declaration[nearRepeatParams]{
	Name:    "near_repeat",
	Version: 2,
	Help: `Make the near-repeat table: a Knox test for each band of distance and of time.
Bands are [low, high). Each cell counts (events, b) pairs, or without b the unordered pairs of events, and has a
p-value of its own and one adjusted for the whole table. With b, set null: auto.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the first sample, or the only one"),
		stage.Optional(stage.EventsPort("b", "the second sample, whose times are permuted")),
		stage.Optional(shared.PermutationsPort("permutations of b; without b, random permutations of events")),
	},
	Outputs: []pipeline.Port{stage.TablePort("cells", "a row for each cell: distance_low, distance_high, time_low, time_high, same_place, observed, null_mean, null_median, ratio_mean, ratio_median, p, p_adjusted, ratio_low, ratio_high")},
	Fields: append([]pipeline.Field{
		{Name: "method", Help: "the kind of null distribution: sop, random or blocks"},
		{Name: "count", Help: "the number of replicates"},
		{Name: "cells", Help: "the number of cells"},
		{Name: "significant", Help: "the cells whose p_adjusted is at most 0.05"},
		{Name: "p", Help: "the least p_adjusted, which tests the table as a whole"},
		{Name: "strongest", Help: "in words, the cell with that p; of several, the one whose ratio_low is highest"},
		{Name: "ratio", Help: "its ratio_mean"},
		{Name: "ratio_low", Help: "the low end of that ratio's 95% interval, which does not allow for the choice of the cell"},
		{Name: "ratio_high", Help: "the high end"},
		{Name: "distance_unit", Help: "the unit of the distances in cells; empty if they have none"},
		{Name: "time_unit", Help: "d for calendar times, and otherwise empty"},
		sharedField, resolutionField, shared.ConvergedField,
	}, trustFields...),
	Prepare: prepareNearRepeat,
	Run:     runNearRepeat,
})}

func prepareNearRepeat(setup *pipeline.Setup, p *nearRepeatParams) error {
	errs := []error{preparePairTest(setup, p.Null), checkDirection(setup, p.Direction, p.Ties)}
	errs = append(errs, shared.CheckPromisedSamples(setup, "events", func(s shared.Sample) error {
		_, err := p.options(s)
		return err
	}))
	return errors.Join(errs...)
}

// bandEdges converts a list of edges. Zero is the same in every unit, so it needs none.
func bandEdges[T spec.Length | spec.Duration](key string, edges []T, convert func(string, T) (float64, error)) ([]float64, error) {
	var zero T
	values := make([]float64, len(edges))
	for i, edge := range edges {
		if edge == zero {
			continue
		}
		var err error
		if values[i], err = convert(key, edge); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (p *nearRepeatParams) options(s shared.Sample) (nearrepeat.Options, error) {
	distances, errDistances := bandEdges("distances", p.Distances, s.Length)
	times, errTimes := bandEdges("times", p.Times, s.Duration)
	o := nearrepeat.Options{Distances: distances, Times: times, SamePlace: p.SamePlace, Count: p.Count,
		Direction: directions[p.Direction], Ties: tieRules[p.Ties]}
	if p.Metric == "manhattan" {
		o.Metric = nearrepeat.Manhattan
	}
	if err := errors.Join(errDistances, errTimes); err != nil {
		return o, err
	}
	return o, o.Validate()
}

func runNearRepeat(ctx context.Context, env *pipeline.Env, p *nearRepeatParams) error {
	t, err := readPairTest(ctx, env, "events", p.Null)
	if err != nil {
		return err
	}
	o, err := p.options(t.units)
	if err != nil {
		return err
	}
	o.Permutations, o.Seed, o.Blocks, o.Loop = t.permutations.Sources, t.seed, t.blocks, env.Loop
	o.PlaceTolerance = t.onePlace()
	var r *nearrepeat.Result
	if t.b == nil {
		r, err = nearrepeat.OneSample(ctx, t.a.Pattern, o)
	} else {
		r, err = nearrepeat.TwoSample(ctx, t.a.Pattern, t.b.Pattern, o)
	}
	if err != nil {
		return err
	}
	significant, least := summariseNearRepeat(env, t, r)
	// Clusters that fill the first cell can be lost in the count of the whole table.
	whole, first := knox.Options{Delta: slices.Max(o.Distances), Tau: slices.Max(o.Times)}, knox.Options{Delta: o.Distances[1], Tau: o.Times[1]}
	caveat, err := t.judge(ctx, env, evidence{rejected: significant > 0, blocks: r.Blocks}, whole, first)
	if err != nil {
		return err
	}
	env.Headlinef("%d of %s with more pairs than the %s null at the 5%% level, adjusted for the table; least p = %.3g%s",
		significant, words.Counted(len(r.Cells), "cell"), methodNames[t.method], least, flagged(caveat))
	reportBands(env, t.a, t.b, o.Times)
	return env.WriteTable("cells", nearRepeatTable(r.Cells, t.a.Units))
}

// reportBands is reportSamples for a test with bands of time in place of tau.
func reportBands(env *pipeline.Env, a, b *dataset.Events, edges []float64) {
	reportSamples(env, a, b, spec.Duration{}, false)
	step := a.Resolution()
	if b != nil {
		step = max(step, b.Resolution())
	}
	widths := make([]float64, len(edges)-1)
	for i := range widths {
		widths[i] = edges[i+1] - edges[i]
	}
	if slices.Min(widths) < step {
		env.Warnf("the times are rounded to steps of %s, and a band of times is narrower than that; make each band one step or more",
			spec.Duration{Value: step, HasUnit: a.Calendar})
	}
}
