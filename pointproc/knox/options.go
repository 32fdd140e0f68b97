package knox

import (
	"errors"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

const (
	// MaxPairs is the most pairs that may be close in space, at 1 to 12 bytes each. Without
	// Blocks there may be more, if no more than this would by chance be both close in
	// time and within about twice Delta.
	MaxPairs = 250_000_000

	// MaxCount is the most permutations that a test may have.
	MaxCount = 10_000_000
)

// Options say which pairs are close, and where the null distribution comes from.
type Options struct {
	// Delta is the greatest distance that is close, in the unit of the
	// coordinates, or in metres if they are geographic. Zero means the same place.
	Delta float64

	// Tau is the gap in time below which a pair is close, in the pattern's unit.
	Tau float64

	// Inclusive makes a gap of exactly Tau close too. Only then may Tau be
	// zero, which means the same time.
	Inclusive bool

	// Direction, for [TwoSample], counts pairs by which of their events came
	// first. Ties then says where the pairs with equal times go.
	Direction Direction
	Ties      Ties

	// Permutations are of b, or of the one sample: in replicate k, event i
	// takes the time of event Permutations[k][i].
	Permutations [][]int32

	// Count is the number of random permutations, and is used only when
	// Permutations is nil. Replicate k is then permute.Random(n, Seed, k).
	Count int
	Seed  uint64

	// Shift, for [TwoSample] without Permutations, replaces the Count random
	// permutations by circular shifts. Replicate k moves all the times of b by
	// one uniform amount, drawn from pointproc.Stream(Seed, k), and those that
	// pass the end of b's period come round to its start.
	//
	// If the times of a and b are all whole numbers, the amount is a multiple of
	// the greatest common divisor of their gaps: dates move by whole days.
	Shift bool

	// Blocks, for [TwoSample] without Permutations or Shift, replaces the Count
	// random permutations by block shifts.
	Blocks Blocks

	// Loop runs the replicates. The result does not depend on it.
	Loop pointproc.Loop
}

func (o Options) replicates() int {
	if o.Permutations != nil {
		return len(o.Permutations)
	}
	return o.Count
}

// permutation returns replicate k, of n events.
func (o Options) permutation(k, n int) ([]int32, error) {
	if o.Permutations == nil {
		return permute.Random(n, o.Seed, k), nil
	}
	if err := pointproc.CheckPermutation(o.Permutations[k], n); err != nil {
		return nil, fmt.Errorf("permutation %d: %w", k, err)
	}
	return o.Permutations[k], nil
}

func (o Options) validate() error {
	if err := errors.Join(o.validateCloseness(), o.validateOrder()); err != nil {
		return err
	}
	switch {
	case o.Shift && o.Permutations != nil:
		return errors.New("both a shift and permutations are given, and each is a null distribution; choose one")
	case o.Blocks < NoBlocks || o.Blocks > BlocksOfEach:
		return fmt.Errorf("the choice of blocks is %d; use one of the Blocks constants", o.Blocks)
	case o.Blocks != NoBlocks && (o.Shift || o.Permutations != nil):
		return errors.New("block shifts are given beside a shift or permutations, and each is a null distribution; choose one")
	case o.replicates() < 1 || o.replicates() > MaxCount:
		return fmt.Errorf("the count of permutations is %d; the test needs from 1 to %d", o.replicates(), MaxCount)
	}
	return nil
}

func (o Options) validateCloseness() error {
	switch {
	case !(o.Delta >= 0) || math.IsInf(o.Delta, 0):
		return fmt.Errorf("delta is %g; give a finite distance of 0 or more", o.Delta)
	case !(o.Tau >= 0) || math.IsInf(o.Tau, 0):
		return fmt.Errorf("tau is %g; give a finite duration of 0 or more", o.Tau)
	case o.Tau == 0 && !o.Inclusive:
		return errors.New("tau is 0, and no gap in time is less than that; raise tau, or set inclusive to count events at the same time")
	}
	return nil
}

func validateSample(name string, p pointproc.Pattern) error {
	switch {
	case p.Len() == 0:
		return fmt.Errorf("%s has no events, so there are no pairs to count", name)
	case p.Len() > math.MaxInt32:
		return fmt.Errorf("%s has %d events; the limit is %d", name, p.Len(), math.MaxInt32)
	}
	if err := p.Validate(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
