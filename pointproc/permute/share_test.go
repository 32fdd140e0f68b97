package permute_test

import (
	"context"
	"errors"
	"reflect"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

// Each replicate of each loop is computed by a call of its own, which has only
// the slots of the loops before.
func TestSharedLoopsGiveTheSameResult(t *testing.T) {
	var p pointproc.Pattern
	for rng := pointproc.Stream(1, 0); p.Len() < 30; {
		x := rng.Float64()
		p.X, p.Y, p.T = append(p.X, x), append(p.Y, rng.Float64()), append(p.T, 0.8*x+0.2*rng.Float64())
	}
	errStop := errors.New("stop")
	for _, draw := range []func(context.Context, pointproc.Pattern, permute.Options) (*permute.Result, error){permute.SOP, permute.Shuffle} {
		o := permute.Options{Count: 5, Radii: lfunc.Radii{Max: 0.3, Points: 20}, Seed: 7, MaxProposals: 500}
		want, err := draw(t.Context(), p, o)
		if err != nil {
			t.Fatal(err)
		}
		kept := map[string][]reflect.Value{}
		o.Share = func(_ context.Context, label string, n int, do func(int) error, slot func(int) any) error {
			if i := len(kept[label]); i < n {
				err := do(i)
				kept[label] = append(kept[label], reflect.ValueOf(slot(i)).Elem())
				return errors.Join(err, errStop)
			}
			for i, v := range kept[label] {
				reflect.ValueOf(slot(i)).Elem().Set(v)
			}
			return nil
		}
		got, err := draw(t.Context(), p, o)
		for errors.Is(err, errStop) {
			got, err = draw(t.Context(), p, o)
		}
		if err != nil || len(kept) == 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
}
