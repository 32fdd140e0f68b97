package clock

import "testing"

func TestGrain(t *testing.T) {
	for _, c := range []struct {
		a, b []float64
		want int64
	}{
		{[]float64{-11}, []float64{7, 19, 31}, 6},
		{[]float64{1.7e15}, []float64{1.7e15 + 3, 1.7e15 + 5}, 1},
		{[]float64{4}, []float64{4}, 1},
		{[]float64{0.5}, []float64{1, 2}, 0},
		{[]float64{1}, []float64{1e300}, 0},
	} {
		if got := Grain(c.a, c.b); got != c.want {
			t.Errorf("%v and %v: got %d, want %d", c.a, c.b, got, c.want)
		}
	}
}
