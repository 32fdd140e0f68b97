package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/budget"
)

// MaxEvents is the most events that a model may be expected to give.
const MaxEvents = 20_000_000

// checkEvery is how many events may be drawn between looks at the context.
const checkEvery = 1 << 14

type event struct{ x, y, t float64 }

// A ParameterError is a fault in one parameter of a model. Validate methods return
// them, joined.
type ParameterError struct {
	Name    string // as in "sigma_t"
	Problem string // what follows the name in a sentence
}

func (e *ParameterError) Error() string { return e.Name + " " + e.Problem }

func parameterErrorf(name, format string, args ...any) error {
	return &ParameterError{name, fmt.Sprintf(format, args...)}
}

func checkPositive(name string, v float64) error {
	if !(v > 0) || math.IsInf(v, 0) {
		return parameterErrorf(name, "is %g; it must be a finite number above 0", v)
	}
	return nil
}

// checkSetting checks the arguments that every Simulate method takes.
func checkSetting(w domain, rng *rand.Rand) error {
	if rng == nil {
		return errors.New("the random stream is nil; make one with pointproc.Stream")
	}
	for i, v := range []pointproc.Interval{w.X, w.Y, w.T} {
		if !(v.Length() > 0) || math.IsInf(v.Length(), 0) {
			return fmt.Errorf("the window's %c runs from %g to %g; it must run from low to high and have a finite length above 0", "xyt"[i], v.Lo, v.Hi)
		}
	}
	return nil
}

func uniform(v pointproc.Interval, rng *rand.Rand) float64 {
	return min(v.Lo+float64(rng.Float64()*v.Length()), v.Hi) // no fused multiply-add
}

func gaussian(mean, sd float64, rng *rand.Rand) float64 {
	return mean + float64(sd*rng.NormFloat64()) // no fused multiply-add
}

// bin returns which of n equal parts of v holds x.
func bin(x float64, v pointproc.Interval, n int) int {
	return min(int((x-v.Lo)/v.Length()*float64(n)), n-1)
}

// toPattern sorts events, which must be in w, by time. It sorts a slice of the
// period at a time, so that it can be interrupted.
func toPattern(ctx context.Context, events []event, w domain) (pointproc.Pattern, error) {
	n := len(events)
	parts := make([][]event, n/checkEvery+1)
	for i, e := range events {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return pointproc.Pattern{}, ctx.Err()
		}
		k := bin(e.t, w.T, len(parts))
		parts[k] = append(parts[k], e)
	}
	p := pointproc.Pattern{X: make([]float64, 0, n), Y: make([]float64, 0, n), T: make([]float64, 0, n), Window: w.Window, Region: w.region}
	for _, part := range parts {
		if err := ctx.Err(); err != nil {
			return pointproc.Pattern{}, err
		}
		slices.SortFunc(part, func(a, b event) int {
			if a.t != b.t {
				return cmp.Compare(a.t, b.t)
			}
			return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.y, b.y))
		})
		for _, e := range part {
			p.X, p.Y, p.T = append(p.X, e.x), append(p.Y, e.y), append(p.T, e.t)
		}
	}
	return p, nil
}

// afford asks for the memory of drawing so many events, whose number an option sets.
// Each is held three times while they are sorted.
func afford(ctx context.Context, option string, events float64) error {
	return budget.Ask(ctx, option, events, "simulated events", 84)
}
