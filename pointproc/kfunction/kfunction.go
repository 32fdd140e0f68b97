package kfunction

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/budget"
	"knoxflow/pointproc/internal/spatial"
)

// The limits of [Estimate].
const (
	MaxGrid   = 100 // distances, and times
	MaxCount  = 1_000_000
	MaxPairs  = 40_000_000      // within the largest distance; each takes about 25 bytes, or 1 if few are close in time
	MaxWork   = 100_000_000_000 // (pairs + 10 events + 10 cells) times (Count + 1)
	MaxWeight = 1e6             // an edge weight above this counts as unbounded
)

// Options configure [Estimate].
type Options struct {
	// Distances and Times rise, from 0 or more. See [DefaultDistances] and [DefaultTimes].
	Distances, Times []float64

	Count int // permutations, at least 1
	Seed  uint64
	Loop  pointproc.Loop
}

// A Cell is the estimate at one distance and lag.
type Cell struct {
	S, T        float64
	KS, KT, KST float64
	D           float64

	// SE is the standard deviation of D over all permutations, as splancs gives it: exact
	// when each pair's two weights in space, and its two in time, are replaced by their mean.
	SE float64

	// PAdjusted tests for an excess, allowing for the whole grid: it is the Monte Carlo p of
	// the cell's standardised √K(s, t) among the permutations' greatest. The root keeps
	// the cells that expect almost no pair from drowning the rest.
	PAdjusted float64

	score float64
}

// D0 returns D / (KS KT), the excess as a share of what independence gives. It is NaN if that is 0.
func (c Cell) D0() float64 { return c.D / (c.KS * c.KT) }

// standardised is close to (kst - KS KT) / SE where many pairs are expected.
func (c Cell) standardised(kst float64) float64 {
	if c.SE == 0 {
		return math.Inf(-1)
	}
	root := math.Sqrt(c.KS * c.KT)
	return 2 * root * (math.Sqrt(kst) - root) / c.SE
}

// A Result is the outcome of [Estimate].
type Result struct {
	Cells     []Cell // by distance, and then by time
	Area      float64
	Pairs     int     // unordered, within the largest distance
	MaxWeight float64 // the greatest w

	Statistic float64   // the sum of D
	Null      []float64 // that of each permutation
	P         float64   // (1 + permutations with at least the statistic) / (1 + Count)
}

// Strongest returns the cell whose excess is least like chance, which has the least PAdjusted.
func (r *Result) Strongest() Cell {
	return slices.MaxFunc(r.Cells, func(a, b Cell) int { return cmp.Compare(a.score, b.score) })
}

// Estimate needs four events, all in the pattern's window and region.
func Estimate(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
	return estimate(ctx, p, o, (*places).sweepPays)
}

func estimate(ctx context.Context, p pointproc.Pattern, o Options, sweeps func(*places, *spatial.Pairs, float64) bool) (*Result, error) {
	if err := cmp.Or(o.Validate(), validate(p)); err != nil {
		return nil, err
	}
	p = sorted(p)
	area, err := newStudyArea(p)
	if err != nil {
		return nil, err
	}
	if err := area.checkHolds(p); err != nil {
		return nil, err
	}
	near, err := findPairs(ctx, p, o)
	if err != nil {
		return nil, err
	}
	r := &Result{Area: area.size, Pairs: near.Len()}
	at := newPlaces(p, area, near.A, o.Distances)
	keep := !sweeps(at, near, closeShare(p.T, slices.Max(o.Times)))
	kept := 0.0
	if keep {
		kept = pairBytes
	}
	packed, err := near.Pack(budget.Scaled(ctx, "distances", 1), kept)
	if err != nil {
		return nil, err
	}
	space, err := weighPairs(ctx, at, packed, keep, o.Loop)
	if err != nil {
		return nil, err
	}
	r.MaxWeight = space.maxWeight
	n := float64(p.Len())
	pairs, period := n*(n-1), p.Window.T.Length()
	inTime := timeSums(p.T, p.Window.T, o.Times)
	for i, w := range space.sums {
		for j, v := range inTime {
			r.Cells = append(r.Cells, Cell{
				S: o.Distances[i], T: o.Times[j], KS: area.size * w.total / pairs, KT: period * v.total / pairs,
				SE: area.size * period / pairs * math.Sqrt(variance(w, v, n)),
			})
		}
	}
	if err := r.test(ctx, p, space, area.size*period/pairs, o); err != nil {
		return nil, err
	}
	return r, nil
}

// Validate reports a grid or a count that cannot be used.
func (o Options) Validate() error {
	if o.Count < 1 || o.Count > MaxCount {
		return fmt.Errorf("count is %d; give 1 to %d permutations", o.Count, MaxCount)
	}
	return cmp.Or(CheckGrid("distances", o.Distances), CheckGrid("times", o.Times))
}

// CheckGrid reports a list of distances or times that cannot be used.
func CheckGrid(name string, values []float64) error {
	if len(values) == 0 || len(values) > MaxGrid {
		return fmt.Errorf("%s has %d values; give 1 to %d", name, len(values), MaxGrid)
	}
	for i, v := range values {
		if !(v >= 0 && v <= math.MaxFloat64) || i > 0 && v <= values[i-1] {
			return fmt.Errorf("value %d of %s is out of order or range; give finite values that rise, from 0 or more", i+1, name)
		}
	}
	return nil
}

func validate(p pointproc.Pattern) error {
	if err := p.Validate(); err != nil {
		return err
	}
	period := p.Window.T
	switch {
	case p.Len() < 4:
		return fmt.Errorf("the K function needs at least 4 events, and has %d", p.Len())
	case slices.Min(p.T) == slices.Max(p.T):
		return errors.New("all the events have one time, so there are no lags to measure; check the column of times")
	case !period.Contains(slices.Min(p.T)) || !period.Contains(slices.Max(p.T)) || math.IsInf(period.Length(), 0):
		return fmt.Errorf("the times run from %g to %g, and the window from %g to %g; give a finite window that holds them", slices.Min(p.T), slices.Max(p.T), period.Lo, period.Hi)
	}
	return nil
}

// sorted orders the events by time and then place, with longitudes as in the window.
func sorted(p pointproc.Pattern) pointproc.Pattern {
	p = p.Unwrapped(p.Window)
	events := make([][3]float64, p.Len())
	for i := range events {
		events[i] = [3]float64{p.T[i], p.X[i], p.Y[i]}
	}
	slices.SortFunc(events, func(a, b [3]float64) int { return slices.Compare(a[:], b[:]) })
	p.T, p.X, p.Y = make([]float64, len(events)), make([]float64, len(events)), make([]float64, len(events))
	for i, e := range events {
		p.T[i], p.X[i], p.Y[i] = e[0], e[1], e[2]
	}
	return p
}

// findPairs refuses, by counting, more than the limits allow.
func findPairs(ctx context.Context, p pointproc.Pattern, o Options) (*spatial.Pairs, error) {
	affordable := MaxWork/int64(o.Count+1) - 10*int64(p.Len()+len(o.Distances)*len(o.Times))
	if affordable < 0 {
		return nil, fmt.Errorf("%d permutations of %d events are over the limit on work; lower count", o.Count, p.Len())
	}
	largest := slices.Max(o.Distances)
	near, err := spatial.Count(ctx, spatial.Scope{A: p, B: p, One: true, Radius: largest, Limit: int(min(MaxPairs, affordable)), Loop: o.Loop})
	switch {
	case !errors.Is(err, spatial.ErrTooManyPairs):
		return near, err
	case affordable < MaxPairs:
		return nil, fmt.Errorf("over %d pairs of events are within the largest distance, %g, which is the limit for %d permutations; lower count, or give shorter distances", affordable, largest, o.Count)
	}
	return nil, fmt.Errorf("over %d pairs of events are within the largest distance, %g, which is the limit; give shorter distances, or fewer events", MaxPairs, largest)
}
