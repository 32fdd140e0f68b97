package independence

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc/temporal"
)

// An Estimator says what stands for the intensity of Y in a pair (t, s) of K(r).
type Estimator int

// The estimators.
const (
	// AtEvent takes the intensity at s.
	AtEvent Estimator = 1 + iota
	// OverCells sums the cells that hold t-r to t+r, and divides by 2r. That suits
	// whole times; on others K is low by about 2r/(2r+1).
	OverCells
	// Exact integrates the intensity from t-r to t+r, and divides by 2r.
	Exact
)

// A KResult is the cross K function. Its statistic is the mean of K(r)/2r.
type KResult struct {
	CrossResult

	// Heaviest is the time of the event of X that adds most to the statistic,
	// and Share is its part of it.
	Heaviest, Share float64
}

// K estimates the cross K function of two sets of processes, and tests for
// attraction. K(r) is the sum, over the pairs at most r apart, of 1 / (T λx λy),
// where each event has the intensity of its own process. Distances do not wrap.
// Under independence it is about 2r for each pair of processes.
//
// A replicate takes time proportional to the events times the radii.
func K(ctx context.Context, xs, ys []Process, estimator Estimator, o CrossOptions) (*KResult, error) {
	c, err := newCross(xs, ys, o)
	if err != nil {
		return nil, err
	}
	if estimator < AtEvent || estimator > Exact {
		return nil, fmt.Errorf("there is no estimator %d; give 1, 2 or 3", estimator)
	}
	k := kFunction{cross: c, estimator: estimator}
	k.x, k.weights = pooled(xs, inverse)
	parts := make([]float64, len(k.x))
	observed, statistic := k.with(ys).evaluate(new(crossWork), 0, parts)
	if math.IsInf(statistic, 0) || math.IsNaN(statistic) {
		return nil, errors.New("the K function overflows, as the intensities at some events are all but 0; check their models")
	}
	heaviest := floats.MaxIdx(parts)
	r := &KResult{Heaviest: k.x[heaviest]}
	if statistic > 0 {
		r.Share = parts[heaviest] / floats.Sum(parts)
	}
	r.CrossResult, err = c.test(ctx, observed, statistic, ys, func(ys []Process) crossFunction {
		f := k.with(ys)
		return func(w *crossWork, by float64) ([]float64, float64) { return f.evaluate(w, by, nil) }
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

type kFunction struct {
	*cross
	estimator  Estimator
	x, weights []float64
	ys         []Process
	yWeights   [][]float64
}

// with returns the function for a set Y.
func (f *kFunction) with(ys []Process) *kFunction {
	g := *f
	g.ys, g.yWeights = ys, make([][]float64, len(ys))
	if f.estimator == AtEvent {
		for p := range ys {
			_, g.yWeights[p] = pooled(ys[p:p+1], inverse)
		}
	}
	return &g
}

// evaluate shifts Y. Unless parts is nil, it adds there what each event of X gives the statistic.
func (f *kFunction) evaluate(w *crossWork, by float64, parts []float64) (curve []float64, statistic float64) {
	curve = make([]float64, len(f.Radii))
	for p, y := range f.ys {
		times, first := f.circle.shift(w.times, y.Times, by)
		w.times = padded(times)
		if f.estimator == AtEvent {
			w.sums = w.sums.of(f.yWeights[p], first)
		}
		for k, r := range f.Radii {
			if k < f.tested {
				curve[k] += f.sum(w, y.Intensity, by, r, parts)
			} else {
				curve[k] += f.sum(w, y.Intensity, by, r, nil)
			}
		}
	}
	for k, r := range f.Radii[:f.tested] {
		statistic += curve[k] / (2 * r)
	}
	return curve, statistic / float64(f.tested)
}

// sum returns K(r) for the one shifted process in w.
func (f *kFunction) sum(w *crossWork, intensity *temporal.Intensity, by, r float64, parts []float64) float64 {
	times, reach, total := w.times, r+slack(f.period), 0.0
	// Away from the ends, a constant intensity gives every pair the same weight.
	even, inner := 0.0, math.Inf(1)
	if intensity.Cells() == nil && f.estimator == Exact {
		even, inner = 1/intensity.At(0), r
	}
	outer := f.period - inner
	lo, hi := 0, 0
	for i, t := range f.x {
		lo, hi = below(times, lo, t-reach), below(times, hi, t+reach)
		var term float64
		switch {
		case t >= inner && t <= outer:
			term = float64(hi-lo) * even
		case lo == hi:
			continue
		case f.estimator == AtEvent:
			term = w.sums.between(lo, hi)
		default:
			term = float64(hi-lo) * 2 * r / f.expected(intensity, by, t, r)
		}
		if total += term * f.weights[i]; parts != nil {
			parts[i] += term * f.weights[i] / r
		}
	}
	return total / f.period
}

// expected returns the shifted intensity's integral about t.
func (f *kFunction) expected(intensity *temporal.Intensity, by, t, r float64) float64 {
	if f.estimator == Exact {
		// This is 0 only if the pair is exactly r apart, at the end of the last cell above 0.
		if v := f.integral(intensity, by, t-r, t+r); v > 0 {
			return v
		}
		r += slack(f.period)
	}
	return f.integral(intensity, by, math.Ceil(t-r)-1, math.Ceil(t+r))
}

func (f *kFunction) integral(intensity *temporal.Intensity, by, a, b float64) float64 {
	if a < 0 {
		a = 0
	}
	if b > f.period {
		b = f.period
	}
	switch a, b = a-by, b-by; {
	case a >= 0:
		return intensity.Integral(a, b)
	case b <= 0:
		return intensity.Integral(a+f.period, b+f.period)
	}
	return intensity.Integral(0, b) + intensity.Integral(a+f.period, f.period)
}
