package pointproc

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func onEquator(longitudes ...float64) Pattern {
	n := len(longitudes)
	return Pattern{X: longitudes, Y: make([]float64, n), T: make([]float64, n), Geographic: true}
}

func TestValidate(t *testing.T) {
	one := []float64{1}
	for want, p := range map[string]Pattern{
		"1 x, 0 y and 1 t": {X: one, T: one},
		"x = NaN":          {X: []float64{math.NaN()}, Y: one, T: one},
		"t = +Inf":         {X: one, Y: one, T: []float64{math.Inf(1)}},
		"longitude -181":   onEquator(0, -181),
		"latitude 91":      {X: one, Y: []float64{91}, T: one, Geographic: true},
	} {
		if err := p.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
	for _, p := range []Pattern{{}, onEquator(-180, 360), {X: []float64{1e6}, Y: []float64{1e6}, T: one}} {
		if err := p.Validate(); err != nil {
			t.Error(err)
		}
	}
}

func TestPermuted(t *testing.T) {
	p := Pattern{X: []float64{1, 2, 3}, Y: []float64{4, 5, 6}, T: []float64{10, 20, 30}}
	got, err := p.Permuted([]int32{1, 2, 0})
	if err != nil || !slices.Equal(got.T, []float64{20, 30, 10}) || !slices.Equal(got.X, p.X) || p.T[0] != 10 {
		t.Errorf("got %v, %v from %v", got, err, p)
	}
	for _, source := range [][]int32{nil, {0, 1}, {0, 1, 1}, {0, 1, 3}, {-1, 0, 1}} {
		if _, err := p.Permuted(source); err == nil {
			t.Errorf("%v was accepted", source)
		}
	}
}

func TestBoundsOfLongitudes(t *testing.T) {
	for _, c := range []struct {
		p    Pattern
		want Interval
	}{
		{onEquator(), Interval{}},
		{onEquator(-84, -85), Interval{-85, -84}},
		{onEquator(170, -170, 179), Interval{170, 190}},
		{onEquator(359, 1), Interval{359, 361}},
		{onEquator(-170, -110, -50, 10, 70, 130, 175), Interval{-170, 175}},
		{Pattern{X: []float64{-170, 170}, Y: []float64{0, 0}, T: []float64{0, 0}}, Interval{-170, 170}},
	} {
		if got := c.p.Bounds().X; got != c.want {
			t.Errorf("%v: got %v, want %v", c.p.X, got, c.want)
		}
	}
}

func TestBoundsHoldEveryEvent(t *testing.T) {
	rng := Stream(1, 0)
	for range 5000 {
		var longitudes []float64
		for range 1 + rng.IntN(5) {
			longitudes = append(longitudes, float64(rng.IntN(5401)-1800)/10)
		}
		p := onEquator(slices.Clone(longitudes)...)
		w := p.Bounds()
		if got := span(p.Unwrapped(w).X); got != w.X || !slices.Equal(p.X, longitudes) {
			t.Fatalf("%v: the bounds are %v, but the events span %v", longitudes, w.X, got)
		}
	}
}

func TestRescale(t *testing.T) {
	p := Pattern{X: []float64{170, -170, 175}, Y: []float64{3, 3, 3}, T: []float64{8, 0, 2}, Geographic: true}
	want := Pattern{X: []float64{0, 1, 0.25}, Y: []float64{0, 0, 0}, T: []float64{1, 0, 0.25}, Window: UnitCube()}
	if got, err := p.Rescale(p.Bounds(), UnitCube()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	if _, err := p.Rescale(UnitCube(), UnitCube()); err == nil || !strings.Contains(err.Error(), "x = 170, outside") {
		t.Errorf("an event outside the window gave error %v", err)
	}
	if _, err := p.Rescale(p.Bounds(), Window{}); err == nil || !strings.Contains(err.Error(), "cannot scale x") {
		t.Errorf("an empty target gave error %v", err)
	}
}

func TestRescaleMapsEndsToEnds(t *testing.T) {
	rng := Stream(2, 0)
	for range 1000 {
		ends := []float64{-rng.ExpFloat64(), rng.ExpFloat64()}
		p, to := Pattern{X: ends, Y: ends, T: ends}, Interval{-rng.ExpFloat64(), rng.ExpFloat64()}
		if got, err := p.Rescale(p.Bounds(), Window{to, to, to}); err != nil || got.Bounds() != got.Window {
			t.Fatalf("got %v, %v; want events at the ends of %v", got.T, err, to)
		}
	}
}

func TestStreamsRepeatAndDiffer(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(30) {
		for k := range 30 {
			first := Stream(seed, k).Uint64()
			if seen[first] || first != Stream(seed, k).Uint64() {
				t.Fatalf("stream %d of seed %d is shared or not repeatable", k, seed)
			}
			seen[first] = true
		}
	}
}

func TestNilLoopStopsEarly(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	failure := errors.New("failure")
	for _, c := range []struct {
		second func() error
		calls  []int
		err    error
	}{
		{func() error { return nil }, []int{0, 1, 2}, nil},
		{func() error { return failure }, []int{0, 1}, failure},
		{func() error { cancel(); return nil }, []int{0, 1}, context.Canceled},
	} {
		var calls []int
		err := Loop(nil).Run(ctx, "calls", 3, func(i int) error {
			calls = append(calls, i)
			if i == 1 {
				return c.second()
			}
			return nil
		})
		if !slices.Equal(calls, c.calls) || !errors.Is(err, c.err) {
			t.Errorf("got %v, %v; want %v, %v", calls, err, c.calls, c.err)
		}
	}
}
