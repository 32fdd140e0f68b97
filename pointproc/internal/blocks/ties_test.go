package blocks

import (
	"math"
	"testing"

	"knoxflow/pointproc"
)

// The oracle is a double loop, in which a pair in two blocks is as likely to be
// close in time as any two events are.
func TestKeptIsTheShareWithinBlocks(t *testing.T) {
	const delta, tau = 1, 3
	for trial := range 4 {
		rng := pointproc.Stream(2, trial)
		a, b := clustered(150, 30, rng), clustered(150, 30, rng)
		apply(a.T, math.Floor)
		apply(b.T, math.Floor)
		s, null := divided(t, oneCount(a, b, delta, Windows(0, Edge{Gap: tau}, Weights{1, 1, 1})), false)
		events := s.clock.Events[1]
		closeAt := func(i, j int) float64 {
			if gap := s.moving[i] - s.moving[j]; -tau < gap && gap < tau {
				return 1
			}
			return 0
		}
		var all, inSpace, inTime, data, whole, severed float64
		for i := range events {
			for j := range i {
				all, inTime = all+1, inTime+closeAt(i, j)
				if !near(b, b, int(events[i]), int(events[j]), delta) {
					continue
				}
				inSpace, data = inSpace+1, data+closeAt(i, j)
				if s.block[i] == s.block[j] {
					whole += closeAt(i, j)
				} else {
					severed++
				}
			}
		}
		random, shifted := inSpace*inTime/all, whole+severed*inTime/all
		if want := (shifted - random) / (data - random); null.Blocks < 2 || !(math.Abs(null.Kept-want) < 1e-9) {
			t.Errorf("trial %d: %d blocks keep %g, want several that keep %g", trial, null.Blocks, null.Kept, want)
		}
	}
}

// At one place, every permutation has the close pairs of the data.
func TestAllIsKeptWhereThereIsNoExcess(t *testing.T) {
	for trial := range 100 {
		p := clustered(30+3*trial, 100, pointproc.Stream(3, trial))
		clear(p.X)
		clear(p.Y)
		if _, null := divided(t, oneCount(p, p, 1, Windows(0, Edge{Gap: 5}, Weights{1, 1, 1})), false); null.Kept != 1 {
			t.Errorf("%d events: kept %g", p.Len(), null.Kept)
		}
	}
}
