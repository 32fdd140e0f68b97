package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc"
)

// A Surface says where in a window events are more likely. It is constant on each
// of Size x Size cells, and its mean is 1. A nil Surface is flat.
type Surface struct {
	Size   int
	Values []float64 // by rows from the lowest y, each from the lowest x
}

func (s *Surface) validate() error {
	if s == nil {
		return nil
	}
	if s.Size < 1 || len(s.Values) != s.Size*s.Size || !(slices.Min(s.Values) >= 0) || !(math.Abs(floats.Sum(s.Values)/float64(len(s.Values))-1) < 1e-6) {
		return fmt.Errorf("the surface needs %d x %[1]d values of 0 or more, with the mean 1", s.Size)
	}
	return nil
}

// sampler returns a function that draws an event from the surface, at a uniform time.
func (s *Surface) sampler(w pointproc.Window, rng *rand.Rand) func() event {
	if s == nil {
		return func() event { return uniformEvent(w, rng) }
	}
	sums := floats.CumSum(make([]float64, len(s.Values)), s.Values)
	within := func(v pointproc.Interval, k int) float64 {
		return min(v.Lo+float64((float64(k)+rng.Float64())/float64(s.Size)*v.Length()), v.Hi)
	}
	return func() event {
		cell, _ := slices.BinarySearch(sums, (1-rng.Float64())*sums[len(sums)-1])
		return event{within(w.X, cell%s.Size), within(w.Y, cell/s.Size), uniform(w.T, rng)}
	}
}
