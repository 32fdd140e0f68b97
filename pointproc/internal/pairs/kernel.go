package pairs

//go:generate go run -C gen . -out ../kernel_amd64.s -pkg pairs

// A Kernel is the inner loops for one instruction set. Every kernel gives the
// same results as [Portable].
type Kernel struct {
	Name string

	// sift measures from (x, y, t) to the events of spans, in block from or
	// later, and appends to squares those below limit. For each block scanned it
	// appends to trail a word whose low half has a bit for each square kept. It
	// may write one block beyond the last square.
	sift func(squares *float32, trail *uint32, blocks []block, spans []span, from int32, x, y, t, limit float32) (n, scanned int)

	// siftTwice is sift at two times at once. The bits of the second time are
	// the high half of each word of trail.
	siftTwice func(squares0, squares1 *float32, trail *uint32, blocks []block, spans []span, x, y, t0, t1, limit float32) (n0, n1, scanned int)

	// classify writes to bins 1 + floor(d), where d is the root of a square
	// brought within [0.5, last]. It lists in doubts, in order, each d within
	// margin of a whole number, and returns the length of that list. It treats
	// the rest of the last vector like any other squares.
	classify func(bins *uint16, doubts *doubt, squares []float32, last, margin float32) int

	// tally adds weight, 1 or -1, to h at each of bins, which is padded.
	tally func(h Histogram, bins []uint16, weight int64)
}

// Portable returns the pure Go kernel, which measures every pair in float64.
func Portable() Kernel { return Kernel{Name: "go"} }

// Fastest returns the fastest kernel that this processor can run.
// GODEBUG=cpu.avx512f=off rules out AVX-512, and cpu.avx2=off all but the
// portable kernel.
func Fastest() Kernel {
	all := available()
	return all[len(all)-1]
}

func tallyGo(h Histogram, bins []uint16, weight int64) {
	for _, k := range bins {
		h[k] += weight
	}
}
