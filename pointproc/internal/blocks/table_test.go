package blocks

import (
	"math"
	"testing"

	"knoxflow/pointproc"
)

// A rule says what a pair counts as, in the words of [Windows].
type rule struct {
	low  float64
	high Edge
	Weights
}

// weight takes the time of b less that of a.
func (r rule) weight(gap float64) float64 {
	switch size := math.Abs(gap); {
	case size < r.low || size > r.high.Gap || size == r.high.Gap && !r.high.Above:
		return 0
	case gap < 0:
		return float64(r.Before)
	case gap > 0:
		return float64(r.After)
	}
	return float64(r.Tied)
}

// slowTerms returns X and V of block k at shift u, as the package comment defines them.
func slowTerms(s *shifter, p Problem, r rule, k, u int) (excess, expected float64) {
	weights := make([][]float64, len(s.fixed))
	ofFixed, ofMoving, all := make([]float64, len(s.fixed)), make([]float64, len(s.moving)), 0.0
	nFixed, nMoving, sizes := float64(len(s.fixed)), float64(len(s.moving)), make([]float64, len(s.moving))
	for i, fixed := range s.fixed {
		for j, moving := range s.moving {
			gap := float64((moving+int64(u)*s.circle.step)%s.circle.length()-fixed) * s.clock.Tick
			if s.side == 0 {
				gap = -gap
			}
			w := r.weight(gap)
			weights[i] = append(weights[i], w)
			ofFixed[i] += w / nMoving
			ofMoving[j] += w / nFixed
			sizes[j] += math.Abs(w) / nFixed
			all += w / nFixed / nMoving
		}
	}
	for ia, a := range s.clock.Events[0] {
		for ib, b := range s.clock.Events[1] {
			i, j := ia, ib
			if s.side == 0 {
				i, j = j, i
			}
			if int(s.block[j]) == k && near(p.A, p.B, int(a), int(b), p.Delta) {
				excess += weights[i][j] - ofMoving[j] - s.common*(ofFixed[i]-all)
				expected += sizes[j]
			}
		}
	}
	return excess, expected
}

func TestTablesEqualBruteForce(t *testing.T) {
	weights := []Weights{{1, 1, 1}, {0, 0, 1}, {0, 1, 1}, {1, 0, 0}, {1, 1, 0}, {-1, 0, 1}, {-1, 1, 1}, {-1, -1, 1}}
	spans := []rule{{high: Edge{4, false}}, {high: Edge{4, true}}, {high: Edge{0, true}}, {low: 3, high: Edge{7.5, false}}, {high: Edge{1e300, false}}}
	for _, c := range []struct {
		name           string
		period, offset float64
		dates, globe   bool
	}{
		{name: "dates", period: 40, dates: true},
		{name: "more dates than steps", period: 1300, dates: true},
		{name: "real times", period: 40},
		{name: "different periods", period: 40, offset: 15, dates: true},
		{name: "across the antimeridian", period: 40, offset: -9, globe: true},
	} {
		rng, delta := pointproc.Stream(1, 0), 2.0
		a, b := clustered(45, c.period, rng), clustered(39, c.period, rng)
		apply(b.T, func(t float64) float64 { return t + c.offset })
		for _, p := range []*pointproc.Pattern{&a, &b} {
			if c.dates {
				apply(p.T, math.Floor)
			}
			if c.globe {
				p.Geographic, delta = true, 200_000
				apply(p.X, func(x float64) float64 { return math.Remainder(x+175, 360) })
			}
		}
		for n := range 2 * len(weights) * len(spans) {
			r, moveA := spans[n/2%len(spans)], n%2 == 1
			r.Weights = weights[n/2/len(spans)]
			p := oneCount(a, b, delta, Windows(r.low, r.high, r.Weights))
			s, _ := divided(t, p, moveA)
			// The tables must be right for any blocks and any λ.
			s.blocks, s.common = 3, float64(n%3)/2
			for j := range s.block {
				s.block[j] = rng.Int32N(3)
			}
			band, err := s.newBand(t.Context(), p, p.Bands[0])
			if err != nil {
				t.Fatal(err)
			}
			got, err := s.tabulateCell(t.Context(), band, p.Cells[0])
			if err != nil {
				t.Fatal(err)
			}
			for _, u := range []int{0, 1, rng.IntN(s.circle.steps), s.circle.steps - 1} {
				for k := range s.blocks {
					x, v := slowTerms(s, p, r, k, u)
					if !(math.Abs(got.excess[k][u]-x) < 1e-9 && math.Abs(got.expected[k][u]-v) < 1e-9) {
						t.Fatalf("%s, %+v, moving a %t, block %d, shift %d: got X %g and V %g, want %g and %g",
							c.name, r, moveA, k, u, got.excess[k][u], got.expected[k][u], x, v)
					}
				}
			}
		}
	}
}
