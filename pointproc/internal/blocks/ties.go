package blocks

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

const (
	// mostNeighbours bounds the pairs within the moving sample that are looked at.
	mostNeighbours = 30_000_000

	// mostSevered is the share of the clustering that may lie between regions.
	mostSevered = 0.1
)

// neighbours are the pairs within delta in the moving sample or, where those are
// too many, in a random part of it.
type neighbours struct {
	pairs  spatial.Packed
	count  int
	events []int32 // the part, by row
	ticks  []int64
	reach  int64

	chances []float64 // that each event is close in time to another, anywhere
	chance  float64   // their mean
	excess  float64   // the pairs that are close in time, less that chance for each; set by [layout.tie]
}

func newNeighbours(ctx context.Context, places pointproc.Pattern, ticks []int64, delta float64, reach int64) (*neighbours, error) {
	n := &neighbours{events: make([]int32, len(ticks)), ticks: ticks, reach: reach, chances: chancesOfClose(ticks, reach)}
	n.chance = sum(n.chances) / float64(len(ticks))
	for i := range n.events {
		n.events[i] = int32(i)
	}
	count := func(p pointproc.Pattern) (*spatial.Pairs, error) {
		return spatial.Count(ctx, spatial.Scope{A: p, B: p, One: true, Radius: delta, Limit: mostNeighbours})
	}
	pairs, err := count(places)
	for rng := pointproc.Stream(0, 0); errors.Is(err, spatial.ErrTooManyPairs); {
		n.events = slices.DeleteFunc(n.events, func(int32) bool { return rng.IntN(2) == 0 })
		pairs, err = count(spatial.Subset(places, n.events))
	}
	if err == nil {
		n.pairs, err = pairs.Pack(ctx, 0)
	}
	if err != nil {
		return nil, err
	}
	for row, at := range pairs.A {
		pairs.A[row] = n.events[at]
	}
	n.events, n.count = pairs.A, pairs.Len()
	return n, nil
}

// A neighbour is what a pass over the pairs needs of an event.
type neighbour struct {
	tick        int64
	block, cell int32
	value       float64
}

// each calls add with the pairs, a batch at a time, and with what describe gives for the
// event of each row. It stops short if ctx ends.
func (n *neighbours) each(ctx context.Context, describe func(event int32) neighbour, add func([]neighbour, []spatial.Run)) {
	rows := make([]neighbour, len(n.events))
	for row, event := range n.events {
		rows[row] = describe(event)
	}
	for runs := range until(ctx, slices.Values(n.pairs)) {
		add(rows, runs)
	}
}

// within returns 1 if two ticks are less than reach apart, and otherwise 0, without a branch.
func within(a, b, reach int64) int64 { return (a - b - reach) & (b - a - reach) >> 63 & 1 }

// thinning returns the events of the sample for each one in the part.
func (n *neighbours) thinning() float64 { return float64(len(n.ticks)) / float64(len(n.events)) }

// clustered reports whether the excess is more than two Poisson deviations above none.
func (n *neighbours) clustered() bool {
	return n.excess > 2*math.Sqrt(n.chance*float64(n.count))+1e-9
}

// kept returns a part of the excess as a share of it. It gives 1 for a sample that is not
// clustered, since a share of its excess is noise.
func (n *neighbours) kept(part float64) float64 {
	if !n.clustered() {
		return 1
	}
	return part / n.excess
}

// tie estimates how the variance of a count divides among and between regions.
// An event adds its number of partners. Two neighbours add the geometric mean
// of theirs, times how much likelier than chance they are to be close in time.
func (l *layout) tie(ctx context.Context, n *neighbours) {
	region, root := make([]int32, len(n.ticks)), make([]float64, len(n.ticks))
	for k, r := range l.regions {
		l.ties = append(l.ties, make([]float64, len(l.regions)))
		l.ties[k][k] = r.weight
		for _, s := range r.sites {
			region[s.event], root[s.event] = int32(k), math.Sqrt(s.weight)*n.thinning()
		}
	}
	describe := func(i int32) neighbour { return neighbour{tick: n.ticks[i], block: region[i], value: root[i]} }
	n.each(ctx, describe, func(rows []neighbour, runs []spatial.Run) {
		sum, reach, excesses := n.excess, n.reach, [2]float64{-n.chance, 1 - n.chance}
		for _, run := range runs {
			own := rows[run.Row]
			inside := l.ties[own.block][own.block]
			for j := range run.Columns {
				other := &rows[j]
				excess := excesses[within(own.tick, other.tick, reach)]
				tie := float64(own.value * other.value * excess)
				sum += excess
				if other.block == own.block {
					inside = inside + tie + tie
				} else {
					l.ties[own.block][other.block] += tie
					l.ties[other.block][own.block] += tie
				}
			}
			l.ties[own.block][own.block] = inside
		}
		n.excess = sum
	})
}

// variance returns that of one region. Too few close pairs, as in a regular
// pattern, are no reason to join regions, and so do not lower it.
func (l *layout) variance(k int) float64 { return max(l.ties[k][k], l.regions[k].weight) }

// even returns the number of equal regions that would share the variance as evenly.
func (l *layout) even() float64 {
	var sum, squares float64
	for k := range l.regions {
		v := l.variance(k)
		sum, squares = sum+v, squares+float64(v*v)
	}
	return sum * sum / squares
}

// dispersion returns the variance of a count over that of a Poisson count, as
// far as the moving sample's clusters raise it.
func (l *layout) dispersion() float64 {
	var variance, weight float64
	for k, r := range l.regions {
		variance, weight = variance+l.variance(k), weight+r.weight
	}
	return variance / weight
}

// chancesOfClose returns, for each tick, the share of the others that are less than reach from it.
func chancesOfClose(ticks []int64, reach int64) []float64 {
	sorted, chances := slices.Sorted(slices.Values(ticks)), make([]float64, len(ticks))
	for i, t := range ticks {
		from, _ := slices.BinarySearch(sorted, t-reach+1)
		to, _ := slices.BinarySearch(sorted, t+reach)
		chances[i] = float64(to-from-1) / float64(max(1, len(ticks)-1))
	}
	return chances
}

// severed returns the share of the variance that lies between regions, and that
// shifting them apart would lose.
func (l *layout) severed() float64 {
	var within, between float64
	for k, row := range l.ties {
		within += l.variance(k)
		for _, v := range row[:k] {
			between += 2 * v
		}
	}
	return max(0, between) / (within + max(0, between))
}

// mend joins the regions that are most closely tied, for their sizes, until little
// is severed: of the variance, or in a clustered sample of what its clusters add to that.
func (l *layout) mend(clustered bool) {
	allowed := func() float64 {
		if !clustered {
			return mostSevered
		}
		return mostSevered * max(1-(1-l.severed())/l.dispersion(), 0.1)
	}
	for l.severed() > allowed() {
		var worst [2]int
		most := math.Inf(-1)
		for j, row := range l.ties {
			for k, v := range row[:j] {
				v /= math.Sqrt(l.regions[k].weight * l.regions[j].weight)
				if v > most {
					worst, most = [2]int{k, j}, v
				}
			}
		}
		l.join(worst[0], worst[1])
	}
}
