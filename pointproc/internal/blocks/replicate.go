package blocks

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
)

// draw sets the steps by which each block moves in a replicate. A shift of 0 is
// as likely as any other: without the small ones, the data would be unlike
// every replicate, and the test would reject too often.
func (s *shifter) draw(steps []int, rng *rand.Rand) {
	for block := range steps {
		steps[block] = rng.IntN(s.circle.steps)
	}
}

// sums returns X and V when the blocks move by these steps.
func (t table) sums(steps []int) (excess, expected float64) {
	for block, u := range steps {
		excess, expected = excess+t.excess[block][u], expected+t.expected[block][u]
	}
	return excess, expected
}

// replicate fills counts[c] from tables[c].
func (s *shifter) replicate(ctx context.Context, p Problem, tables []table, observed []int64, counts [][]int64) error {
	const chunk = 4096
	scales, wanted := make([]scale, len(tables)), make([]float64, len(tables))
	for c, t := range tables {
		excess, expected := t.sums(make([]int, s.blocks))
		signed := slices.ContainsFunc(p.Cells[c], func(w Window) bool { return w.Minus })
		scales[c], counts[c] = scale{observed[c], excess, expected, t.pairs, signed}, make([]int64, p.Count)
		wanted[c] = t.wanted(expected)
	}
	return p.Loop.Run(ctx, "batches of block shifts", (p.Count+chunk-1)/chunk, func(batch int) error {
		steps := make([]int, s.blocks)
		for k := batch * chunk; k < min(p.Count, (batch+1)*chunk); k++ {
			rng := pointproc.Stream(s.seed, k)
			s.draw(steps, rng)
			for c, t := range tables {
				excess, expected := t.sums(steps)
				if missing := wanted[c] - expected; missing > 0 {
					excess, expected = excess+s.noise(missing, scales[c].signed, rng), wanted[c]
				}
				counts[c][k] = scales[c].count(float64(s.widen*excess), expected)
			}
		}
		return nil
	})
}

// A scale is a count in the data, with its X and V.
type scale struct {
	observed         int64
	excess, expected float64
	pairs            float64
	signed           bool // it is a difference of counts among those pairs
}

// count returns what the data would have counted, were they as far from their
// mean as a replicate with this X and V is from its own.
//
// It is a whole number so that a replicate which differs from the data by less
// than half a pair is a tie. Otherwise a count of 0 could be called too low.
func (s scale) count(excess, expected float64) int64 {
	if s.signed {
		// An interaction without an order makes more pairs, and their difference vary more.
		return s.observed + int64(math.Round(float64(excess*math.Sqrt(max(s.expected, s.pairs, 1)/max(expected, 1)))-s.excess))
	}
	root := max(0, math.Sqrt(s.expected)+math.Sqrt(max(0, expected+excess))-math.Sqrt(expected))
	return max(0, s.observed+int64(math.Round(float64(root*root)-max(0, s.expected+s.excess))))
}
