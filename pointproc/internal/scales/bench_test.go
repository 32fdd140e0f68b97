package scales

import (
	"math"
	"slices"
	"testing"
	"time"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// BenchmarkPair gives each kernel's cost for a pair visited: a slot that a move reads,
// in reach or not. The bound is told where those are, and only loads a word from each 64
// bytes of them. Each figure is the median of short runs, so that other
// processes do not count.
func BenchmarkPair(b *testing.B) {
	p, err := simulate.City{Events: 5000}.Simulate(b.Context(), pointproc.Stream(1, 0))
	if err != nil {
		b.Fatal(err)
	}
	g := NewGrid(p, []float64{62.5, 125, 250, 500, 1000}, []float64{7.0 / 16, 7.0 / 8, 1.75, 3.5, 7, math.Nextafter(7, 8), 14, 28})
	s, h, counts := g.NewState(nil), g.NewHistogram(), make([]float64, g.Cells())
	var strides []int32
	run := func(name string, move func(moves [][2]int)) {
		b.Run(name, func(b *testing.B) {
			rng := pointproc.Stream(2, 0)
			var costs []float64
			for b.Loop() {
				var moves [100][2]int
				visited := 0
				strides = strides[:0]
				for k := range moves {
					moves[k] = [2]int{rng.IntN(p.Len()), rng.IntN(p.Len())}
					s.eachSpan(moves[k][0], moves[k][1], func(from, to int32) {
						visited += int(to - from)
						for ; from < to; from += 16 {
							strides = append(strides, from)
						}
					})
				}
				begun := time.Now()
				move(moves[:])
				costs = append(costs, float64(time.Since(begun))/float64(visited))
				g.Cumulate(counts, counts, h)
			}
			slices.Sort(costs)
			b.ReportMetric(costs[len(costs)/2], "ns/pair")
		})
	}
	for _, k := range available() {
		g.kernel = k
		run(k.name, func(moves [][2]int) {
			for _, m := range moves {
				s.Move(h, m[0], m[1])
			}
		})
	}
	run("bound", func([][2]int) {
		sum, xy, rank := uint32(0), s.xy, s.rank
		for _, slot := range strides {
			sum ^= xy[slot] ^ uint32(rank[slot])
		}
		loaded = sum
	})
}

var loaded uint32

// eachSpan visits the slots that Move(h, i, j) reads, for one channel.
func (s *State) eachSpan(i, j int, visit func(from, to int32)) {
	g := s.grid
	for _, rank := range [2]int32{s.Rank[i], s.Rank[j]} {
		w := g.window(rank)[len(g.Gaps)-1]
		first, last := g.fraction(w.from), g.fraction(w.to()-1)
		for _, h := range g.nearShelves(int(g.homes[i].block), 0) {
			visit(s.directory[h.bucket(first)], s.directory[h.bucket(last)+1])
		}
	}
}
