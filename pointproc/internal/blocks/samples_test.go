package blocks

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// clustered draws threes of events, in a square of 10 and at a rate that rises over the period.
func clustered(n int, period float64, rng *rand.Rand) (p pointproc.Pattern) {
	for range n / 3 {
		x, y, t := 10*rng.Float64(), 10*rng.Float64(), math.Sqrt(rng.Float64())
		for range 3 {
			p.X, p.Y = append(p.X, x+rng.Float64()/2), append(p.Y, y+rng.Float64()/2)
			p.T = append(p.T, period*(0.95*t+0.05*rng.Float64()))
		}
	}
	return p
}

func apply(values []float64, f func(float64) float64) {
	for i, v := range values {
		values[i] = f(v)
	}
}

func near(a, b pointproc.Pattern, i, j int, delta float64) bool {
	return spatial.Distance(a.Geographic, a.X[i], a.Y[i], b.X[j], b.Y[j]) <= delta
}

// oneCount is the problem of the pairs within delta and the windows.
func oneCount(a, b pointproc.Pattern, delta float64, windows []Window) Problem {
	p := Problem{A: a, B: b, Delta: delta, Cells: [][]Window{windows}}
	for side, n := range []int{a.Len(), b.Len()} {
		for i := range n {
			p.Order[side] = append(p.Order[side], int32(n-1-i))
		}
	}
	var pairs spatial.Packed
	for row, i := range p.Order[0] {
		for from := 0; from < b.Len(); from += 32 {
			run := spatial.Run{Row: int32(row), From: int32(from)}
			for k, j := range p.Order[1][from:min(from+32, b.Len())] {
				if near(a, b, int(i), int(j), delta) {
					run.Set |= 1 << k
				}
			}
			pairs.Add(run)
		}
	}
	p.Bands = []Pairs{slices.Values(pairs)}
	return p
}

func divided(t *testing.T, p Problem, moveA bool) (*shifter, *Null) {
	t.Helper()
	s, null := newShifter(p, moveA), &Null{Kept: 1}
	s.trim(t.Context(), p.Bands[0])
	if err := s.divide(t.Context(), p, null); err != nil {
		t.Fatal(err)
	}
	return s, null
}
