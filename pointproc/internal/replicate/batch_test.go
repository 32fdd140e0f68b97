package replicate

import (
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

func TestShuffleIsPermuteRandom(t *testing.T) {
	for k, n := range []int{1, 2, 3, 512, 513, 514, 1025, 70_000} {
		values := make([]uint32, n)
		for i := range values {
			values[i] = uint32(i)
		}
		shuffle(values, pointproc.Stream(12, k))
		if !slices.EqualFunc(values, permute.Random(n, 12, k), func(a uint32, b int32) bool { return a == uint32(b) }) {
			t.Errorf("the shuffle of %d events differs", n)
		}
	}
}
