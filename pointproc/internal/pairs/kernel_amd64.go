package pairs

import "golang.org/x/sys/cpu"

// available returns the kernels that this processor can run, slowest first.
func available() []Kernel {
	all, has := []Kernel{Portable()}, &cpu.X86
	if !has.HasAVX2 || !has.HasFMA || !has.HasPOPCNT {
		return all
	}
	all = append(all, Kernel{Name: "avx2", sift: siftAVX2, siftTwice: siftTwiceAVX2, classify: classifyAVX2, tally: tallyGo})
	if !has.HasAVX512F || !has.HasAVX512DQ || !has.HasAVX512BW || !has.HasAVX512VL {
		return all
	}
	wide := Kernel{Name: "avx512", sift: siftAVX512, siftTwice: siftTwiceAVX512, classify: classifyAVX512, tally: tallyGo}
	if has.HasAVX512VBMI && has.HasAVX512BITALG && has.HasAVX512GFNI && has.HasBMI2 {
		wide.tally = tallyAVX512
	}
	return append(all, wide)
}

// The limits of tallyVectorsAVX512.
const (
	mostVectorBins  = 128
	mostVectorPairs = 31 * 64

	// Fewer pairs do not repay its fixed cost.
	leastVectorPairs = 48
)

func tallyAVX512(h Histogram, bins []uint16, weight int64) {
	for len(h) <= mostVectorBins && len(bins) >= leastVectorPairs {
		n := min(len(bins), mostVectorPairs)
		tallyVectorsAVX512(h, bins[:n], weight)
		bins = bins[n:]
	}
	tallyGo(h, bins, weight)
}

//go:noescape
func tallyVectorsAVX512(h []int64, bins []uint16, weight int64)

//go:noescape
func siftAVX2(squares0 *float32, trail *uint32, blocks []block, spans []span, from int32, x, y, t0, limit float32) (n0, scanned int)

//go:noescape
func siftTwiceAVX2(squares0, squares1 *float32, trail *uint32, blocks []block, spans []span, x, y, t0, t1, limit float32) (n0, n1, scanned int)

//go:noescape
func classifyAVX2(bins *uint16, doubts *doubt, squares []float32, last, margin float32) int

//go:noescape
func siftAVX512(squares0 *float32, trail *uint32, blocks []block, spans []span, from int32, x, y, t0, limit float32) (n0, scanned int)

//go:noescape
func siftTwiceAVX512(squares0, squares1 *float32, trail *uint32, blocks []block, spans []span, x, y, t0, t1, limit float32) (n0, n1, scanned int)

//go:noescape
func classifyAVX512(bins *uint16, doubts *doubt, squares []float32, last, margin float32) int
