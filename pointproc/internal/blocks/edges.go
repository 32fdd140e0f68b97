package blocks

import (
	"context"
	"slices"

	"knoxflow/pointproc/internal/spatial"
)

// restBits hold the rest of any mark, and leave 11 for the place in a tally.
const restBits = 53

// A term is what a row or a column gives to the places where its pairs are tallied, at
// two edges. The sum of a row's and a column's has the place above its restBits.
type term struct {
	first, second uint64
	tally         int // where that of a moving event's block starts
}

// tallyEdges returns, for each edge of a window, the tallies of some pairs: that edge of
// the fixed event against the time of the moving one, for each of the latter's blocks in turn.
func (s *shifter) tallyEdges(ctx context.Context, p Problem, pairs Pairs) (map[int64][]int32, error) {
	var edges []int64
	for _, w := range slices.Concat(p.Cells...) {
		low, high := s.ticks(w)
		edges = append(edges, low, high)
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	tallies := map[int64][]int32{}
	for _, edge := range edges {
		tallies[edge] = make([]int32, s.blocks*s.circle.tallySize())
	}
	err := p.Loop.Run(ctx, "passes over the pairs", (len(edges)+1)/2, func(k int) error {
		first, second := edges[2*k], edges[min(2*k+1, len(edges)-1)]
		one, other := tallies[first], tallies[second]
		if first == second {
			other = make([]int32, len(one))
		}
		rows, columns := s.terms(0, first, second), s.terms(1, first, second)
		for runs := range pairs {
			addPairs(one, other, rows, columns, runs)
		}
		return ctx.Err()
	})
	return tallies, err
}

// terms returns those of the rows, for side 0, or of the columns.
func (s *shifter) terms(side int, first, second int64) []term {
	c, terms := s.circle, make([]term, len(s.position[side]))
	packed := func(t int64) uint64 {
		m := c.mark(t, 0, 0)
		return uint64(m.steps)<<restBits + uint64(m.rest)
	}
	for slot, i := range s.position[side] {
		switch {
		case i < 0:
		case side == s.side: // the sum carries just if the edge has more rest
			t := uint64(c.steps+1)<<restBits - 1 - packed(s.moving[i])
			terms[slot] = term{t, t, int(s.block[i]) * c.tallySize()}
		default:
			terms[slot] = term{first: packed(s.fixed[i] + first), second: packed(s.fixed[i] + second)}
		}
	}
	return terms
}

func addPairs(first, second []int32, rows, columns []term, runs []spatial.Run) {
	second = second[:len(first)]
	for _, run := range runs {
		row := rows[run.Row]
		for j := range run.Columns {
			column := &columns[j]
			start := row.tally + column.tally
			first[start+int((row.first+column.first)>>restBits)]++
			second[start+int((row.second+column.second)>>restBits)]++
		}
	}
}
