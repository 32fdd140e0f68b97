package place

import (
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// Each scatter is a few dozen tolerances wide, so it spans several cells.
var scatters = map[string]struct {
	geographic bool
	tolerance  float64
	draw       func(u, v float64) (x, y float64)
}{
	"plane": {false, 0.08, func(u, v float64) (x, y float64) { return 4*u - 2, 5e6 + 4*v }},
	"exact": {false, 0, func(u, v float64) (x, y float64) { return float64(int(20*u) - 10), float64(int(20 * v)) }},
	"city":  {true, 0.08, func(u, v float64) (x, y float64) { return -71 + 4e-5*u, 42 + 4e-5*v }},
	"pole":  {true, 0.08, func(u, v float64) (x, y float64) { return 360*u - 180, 90 - 2e-5*v }},
	"antimeridian": {true, 0.08, func(u, v float64) (x, y float64) {
		if u < 0.5 {
			return -180 + 1e-5*u, 1e-4 * v
		}
		return 180 - 1e-5*(1-u), 1e-4 * v
	}},
}

// The oracle is a loop over every stored place.
func TestFindAgreesWithBruteForce(t *testing.T) {
	for name, s := range scatters {
		rng, ix, hits := pointproc.Stream(1, 0), NewIndex(s.geographic, s.tolerance), 0
		for range 3 {
			var stored [][2]float64
			for range 300 {
				x, y := s.draw(rng.Float64(), rng.Float64())
				near := func(p [2]float64) bool { return spatial.Distance(s.geographic, x, y, p[0], p[1]) <= s.tolerance }
				n, found := ix.Find(x, y)
				if found != slices.ContainsFunc(stored, near) || found && !near(stored[n]) {
					t.Fatalf("%s: (%v, %v) among %d places gives %d, %v", name, x, y, len(stored), n, found)
				}
				if found {
					hits++
				}
				ix.Add(x, y)
				stored = append(stored, [2]float64{x, y})
			}
			ix.Reset()
		}
		if hits == 0 {
			t.Errorf("%s: no place was near another", name)
		}
	}
}

func TestMergeSeparatesPlacesWhateverTheOrder(t *testing.T) {
	for name, s := range scatters {
		rng, p := pointproc.Stream(2, 0), pointproc.Pattern{Geographic: s.geographic}
		for range 300 {
			x, y := s.draw(rng.Float64(), rng.Float64())
			p.X, p.Y = append(p.X, x), append(p.Y, y)
		}
		m := Merge(p, s.tolerance)
		for i := range p.X {
			if d := spatial.Distance(s.geographic, p.X[i], p.Y[i], m.X[i], m.Y[i]); d > s.tolerance {
				t.Fatalf("%s: event %d moved by %v", name, i, d)
			}
			for j := range i {
				if d := spatial.Distance(s.geographic, m.X[i], m.Y[i], m.X[j], m.Y[j]); d > 0 && d <= s.tolerance {
					t.Fatalf("%s: events %d and %d are left %v apart", name, i, j, d)
				}
			}
		}
		for _, values := range [][]float64{p.X, p.Y, m.X, m.Y} {
			slices.Reverse(values)
		}
		if again := Merge(p, s.tolerance); !slices.Equal(again.X, m.X) || !slices.Equal(again.Y, m.Y) {
			t.Errorf("%s: the order of the events matters", name)
		}
	}
}

// A search of all pairs would measure five billion distances here.
func TestMergeOfOneGreatHeap(t *testing.T) {
	rng, p := pointproc.Stream(3, 0), pointproc.Pattern{}
	for range 100_000 {
		p.X, p.Y = append(p.X, 0.05*rng.Float64()), append(p.Y, 0.05*rng.Float64())
	}
	if left := len(slices.Compact(Merge(p, 0.08).X)); left != 1 {
		t.Errorf("%d places are left, want 1", left)
	}
}
