package scan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/combin"

	"knoxflow/pointproc"
)

// This file has nulls that cluster as the past did. They ask whether a cluster is
// larger than the process usually makes, where a shuffle asks whether there is any.

// A Draw returns replicate k, within the period of the scan, and its strata if the scan has any.
type Draw func(k int) (p pointproc.Pattern, strata []int, err error)

// Drawn returns the maxima of o.Replicates patterns, each scanned as o says.
func Drawn(ctx context.Context, o Options, draw Draw) (Null, error) {
	return maximaOf(ctx, o, draw, newStudy)
}

func maximaOf(ctx context.Context, o Options, draw Draw, setUp func(pointproc.Pattern, Options) (*study, error)) (Null, error) {
	null := make(Null, max(o.Replicates, 0))
	err := o.Loop.Run(ctx, "replicates", len(null), func(k int) error {
		p, strata, err := draw(k)
		if err != nil {
			return err
		}
		one := o
		one.Strata, one.Loop, one.Permutations = strata, nil, nil
		s, err := setUp(p, one)
		if err != nil {
			return err
		}
		null[k], err = s.maximum(ctx)
		return err
	})
	return null, err
}

// A History is the first steps of a prospective scan, before all of its windows.
//
// Its patterns are the scan's own cases, with the period turned like a wheel until
// a step of the history comes last. So they have the places, length, volume and
// recording of the data, and later cases count only in their places' totals.
// A stratum goes with a case's time, as a weekday does.
type History struct {
	cases   pointproc.Pattern
	places  places
	options Options
	steps   int
}

// NewHistory takes the first so many steps as history.
func NewHistory(p pointproc.Pattern, o Options, steps int) (*History, error) {
	if err := o.validate(p); err != nil {
		return nil, err
	}
	o.MaxWindow = max(min(o.MaxWindow, o.Steps().Half()), 1)
	switch untested := o.Steps().Count - o.MaxWindow; {
	case !o.Prospective:
		return nil, errors.New("a retrospective scan tests every step, so none is history; scan prospectively")
	case steps > untested:
		return nil, fmt.Errorf("a history of %d steps reaches the windows under test, where an outbreak would hide itself; it may have %d", steps, untested)
	case steps < o.MaxWindow:
		return nil, fmt.Errorf("a history of %d steps holds no window of %d; use a longer one", steps, o.MaxWindow)
	}
	return &History{p, newPlaces(p, o), o, steps}, nil
}

// Windows returns how many of the longest windows fit in the history without overlap.
func (h *History) Windows() int { return h.steps / h.options.MaxWindow }

// Permuted returns a null from permutations of the first cases, which must include all
// those of the history. In permutation k, case i takes the time of case sources[k][i].
//
// The replicates take the permutations in turn, and each ends on a random step. With one
// end for all, they would share that step's chance number of cases. There should be no
// more replicates than permutations times [History.Windows], or they repeat each other.
func (h *History) Permuted(ctx context.Context, sources [][]int32) (Null, error) {
	if len(sources) == 0 {
		return nil, errors.New("there are no permutations; give one or more")
	}
	o, n := h.options, len(sources[0])
	steps := o.Steps()
	if n > h.cases.Len() || slices.ContainsFunc(h.cases.T[n:], func(t float64) bool { return steps.Of(t) < h.steps }) {
		return nil, fmt.Errorf("the first %d of %d cases are permuted, and the history is not among them; sort the cases by time, and permute all of it", n, h.cases.Len())
	}
	if slices.ContainsFunc(h.cases.T[:n], func(t float64) bool { return steps.Of(t) >= steps.Count-o.MaxWindow }) {
		return nil, errors.New("a case in the windows under test is permuted, so an outbreak would hide itself; permute only earlier ones")
	}
	for k, source := range sources {
		if err := pointproc.CheckPermutation(source, n); err != nil {
			return nil, fmt.Errorf("permutation %d: %w", k, err)
		}
	}
	return h.maxima(ctx, o, func(k int) (pointproc.Pattern, []int, error) {
		end := o.MaxWindow + pointproc.Stream(o.Seed, k).IntN(h.steps-o.MaxWindow+1)
		return h.turned(sources[k%len(sources)], end)
	})
}

// Observed returns the maxima of the history as it happened, in at most so many of its
// last windows, which do not overlap. A null that suits the process finds few of them extreme.
func (h *History) Observed(ctx context.Context, most int) (Null, error) {
	o := h.options
	o.Replicates = min(most, h.Windows())
	return h.maxima(ctx, o, func(k int) (pointproc.Pattern, []int, error) { return h.turned(nil, h.steps-k*o.MaxWindow) })
}

// maxima is [Drawn] for patterns that have the history's places.
func (h *History) maxima(ctx context.Context, o Options, draw Draw) (Null, error) {
	return maximaOf(ctx, o, draw, func(p pointproc.Pattern, o Options) (*study, error) { return studyAt(h.places, p, o) })
}

// Signals counts the observed maxima whose p is at most level. It also returns the chance of so
// many or more were they replicates too, which is beta-binomial since the null is itself a sample.
func (n Null) Signals(observed Null, level float64) (signals int, p float64) {
	for _, llr := range observed {
		if n.P(llr) <= level {
			signals++
		}
	}
	if signals == 0 {
		return 0, 1
	}
	ranks, trials := float64(len(n)+1), float64(len(observed))
	a := math.Floor(level * ranks * (1 + tie))
	for k := float64(signals); k <= trials; k++ {
		p += math.Exp(combin.LogGeneralizedBinomial(trials, k) + mathext.Lbeta(k+a, trials-k+ranks-a) - mathext.Lbeta(a, ranks-a))
	}
	return signals, p
}

// turned permutes the first cases by source, and turns the period to stop before step end.
func (h *History) turned(source []int32, end int) (pointproc.Pattern, []int, error) {
	p, strata, steps := h.cases, slices.Clone(h.options.Strata), h.options.Steps()
	p.T = make([]float64, p.Len())
	for i := range p.T {
		from := i
		if i < len(source) {
			from = int(source[i])
		}
		step := (steps.Of(h.cases.T[from]) + steps.Count - end) % steps.Count
		p.T[i] = (steps.Start(step) + steps.Start(step+1)) / 2
		if strata != nil {
			strata[i] = h.options.Strata[from]
		}
	}
	return p, strata, nil
}
