package pairs

//go:generate go run -C gen . -out ../kernel_amd64.s -pkg pairs

// A Kernel is the inner loops for one instruction set. Every kernel gives the
// same results as [Portable].
type Kernel struct {
	Name string

	// sift measures from both centres to the events of spans, in block from or
	// later. It lists in v.doubts the pairs that are too near an edge, and in
	// v.bins[at:] the bin of every other pair within reach, and returns the lengths
	// of those lists. It may write to the padding of bins, and one doubt too many.
	// It may add pairs to h in place of listing their bins.
	sift siftFunc

	// siftSwap is sift for two centres at the place of the first. It negates the
	// bins of the first.
	siftSwap siftFunc

	// tally adds 1 to h[k] for each k of bins, or takes 1 from h[-k] if k is
	// negative. No k is 0, and bins is padded.
	tally func(h Histogram, bins []int16)

	// roots replaces the first few x of v by sqrt(x/divisor), and returns how
	// many it did.
	roots func(v []float64, divisor float64) int
}

type siftFunc func(h Histogram, v *sieve, at int, blocks []block, spans []span, from int32, c *centres, e *edges) (n, found int)

// Portable returns the pure Go kernel, which measures every pair in float64.
func Portable() Kernel {
	return Kernel{Name: "go", roots: func([]float64, float64) int { return 0 }}
}

// Fastest returns the fastest kernel that this processor can run.
// GODEBUG=cpu.avx512f=off rules out AVX-512, and cpu.avx2=off all but the
// portable kernel.
func Fastest() Kernel { return fastest }

var fastest = available()[len(available())-1]

// byteBins is the most bins for which a signed bin fits a byte.
const byteBins = 128

// tallyBytes is quicker than tallyGo for many pairs in few bins.
func tallyBytes(h Histogram, bins []int16) {
	if len(h) > byteBins || len(bins) < 4*len(h) {
		tallyGo(h, bins)
		return
	}
	// With two tables, a run of one bin waits half as long for its own stores.
	var counts [2][256]uint32
	for ; len(bins) >= 4; bins = bins[4:] {
		counts[0][uint8(bins[0])]++
		counts[1][uint8(bins[1])]++
		counts[0][uint8(bins[2])]++
		counts[1][uint8(bins[3])]++
	}
	for k := range h {
		h[k] += int64(counts[0][uint8(k)]) + int64(counts[1][uint8(k)]) - int64(counts[0][uint8(-k)]) - int64(counts[1][uint8(-k)])
	}
	tallyGo(h, bins)
}

func tallyGo(h Histogram, bins []int16) {
	for _, k := range bins {
		sign := int64(k) >> 63
		h[(int64(k)^sign)-sign] += sign | 1
	}
}
