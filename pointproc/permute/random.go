package permute

import (
	"math/rand/v2"

	"knoxflow/pointproc"
)

// Random returns replicate k of a seed: a uniform random permutation of 0 to
// n-1, drawn from pointproc.Stream(seed, k). It is replicate k of [Shuffle],
// and the start of replicate k of [SOP]. n must fit an int32; if it is not
// positive the permutation is empty.
func Random(n int, seed uint64, k int) []int32 {
	return shuffled(n, pointproc.Stream(seed, k))
}

// shuffled is the Fisher-Yates shuffle.
func shuffled(n int, rng *rand.Rand) []int32 {
	source := make([]int32, max(n, 0))
	for i := range source {
		source[i] = int32(i)
	}
	rng.Shuffle(len(source), func(i, j int) { source[i], source[j] = source[j], source[i] })
	return source
}
