package permute

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
)

const (
	// neighbours is how many of an event's nearest in space a guide looks at.
	neighbours = 16

	// candidates is how many swaps a guide weighs before it settles for any.
	candidates = 10
)

// A layout is what the guides of all replicates share.
type layout struct {
	k    int         // neighbours an event
	near []neighbour // k for each event in turn

	// By rank in time: the event, its time, and the ranks that share that time.
	event []int32
	time  []float64
	ties  [][2]int32

	// The period is cut into as many slots as there are events. firstRank has
	// the first rank in or after each, and then the number of events.
	firstRank []int32
	perSlot   float64
}

// slot never falls as t rises.
func (l *layout) slot(t float64) int {
	if at := (t - l.time[0]) * l.perSlot; at > 0 { // not NaN either
		return int(min(at, float64(len(l.time)-1)))
	}
	return 0
}

// newLayout needs two events or more.
func newLayout(ctx context.Context, p pointproc.Pattern, loop pointproc.Loop) (*layout, error) {
	n := p.Len()
	l := &layout{k: min(neighbours, n-1), event: make([]int32, n), time: make([]float64, n), ties: make([][2]int32, n)}
	for i := range l.event {
		l.event[i] = int32(i)
	}
	slices.SortStableFunc(l.event, func(i, j int32) int { return cmp.Compare(p.T[i], p.T[j]) })
	for from, to := 0, 0; from < n; from = to {
		for to < n && p.T[l.event[to]] == p.T[l.event[from]] {
			to++
		}
		for r := from; r < to; r++ {
			l.time[r], l.ties[r] = p.T[l.event[r]], [2]int32{int32(from), int32(to)}
		}
	}
	l.firstRank, l.perSlot = make([]int32, n+1), float64(n)/(l.time[n-1]-l.time[0])
	for _, t := range l.time {
		l.firstRank[l.slot(t)+1]++
	}
	for slot := range n {
		l.firstRank[slot+1] += l.firstRank[slot]
	}
	var err error
	l.near, err = nearestInSpace(ctx, p, l.k, loop)
	return l, err
}

// A guide proposes swaps that are likely to help one search. It only proposes:
// the exact error decides.
//
// It takes an event uniformly, and one of its neighbours in space. If the
// pattern needs more pairs as close as they could be, it gives the first a time
// near the second's; if it has too many as close as they are, any other time.
//
// That is not only faster than uniform swaps. Those build the largest clusters
// first, where a swap gains most, and reach the tolerance before the small ones
// have formed, which leaves a Knox test's null distribution too narrow.
type guide struct {
	*layout
	time   []float64 // by event, as permuted now
	holder []int32   // for each event's own time, the event that has it now

	// cost[k] is in proportion to the change in the squared error from one more
	// pair in bin k. The last entry is 0, for pairs beyond the largest radius.
	cost    []float64
	perStep float64
	lastBin uint64 // the bits of the number of steps to the largest radius
}

func newGuide(l *layout, times []float64, s *search) *guide {
	n := len(times)
	g := &guide{layout: l, time: make([]float64, n), holder: make([]int32, n), cost: make([]float64, len(s.target)+1), perStep: 1 / s.step}
	g.lastBin = math.Float64bits(float64(len(s.target) - 1))
	for i, from := range s.best.Source {
		g.time[i], g.holder[from] = times[from], int32(i)
	}
	g.weigh(s)
	return g
}

// weigh sets the costs. A pair in bin k raises K at radius k and beyond, and L
// by that over 2L.
func (g *guide) weigh(s *search) {
	sum := 0.0
	for k := len(s.target) - 1; k > 0; k-- {
		sum += (s.best.L[k] - s.target[k]) / s.best.L[k]
		g.cost[k] = sum
	}
}

// follow notes the swap that the search has just made.
func (g *guide) follow(s *search, i, j int) {
	g.time[i], g.time[j] = g.time[j], g.time[i]
	g.holder[s.best.Source[i]], g.holder[s.best.Source[j]] = int32(i), int32(j)
	g.weigh(s)
}

// pairCost is the cost of the pair that an event at time t makes with a neighbour.
func (g *guide) pairCost(nb neighbour, t float64) float64 {
	dt := t - g.time[nb.event]
	// Floats that are not negative are ordered as their bits are, and the least
	// of two integers needs no branch.
	steps := math.Float64bits(math.Sqrt(nb.square+float64(dt*dt)) * g.perStep)
	return g.cost[1+int(math.Float64frombits(min(steps, g.lastBin)))]
}

// moveCost is the change in the cost of i's pairs with its neighbours if it
// took the time of j, whose own pair with it would not change.
func (g *guide) moveCost(i, j int) float64 {
	from, to, sum := g.time[i], g.time[j], 0.0
	for _, nb := range g.near[i*g.k : (i+1)*g.k] {
		if int(nb.event) != j {
			sum += g.pairCost(nb, to) - g.pairCost(nb, from)
		}
	}
	return sum
}

// propose returns two events to swap, given how many proposals in a row have
// been rejected. Some are uniform, and most once the guide is out of ideas,
// since it sees nothing beyond the nearest neighbours.
func (g *guide) propose(rng *rand.Rand, rejected int) (i, j int) {
	n, uniformInTen := len(g.time), 1
	if rejected > 20 {
		uniformInTen = 7
	}
	if rng.IntN(10) >= uniformInTen {
		for range candidates {
			if i, j, ok := g.candidate(rng); ok {
				return i, j
			}
		}
	}
	return rng.IntN(n), rng.IntN(n)
}

// candidate draws a swap, and reports whether it would help as far as the two
// events' neighbours can tell.
func (g *guide) candidate(rng *rand.Rand) (i, j int, ok bool) {
	i = rng.IntN(len(g.time))
	nb := g.near[i*g.k+rng.IntN(1+rng.IntN(g.k))] // the nearer, the likelier
	now := g.pairCost(nb, g.time[i])
	if now > 0 {
		j = rng.IntN(len(g.time))
	} else {
		t := g.time[nb.event] + float64((float64(2*rng.Float64())-1)*math.Sqrt(nb.square))
		if g.pairCost(nb, t) >= now {
			return 0, 0, false
		}
		j = g.holderNear(rng, t)
	}
	if j == i || j == int(nb.event) || g.pairCost(nb, g.time[j]) >= now {
		return 0, 0, false
	}
	gain := g.moveCost(i, j)
	return i, j, gain < 0 && gain+g.moveCost(j, i) < 0
}

// holderNear draws an event whose time is now about t.
func (g *guide) holderNear(rng *rand.Rand, t float64) int {
	slot := g.slot(t)
	from, to := g.firstRank[slot], g.firstRank[slot+1]
	rank, _ := slices.BinarySearch(g.layout.time[from:to], t)
	rank = min(max(int(from)+rank+rng.IntN(4)-2, 0), len(g.time)-1)
	if ties := g.ties[rank]; ties[1]-ties[0] > 1 {
		rank = int(ties[0] + rng.Int32N(ties[1]-ties[0]))
	}
	return int(g.holder[g.event[rank]])
}
