package permute

import (
	"math/rand/v2"
	"slices"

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
	ranks, gaps := s.state.Rank, s.grid.Gaps
	for range scaleCandidates {
		i = rng.IntN(len(ranks))
		own := ranks[i] // read first, so that its cache miss overlaps those of Neighbour
		neighbour, ring, found := s.state.Neighbour(rng, i)
		if !found {
			continue
		}
		cost := &s.cost[0][ring]
		if len(s.cost) > 1 {
			cost = &s.cost[scales.Layer(int(s.channel[i]), int(s.channel[s.state.Holder[neighbour]]))][ring]
		}
		now, lag := cost[s.grid.Lag(own, neighbour)], rng.IntN(len(cost))
		if other := rng.IntN(len(cost)); cost[other] < cost[lag] {
			lag = other
		}
		var next int32
		switch {
		case cost[lag] >= now:
			continue
		case lag == len(gaps):
			next = ranks[s.anyLike(rng, i)]
		default:
			next = s.rankAtLag(rng, i, neighbour, lag)
		}
		if next != neighbour && cost[s.grid.Lag(next, neighbour)] < now {
			return i, int(s.state.Holder[next]), true
		}
	}
	return 0, 0, false
}

// rankAtLag draws the rank of a time of the channel of event i that is at a lag before
// or after another, or else one of the nearest to that.
func (s *scaleSearch) rankAtLag(rng *rand.Rand, i int, rank int32, lag int) int32 {
	draw := func(from, to, n int) int {
		if from == to {
			from, to = max(from-1, 0), min(to+1, n)
		}
		return from + rng.IntN(to-from)
	}
	first, end := s.grid.AtLag(rank, lag, rng.IntN(2) == 0)
	if len(s.timelines) == 1 {
		return int32(draw(int(first), int(end), len(s.times)))
	}
	line := s.timelines[s.channel[i]]
	from, _ := slices.BinarySearch(line, first)
	to, _ := slices.BinarySearch(line, end)
	return line[draw(from, to, len(line))]
}
