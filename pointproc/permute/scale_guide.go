package permute

import (
	"math/rand/v2"
	"sort"

	"knoxflow/pointproc/internal/scales"
)

// scaleCandidates is how many pairs a proposal looks at before it settles for any swap.
const scaleCandidates = 24

// propose draws an event uniformly and a neighbour in space, and looks for a time
// that would put their pair where pairs are wanted more. Drawing events uniformly
// lets small clusters form along with the large ones, where a swap gains most.
//
// It reports false if it finds none, and one time in ten without looking.
func (s *scaleSearch) propose(rng *rand.Rand) (i, j int, ok bool) {
	if rng.IntN(10) == 0 {
		return 0, 0, false
	}
	times, gaps := s.state.Time, s.grid.Gaps
	for range scaleCandidates {
		i = rng.IntN(len(times))
		neighbour, ring, found := s.grid.Neighbour(rng, i)
		if !found {
			continue
		}
		cost := &s.cost[scales.Layer(int(s.channel[i]), int(s.channel[neighbour]))][ring]
		now, lag := cost[s.grid.Lag(times[i]-times[neighbour])], rng.IntN(len(cost))
		if other := rng.IntN(len(cost)); cost[other] < cost[lag] {
			lag = other
		}
		switch {
		case cost[lag] >= now:
			continue
		case lag == len(gaps):
			j = s.anyLike(rng, i)
		default:
			j = s.holderAtLag(rng, s.timelines[s.channel[i]], times[neighbour], lag)
		}
		if j != neighbour && cost[s.grid.Lag(times[j]-times[neighbour])] < now {
			return i, j, true
		}
	}
	return 0, 0, false
}

// holderAtLag draws an event of a channel whose time is now at a lag before or after
// t, or else one of the nearest to that.
func (s *scaleSearch) holderAtLag(rng *rand.Rand, of timeline, t float64, lag int) int {
	least, beyond := 0.0, s.grid.Gaps[lag]
	if lag > 0 {
		least = s.grid.Gaps[lag-1]
	}
	sorted := of.times
	var from, to int
	if rng.IntN(2) == 0 {
		from = sort.Search(len(sorted), func(r int) bool { return sorted[r]-t >= least })
		to = sort.Search(len(sorted), func(r int) bool { return sorted[r]-t >= beyond })
	} else {
		from = sort.Search(len(sorted), func(r int) bool { return t-sorted[r] < beyond })
		to = sort.Search(len(sorted), func(r int) bool { return t-sorted[r] < least })
	}
	if from == to {
		from, to = max(from-1, 0), min(to+1, len(sorted))
	}
	return int(s.holder[of.events[from+rng.IntN(to-from)]])
}
