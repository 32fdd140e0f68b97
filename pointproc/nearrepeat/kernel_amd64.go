package nearrepeat

import "golang.org/x/sys/cpu"

// fastestKernel is countGo under GODEBUG=cpu.avx2=off.
func fastestKernel() kernel {
	if cpu.X86.HasAVX2 {
		return countAVX2
	}
	return countGo
}

//go:noescape
func countAVX2(counts *[edgesPerPass]vector, rows, columns []vector, pairs []pair, limits *[edgesPerPass]uint32)
