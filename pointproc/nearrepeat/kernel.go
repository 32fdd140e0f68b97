package nearrepeat

import (
	"knoxflow/pointproc/internal/replicate"
	"knoxflow/pointproc/internal/spatial"
)

//go:generate go run -C gen . -out ../avx2_amd64.s -pkg nearrepeat

// edgesPerPass is the number of edges in time that a kernel takes.
const edgesPerPass = 4

type vector = replicate.Vector

// A kernel adds to counts[e], lane by lane, the pairs whose codes differ by
// less than limits[e]. Codes and limits are below 2^31.
type kernel func(counts *[edgesPerPass]vector, rows, columns []vector, runs []spatial.Run, limits *[edgesPerPass]uint32)

func countGo(counts *[edgesPerPass]vector, rows, columns []vector, runs []spatial.Run, limits *[edgesPerPass]uint32) {
	l0, l1, l2, l3 := limits[0], limits[1], limits[2], limits[3]
	for l := range replicate.Lanes {
		var c0, c1, c2, c3 uint32
		for _, run := range runs {
			own := rows[run.Row][l]
			for j := range run.Columns {
				signed := int32(own - columns[j][l])
				gap := uint32((signed ^ signed>>31) - signed>>31)
				c0 += (gap - l0) >> 31
				c1 += (gap - l1) >> 31
				c2 += (gap - l2) >> 31
				c3 += (gap - l3) >> 31
			}
		}
		counts[0][l] += c0
		counts[1][l] += c1
		counts[2][l] += c2
		counts[3][l] += c3
	}
}
