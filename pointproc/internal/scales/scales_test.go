package scales_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/scales"
	"knoxflow/pointproc/internal/spatial"
)

// slowCount is the twin of State.Count: a double loop over the definition.
func slowCount(p pointproc.Pattern, times, radii, gaps []float64) []float64 {
	counts := make([]float64, len(radii)*len(gaps))
	for i := range times {
		for j := range i {
			d := spatial.Distance(p.Geographic, p.X[i], p.Y[i], p.X[j], p.Y[j])
			for c := range counts {
				if d <= radii[c/len(gaps)] && math.Abs(times[i]-times[j]) < gaps[c%len(gaps)] {
					counts[c]++
				}
			}
		}
	}
	return counts
}

func TestCountsAndSwapsEqualADoubleLoop(t *testing.T) {
	type place func(rng *rand.Rand) (x, y float64)
	lattice := func(rng *rand.Rand) (x, y float64) { return float64(rng.IntN(14) - 7), float64(rng.IntN(14)) }
	for name, c := range map[string]struct {
		place      place
		geographic bool
		radii      []float64
	}{
		"distances on the radii": {lattice, false, []float64{0, 1, 2, 5}},
		"one place only":         {lattice, false, []float64{0, 0}},
		"radii far apart":        {lattice, false, []float64{1e-90, 3, math.MaxFloat64}},
		"outliers": {func(rng *rand.Rand) (x, y float64) {
			return rng.Float64() * []float64{1, 1, 1e15, -1e308}[rng.IntN(4)], rng.Float64()
		}, false, []float64{0.05, 0.2}},
		"antimeridian": {func(rng *rand.Rand) (x, y float64) {
			return math.Remainder(180+0.01*rng.NormFloat64(), 360), 60 + 0.01*rng.NormFloat64()
		}, true, []float64{100, 400, 800}},
		"globe and poles": {func(rng *rand.Rand) (x, y float64) {
			return float64(30 * (rng.IntN(13) - 6)), float64(30 * (rng.IntN(7) - 3))
		}, true, []float64{0, spatial.Distance(true, 0, 0, 30, 0), 9e6}},
	} {
		for seed := range 6 {
			rng, p := pointproc.Stream(uint64(seed), 0), pointproc.Pattern{Geographic: c.geographic}
			for range 2 + 14*seed {
				x, y := c.place(rng)
				p.X, p.Y, p.T = append(p.X, x), append(p.Y, y), append(p.T, float64(rng.IntN(30))+float64(seed%2)*rng.Float64())
			}
			gaps := []float64{0.25, 3, math.Nextafter(3, 4), 8}
			grid := scales.NewGrid(p, c.radii, gaps)
			state, times := grid.NewState(nil), slices.Clone(p.T)
			want, change := slowCount(p, times, c.radii, gaps), make([]float64, grid.Cells())
			h := grid.NewHistogram()
			for range 15 {
				if got, err := state.Count(t.Context()); err != nil || !slices.Equal(got, want) {
					t.Fatalf("%s, seed %d: counted %v, %v; want %v", name, seed, got, err, want)
				}
				i, j := rng.IntN(p.Len()), rng.IntN(p.Len())
				state.Move(h, i, j)
				state.Move(h, j, i)
				grid.Cumulate(change, want, h)
				state.Swap(i, j)
				times[i], times[j] = times[j], times[i]
				want = slowCount(p, times, c.radii, gaps)
				if !slices.Equal(change, want) {
					t.Fatalf("%s, seed %d: a swap gives %v, want %v", name, seed, change, want)
				}
			}
		}
	}
}
