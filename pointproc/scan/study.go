package scan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
)

// A study holds what no shuffle changes. Its cases are numbered place by place.
type study struct {
	Options
	places
	steps  Steps
	window int // the most steps in a window

	bounds  *bounds
	layerOf []int32 // by the cases of a circle, in a hull

	step, stratum []int32   // by case
	size          []float64 // the cases of each stratum
	before        []int32   // the cases before each step, and then all
	share         []float64 // [step*strata+s]: the cases of stratum s before the step
}

func newStudy(p pointproc.Pattern, o Options) (*study, error) {
	if err := o.validate(p); err != nil {
		return nil, err
	}
	return studyAt(newPlaces(p, o), p, o)
}

// studyAt is newStudy for valid input whose places are known.
func studyAt(at places, p pointproc.Pattern, o Options) (*study, error) {
	o.MinCases = max(o.MinCases, 2)
	s := &study{Options: o, places: at, steps: o.Steps()}
	s.window = min(o.MaxWindow, s.steps.Half())
	labels := slices.Compact(slices.Sorted(slices.Values(o.Strata)))
	strata := max(len(labels), 1)
	if s.steps.Count*strata > MaxCells {
		return nil, fmt.Errorf("%d strata times %d steps is over the limit of %d; use fewer strata or a longer step", strata, s.steps.Count, MaxCells)
	}
	s.step, s.stratum = make([]int32, p.Len()), make([]int32, p.Len())
	s.size, s.before = make([]float64, strata), make([]int32, s.steps.Count+1)
	s.share = make([]float64, len(s.before)*strata)
	for i, event := range s.event {
		step, stratum := s.steps.Of(p.T[event]), 0
		if o.Strata != nil {
			stratum, _ = slices.BinarySearchFunc(labels, o.Strata[event], cmp.Compare)
		}
		s.step[i], s.stratum[i] = int32(step), int32(stratum)
		s.size[stratum]++
		s.before[step+1]++
		s.share[(step+1)*strata+stratum]++
	}
	for t := range s.steps.Count {
		s.before[t+1] += s.before[t]
		for k := range strata {
			s.share[(t+1)*strata+k] += s.share[t*strata+k]
		}
	}
	s.bounds, s.layerOf = newBounds(s), s.layersByCases()
	return s, nil
}

// empty reports whether no arrangement of the times has a cluster.
func (s *study) empty() bool { return s.window == 0 || len(s.step)/2 < s.MinCases }

// earliest returns the first step that can be in a window.
func (s *study) earliest() int {
	if s.Prospective {
		return s.steps.Count - s.window
	}
	return 0
}

// testedCases returns the number of cases that can be in a window.
func (s *study) testedCases() int { return len(s.step) - int(s.before[s.earliest()]) }

// expected returns the expected count of steps first to last, in a circle that
// holds so many cases of each stratum.
func (s *study) expected(held []float64, first, last int) (e float64) {
	from, to := s.share[first*len(held):], s.share[(last+1)*len(held):]
	for k, n := range held {
		e += n * (to[k] - from[k]) / s.size[k]
	}
	return e
}

// ratio returns the log-likelihood ratio of c cases out of n where e are expected.
// Without an excess, or with one that is only rounding, it is 0.
func ratio(c, e, n float64) float64 {
	if c <= e*(1+1e-12) {
		return 0
	}
	return float64(c*math.Log(c/e)) + float64((n-c)*math.Log1p((e-c)/(n-e)))
}
