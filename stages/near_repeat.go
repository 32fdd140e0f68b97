package stages

import (
	"context"
	"errors"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/internal/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/nearrepeat"
)

type nearRepeatParams struct {
	Distances []spec.Length   `key:"distances" required:"true" help:"the edges of the distance bands, such as [0, 100m, 200m]"`
	Times     []spec.Duration `key:"times" required:"true" help:"the edges of the time bands, such as [0, 7d, 14d]"`
	Metric    string          `key:"metric" default:"euclidean" enum:"euclidean,manhattan" help:"how distance is measured: in a straight line, or along the axes"`
	SamePlace bool            `key:"same_place" default:"false" help:"whether pairs at distance 0 have a band of their own"`
	Count     int             `key:"count" default:"999" min:"1" max:"1000000" help:"the number of random permutations, when no permutations are connected"`
}

var nearRepeatType = pipeline.Define(pipeline.Declaration[nearRepeatParams]{
	Name:    "near_repeat",
	Version: 1,
	Help: `Make the near-repeat table: a Knox test for each band of distance and of time.
Bands are [low, high). Each cell counts (events, b) pairs, or without b the unordered pairs of events, and has a
p-value of its own and one adjusted for the whole table. With b, connect SOP permutations of b.`,
	Inputs: []pipeline.Port{
		eventsPort("events", "the first sample, or the only one"),
		optional(eventsPort("b", "the second sample, whose times are permuted")),
		optional(permutationsPort("permutations of b; without b, random permutations of events")),
	},
	Outputs: []pipeline.Port{tablePort("cells", "a row for each cell: distance_low, distance_high, time_low, time_high, same_place, observed, null_mean, null_median, ratio_mean, ratio_median, p, p_adjusted")},
	Fields: []pipeline.Field{
		{Name: "method", Help: "the kind of permutations: sop or random"},
		{Name: "count", Help: "the number of permutations"},
		{Name: "cells", Help: "the number of cells"},
		{Name: "significant", Help: "the cells whose p_adjusted is at most 0.05"},
		{Name: "p", Help: "the least p_adjusted, which tests the table as a whole"},
		{Name: "distance_unit", Help: "the unit of the distances in cells; empty if they have none"},
		{Name: "time_unit", Help: "d for calendar times, and otherwise empty"},
		sharedField, resolutionField, convergedField,
	},
	Prepare: prepareNearRepeat,
	Run:     runNearRepeat,
})

func prepareNearRepeat(setup *pipeline.Setup, p *nearRepeatParams) error {
	errs := []error{prepareNull(setup), refuseOneSampleSOP(setup)}
	errs = append(errs, checkPromisedSamples(setup, "events", func(s sample) error {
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

func (p *nearRepeatParams) options(s sample) (nearrepeat.Options, error) {
	distances, errDistances := bandEdges("distances", p.Distances, s.length)
	times, errTimes := bandEdges("times", p.Times, s.duration)
	o := nearrepeat.Options{Distances: distances, Times: times, SamePlace: p.SamePlace, Count: p.Count}
	if p.Metric == "manhattan" {
		o.Metric = nearrepeat.Manhattan
	}
	if err := errors.Join(errDistances, errTimes); err != nil {
		return o, err
	}
	return o, o.Validate()
}

func runNearRepeat(ctx context.Context, env *pipeline.Env, p *nearRepeatParams) error {
	a, err := readSomeEvents(ctx, env, "events")
	if err != nil {
		return err
	}
	units := sample{a.Units, env.Upstream("events")}
	o, err := p.options(units)
	if err != nil {
		return err
	}
	var b *dataset.Events
	permuted, port := a, "events"
	if env.Connected("b") {
		if b, err = readSomeEvents(ctx, env, "b"); err != nil {
			return err
		}
		if err := units.comparable(sample{b.Units, env.Upstream("b")}); err != nil {
			return err
		}
		permuted, port = b, "b"
	}
	permutations, err := readPermutations(ctx, env, permuted, port)
	if err != nil {
		return err
	}
	if o.Permutations, o.Loop = permutations.Sources, env.Loop; o.Permutations == nil {
		o.Seed = env.Seed()
	}
	var result *nearrepeat.Result
	switch {
	case b != nil:
		result, err = nearrepeat.TwoSample(ctx, a.Pattern, b.Pattern, o)
	case permutations.Method == dataset.SOP:
		err = errOneSampleSOP
	default:
		result, err = nearrepeat.OneSample(ctx, a.Pattern, o)
	}
	if err != nil {
		return err
	}
	summariseNearRepeat(env, permutations.Method, result)
	reportBands(env, a, b, o.Times)

	distanceUnit, timeUnit, perTimeUnit := a.Unit, "", 1.0
	if a.Coordinates == dataset.LonLat {
		distanceUnit = "m"
	}
	if a.Calendar {
		timeUnit, perTimeUnit = "d", 86400*dataset.Second
	}
	env.Set("distance_unit", distanceUnit)
	env.Set("time_unit", timeUnit)
	return env.WriteTable("cells", nearRepeatTable(result.Cells, perTimeUnit))
}

func summariseNearRepeat(env *pipeline.Env, method string, r *nearrepeat.Result) {
	significant, least, empty := 0, 1.0, true
	for _, c := range r.Cells {
		if c.PAdjusted <= level {
			significant++
		}
		least, empty = min(least, c.PAdjusted), empty && c.Observed == 0 && c.NullMean == 0
	}
	env.Set("method", method)
	env.Set("count", r.Count)
	env.Set("cells", len(r.Cells))
	env.Set("significant", significant)
	env.Set("p", least)
	env.Headlinef("%d of %s with more pairs than the %s null at the 5%% level, adjusted for the table; least p = %.3g",
		significant, words.Counted(len(r.Cells), "cell"), methodNames[method], least)
	if empty {
		env.Warnf("no cell holds a pair, in the data or any permutation, so the table can show nothing; check the bands and their units, and that the samples cover one area and period")
	}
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

func nearRepeatTable(cells []nearrepeat.Cell, perTimeUnit float64) arrow.Record {
	type cell = nearrepeat.Cell
	nullable := func(name string, get func(cell) (float64, bool)) dataset.Column {
		b := array.NewFloat64Builder(memory.DefaultAllocator)
		for _, c := range cells {
			if v, ok := get(c); ok {
				b.Append(v)
			} else {
				b.AppendNull()
			}
		}
		return dataset.Column{Name: name, Values: b.NewArray()}
	}
	floats := func(name string, get func(cell) float64) dataset.Column {
		return nullable(name, func(c cell) (float64, bool) { return get(c), true })
	}
	samePlace, observed := make([]bool, len(cells)), make([]int64, len(cells))
	for i, c := range cells {
		samePlace[i], observed[i] = c.SamePlace, c.Observed
	}
	return dataset.Table(
		floats("distance_low", func(c cell) float64 { return c.DistanceLow }),
		floats("distance_high", func(c cell) float64 { return c.DistanceHigh }),
		floats("time_low", func(c cell) float64 { return c.TimeLow / perTimeUnit }),
		floats("time_high", func(c cell) float64 { return c.TimeHigh / perTimeUnit }),
		dataset.Bools("same_place", samePlace),
		dataset.Ints("observed", observed),
		floats("null_mean", func(c cell) float64 { return c.NullMean }),
		floats("null_median", func(c cell) float64 { return c.NullMedian }),
		nullable("ratio_mean", cell.RatioMean),
		nullable("ratio_median", cell.RatioMedian),
		floats("p", func(c cell) float64 { return c.P }),
		floats("p_adjusted", func(c cell) float64 { return c.PAdjusted }),
	)
}
