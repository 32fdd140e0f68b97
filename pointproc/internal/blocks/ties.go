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
	pairs  *spatial.Pairs
	events []int32 // the part
	rows   []timed // the same in the order of pairs, where neighbours share the cache
	ticks  []int64
	reach  int64

	chances []float64 // that each event is close in time to another, anywhere
	chance  float64   // their mean
}

func newNeighbours(ctx context.Context, places pointproc.Pattern, ticks []int64, delta float64, reach int64) (*neighbours, error) {
	n := &neighbours{events: make([]int32, len(ticks)), ticks: ticks, reach: reach, chances: chancesOfClose(ticks, reach)}
	n.chance = sum(n.chances) / float64(len(ticks))
	for i := range n.events {
		n.events[i] = int32(i)
	}
	var err error
	n.pairs, err = spatial.Within(ctx, places, delta, mostNeighbours)
	for rng := pointproc.Stream(0, 0); errors.Is(err, spatial.ErrTooManyPairs); {
		n.events = slices.DeleteFunc(n.events, func(int32) bool { return rng.IntN(2) == 0 })
		part := pointproc.Pattern{Geographic: places.Geographic, T: places.T[:len(n.events)]}
		for _, event := range n.events {
			part.X, part.Y = append(part.X, places.X[event]), append(part.Y, places.Y[event])
		}
		n.pairs, err = spatial.Within(ctx, part, delta, mostNeighbours)
	}
	if err != nil {
		return nil, err
	}
	n.rows = make([]timed, len(n.events))
	for row, at := range n.pairs.A {
		n.rows[row] = timed{n.events[at], ticks[n.events[at]]}
	}
	return n, nil
}

type timed struct {
	event int32
	tick  int64
}

// each visits the pairs, with the gap between their times.
func (n *neighbours) each(visit func(i, j int32, gap int64)) {
	for row, own := range n.rows {
		for _, column := range n.pairs.Row(row) {
			other := n.rows[column]
			visit(own.event, other.event, max(own.tick-other.tick, other.tick-own.tick))
		}
	}
}

// thinning returns the events of the sample for each one in the part.
func (n *neighbours) thinning() float64 { return float64(len(n.ticks)) / float64(len(n.events)) }

// kept returns the share of the excess of close pairs that lies within blocks. It
// gives 1 and false if the excess is within two Poisson deviations of none, since a
// share of that is noise.
func (n *neighbours) kept(block []int32) (share float64, clustered bool) {
	var all, within float64
	n.each(func(i, j int32, gap int64) {
		excess := -n.chance
		if gap < n.reach {
			excess++
		}
		all += excess
		if block[i] == block[j] {
			within += excess
		}
	})
	if all <= 2*math.Sqrt(n.chance*float64(n.pairs.Len()))+1e-9 {
		return 1, false
	}
	return within / all, true
}

// tie estimates how the variance of a count divides among and between regions.
// An event adds its number of partners. Two neighbours add the geometric mean
// of theirs, times how much likelier than chance they are to be close in time.
func (l *layout) tie(n *neighbours) {
	region, root := make([]int, len(n.ticks)), make([]float64, len(n.ticks))
	for k, r := range l.regions {
		l.ties = append(l.ties, make([]float64, len(l.regions)))
		l.ties[k][k] = r.weight
		for _, s := range r.sites {
			region[s.event], root[s.event] = k, math.Sqrt(s.weight)*n.thinning()
		}
	}
	n.each(func(i, j int32, gap int64) {
		excess := -n.chance
		if gap < n.reach {
			excess++
		}
		tie := float64(root[i] * root[j] * excess)
		l.ties[region[i]][region[j]] += tie
		l.ties[region[j]][region[i]] += tie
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
