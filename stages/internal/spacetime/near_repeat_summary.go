package spacetime

import (
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/nearrepeat"
	"knoxflow/stages/internal/shared"
)

func summariseNearRepeat(env *pipeline.Env, p *nearRepeatParams, t pairTest, r *nearrepeat.Result) nearRepeatResult {
	c := r.Strongest()
	result := nearRepeatResult{
		Convergence: shared.ConvergenceOf(t.permutations), Method: t.method, Count: r.Count, Cells: len(r.Cells),
		Significant: r.Significant(shared.Level), P: c.PAdjusted, Ratio: shared.IfDefined(c.RatioMean()), DistanceUnit: t.a.Unit,
	}
	result.RatioLow, result.RatioHigh = ends(c.RatioInterval())
	if t.a.Coordinates == dataset.LonLat {
		result.DistanceUnit = "m"
	}
	if t.a.Calendar {
		result.TimeUnit = "d"
	}
	where := wordBand(c.DistanceLow, c.DistanceHigh, result.DistanceUnit)
	if c.SamePlace {
		where = "one place"
	}
	unit, size := p.timeUnit()
	when := wordBand(c.TimeLow/size, c.TimeHigh/size, unit)
	if t.a.Calendar && size < dataset.Day && c.TimeLow > 0 && c.TimeHigh >= 3*dataset.Day { // not "1 to 168 h"
		when = shared.Spaced(spec.Duration{Value: c.TimeLow, HasUnit: true}) + " to " + shared.Spaced(spec.Duration{Value: c.TimeHigh, HasUnit: true})
	}
	result.Strongest = where + " and " + when
	if !slices.ContainsFunc(r.Cells, func(c nearrepeat.Cell) bool { return c.Observed != 0 || c.NullMean != 0 }) {
		env.Warnf("no cell holds a pair, in the data or any permutation, so the table can show nothing; check the bands and their units, and that the samples cover one area and period")
	}
	return result
}

func wordBand(low, high float64, unit string) string {
	return strings.TrimSpace(words.Number(low) + " to " + words.Number(high) + " " + unit)
}

func nearRepeatTable(cells []nearrepeat.Cell, units dataset.Units) arrow.Record {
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
		floats("time_low", func(c cell) float64 { return units.InDays(c.TimeLow) }),
		floats("time_high", func(c cell) float64 { return units.InDays(c.TimeHigh) }),
		dataset.Bools("same_place", samePlace),
		dataset.Ints("observed", observed),
		floats("null_mean", func(c cell) float64 { return c.NullMean }),
		floats("null_median", func(c cell) float64 { return c.NullMedian }),
		nullable("ratio_mean", cell.RatioMean),
		nullable("ratio_median", cell.RatioMedian),
		floats("p", func(c cell) float64 { return c.P }),
		floats("p_adjusted", func(c cell) float64 { return c.PAdjusted }),
		nullable("ratio_low", func(c cell) (float64, bool) {
			low, _, ok := c.RatioInterval()
			return low, ok
		}),
		nullable("ratio_high", func(c cell) (float64, bool) {
			_, high, ok := c.RatioInterval()
			return high, ok
		}),
	)
}
