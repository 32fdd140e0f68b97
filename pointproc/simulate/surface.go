package simulate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// A Surface says where in a window events are more likely. It is constant on each
// of Size x Size cells, and its mean is 1. A nil Surface is flat. In a region,
// only the part inside counts, and is scaled to have the mean 1 there.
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

// reaches reports a valid surface with too little of its mass in the region for the sampler to find.
func (s *Surface) reaches(w domain) error {
	if s == nil || w.region == nil || s.validate() != nil {
		return nil
	}
	corner := func(column, row int) region.Point {
		return region.Point{w.X.Lo + w.X.Length()*float64(column)/float64(s.Size), w.Y.Lo + w.Y.Length()*float64(row)/float64(s.Size)}
	}
	mass := 0.0
	for cell, value := range s.Values {
		if column, row := cell%s.Size, cell/s.Size; value > 0 {
			mass += value * w.region.BoxArea(corner(column, row), corner(column+1, row+1))
		}
		if mass > 1e-6*w.X.Length()*w.Y.Length() {
			return nil
		}
	}
	return errors.New("under a millionth of the background lies in the region; use a constant background")
}

// sampler returns a function that draws an event from the surface, at a uniform time.
func (s *Surface) sampler(w domain, rng *rand.Rand) func() event {
	if s == nil {
		return func() event { return uniformEvent(w, rng) }
	}
	sums := floats.CumSum(make([]float64, len(s.Values)), s.Values)
	within := func(v pointproc.Interval, k int) float64 {
		return min(v.Lo+float64((float64(k)+rng.Float64())/float64(s.Size)*v.Length()), v.Hi)
	}
	return func() event {
		for {
			cell, _ := slices.BinarySearch(sums, (1-rng.Float64())*sums[len(sums)-1])
			e := event{within(w.X, cell%s.Size), within(w.Y, cell/s.Size), uniform(w.T, rng)}
			if e.in(w) {
				return e
			}
		}
	}
}
