package pairs

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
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
			if k := sort.Search(len(radii), func(k int) bool { return d < radii[k] }); k < len(radii) {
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
		func() float64 { return float64(rng.IntN(49)) * reach / cellsPerReach },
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
	for _, kernel := range available() {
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
				idle := p.T[i] == p.T[j] || p.X[i] == p.X[j] && p.Y[i] == p.Y[j]
				if s.Try(trial, h, i, j) == idle {
					t.Fatalf("%s, case %d: Try(%d, %d) returned %v", kernel.Name, c, i, j, idle)
				} else if !idle {
					h = trial
				}
				s.Swap(i, j)
				p.T[i], p.T[j] = p.T[j], p.T[i]
			}
		}
	}
}

func TestBinAtTheEdgeOfEveryBin(t *testing.T) {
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
				} else if !inside {
					continue
				}
				if got := b.bin(square); got != want {
					t.Fatalf("case %d: %v is in bin %d, want %d", c, square, got, want)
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
		if most := n * (2*rowsPerReach + 3); len(g.spans) > most {
			t.Errorf("reach %g: %d spans, want at most %d", reach, len(g.spans), most)
		}
		scanned := 0
		for slot := range int32(n) {
			for _, s := range g.around(slot) {
				scanned += blockLanes * int(s.hi-s.lo)
			}
		}
		if disc := n + n*n*math.Pi*reach*reach; float64(scanned) > 1.5*disc+blockLanes*n*(2*rowsPerReach+3) {
			t.Errorf("reach %g: %d pairs are scanned, but only about %.0f are near", reach, scanned, disc)
		}
	}
}

// impatient is a context that is cancelled once it has been asked often enough.
type impatient struct {
	context.Context
	left int
}

func (c *impatient) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancelledCountStopsAndLeavesNoTrace(t *testing.T) {
	for _, kernel := range available() {
		s, want := mustCount(t, uniform(2000), evenRadii(0.3, 100), kernel)
		ctx := &impatient{t.Context(), 5}
		if _, err := s.Count(ctx); !errors.Is(err, context.Canceled) || ctx.left != -1 {
			t.Errorf("%s: got %v after %d refusals, want cancellation after one", kernel.Name, err, -ctx.left)
		}
		if got, err := s.Count(t.Context()); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: then got %v, %v, want %v", kernel.Name, got, err, want)
		}
	}
}

func TestLHasTheBitsOfItsFormula(t *testing.T) {
	for _, kernel := range available() {
		for c := range 200 {
			rng := pointproc.Stream(13, c)
			n := 1 + rng.IntN(1<<rng.IntN(31))
			h, want, within := Histogram{0}, []float64{0}, int64(n)
			for range 1 + c {
				count := rng.Int64N(1 + int64(n)*int64(n)/400)
				within += 2 * count
				h, want = append(h, count), append(want, math.Sqrt(float64(within)/(float64(n)*float64(n))))
			}
			got := slices.Repeat([]float64{-1}, len(h))
			h.l(got, n, kernel.roots)
			if !slices.Equal(got, want) {
				t.Fatalf("%s, case %d:\n got %v\nwant %v", kernel.Name, c, got, want)
			}
		}
	}
}
