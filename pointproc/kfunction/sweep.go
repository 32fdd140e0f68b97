package kfunction

import (
	"math"

	"knoxflow/pointproc/internal/spatial"
)

// A sweep finds the pairs that are close in both space and time without visiting those close
// in space alone, which over a long period are nearly all. It takes the events in order of
// time, and looks back along those of each neighbouring cell as far as the largest lag.
type sweep struct {
	*places
	reach float64   // a squared straight line beyond which no pair is close
	cell  []int32   // by position
	round [][]int32 // by cell: itself and its neighbours
}

// sweepPays weighs a permutation by sweep against one by the list of pairs, in units of a
// listed pair. share is that of the pairs which are close in time. An edge weight is
// found afresh in each permutation.
func (s *places) sweepPays(near *spatial.Pairs, share float64) bool {
	const perEvent, perPair = 25, 15
	perWeight := 120.0
	if s.area.box != nil {
		perWeight = 6
	}
	cost := perEvent * float64(len(s.order))
	for i, free := range s.free {
		each := float64(perPair)
		if free < s.distances[len(s.distances)-1] {
			each += perWeight
		}
		cost += float64(share * each * float64(near.RowLen(i)))
	}
	return cost < float64(near.Len())
}

// closeShare returns the share of the pairs of sorted times that are at most lag apart.
func closeShare(t []float64, lag float64) float64 {
	pairs, from := 0, 0
	for i := range t {
		for t[i]-t[from] > lag {
			from++
		}
		pairs += i - from
	}
	return float64(pairs) / (float64(len(t)) * float64(len(t)-1) / 2)
}

func newSweep(p *places) *sweep {
	s := &sweep{places: p, reach: p.outer[len(p.outer)-1], cell: make([]int32, len(p.x))}
	width := math.Sqrt(s.reach) * 1.001
	for _, site := range s.sites {
		for _, v := range site.at {
			width = max(width, 1e-9*math.Abs(v)) // so that rounding moves no place by a cell
		}
	}
	var keys [][3]int
	numbers := map[[3]int]int32{}
	for i, site := range s.sites {
		at := site.at
		key := [3]int{int(math.Floor(at[0] / width)), int(math.Floor(at[1] / width)), int(math.Floor(at[2] / width))}
		if _, seen := numbers[key]; !seen {
			numbers[key], keys = int32(len(keys)), append(keys, key)
		}
		s.cell[i] = numbers[key]
	}
	s.round = make([][]int32, len(keys))
	for c, key := range keys {
		for k := range 27 {
			if other, found := numbers[[3]int{key[0] + k%3 - 1, key[1] + k/3%3 - 1, key[2] + k/9 - 1}]; found {
				s.round[c] = append(s.round[c], other)
			}
		}
	}
	return s
}

// pairs calls add with the close pairs of each band, a few at a time. Position i has the
// time t[rank[i]], and t is sorted.
func (s *sweep) pairs(t []float64, rank []int32, lag float64, add func(band int, pairs []pair)) {
	// The visits to a cell that are within the lag are those from first to end.
	first, end := make([]int32, len(s.round)), make([]int32, len(s.round))
	byTime, visits := make([]int32, len(t)), make([]site, len(t))
	for i, k := range rank {
		byTime[k] = int32(i)
		end[s.cell[i]]++
	}
	total := int32(0)
	for c, n := range end {
		first[c], end[c], total = total, total, total+n
	}
	bands, found, oldest := make([][]pair, len(s.distances)), make([]int32, len(t)), 0
	for k, i := range byTime {
		for ; t[k]-t[oldest] > lag; oldest++ {
			first[s.cell[byTime[oldest]]]++
		}
		own, n := &s.sites[i], 0
		for _, c := range s.round[s.cell[i]] {
			for v := first[c]; v < end[c]; v++ {
				found[n] = v
				n += 1 - int(shortOf(s.reach, own.square(&visits[v])))
			}
		}
		s.weighRow(bands, own, visits, found[:n])
		visits[end[s.cell[i]]] = *own
		end[s.cell[i]]++
		if k%64 == 63 || k == len(t)-1 {
			for band := range s.distances {
				add(band, bands[band])
				bands[band] = bands[band][:0]
			}
		}
	}
}
