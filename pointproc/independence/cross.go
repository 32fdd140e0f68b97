package independence

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"knoxflow/pointproc"
)

// CrossOptions are those of both [K] and [J].
type CrossOptions struct {
	Replicates
	Radii []float64 // rising, above 0 and below half the period
	Limit float64   // if above 0, the statistic takes only the radii up to it

	// Rescaled shifts Y on the scale of its integrated intensity, which stays where it is.
	// That is exact for a Poisson process, whereas plain shifts reject too often under
	// a shared season; see [VarianceRatio]. Y must then be one process.
	Rescaled bool

	shifts []float64 // in place of random ones
}

// A CrossResult is a cross function at each radius, and the test made of it.
type CrossResult struct {
	Test
	Band
	Positions float64 // the number of different shifts; 0 if they are continuous
}

// DefaultRadii returns 1, 3, 5 and so on up to a tenth of the period or 10, or 200
// radii over that range if those would be more. A period too short for that gets
// every whole radius if the times are whole, and otherwise 20 up to a tenth of it.
func DefaultRadii(period float64, whole bool) []float64 {
	last := max(10, math.Floor(period/10))
	first, step, n := 1.0, 2.0, math.Ceil(last/2)
	switch {
	case n > 200:
		step, n = (last-1)/199, 200
	case period < 19 && whole && period > 2:
		step, n = 1, math.Ceil(period/2)-1
	case period < 19:
		first, step, n = period/200, period/200, 20
	}
	radii := make([]float64, int(n))
	for k := range radii {
		radii[k] = first + float64(k)*step
	}
	return radii
}

// cross is what K and J share: two sets of processes, of which the second is shifted.
type cross struct {
	CrossOptions
	period   float64
	circle   circle
	rescaled *rescaled // nil for plain shifts
	tested   int       // the radii in the statistic
}

func newCross(xs, ys []Process, o CrossOptions) (*cross, error) {
	if len(xs) == 0 || len(ys) == 0 || ys[0].Intensity == nil {
		return nil, errors.New("each set needs a process, with an intensity")
	}
	c := &cross{CrossOptions: o, period: ys[0].Intensity.Period()}
	var times [][]float64
	for _, p := range slices.Concat(xs, ys) {
		if err := p.check(c.period); err != nil {
			return nil, err
		}
		times = append(times, p.Times)
	}
	for k, r := range o.Radii {
		if !(r > 0 && 2*r < c.period) || k > 0 && r <= o.Radii[k-1] {
			return nil, fmt.Errorf("the radii must rise, from above 0 to below half the period of %g, and %g does not", c.period, r)
		}
		c.tested += bit(o.Limit == 0 || r <= o.Limit+slack(c.period))
	}
	if c.tested == 0 {
		return nil, errors.New("there is no radius to test; give some, and a limit no less than the first")
	}
	c.circle = circleFor(c.period, times...)
	if slices.ContainsFunc(ys, func(p Process) bool { return p.Intensity.Cells() != nil }) {
		if step := c.circle.step; step == 0 || step != math.Trunc(step) || c.circle.length != c.period {
			c.circle = circle{c.period, 1} // cells move by whole steps
		}
	}
	if o.Rescaled && len(ys) > 1 {
		return nil, errors.New("rescaled shifts would break the dependence within the set y; test each of its processes by itself")
	}
	if y := ys[0]; o.Rescaled && y.Intensity.Cells() != nil {
		// Streams from 0 up belong to the replicates.
		c.rescaled = newRescaled(y, max(Resolution(y.Times), Resolution(times...)), pointproc.Stream(o.Seed, -1))
	}
	return c, o.check(2*len(o.Radii) + 8)
}

// crossWork is the memory that one replicate needs.
type crossWork struct {
	times        []float64
	sums, barred prefixes
}

// A crossFunction returns a curve and its statistic, with Y shifted by some time.
type crossFunction func(w *crossWork, by float64) (curve []float64, statistic float64)

// test evaluates every replicate. of returns the function for any set in the place of ys.
func (c *cross) test(ctx context.Context, observed []float64, statistic float64, ys []Process, of func(ys []Process) crossFunction) (CrossResult, error) {
	evaluate, positions := of(ys), c.circle.positions()
	draw := c.circle.draw
	if c.rescaled != nil {
		draw, positions = (*rand.Rand).Float64, 0
		evaluate = func(w *crossWork, share float64) ([]float64, float64) {
			return of([]Process{c.rescaled.shifted(share)})(w, 0)
		}
	}
	if err := c.afford(ctx, 8*len(observed)+56); err != nil {
		return CrossResult{}, err
	}
	curves, null := make([][]float64, c.Count), make([]float64, c.Count)
	pool := sync.Pool{New: func() any { return new(crossWork) }}
	err := c.Loop.Run(ctx, "shifts", c.Count, func(b int) error {
		w, by := pool.Get().(*crossWork), draw(pointproc.Stream(c.Seed, b))
		defer pool.Put(w)
		if c.shifts != nil {
			by = c.shifts[b]
		}
		curves[b], null[b] = evaluate(w, by)
		return nil
	})
	if err != nil {
		return CrossResult{}, err
	}
	const rounding = 1e-10 // the same terms in another order are a tie
	return CrossResult{newTest(statistic, null, rounding), newBand(observed, curves), positions}, nil
}

// pooled merges processes, and gives each event a value of its own intensity.
func pooled(processes []Process, value func(intensity float64) float64) (times, values []float64) {
	var events [][2]float64
	for _, p := range processes {
		for _, t := range p.Times {
			events = append(events, [2]float64{t, value(p.Intensity.At(t))})
		}
	}
	slices.SortStableFunc(events, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	for _, e := range events {
		times, values = append(times, e[0]), append(values, e[1])
	}
	return times, values
}

func inverse(v float64) float64 { return 1 / v }
