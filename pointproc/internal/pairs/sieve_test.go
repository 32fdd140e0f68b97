package pairs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

// edgyCase draws events whose distances from one of a few centres are on the
// edge of a bin, or off it by about the error of float32. A remote event widens
// the margin, sometimes until there is no sketch.
func edgyCase(rng *rand.Rand) (pointproc.Pattern, []float64) {
	radii := evenRadii(0.01+rng.Float64(), []int{2, 9, 64, 65, 100, 128, 129, 10_000}[rng.IntN(8)])
	var p pointproc.Pattern
	add := func(x, y, t float64) { p.X, p.Y, p.T = append(p.X, x), append(p.Y, y), append(p.T, t) }
	remote := -radii[1] * math.Pow(10, 6*rng.Float64())
	add(remote, remote, remote)
	for range 1 + rng.IntN(4) {
		x, y, t := rng.Float64(), rng.Float64(), rng.Float64()
		for range 1 + rng.IntN(40) {
			add(x, y, t)
		}
		for range rng.IntN(200) {
			dx, dy, dt := rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()*float64(rng.IntN(2))
			r := radii[rng.IntN(len(radii))] + radii[1]*rng.NormFloat64()*math.Pow(10, -2-14*rng.Float64())
			r /= math.Sqrt(dx*dx + dy*dy + dt*dt)
			add(x+r*dx, y+r*dy, t+r*dt)
		}
	}
	return p, radii
}

func TestKernelsAgreeAtTheEdgesOfBins(t *testing.T) {
	sketched := 0
	const cases = 120
	for c := range cases {
		for _, kernel := range available() {
			rng := pointproc.Stream(11, c)
			p, radii := edgyCase(rng)
			s, h := mustCount(t, p, radii, kernel)
			twin, want := mustCount(t, p, radii, Portable())
			if kernel.sift == nil {
				if s.blocks != nil {
					sketched++
				}
				want = bruteForce(p, radii)
			}
			for step := range 30 {
				if !slices.Equal(h, want) {
					t.Fatalf("%s, case %d, after %d swaps:\n got %v\nwant %v", kernel.Name, c, step, h, want)
				}
				i, j := rng.IntN(p.Len()), rng.IntN(p.Len())
				s.Try(h, h, i, j)
				twin.Try(want, want, i, j)
				s.Swap(i, j)
				twin.Swap(i, j)
			}
		}
	}
	if sketched < cases/2 || sketched == cases {
		t.Errorf("%d of %d cases have a sketch; want most, but not all", sketched, cases)
	}
}

func TestTallyEqualsItsTwin(t *testing.T) {
	for _, kernel := range available()[1:] {
		for c := range 600 {
			rng := pointproc.Stream(12, c)
			size, n, signs := 2+c%140, rng.IntN(1<<rng.IntN(14)), [][]int{{1}, {-1}, {1, -1}}[rng.IntN(3)]
			// Few distinct bins would overflow a narrow counter.
			bins, distinct := make([]int16, n+padding), []int{1, size - 1}[rng.IntN(2)]
			for i := range bins {
				bins[i] = int16((size - 1 - rng.IntN(distinct)) * signs[rng.IntN(len(signs))])
			}
			got := slices.Repeat(Histogram{1 << 40}, size+8)
			want := slices.Clone(got)
			kernel.tally(got[:size], bins[:n])
			tallyGo(want, bins[:n])
			if !slices.Equal(got, want) {
				t.Fatalf("%s, case %d:\n got %v\nwant %v", kernel.Name, c, got, want)
			}
		}
	}
}
