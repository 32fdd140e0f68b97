package temporal

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
)

// An Intensity is the expected number of events per cell over a period (0, T].
// It does not change once made.
type Intensity struct {
	period float64
	rate   float64   // if cells is nil
	cells  []float64 // cells[k] holds on (k, k+1]
	sums   []sum     // sums[k] is the integral over (0, k]
}

// A sum carries its rounding error along, so that the difference of two is
// precise even where the intensity is a billionth of its peak.
type sum struct{ value, lost float64 }

func (s sum) plus(v float64) sum {
	total := s.value + v
	part := total - s.value
	return sum{total, s.lost + (s.value - (total - part)) + (v - part)}
}

// NewIntensity returns the intensity that is cells[k-1] on cell k. It keeps the slice.
func NewIntensity(cells []float64) (*Intensity, error) {
	if len(cells) == 0 {
		return nil, errors.New("an intensity needs at least one cell")
	}
	in := &Intensity{period: float64(len(cells)), cells: cells, sums: make([]sum, len(cells)+1)}
	for k, v := range cells {
		if in.sums[k+1] = in.sums[k].plus(v); !(v >= 0) || math.IsInf(in.sums[k+1].value, 0) {
			return nil, fmt.Errorf("the intensity is %g on row %d; it must be a finite number, 0 or more", v, k+1)
		}
	}
	return in, nil
}

// Constant returns a homogeneous intensity. Its period need not be whole.
func Constant(rate, period float64) (*Intensity, error) {
	if !(rate >= 0 && period > 0) || math.IsInf(rate+period, 0) {
		return nil, fmt.Errorf("the rate is %g over a period of %g; give a finite rate of 0 or more, and a period above 0", rate, period)
	}
	return &Intensity{period: period, rate: rate}, nil
}

// Period returns T.
func (in *Intensity) Period() float64 { return in.period }

// Cells returns the values that [NewIntensity] was given, which must not be
// changed, or nil for a [Constant].
func (in *Intensity) Cells() []float64 { return in.cells }

// cell returns the index, from 0, of the cell that holds t, or else the nearest.
func (in *Intensity) cell(t float64) int {
	return int(min(max(math.Ceil(t), 1), in.period)) - 1
}

// At returns the intensity at t.
func (in *Intensity) At(t float64) float64 {
	if in.cells == nil {
		return in.rate
	}
	return in.cells[in.cell(t)]
}

// Integral returns the expected number of events in the part of (a, b] that
// lies in the period. It takes constant time.
func (in *Intensity) Integral(a, b float64) float64 {
	a, b = max(a, 0), min(b, in.period)
	switch {
	case a >= b:
		return 0
	case in.cells == nil:
		return in.rate * (b - a)
	}
	first, last := int(a), in.cell(b)
	if first == last {
		return in.cells[first] * (b - a)
	}
	from, to := in.sums[first+1], in.sums[last]
	return (to.value - from.value) + (to.lost - from.lost) + in.cells[first]*(float64(first+1)-a) + in.cells[last]*(b-float64(last))
}

// Total returns the expected number of events in the period.
func (in *Intensity) Total() float64 { return in.Integral(0, in.period) }

// Divided returns the intensity over a number, such as the mean size of a cluster.
func (in *Intensity) Divided(by float64) (*Intensity, error) {
	cells := slices.Clone(in.Cells())
	if cells == nil {
		return Constant(in.At(0)/by, in.Period())
	}
	for k := range cells {
		cells[k] /= by
	}
	return NewIntensity(cells)
}

// AppendPoisson draws a Poisson process of this intensity, in order of time, by
// mapping one of rate 1 through the inverse of the integral.
func (in *Intensity) AppendPoisson(times []float64, rng *rand.Rand) []float64 {
	k, total := 0, in.Total()
	if in.cells != nil {
		total = in.sums[len(in.cells)].value
	}
	for u := rng.ExpFloat64(); u < total; u += rng.ExpFloat64() {
		if in.cells == nil {
			times = append(times, min(u/in.rate, in.period))
			continue
		}
		step := 1 // gallop, since the next event is usually near
		for k+step < len(in.cells) && in.sums[k+step].value < u {
			k, step = k+step, 2*step
		}
		k += sort.Search(min(step, len(in.cells)-k), func(i int) bool { return in.sums[k+i+1].value >= u })
		t := float64(k) + (u-in.sums[k].value)/in.cells[k]
		times = append(times, min(max(t, math.Nextafter(float64(k), math.Inf(1))), float64(k+1)))
	}
	return times
}
