package nearrepeat

import (
	"golang.org/x/sys/cpu"

	"knoxflow/pointproc/internal/spatial"
)

// fastestKernel is countGo under GODEBUG=cpu.avx2=off.
func fastestKernel() kernel {
	if cpu.X86.HasAVX2 && cpu.X86.HasBMI1 {
		return countAVX2
	}
	return countGo
}

//go:noescape
func countAVX2(counts *[edgesPerPass]vector, rows, columns []vector, runs []spatial.Run, limits *[edgesPerPass]uint32)
