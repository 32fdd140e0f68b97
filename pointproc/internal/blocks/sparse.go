package blocks

import "math/rand/v2"

// wanted returns the V to which replicates must be made up, or 0 if they need
// nothing. It takes the V of the data.
//
// Times that are heaped, at midnight say, have many pairs in a short window
// until a shift takes the heaps apart. Replicates with next to no pairs hardly
// vary on any scale, and would make any count in the data look extreme.
func (t table) wanted(expected float64) float64 {
	const few, plenty = 3, 30
	mean := 0.0
	for _, block := range t.expected {
		for _, v := range block {
			mean += v / float64(len(block))
		}
	}
	if mean >= min(expected/2, few) {
		return 0
	}
	return min(expected, plenty)
}

// noise returns an X for the pairs that a replicate lacks: a Poisson count less
// its mean, or with signed a difference of two. Its deviation is widened as if
// the fixed sample were as clustered as the moving one.
func (s *shifter) noise(mean float64, signed bool, rng *rand.Rand) float64 {
	if !signed {
		return float64(s.dispersion * (poisson(mean, rng) - mean))
	}
	// The sign follows the side, so that swapping the samples negates it.
	return float64(s.dispersion * float64(2*s.side-1) * (poisson(mean/2, rng) - poisson(mean/2, rng)))
}

func poisson(mean float64, rng *rand.Rand) (count float64) {
	for sum := rng.ExpFloat64(); sum < mean; sum += rng.ExpFloat64() {
		count++
	}
	return count
}
