package pairs

import "golang.org/x/sys/cpu"

// available returns the kernels that this processor can run, slowest first.
func available() []Kernel {
	all, has := []Kernel{Portable()}, &cpu.X86
	if !has.HasAVX2 || !has.HasFMA || !has.HasPOPCNT {
		return all
	}
	all = append(all, Kernel{Name: "avx2", sift: twoPasses(nearAVX2, 1), siftSwap: twoPasses(nearSwapAVX2, -1), tally: tallyBytes, roots: rootsAVX2})
	if !has.HasAVX512F || !has.HasAVX512BW || !has.HasAVX512VL || !has.HasAVX512VBMI2 {
		return all
	}
	wide := Kernel{Name: "avx512", sift: onePass(siftAVX512), siftSwap: onePass(siftSwapAVX512), tally: tallyBytes, roots: rootsAVX512}
	if has.HasAVX512VBMI && has.HasAVX512BITALG && has.HasAVX512GFNI && has.HasBMI2 {
		wide.tally = tallyAVX512
	}
	return append(all, wide)
}

const (
	// More pairs could overflow the counters of tallyVectorsAVX512.
	mostVectorPairs = 31 * 64

	// Fewer pairs do not repay its fixed cost.
	leastVectorPairs = 48
)

func tallyAVX512(h Histogram, bins []int16) {
	for len(h) <= byteBins && len(bins) >= leastVectorPairs {
		n := min(len(bins), mostVectorPairs)
		tallyVectorsAVX512(h, bins[:n])
		bins = bins[n:]
	}
	tallyGo(h, bins)
}

//go:noescape
func tallyVectorsAVX512(h []int64, bins []int16)

//go:noescape
func rootsAVX2(v []float64, divisor float64) int

//go:noescape
func rootsAVX512(v []float64, divisor float64) int
