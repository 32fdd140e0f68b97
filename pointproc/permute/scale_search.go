package permute

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc/internal/scales"
)

// A scaleSearch is one descent of [AtScale]. It makes each proposed swap that
// lowers its loss, the weighted sum of the squared misses.
type scaleSearch struct {
	*scaleBaseline
	best  Replicate
	state *scales.State // best.Source is read from it at the end

	goal, emphasis  []float64 // the target, and the weights in the loss
	loss, trialLoss float64

	// cost is half the slope of the loss in the pairs of each layer, ring and lag.
	// The last lag is that of pairs too far apart in time to count.
	cost []layerCost

	change scales.Histogram
	trial  []float64
}

type layerCost [len(radiusSteps)][len(gapSteps) + 1]float64

// scaleDescents is how often a search starts from its random permutation before it gives up.
const scaleDescents = 3

// search draws replicate k with at most limit proposals.
func (b *scaleBaseline) search(ctx context.Context, k int, rng *rand.Rand, uniform bool, limit int) (Replicate, error) {
	start := b.shuffled(rng)
	var best *scaleSearch
	proposals, status := 0, LocalMinimum
	for d := 0; d < scaleDescents && status == LocalMinimum; d++ {
		s := b.newSearch(k, start)
		var err error
		status, err = s.run(ctx, rng, uniform, limit-proposals)
		if err != nil {
			return Replicate{}, err
		}
		proposals += s.best.Proposals
		if d == 0 || status == WithinTolerance || status == LocalMinimum && s.loss < best.loss {
			best = s
		}
	}
	best.best.Proposals, best.best.Status = proposals, status
	for i, rank := range best.state.Rank {
		best.best.Source[i] = b.grid.ByTime[rank]
	}
	return best.best, nil
}

func (b *scaleBaseline) newSearch(k int, source []int32) *scaleSearch {
	return &scaleSearch{
		scaleBaseline: b, best: b.start(k, source), state: b.grid.NewState(source),
		goal: b.target(k), emphasis: slices.Clone(b.weight), trial: make([]float64, len(b.data)),
		cost: make([]layerCost, len(b.layers)), change: b.grid.NewHistogram(),
	}
}

// run first matches all cells alike, and then stresses those of delta and tau.
// Stressing them from the start would reach their counts with clusters of the
// wrong shape, which are slow to undo.
func (s *scaleSearch) run(ctx context.Context, rng *rand.Rand, uniform bool, limit int) (Status, error) {
	within := func() bool { return math.Sqrt(s.loss/float64(len(s.goal))) <= s.tolerance } // the loss is not yet stressed
	if _, err := s.descend(ctx, rng, uniform, limit, within); err != nil {
		return "", err
	}
	for _, c := range s.centres {
		s.emphasis[c] += 1 / max(s.slack[c]*s.slack[c], 0.5)
	}
	return s.descend(ctx, rng, uniform, limit, func() bool { return s.centred(s.best.L, s.goal) && s.miss(s.best.L, s.goal) <= s.tolerance })
}

// descend proposes swaps until done, or until a round of them gains less than 2%.
func (s *scaleSearch) descend(ctx context.Context, rng *rand.Rand, uniform bool, limit int, done func() bool) (Status, error) {
	n := len(s.times)
	round := 1000 + n
	if uniform {
		round *= 20
	}
	s.loss = weightedSquares(s.best.L, s.goal, s.emphasis)
	s.weigh()
	before := s.loss
	for step, finished := 1, done(); !finished; step++ {
		if step%64 == 0 && ctx.Err() != nil {
			return "", ctx.Err()
		}
		if s.best.Proposals == limit {
			return ProposalLimit, nil
		}
		if step%round == 0 {
			if s.loss > 0.98*before {
				return LocalMinimum, nil
			}
			before = s.loss
		}
		s.best.Proposals++
		i, j, guided := 0, 0, false
		if !uniform {
			i, j, guided = s.propose(rng)
		}
		if !guided {
			i = rng.IntN(n)
			j = s.anyLike(rng, i)
		}
		if s.improves(i, j, guided) {
			s.accept(i, j)
			finished = done()
		}
	}
	return WithinTolerance, nil
}

// improves reports whether swapping the times of i and j would lower the loss. A
// guided swap is meant to help through i, and is dropped half way if it does not.
func (s *scaleSearch) improves(i, j int, guided bool) bool {
	if s.grid.Tied(s.state.Rank[i], s.state.Rank[j]) {
		return false
	}
	if s.move(s.best.L, i, j) >= s.loss && guided {
		return false
	}
	s.trialLoss = s.move(s.trial, j, i)
	return s.trialLoss < s.loss
}

// move sets trial to counts plus the effect of giving i the time of j, and returns its loss.
func (s *scaleSearch) move(counts []float64, i, j int) float64 {
	s.state.Move(s.change, i, j)
	s.grid.Cumulate(s.trial, counts, s.change)
	return weightedSquares(s.trial, s.goal, s.emphasis)
}

// accept makes the swap for which improves has just returned true.
func (s *scaleSearch) accept(i, j int) {
	r := &s.best
	s.state.Swap(i, j)
	r.L, s.trial = s.trial, r.L
	r.Accepted++
	s.loss = s.trialLoss
	s.weigh()
}

// weigh sets cost. A pair counts in every cell from its ring and lag up.
func (s *scaleSearch) weigh() {
	const lags = len(gapSteps)
	for layer := range s.cost {
		var wider [lags]float64
		for ring := len(radiusSteps) - 1; ring >= 0; ring-- {
			c, sum, cost := layer*cells+ring*lags, 0.0, &s.cost[layer][ring]
			emphasis, counts, goal := (*[lags]float64)(s.emphasis[c:]), (*[lags]float64)(s.best.L[c:]), (*[lags]float64)(s.goal[c:])
			for lag := lags - 1; lag >= 0; lag-- {
				sum += float64(emphasis[lag] * (counts[lag] - goal[lag]))
				wider[lag] += sum
				cost[lag] = wider[lag]
			}
		}
	}
}
