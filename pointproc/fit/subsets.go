package fit

import (
	"math"
	"math/bits"
	"slices"
)

// subsets sums exactly over the partitions of a small group, by dynamic programming:
// a set's sum is that, over the clusters that hold its first event, of the cluster's
// weight times the sum for the rest. It takes 3^n steps.
type subsets struct {
	clusters    []cluster // by the bits of their events
	whole, sums []weight  // the set as one cluster, and over all its partitions
}

func (s *subsets) sum(k *kernel, events []cluster) weight {
	sets := 1 << len(events)
	s.clusters, s.whole, s.sums = slices.Grow(s.clusters[:0], sets)[:sets], slices.Grow(s.whole[:0], sets)[:sets], slices.Grow(s.sums[:0], sets)[:sets]
	s.sums[0] = weight{}
	for set := 1; set < sets; set++ {
		first, rest := set&-set, set&(set-1)
		c := &s.clusters[set]
		*c = events[bits.TrailingZeros(uint(set))]
		if rest != 0 {
			*c = s.clusters[rest].with(c)
		}
		s.whole[set].log = math.Inf(-1)
		if c.space+c.time <= (c.m-1)*k.reach {
			s.whole[set] = k.weigh(c)
		}
		if set != sets-1 && first == 1 {
			continue // no rest holds the very first event
		}
		sum := s.whole[first].times(s.sums[rest])
		for part := rest; part != 0; part = (part - 1) & rest {
			if s.whole[first|part].log+s.sums[rest^part].log > sum.log-30 {
				sum = sum.plus(s.whole[first|part].times(s.sums[rest^part]))
			}
		}
		s.sums[set] = sum
	}
	return s.sums[sets-1]
}
