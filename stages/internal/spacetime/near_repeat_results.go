package spacetime

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/nearrepeat"
)

// summariseNearRepeat returns the number of significant cells, and the least adjusted p.
func summariseNearRepeat(env *pipeline.Env, t pairTest, r *nearrepeat.Result) (significant int, least float64) {
	empty := true
	for _, c := range r.Cells {
		if c.PAdjusted <= level {
			significant++
		}
		empty = empty && c.Observed == 0 && c.NullMean == 0
	}
	strongest := slices.MinFunc(r.Cells, func(a, b nearrepeat.Cell) int {
		lowA, _, _ := a.RatioInterval()
		lowB, _, _ := b.RatioInterval()
		return cmp.Or(cmp.Compare(a.PAdjusted, b.PAdjusted), cmp.Compare(lowB, lowA))
	})
	distanceUnit, timeUnit := t.a.Unit, ""
	if t.a.Coordinates == dataset.LonLat {
		distanceUnit = "m"
	}
	if t.a.Calendar {
		timeUnit = "d"
	}
	where := describeBand(strongest.DistanceLow, strongest.DistanceHigh, distanceUnit)
	if strongest.SamePlace {
		where = "one place"
	}
	env.Set("method", t.method)
	env.Set("count", r.Count)
	env.Set("cells", len(r.Cells))
	env.Set("significant", significant)
	env.Set("p", strongest.PAdjusted)
	env.Set("strongest", where+" and "+describeBand(t.a.InDays(strongest.TimeLow), t.a.InDays(strongest.TimeHigh), timeUnit))
	env.Set("ratio", ifDefined(strongest.RatioMean()))
	low, high, ok := strongest.RatioInterval()
	env.Set("ratio_low", ifDefined(low, ok))
	env.Set("ratio_high", ifDefined(high, ok))
	env.Set("distance_unit", distanceUnit)
	env.Set("time_unit", timeUnit)
	if empty {
		env.Warnf("no cell holds a pair, in the data or any permutation, so the table can show nothing; check the bands and their units, and that the samples cover one area and period")
	}
	return significant, strongest.PAdjusted
}

func describeBand(low, high float64, unit string) string {
	if unit != "" {
		unit = " " + unit
	}
	return fmt.Sprintf("%.6g to %.6g%s", low, high, unit)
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
