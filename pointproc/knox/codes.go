package knox

import "slices"

// A codebook gives each time a 32-bit code, such that two times are close
// exactly when their codes differ by at most reach, modulo 2^32.
type codebook struct {
	times []float64 // distinct and rising
	codes []uint32
	reach uint32
}

// newCodebook codes the times of a and b, of which there must be one or more.
// It reports false if the codes would not fit: when the distinct times,
// multiplied by about the period over tau, exceed 2^32.
//
// The m distinct times are cut into blocks, each starting at the first time not
// close to the start of the one before. Times of one block are all close, and
// times two blocks apart never are. Each time also has a phase from 0 to m-1,
// which rises within a block, and is below the phase of a time in the block
// before exactly when the two are close. The code is block * m + phase, and the
// reach m-1.
func newCodebook(a, b []float64, near nearness) (codebook, bool) {
	times := slices.Concat(a, b)
	slices.Sort(times)
	times = slices.Compact(times)
	m := len(times)

	codes := make([]uint32, m)
	next := make([]int32, m) // lists the times by phase, from time 0
	var block, blockStart, firstClose int
	for i := 1; i < m; i++ {
		after := i - 1
		for near.score(times[i]-times[firstClose]) == 0 {
			after = firstClose
			firstClose++
		}
		if firstClose > blockStart {
			block, blockStart = block+1, i
			if uint64(block+2)*uint64(m) > 1<<32 {
				return codebook{}, false
			}
		}
		codes[i] = uint32(block) * uint32(m)
		next[i], next[after] = next[after], int32(i)
	}
	i := int32(0)
	for phase := range uint32(m) {
		codes[i] += phase
		i = next[i]
	}
	return codebook{times, codes, uint32(m - 1)}, true
}

// encode takes times that are in the book. It is fastest if they rise.
func (c codebook) encode(times []float64) []uint32 {
	codes := make([]uint32, len(times))
	at := 0
	for i, t := range times {
		if at+1 < len(c.times) && c.times[at+1] == t {
			at++
		} else if c.times[at] != t {
			at, _ = slices.BinarySearch(c.times, t)
		}
		codes[i] = c.codes[at]
	}
	return codes
}
