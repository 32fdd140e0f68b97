package pairs

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

func evenRadii(reach float64, points int) []float64 {
	radii := make([]float64, points)
	for k := range radii {
		radii[k] = float64(k) * (reach / float64(points-1))
	}
	radii[points-1] = reach
	return radii
}

// bruteForce is the definition of a Histogram.
func bruteForce(p pointproc.Pattern, radii []float64) Histogram {
	h := make(Histogram, len(radii))
	for i := range p.T {
		for j := range i {
			dx, dy, dt := p.X[i]-p.X[j], p.Y[i]-p.Y[j], p.T[i]-p.T[j]
			d := math.Sqrt(float64(dx*dx) + float64(dy*dy) + float64(dt*dt))
			if k := slices.IndexFunc(radii, func(r float64) bool { return d < r }); k >= 0 {
				h[k]++
			}
		}
	}
	return h
}

// awkwardCase draws radii and a pattern whose axes may be tied, on a lattice of
// the radii, clustered, far from the origin or spread over all of float64.
func awkwardCase(rng *rand.Rand) (pointproc.Pattern, []float64) {
	reach := []float64{0.3, 0.05, 1, 7, 1e-100, 1e100, 0.01 + rng.Float64()}[rng.IntN(7)]
	radii := evenRadii(reach, []int{2, 4, 11, 100, 2 + rng.IntN(200)}[rng.IntN(5)])
	axes := []func() float64{
		func() float64 { return 3 * reach * rng.Float64() },
		func() float64 { return reach * (float64(rng.IntN(4)) + rng.NormFloat64()/30) },
		func() float64 { return radii[rng.IntN(len(radii))] },
		func() float64 { return float64(rng.IntN(13)-6) * radii[1] },
		func() float64 { return float64(rng.IntN(25)) * reach / cellsPerReach },
		func() float64 { return reach * (1e15 + float64(rng.IntN(20))/8) },
		func() float64 { return []float64{0, 0, 5e-324, reach, math.MaxFloat64, -math.MaxFloat64}[rng.IntN(6)] },
		func() float64 { return -2 },
	}
	n := 1 + rng.IntN(90)
	column := func() []float64 {
		draw, v := axes[rng.IntN(len(axes))], make([]float64, n)
		for i := range v {
			v[i] = draw()
		}
		return v
	}
	return pointproc.Pattern{X: column(), Y: column(), T: column()}, radii
}

func uniform(n int) pointproc.Pattern {
	rng := pointproc.Stream(1, n)
	var p pointproc.Pattern
	for range n {
		p.X, p.Y, p.T = append(p.X, rng.Float64()), append(p.Y, rng.Float64()), append(p.T, rng.Float64())
	}
	return p
}

func mustCount(t testing.TB, p pointproc.Pattern, radii []float64, kernel Kernel) (*State, Histogram) {
	t.Helper()
	g, err := NewGrid(t.Context(), p, radii, kernel)
	if err != nil {
		t.Fatal(err)
	}
	s := g.NewState(nil)
	h, err := s.Count(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s, h
}

func TestHistogramEqualsBruteForceAfterEverySwap(t *testing.T) {
	for _, kernel := range []Kernel{Portable(), Fastest()} {
		for c := range 400 {
			rng := pointproc.Stream(7, c)
			p, radii := awkwardCase(rng)
			s, h := mustCount(t, p, radii, kernel)
			p.T = slices.Clone(p.T)
			for step := range 8 {
				if want := bruteForce(p, radii); !slices.Equal(h, want) {
					t.Fatalf("%s, case %d, after %d steps:\n got %v\nwant %v", kernel.Name, c, step, h, want)
				}
				// A swap that is only tried must leave no trace.
				trial := make(Histogram, len(h))
				s.Try(trial, h, rng.IntN(p.Len()), rng.IntN(p.Len()))

				i, j := rng.IntN(p.Len()), rng.IntN(p.Len())
				if s.Try(trial, h, i, j) {
					h = trial
				}
				s.Swap(i, j)
				p.T[i], p.T[j] = p.T[j], p.T[i]
			}
		}
	}
}

func TestNearEqualsItsTwin(t *testing.T) {
	for c := range 2000 {
		rng := pointproc.Stream(8, c)
		p, radii := awkwardCase(rng)
		n := p.Len()
		x, y, times := append(padded(n)[:0], p.X...), append(padded(n)[:0], p.Y...), append(padded(n)[:0], p.T...)
		times[rng.IntN(n)] = math.Inf(1)
		var spans []span
		for lo := rng.IntN(3); lo < n; {
			hi := min(lo+rng.IntN(14), n)
			spans = append(spans, span{int32(lo), int32(hi)})
			lo = hi + rng.IntN(3)
		}
		i, from := rng.IntN(n), int32(rng.IntN(2)*rng.IntN(n+1))
		centre := probe{p.X[i], p.Y[i], p.T[i], newBins(radii).limit}
		got, want := padded(n), padded(n)
		got = got[:Fastest().near(got, x, y, times, spans, from, centre)]
		want = want[:nearGo(want, x, y, times, spans, from, centre)]
		if !slices.Equal(got, want) {
			t.Fatalf("case %d:\n got %v\nwant %v", c, got, want)
		}
	}
}

func TestTallyAtTheEdgeOfEveryBin(t *testing.T) {
	for c := range 60 {
		rng := pointproc.Stream(9, c)
		radii := evenRadii(math.Pow(10, float64(rng.IntN(199)-99))*(0.1+rng.Float64()), []int{2, 100, 10_000, 2 + rng.IntN(999)}[c%4])
		b := newBins(radii)
		for _, r := range radii {
			bits := max(math.Float64bits(r*r), 3)
			for nearby := bits - 3; nearby <= bits+3; nearby++ {
				square := math.Float64frombits(nearby)
				want, equal := slices.BinarySearch(radii, math.Sqrt(square))
				if equal {
					want++
				}
				if inside := square < b.limit; inside != (want < len(radii)) {
					t.Fatalf("case %d: the limit %v puts %v on the wrong side of %v", c, b.limit, square, r)
				} else if !inside || len(radii) > 1000 && want%97 != 8 {
					continue
				}
				for _, kernel := range []Kernel{Portable(), Fastest()} {
					h := make(Histogram, len(radii))
					kernel.tally(h, slices.Repeat([]float64{square}, 5), &b, -1)
					if h[want] != -5 {
						t.Fatalf("%s, case %d: bin %d has %d, want -5", kernel.Name, c, want, h[want])
					}
				}
			}
		}
	}
}

func TestGridIsLinearInTheEvents(t *testing.T) {
	const n = 5000
	for _, reach := range []float64{1e-9, 0.003, 0.03, 0.3, 30} {
		g, err := NewGrid(t.Context(), uniform(n), evenRadii(reach, 10), Portable())
		if err != nil {
			t.Fatal(err)
		}
		if most := n * (2*cellsPerReach + 3); len(g.spans) > most {
			t.Errorf("reach %g: %d spans, want at most %d", reach, len(g.spans), most)
		}
		scanned := 0
		for slot := range int32(n) {
			for _, s := range g.around(slot) {
				scanned += int(s.hi - s.lo)
			}
		}
		if disc := n + n*n*math.Pi*reach*reach; float64(scanned) > 1.5*disc {
			t.Errorf("reach %g: %d pairs are scanned, but only about %.0f are near", reach, scanned, disc)
		}
	}
}

func TestCountStopsWithinOneEventOfCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	kernel, scans := Portable(), 0
	kernel.tally = func(Histogram, []float64, *bins, int64) {
		if scans++; scans == 10 {
			cancel()
		}
	}
	g, err := NewGrid(ctx, uniform(100_000), evenRadii(0.3, 100), kernel)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := g.NewState(nil).Count(ctx); !errors.Is(err, context.Canceled) || scans != 10 {
		t.Errorf("got %v after %d events, want cancellation after 10", err, scans)
	}
}

func BenchmarkTry(b *testing.B) {
	for _, kernel := range []Kernel{Portable(), Fastest()} {
		b.Run(kernel.Name, func(b *testing.B) {
			const n = 6000
			s, h := mustCount(b, uniform(n), evenRadii(0.3, 100), kernel)
			rng, trial := pointproc.Stream(1, 0), make(Histogram, len(h))
			for b.Loop() {
				s.Try(trial, h, rng.IntN(n), rng.IntN(n))
			}
		})
	}
}
