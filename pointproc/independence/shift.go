package independence

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"knoxflow/pointproc/temporal"
)

// A circle is a period with its ends joined, round which processes are shifted.
// Rounded times are shifted by whole steps. Otherwise only the data, and no
// replicate, could have events at equal times or at gaps of exactly r.
type circle struct {
	length float64
	step   float64 // 0 for continuous shifts
}

func circleFor(period float64, processes ...[]float64) circle {
	step := Resolution(processes...)
	if step == 0 {
		return circle{length: period}
	}
	return circle{max(period, step*math.Ceil(period/step-1e-6)), step}
}

// Resolution returns the step to which all the times are rounded, or 0 if they
// show none. It finds the least gap between two of them, or else 1.
func Resolution(processes ...[]float64) float64 {
	const fewest, finest = 8, 1e7 // distinct times that show a lattice, and steps in one
	times := slices.Concat(processes...)
	if slices.Sort(times); len(times) == 0 {
		return 0
	}
	rounding := slack(times[len(times)-1])
	times = slices.CompactFunc(times, func(a, b float64) bool { return math.Abs(a-b) <= rounding })
	extent := times[len(times)-1] - times[0]
	step := extent
	for i := 1; i < len(times); i++ {
		step = min(step, times[i]-times[i-1])
	}
	if len(times) >= fewest && extent < finest*step {
		step = extent / math.Round(extent/step)
		if !slices.ContainsFunc(times, func(t float64) bool { return math.Abs(math.Remainder(t-times[0], step)) > 1e-6*step }) {
			return step
		}
	}
	return float64(bit(temporal.Whole(times)))
}

// positions returns the number of different shifts, or 0 if they are continuous.
func (c circle) positions() float64 {
	if c.step == 0 {
		return 0
	}
	return math.Round(c.length / c.step)
}

// draw returns a uniform shift. It may be 0, which keeps p valid on a short period.
func (c circle) draw(rng *rand.Rand) float64 {
	if c.step == 0 {
		return c.length * rng.Float64()
	}
	return c.step * math.Floor(c.positions()*rng.Float64())
}

// shift overwrites into with the shifted times, in order, and returns the index
// of the event that now comes first.
func (c circle) shift(into, times []float64, by float64) (shifted []float64, first int) {
	first = sort.Search(len(times), func(i int) bool { return times[i]+by > c.length })
	into = into[:0]
	for _, t := range times[first:] {
		into = append(into, t-c.length+by)
	}
	for _, t := range times[:first] {
		into = append(into, t+by)
	}
	return into, first
}

// A lattice counts rounded times in their steps, in which equal times stay
// exactly equal. With a step of 0 it changes nothing.
type lattice struct{ origin, step float64 }

// roundUp replaces each time with the number of the first step at or after it.
func (l lattice) roundUp(times []float64) []float64 {
	const rounding = 1e-5 // of a time that is on a step
	if l.step > 0 {
		first := math.Ceil(l.origin/l.step - rounding)
		for i, t := range times {
			times[i] = first + math.Ceil((t-l.origin)/l.step-rounding)
		}
	}
	return times
}

// counted returns rounded copies of x and then the others.
func (l lattice) counted(x []float64, others [][]float64) [][]float64 {
	all := append([][]float64{x}, others...)
	for p, times := range all {
		all[p] = l.roundUp(slices.Clone(times))
	}
	return all
}
