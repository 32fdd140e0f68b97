package scales

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// edgyGrid draws events whose distances and gaps from a few centres are on an edge
// of the grid, or off it by about the error of a sketch. They may be in channels, on
// the globe, or far from the origin, which widens the margin.
func edgyGrid(rng *rand.Rand) (*Grid, []int32) {
	rising := func(n int, step float64) (v []float64) {
		for sum := step; len(v) < n; sum += step * float64(rng.IntN(3)) {
			v = append(v, sum)
		}
		return v
	}
	radii, gaps := rising(1+rng.IntN(stride-1), 100), rising(1+rng.IntN(stride-1), 1)
	p := pointproc.Pattern{Geographic: rng.IntN(2) == 0}
	unit, origin, channels := 1.0, math.Pow(10, 16*rng.Float64()), 1+rng.IntN(3)
	if p.Geographic {
		unit, origin = 180/math.Pi/pointproc.EarthRadius, 0
	}
	var channel []int32
	for range 1 + rng.IntN(3) {
		x, y, t := origin+3000*unit*rng.Float64(), 3000*unit*rng.Float64(), float64(rng.IntN(60))
		for range 1 + rng.IntN(110) {
			r := (radii[rng.IntN(len(radii))] + rng.NormFloat64()*math.Pow(10, 1-6*rng.Float64())) * unit * float64(min(1, rng.IntN(6)))
			sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
			p.X, p.Y = append(p.X, x+r*cos), append(p.Y, y+r*sin)
			p.T = append(p.T, t+gaps[rng.IntN(len(gaps))]*[]float64{-1, 0, 1, 4 * rng.Float64()}[rng.IntN(4)])
			channel = append(channel, int32(rng.IntN(channels)))
		}
	}
	return NewChannelGrid(p, channel, radii, gaps), channel
}

// definition counts the pairs of a state in a double loop.
func definition(s *State, channel []int32) []float64 {
	g, p := s.grid, s.grid.pattern
	counts := make([]float64, g.Cells())
	for i := range channel {
		for j := range i {
			d, gap := spatial.Distance(p.Geographic, p.X[i], p.Y[i], p.X[j], p.Y[j]), math.Abs(g.Times[s.Rank[i]]-g.Times[s.Rank[j]])
			layer := counts[Layer(int(channel[i]), int(channel[j]))*len(g.Radii)*len(g.Gaps):]
			for ring := len(g.Radii) - 1; ring >= 0 && d <= g.Radii[ring]; ring-- {
				for lag := len(g.Gaps) - 1; lag >= 0 && gap < g.Gaps[lag]; lag-- {
					layer[ring*len(g.Gaps)+lag]++
				}
			}
		}
	}
	return counts
}

func TestEveryKernelEqualsTheDefinitionAtTheEdges(t *testing.T) {
	for c := range 30 {
		var start, end, twin []float64
		for _, k := range available() {
			rng := pointproc.Stream(21, c)
			g, channel := edgyGrid(rng)
			g.kernel = k
			s, h := g.NewState(nil), g.NewHistogram()
			if start == nil {
				start = definition(s, channel)
			}
			counts, err := s.Count(t.Context())
			if err != nil || !slices.Equal(counts, start) {
				t.Fatalf("%s, case %d: counted %v, %v; want %v", k.name, c, counts, err, start)
			}
			var history []float64
			for range 100 {
				if i, j := rng.IntN(len(channel)), rng.IntN(len(channel)); channel[i] == channel[j] {
					s.Move(h, i, j)
					s.Move(h, j, i)
					g.Cumulate(counts, counts, h)
					s.Swap(i, j)
					history = append(history, counts...)
				}
			}
			if end == nil {
				end, twin = definition(s, channel), history
			}
			again, err := s.Count(t.Context())
			if err != nil || !slices.Equal(counts, end) || !slices.Equal(again, end) || !slices.Equal(history, twin) {
				t.Fatalf("%s, case %d: swaps give %v, and a new count %v, %v; want %v", k.name, c, counts, again, err, end)
			}
		}
	}
}

// Whatever the sketches say, a kernel's set must hold the nearest in float64.
func TestNearestEqualsItsTwinAndHoldsTheNearest(t *testing.T) {
	for c := range 60 {
		rng := pointproc.Stream(22, c)
		g, _ := edgyGrid(rng)
		for range 200 {
			i := rng.IntN(len(g.homes))
			own := g.homes[i]
			near := g.blocks[own.block].near
			b := g.blocks[near[rng.IntN(len(near))]]
			first, n := b.roll+rng.IntN(int(b.to-b.from)), 1+rng.Int32N(min(b.to-b.from, mostCandidates))
			self := int32(slices.Index(g.roll.event[first:][:n], int32(i)))
			set, least := g.roll.nearest(first, n, self, own.sketch, g.slack)
			for _, k := range available()[1:] {
				if gotSet, got := k.nearest(&g.roll.xy[first], g.roll.height(first), n, self, own.sketch, g.slack); gotSet != set || got != least {
					t.Fatalf("%s, case %d: got %b, %d; want %b, %d", k.name, c, gotSet, got, set, least)
				}
			}
			all := (uint64(1)<<n - 1) &^ (1 << uint32(self))
			got, _, _ := g.nearestOf(&g.sites[own.site], g.roll.event[first:], set)
			if want, _, _ := g.nearestOf(&g.sites[own.site], g.roll.event[first:], all); got != want {
				t.Fatalf("case %d: the sketches choose event %d, want %d", c, got, want)
			}
		}
	}
}

func TestNeighbourFollowsTheSwaps(t *testing.T) {
	for c := range 10 {
		rng := pointproc.Stream(24, c)
		g, _ := edgyGrid(rng)
		s, p := g.NewState(nil), g.pattern
		for range 300 {
			i := rng.IntN(p.Len())
			if rank, ring, ok := s.Neighbour(rng, i); ok {
				j := int(s.Holder[rank])
				d := spatial.Distance(p.Geographic, p.X[i], p.Y[i], p.X[j], p.Y[j])
				if want, _ := slices.BinarySearch(g.Radii, d); j == i || ring != want {
					t.Fatalf("case %d: event %d has neighbour %d in ring %d, want another in ring %d", c, i, j, ring, want)
				}
			}
			s.Swap(i, rng.IntN(p.Len()))
		}
	}
}

func TestAtLagHoldsTheRanksAtThatLag(t *testing.T) {
	for c := range 10 {
		rng := pointproc.Stream(23, c)
		g, _ := edgyGrid(rng)
		for range 100 {
			rank, lag, after := rng.IntN(len(g.Times)), rng.IntN(len(g.Gaps)), rng.IntN(2) == 0
			from, to := g.AtLag(int32(rank), lag, after)
			for other, time := range g.Times {
				d := time - g.Times[rank]
				if !after {
					d = -d
				}
				want := d >= 0 && d < g.Gaps[lag] && (lag == 0 || d >= g.Gaps[lag-1])
				if got := int32(other) >= from && int32(other) < to; got != want || want && g.Lag(int32(rank), int32(other)) != lag {
					t.Fatalf("case %d: lag %d from rank %d is %d to %d, which is wrong for rank %d", c, lag, rank, from, to, other)
				}
			}
		}
	}
}
