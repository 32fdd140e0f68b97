package blocks

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// mostCorrelated is the share of the variance that may lie between neighbouring
// regions by their swings, beyond what their close pairs explain.
const mostCorrelated = 0.1

// A swing is a count of events in each bin of time, less its mean.
type swing []float64

func dot(a, b swing) (sum float64) {
	for i := range a {
		sum += float64(a[i] * b[i]) // no fused multiply-add, here and below
	}
	return sum
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// less returns s - share * other.
func (s swing) less(share float64, other swing) swing {
	out := make(swing, len(s))
	for i := range s {
		out[i] = s[i] - float64(share*other[i])
	}
	return out
}

// A region is a block, and how its events vary in time.
type region struct {
	sites  []site
	weight float64
	moment [3]float64 // the sum of its weighted places
	swing  swing
}

func (r *region) squaredDistance(other *region) (sum float64) {
	for axis := range r.moment {
		d := r.moment[axis]/r.weight - other.moment[axis]/other.weight
		sum += float64(d * d)
	}
	return sum
}

// A layout is the regions of the moving sample.
type layout struct {
	regions []*region
	all     swing // of all its events
	events  float64

	// ties[k][j] is the covariance that close pairs give regions k and j; see [layout.tie].
	ties [][]float64
}

// join makes region j part of region k, which comes before it.
func (l *layout) join(k, j int) {
	r, other := l.regions[k], l.regions[j]
	r.sites, r.weight, r.swing = slices.Concat(r.sites, other.sites), r.weight+other.weight, r.swing.less(-1, other.swing)
	for axis := range r.moment {
		r.moment[axis] += other.moment[axis]
	}
	l.regions = slices.Delete(l.regions, j, j+1)
	floats.Add(l.ties[k], l.ties[j])
	l.ties = slices.Delete(l.ties, j, j+1)
	for i, row := range l.ties {
		row[k] += row[j]
		l.ties[i] = slices.Delete(row, j, j+1)
	}
}

// binsFor returns into how many bins a period is divided.
func binsFor(period, reach int64) int {
	return int(min(max(period/max(reach, 1), 16), mostSteps, period))
}

func binOf(t, period int64, bins int) int {
	return min(int(float64(t)/float64(period)*float64(bins)), bins-1)
}

// newLayout bins the times, which run from 0 to below the period, by about the reach.
func newLayout(blocks [][]site, ticks []int64, period, reach int64) *layout {
	bins := binsFor(period, reach)
	count := func(n int, tick func(int) int64) swing {
		s := slices.Repeat(swing{-float64(n) / float64(bins)}, bins)
		for i := range n {
			s[binOf(tick(i), period, bins)]++
		}
		return s
	}
	l := &layout{all: count(len(ticks), func(i int) int64 { return ticks[i] }), events: float64(len(ticks))}
	for _, sites := range blocks {
		r := &region{sites: sites, weight: weightOf(sites), swing: count(len(sites), func(i int) int64 { return ticks[sites[i].event] })}
		for _, s := range sites {
			for axis, v := range s.at {
				r.moment[axis] += float64(s.weight * v)
			}
		}
		l.regions = append(l.regions, r)
	}
	return l
}

// common returns λ: the slope of each region's swing on what the rest of the
// sample would have it be. It is near 1 for a season, and near 0 for swings that
// are each one region's own.
func (l *layout) common() float64 {
	if len(l.regions) == 1 {
		return 0
	}
	var shared, total float64
	for _, r := range l.regions {
		own := float64(len(r.sites))
		rest, scale := l.all.less(1, r.swing), own/(l.events-own)
		shared += float64(scale * dot(r.swing, rest))
		total += float64(scale * scale * dot(rest, rest))
	}
	if !(shared > 0) {
		return 0
	}
	return min(shared/total, 1)
}

// merge joins neighbouring regions until few clusters reach from one to another.
// It judges by their correlation in time, apart from the common swing, and so
// never looks at the times of the fixed sample.
func (l *layout) merge() {
	const neighbours = 3
	for len(l.regions) > 1 {
		common, own, energy := l.common(), make([]swing, len(l.regions)), make([]float64, len(l.regions))
		total := 0.0
		for k, r := range l.regions {
			own[k], total = r.swing.less(common*float64(len(r.sites))/l.events, l.all), total+r.weight
			energy[k] = dot(own[k], own[k])
		}
		var worst [2]int
		cut, most, seen := 0.0, 0.0, map[[2]int]bool{}
		for k, r := range l.regions {
			for _, j := range l.nearest(k, neighbours) {
				pair, scale := [2]int{min(j, k), max(j, k)}, energy[k]*energy[j]
				if seen[pair] || scale < 1e-9 {
					continue
				}
				seen[pair] = true
				covariance := float64(dot(own[k], own[j]) * math.Sqrt(r.weight*l.regions[j].weight/scale))
				cut += 2 * covariance
				if covariance > most {
					worst, most = pair, covariance
				}
			}
		}
		if cut <= (mostCorrelated+l.severed())*total {
			return
		}
		l.join(worst[0], worst[1])
	}
}

// nearest returns up to n other regions, by the distance between their centres.
func (l *layout) nearest(k, n int) []int {
	distances := make([]float64, len(l.regions))
	for j, other := range l.regions {
		distances[j] = l.regions[k].squaredDistance(other)
		if !(distances[j] < math.MaxFloat64) { // it overflowed, and must still come before k
			distances[j] = math.MaxFloat64
		}
	}
	distances[k] = math.Inf(1)
	var others []int
	for range min(n, len(l.regions)-1) {
		j := floats.MinIdx(distances)
		others, distances[j] = append(others, j), math.Inf(1)
	}
	return others
}
