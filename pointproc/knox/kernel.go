package knox

import (
	"knoxflow/pointproc/internal/replicate"
	"knoxflow/pointproc/internal/spatial"
)

//go:generate go run -C gen . -out ../avx2_amd64.s -pkg knox

// lanes is the number of replicates that one pass over the pairs scores.
const lanes = replicate.Lanes

// A vector holds one number for each replicate of a batch.
type vector = replicate.Vector

// A kernel adds to counts, lane by lane, the pairs of some runs whose row and column
// differ by at most reach, modulo 2^32. The reach is below 2^31.
type kernel func(counts *vector, rows, columns []vector, runs []spatial.Run, reach uint32)

func countGo(counts *vector, rows, columns []vector, runs []spatial.Run, reach uint32) {
	width := 2*uint64(reach) + 1
	// Four lanes at a time fit in the registers.
	for l := 0; l < lanes; l += 4 {
		var low, high uint64 // two counts in each
		for _, run := range runs {
			own := (*[4]uint32)(rows[run.Row][l:])
			b0, b1, b2, b3 := reach-own[0], reach-own[1], reach-own[2], reach-own[3]
			for j := range run.Columns {
				other := (*[4]uint32)(columns[j][l:])
				low += (uint64(other[0]+b0)-width)>>63 | (uint64(other[1]+b1)-width)&(1<<32)
				high += (uint64(other[2]+b2)-width)>>63 | (uint64(other[3]+b3)-width)&(1<<32)
			}
		}
		sums := (*[4]uint32)(counts[l:])
		sums[0] += uint32(low)
		sums[1] += uint32(low >> 32)
		sums[2] += uint32(high)
		sums[3] += uint32(high >> 32)
	}
}
