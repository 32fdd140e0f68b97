package mantel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"knoxflow/pointproc"
)

// The limits of [Test].
const (
	MaxEvents = 50_000
	MaxCount  = 10_000_000
	MaxWork   = 100_000_000_000 // pairs times (Count + 1)
)

// tie is the difference below which two values of r count as equal. The
// same terms in another order differ by rounding, which is far less.
const tie = 1e-11

// A Transform turns a distance d into (d + Constant)^Power.
type Transform struct {
	Constant float64 // not negative; in the unit of d, which is metres for a geographic pattern
	Power    float64 // from -10 to 10, and not 0
}

func (f Transform) of(d float64) float64 {
	switch f.Power {
	case -1:
		return 1 / (d + f.Constant)
	case 1:
		return d + f.Constant
	}
	return math.Pow(d+f.Constant, f.Power)
}

// Options configure [Test].
type Options struct {
	// Space and Time have powers of one sign, so that interaction raises r.
	// The zero Transform stands for 1/(d + 1).
	Space, Time Transform

	Count int // permutations, at least 1; number k is permute.Random(n, Seed, k)
	Seed  uint64
	Loop  pointproc.Loop
}

// A Result is the outcome of [Test].
type Result struct {
	Statistic float64   // r
	Null      []float64 // r of each permutation
	NullMean  float64
	P         float64 // (1 + permutations with at least r) / (1 + Count)
}

// Test runs the test. It needs three events, and transformed distances and gaps
// that are finite and vary.
func Test(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
	return testWith(ctx, p, o.withDefaults(), fastestKernel())
}

func testWith(ctx context.Context, p pointproc.Pattern, o Options, k kernel) (*Result, error) {
	if err := cmp.Or(p.Validate(), o.validate(p.Len())); err != nil {
		return nil, err
	}
	c, err := newCorrelator(ctx, p, o, k)
	if err != nil {
		return nil, err
	}
	r, err := c.all(ctx)
	if err != nil {
		return nil, err
	}
	sum, extreme := 0.0, 1
	for _, v := range r[1:] {
		sum += v
		if v >= r[0]-tie {
			extreme++
		}
	}
	return &Result{Statistic: r[0], Null: r[1:], NullMean: sum / float64(o.Count), P: float64(extreme) / float64(len(r))}, nil
}

func (o Options) withDefaults() Options {
	o.Space, o.Time = cmp.Or(o.Space, Transform{1, -1}), cmp.Or(o.Time, Transform{1, -1})
	return o
}

func (o Options) validate(n int) error {
	for _, f := range []Transform{o.Space, o.Time} {
		if !(f.Constant >= 0 && f.Constant <= math.MaxFloat64 && math.Abs(f.Power) <= 10 && f.Power != 0) {
			return fmt.Errorf("a transform has the constant %g and the power %g; give a constant of 0 or more, and a power from -10 to 10 other than 0", f.Constant, f.Power)
		}
	}
	pairs := int64(n) * int64(n-1) / 2
	switch {
	case (o.Space.Power < 0) != (o.Time.Power < 0):
		return errors.New("the powers of space and time differ in sign, so interaction would lower r; give them one sign")
	case o.Count < 1 || o.Count > MaxCount:
		return fmt.Errorf("count is %d; give 1 to %d permutations", o.Count, MaxCount)
	case n < 3:
		return fmt.Errorf("the Mantel test needs at least 3 events, and has %d", n)
	case n > MaxEvents:
		return fmt.Errorf("the Mantel test visits every pair, and %d events are over its limit of %d; use fewer, or the Knox or Jacquez test", n, MaxEvents)
	case pairs*int64(o.Count+1) > MaxWork:
		return fmt.Errorf("the %d pairs of %d events, times count + 1, are over the Mantel test's limit of %g; lower count to %d, or use the Knox or Jacquez test",
			pairs, n, float64(MaxWork), MaxWork/pairs-1)
	}
	return nil
}
