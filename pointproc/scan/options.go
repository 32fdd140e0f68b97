package scan

import (
	"errors"
	"fmt"
	"math"

	"knoxflow/pointproc"
)

const (
	// MaxSteps is the most steps in a period.
	MaxSteps = 1 << 20

	// MaxCells is the most steps times strata.
	MaxCells = 1 << 24
)

// Options say which cylinders are scanned, and against which replicates.
type Options struct {
	// Prospective keeps to the windows that end with the period.
	Prospective bool

	// MaxRadius is the largest radius, itself included. It may be +Inf.
	MaxRadius float64

	// Period holds every case, and is cut into [Steps] of length Step. For dates,
	// it ends at the midnight after the last day.
	Period pointproc.Interval
	Step   float64

	// MaxWindow is the most steps in a window. Half of the period caps it.
	MaxWindow int

	// MinCases is the fewest cases in a cluster. Below 2 it is 2.
	MinCases int

	// Tolerance is the distance within which two places are one.
	Tolerance float64

	// CentreX and CentreY, if not empty, replace the places of the cases as centres.
	// A centre is a place, even if it has no case.
	CentreX, CentreY []float64

	// Strata, if not nil, labels each case with any number.
	Strata []int

	// Replicates is the number of shuffles of the times within strata. It may be 0.
	Replicates int
	Seed       uint64

	// Permutations, if not nil, replace the shuffles: in replicate k, case i takes
	// the time of case Permutations[k][i], which must be of the same stratum.
	Permutations [][]int32

	// Enough, if above 0, lets [Run] leave out the clusters that come after so many
	// and have a p of 1. To find them all can take longer than the replicates.
	Enough int

	// Check, if not nil, is given the [Estimate] before [Run] starts its search, and stops it with an error.
	Check func(Work) error

	Loop pointproc.Loop
}

// Steps cut a period from its end backwards, so only the first step can be short.
// A step holds its start and not its end, but the last holds both.
type Steps struct {
	Period pointproc.Interval
	Length float64
	Count  int
}

// rounding returns the time by which the start of a step may be misplaced.
func (s Steps) rounding() float64 {
	if s.Length == math.Trunc(s.Length) && s.Period.Hi == math.Trunc(s.Period.Hi) {
		return 0
	}
	return float64(0x1p-50 * max(math.Abs(s.Period.Lo), math.Abs(s.Period.Hi)))
}

// Steps returns the steps of valid options.
func (o Options) Steps() Steps {
	s := Steps{Period: o.Period, Length: o.Step}
	s.Count = s.since(o.Period.Lo)
	return s
}

// since returns the number of steps from the one that holds t to the last.
func (s Steps) since(t float64) int {
	return max(1, int(math.Ceil((s.Period.Hi-t-s.rounding())/s.Length)))
}

// Of returns the step, from 0, that holds a time of the period.
func (s Steps) Of(t float64) int { return s.Count - s.since(t) }

// Start returns the time at which step k starts. Start(Count) ends the period.
func (s Steps) Start(k int) float64 {
	if k == 0 {
		return s.Period.Lo
	}
	return s.Period.Hi - float64(float64(s.Count-k)*s.Length)
}

// Half returns the most whole steps that fit in half of the period.
func (s Steps) Half() int { return int((s.Period.Length() + s.rounding()) / s.Length / 2) }

func (o Options) replicates() int {
	if o.Permutations != nil {
		return len(o.Permutations)
	}
	return o.Replicates
}

func (o Options) validate(p pointproc.Pattern) error {
	if err := p.Validate(); err != nil {
		return err
	}
	centres := pointproc.Pattern{X: o.CentreX, Y: o.CentreY, T: make([]float64, len(o.CentreX)), Geographic: p.Geographic}
	if err := centres.Validate(); err != nil {
		return fmt.Errorf("among the centres, %w", err)
	}
	switch {
	case !(o.MaxRadius >= 0):
		return fmt.Errorf("the largest radius is %g; it must be 0 or more", o.MaxRadius)
	case !(o.Tolerance >= 0) || math.IsInf(o.Tolerance, 0):
		return fmt.Errorf("the tolerance is %g; it must be finite, and 0 or more", o.Tolerance)
	case !(o.Step > 0) || math.IsInf(o.Step, 0):
		return fmt.Errorf("the step is %g; it must be finite and above 0", o.Step)
	case !(o.Period.Length() >= 0):
		return fmt.Errorf("the period runs from %g to %g; it must not end before it starts", o.Period.Lo, o.Period.Hi)
	case o.Period.Length()/o.Step > MaxSteps:
		return fmt.Errorf("the period has %.0f steps, and the limit is %d; use a longer step or a shorter period", o.Period.Length()/o.Step, MaxSteps)
	case o.MaxWindow < 1:
		return fmt.Errorf("the longest window has %d steps; it needs 1 or more", o.MaxWindow)
	case o.Strata != nil && len(o.Strata) != p.Len():
		return fmt.Errorf("there are %d labels of strata for %d cases; every case needs one", len(o.Strata), p.Len())
	case o.Replicates < 0:
		return errors.New("the number of replicates is negative; it must be 0 or more")
	}
	for i, t := range p.T {
		if !o.Period.Contains(t) {
			return fmt.Errorf("case %d is at time %g, outside the period from %g to %g; drop it or widen the period", i, t, o.Period.Lo, o.Period.Hi)
		}
	}
	for k, source := range o.Permutations {
		if err := pointproc.CheckPermutation(source, p.Len()); err != nil {
			return fmt.Errorf("replicate %d: %w", k, err)
		}
		for i, label := range o.Strata {
			if o.Strata[source[i]] != label {
				return fmt.Errorf("replicate %d gives case %d a time from another stratum; permute within strata, or use none", k, i)
			}
		}
	}
	return nil
}
