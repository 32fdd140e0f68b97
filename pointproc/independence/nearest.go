package independence

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/temporal"
)

// mostLevels bounds the length of a Dutilleul curve.
const mostLevels = 1000

// A DutilleulResult holds the distance from each event of X to the nearest of Y,
// and the quantiles of those distances with their band. A replicate without events
// has infinite distances.
type DutilleulResult struct {
	Distances []float64
	Levels    []float64 // i/n for each of the n events, or 1,000 of those, evenly spread
	Band
}

// Dutilleul compares the nearest distances from x to y, which do not wrap, with
// those to processes drawn from a model of y.
func Dutilleul(ctx context.Context, x, y []float64, model Model, o Replicates) (*DutilleulResult, error) {
	if err := checkTimes(math.MaxFloat64, x, y); err != nil {
		return nil, err
	}
	if model == nil {
		return nil, errors.New("y needs a model")
	}
	n := len(x)
	r := &DutilleulResult{Distances: nearest(x, y), Levels: make([]float64, min(n, mostLevels))}
	if err := o.check(2*len(r.Levels) + 8); err != nil {
		return nil, err
	}
	if err := o.afford(ctx, 8*len(r.Levels)+32); err != nil {
		return nil, err
	}
	for k := range r.Levels {
		r.Levels[k] = float64(int64(k+1)*int64(n)/int64(len(r.Levels))) / float64(n)
	}
	quantiles := func(distances []float64) []float64 {
		slices.Sort(distances)
		curve := make([]float64, len(r.Levels))
		for k, level := range r.Levels {
			curve[k] = temporal.Quantile(distances, level)
		}
		return curve
	}
	curves := make([][]float64, o.Count)
	err := o.Loop.Run(ctx, "replicates", o.Count, func(b int) error {
		curves[b] = quantiles(nearest(x, model(make([]float64, 0, len(y)+len(y)/4), pointproc.Stream(o.Seed, b))))
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.Band = newBand(quantiles(slices.Clone(r.Distances)), curves)
	return r, nil
}

func nearest(x, y []float64) []float64 {
	distances, next := make([]float64, len(x)), 0
	for i, t := range x {
		for next < len(y) && y[next] < t {
			next++
		}
		if distances[i] = math.Inf(1); next < len(y) {
			distances[i] = y[next] - t
		}
		if next > 0 {
			distances[i] = min(distances[i], t-y[next-1])
		}
	}
	return distances
}
