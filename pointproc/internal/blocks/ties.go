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

	// mostSevered is the share of the variance that close pairs may leave between regions.
	mostSevered = 0.1
)

// neighbours are the pairs within delta in the moving sample or, where those are
// too many, in a random part of it.
type neighbours struct {
	pairs  *spatial.Pairs
	events []int32 // the part
	ticks  []int64
	reach  int64
	chance float64 // that two events anywhere are close in time
}

func newNeighbours(ctx context.Context, places pointproc.Pattern, ticks []int64, delta float64, reach int64) (*neighbours, error) {
	n := &neighbours{events: make([]int32, len(ticks)), ticks: ticks, reach: reach, chance: chanceOfClose(ticks, reach)}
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
	return n, err
}

// each visits the pairs, with the gap between their times.
func (n *neighbours) each(visit func(i, j int32, gap int64)) {
	for row, first := range n.pairs.A {
		i := n.events[first]
		for _, column := range n.pairs.Row(row) {
			j := n.events[n.pairs.B[column]]
			visit(i, j, max(n.ticks[i]-n.ticks[j], n.ticks[j]-n.ticks[i]))
		}
	}
}

// kept returns the mean share of the excess of close pairs that a replicate has,
// or 1 if the excess is within two Poisson deviations of none, since a share of
// that is noise. A pair in one block stays close unless the end of the period
// comes between, and any other is close by chance.
func (n *neighbours) kept(block []int32, c circle) float64 {
	var data, shifted float64
	length, beyond := float64(c.length()), float64(max(0, c.length()-n.reach))
	byChance := 1 - beyond*(beyond+1)/(length*length)
	n.each(func(i, j int32, gap int64) {
		if gap < n.reach {
			data++
		}
		if block[i] != block[j] {
			shifted += byChance
			return
		}
		if gap < n.reach {
			shifted += 1 - float64(gap)/length
		}
		if c.length()-gap < n.reach {
			shifted += float64(gap) / length
		}
	})
	random := float64(n.chance * float64(n.pairs.Len()))
	if data-random <= 2*math.Sqrt(random) {
		return 1
	}
	return (shifted - random) / (data - random)
}

// tie estimates how the variance of a count divides among and between regions.
// An event adds its number of partners. Two neighbours add the geometric mean
// of theirs, times how much likelier than chance they are to be close in time.
func (l *layout) tie(n *neighbours) {
	region, root := make([]int, len(n.ticks)), make([]float64, len(n.ticks))
	thinning := float64(len(n.ticks)) / float64(len(n.events))
	for k, r := range l.regions {
		l.ties = append(l.ties, make([]float64, len(l.regions)))
		l.ties[k][k] = r.weight
		for _, s := range r.sites {
			region[s.event], root[s.event] = k, math.Sqrt(s.weight)*thinning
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

// chanceOfClose returns the share of all pairs of ticks that are less than reach apart.
func chanceOfClose(ticks []int64, reach int64) float64 {
	ticks = slices.Sorted(slices.Values(ticks))
	first, pairs, n := 0, 0, float64(len(ticks))
	for i, t := range ticks {
		for t-ticks[first] >= reach {
			first++
		}
		pairs += i - first
	}
	return float64(pairs) / max(1, n*(n-1)/2)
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

// mend joins the regions that are most closely tied, for their sizes, until little is severed.
func (l *layout) mend() {
	for l.severed() > mostSevered {
		var worst [2]int
		most := math.Inf(-1)
		for j, row := range l.ties {
			for k, v := range row[:j] {
				if v /= math.Sqrt(l.regions[k].weight * l.regions[j].weight); v > most {
					worst, most = [2]int{k, j}, v
				}
			}
		}
		l.join(worst[0], worst[1])
	}
}
