package raster

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"knoxflow/pointproc"
)

func span(lo, hi float64) pointproc.Interval { return pointproc.Interval{Lo: lo, Hi: hi} }

func period(lo, hi float64) pointproc.Window {
	return pointproc.Window{X: span(0, 1), Y: span(0, 1), T: span(lo, hi)}
}

func newGrid(t testing.TB, w pointproc.Window, o Options) *Grid {
	t.Helper()
	g, err := NewGrid(w, o)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func edges(v pointproc.Interval, step float64, n int) (out []float64) {
	for k := range n {
		out = append(out, v.Lo+float64(float64(k)*step))
	}
	return append(out, v.Hi)
}

func inBin(v float64, edges []float64, k int) bool {
	return edges[k] <= v && (v < edges[k+1] || k == len(edges)-2)
}

// nearEdge is on an edge, one float to either side of it, or anywhere.
func nearEdge(edges []float64, rng *rand.Rand) float64 {
	lo, hi, edge := edges[0], edges[len(edges)-1], edges[rng.IntN(len(edges))]
	return []float64{edge, math.Nextafter(edge, lo), math.Nextafter(edge, hi), min(hi, lo+rng.Float64()*(hi-lo))}[rng.IntN(4)]
}

func TestEachEqualsBruteForce(t *testing.T) {
	rng := pointproc.Stream(1, 0)
	for trial := range 200 {
		o := Options{Rows: 1 + rng.IntN(7), Cols: 1 + rng.IntN(7), Frames: 1 + rng.IntN(4), Horizon: 1 + rng.IntN(3),
			Step: []float64{1, 0.1, 1.0 / 3, 86400e6}[rng.IntN(4)], TimeFirst: trial%2 == 0, Counts: trial%4 < 2}
		n := o.Frames + o.Horizon + rng.IntN(30)
		if trial < 4 {
			n += 2500 // more frames than one pass of the sort can order
		}
		start := float64(rng.IntN(100)-50) * o.Step
		w := pointproc.Window{X: span(-0.3, 0.1+rng.Float64()), Y: span(39.1, 39.2+rng.Float64()),
			T: span(start, start+(float64(n)-0.4*float64(rng.IntN(2)))*o.Step)}
		xs, ys, ts := edges(w.X, w.X.Length()/float64(o.Cols), o.Cols), edges(w.Y, w.Y.Length()/float64(o.Rows), o.Rows), edges(w.T, o.Step, n)
		var p pointproc.Pattern
		for range rng.IntN(100) {
			p.X, p.Y, p.T = append(p.X, nearEdge(xs, rng)), append(p.Y, nearEdge(ys, rng)), append(p.T, nearEdge(ts, rng))
		}
		occupied := func(row, col, frame int) (n uint8) {
			for i := range p.Len() {
				if inBin(p.T[i], ts, frame) && inBin(p.X[i], xs, col) && inBin(p.Y[i], ys, row) {
					n++
				}
			}
			if !o.Counts {
				return min(n, 1)
			}
			return n
		}

		g, next, most := newGrid(t, w, o), 0, uint8(0)
		err := g.Each(t.Context(), p, func(sample int, features, targets []uint8) error {
			target := next + o.Frames - 1 + o.Horizon
			wantFeatures, wantTargets := make([]uint8, o.Rows*o.Cols*o.Frames), make([]uint8, o.Rows*o.Cols)
			for row := range o.Rows {
				for col := range o.Cols {
					wantTargets[row*o.Cols+col] = occupied(row, col, target)
					for f := range o.Frames {
						at := (row*o.Cols+col)*o.Frames + f
						if o.TimeFirst {
							at = (f*o.Rows+row)*o.Cols + col
						}
						wantFeatures[at] = occupied(row, col, next+f)
					}
				}
			}
			if sample != next || !bytes.Equal(features, wantFeatures) || !bytes.Equal(targets, wantTargets) || g.TargetTime(sample) != span(ts[target], ts[target+1]) {
				t.Fatalf("trial %d, %+v: sample %d is wrong", trial, o, next)
			}
			next, most = next+1, max(most, slices.Max(wantFeatures), slices.Max(wantTargets))
			return nil
		})
		if want := n - o.Frames - o.Horizon + 1; err != nil || next != want || g.Samples() != want {
			t.Fatalf("trial %d: emitted %d of %d samples, want %d (error %v)", trial, next, g.Samples(), want, err)
		}
		if got, err := g.MaxCount(t.Context(), p); err != nil || o.Counts && got != int(most) {
			t.Fatalf("trial %d: the largest count is %d, want %d (error %v)", trial, got, most, err)
		}
	}
}

// heaped returns the one target value of n events that share a cell and a time.
func heaped[V Value](t *testing.T, n int, time float64) (value V, err error) {
	g := newGrid(t, period(0, 3), Options{Rows: 1, Cols: 1, Frames: 1, Horizon: 2, Step: 1, Counts: true})
	p := pointproc.Pattern{X: make([]float64, n), Y: make([]float64, n), T: slices.Repeat([]float64{time}, n)}
	err = Each(t.Context(), g, p, func(_ int, _, targets []V) error {
		value = targets[0]
		return nil
	})
	return value, err
}

func TestCountsNeverWrap(t *testing.T) {
	if v, err := heaped[uint8](t, 255, 2); v != 255 || err != nil {
		t.Errorf("255 as uint8: got %d, %v", v, err)
	}
	if _, err := heaped[uint8](t, 256, 2); err == nil || !strings.Contains(err.Error(), "256 events") {
		t.Errorf("256 as uint8: got %v", err)
	}
	if v, err := heaped[uint8](t, 256, 1); v != 0 || err != nil {
		t.Errorf("256 in a frame that no sample has: got %d, %v", v, err)
	}
	if _, err := heaped[uint16](t, 65536, 0); err == nil {
		t.Error("65536 was taken as uint16")
	}
	if v, err := heaped[uint32](t, 65536, 2); v != 65536 || err != nil {
		t.Errorf("65536 as uint32: got %d, %v", v, err)
	}
}

func TestFramesOfAPeriod(t *testing.T) {
	for _, c := range []struct {
		lo, hi, step float64
		samples      int
		share        float64
	}{
		{0, 500, 1, 486, 1},
		{500, 730, 1, 216, 1},
		{0, 15, 1, 1, 1},
		{0, 2.9, 0.1, 15, 1},    // the quotient is just below 29
		{0, 0.56, 0.01, 42, 1},  // and here just above 56
		{0, 1, 1.0 / 49, 35, 1}, // 49 steps fall short of 1
		{1e6, 1e6 + 2.1, 0.1, 7, 1},
		{0, 20.25, 1, 7, 0.25},
		{1.5e15, 1.5e15 + 20*86400e6 + 1e3, 86400e6, 7, 1 / 86400e3},
	} {
		g := newGrid(t, period(c.lo, c.hi), Options{Rows: 1, Cols: 1, Frames: 14, Horizon: 1, Step: c.step})
		if g.Samples() != c.samples || g.LastFrameShare() != c.share || g.TargetTime(g.Samples()-1).Hi != c.hi {
			t.Errorf("%+v: got %d samples and a share of %v", c, g.Samples(), g.LastFrameShare())
		}
	}
}

func TestAcrossTheAntimeridianWithNoHeight(t *testing.T) {
	p := pointproc.Pattern{X: []float64{170, -179, -170}, Y: []float64{5, 5, 5}, T: []float64{0, 0, 2}, Geographic: true}
	g := newGrid(t, p.Bounds(), Options{Rows: 1, Cols: 4, Frames: 1, Horizon: 1, Step: 1})
	var got []uint8
	err := g.Each(t.Context(), p, func(_ int, features, targets []uint8) error {
		got = slices.Concat(got, features, targets)
		return nil
	})
	if want := []uint8{1, 0, 1, 0, 0, 0, 0, 1}; err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestErrors(t *testing.T) {
	try := func(w pointproc.Window, change func(*Options), x, y, time float64) error {
		o := Options{Rows: 2, Cols: 2, Frames: 2, Horizon: 1, Step: 1}
		if change != nil {
			change(&o)
		}
		g, err := NewGrid(w, o)
		if err != nil {
			return err
		}
		return g.Each(t.Context(), pointproc.Pattern{X: []float64{x}, Y: []float64{y}, T: []float64{time}},
			func(int, []uint8, []uint8) error { return errors.New("emit failed") })
	}
	w := period(0, 10)
	for want, err := range map[string]error{
		"0 rows":             try(w, func(o *Options) { o.Rows = 0 }, 0, 0, 0),
		"frames is -1":       try(w, func(o *Options) { o.Frames = -1 }, 0, 0, 0),
		"horizon is 0":       try(w, func(o *Options) { o.Horizon = 0 }, 0, 0, 0),
		"horizon is 9223":    try(w, func(o *Options) { o.Horizon = math.MaxInt64 }, 0, 0, 0),
		"step is NaN":        try(w, func(o *Options) { o.Step = math.NaN() }, 0, 0, 0),
		"coarser grid":       try(w, func(o *Options) { o.Rows, o.Cols = 1<<32, 1<<32 }, 0, 0, 0),
		"1e+13 frames":       try(w, func(o *Options) { o.Step = 1e-12 }, 0, 0, 0),
		"lost in the round":  try(period(1e18, 1e18+1024), nil, 0, 0, 1e18),
		"it has 2 frames":    try(period(0, 2), nil, 0, 0, 0),
		"it has 0 frames":    try(period(3, 3), nil, 0, 0, 3),
		"t runs from 9 to 0": try(period(9, 0), nil, 0, 0, 0),
		"too narrow":         try(pointproc.Window{Y: w.Y, T: w.T}, nil, 0, 0, 0),
		"x = 2, outside":     try(w, nil, 2, 0, 0),
		"y = -1, outside":    try(w, nil, 0, -1, 0),
		"t = 11, outside":    try(w, nil, 0, 0, 11),
		"finite":             try(w, nil, math.NaN(), 0, 0),
		"emit failed":        try(w, nil, 0, 0, 0),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	err := newGrid(t, period(0, 10), Options{Rows: 1, Cols: 1, Frames: 1, Horizon: 1, Step: 1}).Each(ctx, pointproc.Pattern{}, func(int, []uint8, []uint8) error {
		calls++
		cancel()
		return nil
	})
	if calls != 1 || !errors.Is(err, context.Canceled) {
		t.Errorf("%d calls, error %v", calls, err)
	}
}

// BenchmarkEach copies every sample out, as a writer would.
func BenchmarkEach(b *testing.B) {
	rng := pointproc.Stream(1, 0)
	var p pointproc.Pattern
	for range 3000 {
		p.X, p.Y, p.T = append(p.X, rng.Float64()), append(p.Y, rng.Float64()), append(p.T, 500*rng.Float64())
	}
	for name, timeFirst := range map[string]bool{"time_last": false, "time_first": true} {
		b.Run(name, func(b *testing.B) {
			g := newGrid(b, period(0, 500), Options{Rows: 25, Cols: 25, Frames: 14, Horizon: 1, Step: 1, TimeFirst: timeFirst})
			out := make([]uint8, 0, g.Samples()*25*25*15)
			b.SetBytes(int64(cap(out)))
			for b.Loop() {
				out = out[:0]
				if err := g.Each(b.Context(), p, func(_ int, features, targets []uint8) error {
					out = append(append(out, features...), targets...)
					return nil
				}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
