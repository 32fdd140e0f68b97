package scales

//go:generate go run -C gen . -out ../kernel_amd64.s -pkg scales

// A kernel is the inner loops for one instruction set. All give the same counts.
type kernel struct {
	name string

	// gather lists in s.squares and s.ranks the slots of some shelves, at least one,
	// that may be in reach of c and are in its span, from slot c.floor on. It returns how many.
	gather func(s *sieve, near []shelf, c *centre) int

	// tally adds c.weight to the cells of each of the first n > 0 pairs that were
	// gathered, but for c.self and c.partner. It leaves those that are too near a
	// radius: they get a bit in s.doubts, and the result is not 0. It may spoil the
	// cells past the last gap. It is nil in the portable kernel.
	tally func(s *sieve, n int, window []span, c *centre, cells *cells) uint32

	// nearest measures to n sketches, from 1 to mostCandidates, but for the one at self.
	// It returns the least square, or the greatest int32 if there is none, and a bit for
	// each square below least + least>>8 + slack. z is nil on the plane. It may read
	// mostCandidates sketches. It is nil in the portable kernel.
	nearest func(xy, z *uint32, n, self int32, own sketch, slack int32) (near uint64, least int32)
}

var fastest = available()[len(available())-1]

const (
	// batchPairs is how many pairs share a word of doubts.
	batchPairs = 32

	// padding is the spare room that lets a kernel load and store whole vectors.
	padding = 32
)

// A centre is a place and a time whose pairs are wanted.
type centre struct {
	sketch
	span                 // the ranks to look at
	first, last   uint32 // the fractions of the first and the last of those
	floor         int32  // the least slot to look at
	self, partner int32  // ranks to pass over
	weight        int32  // 1 or -1
}

// A sieve is what a kernel reads and writes. Package gen repeats its layout.
type sieve struct {
	xy, z     []uint32 // by slot; z is nil on the plane
	rank      []int32  // by slot, or vacant
	directory []int32  // the first slot of each bucket

	strides        []uint64
	squares, ranks []int32
	doubts         []uint32

	edges []edge // padded to stride
	radii int
	reach int32 // no square from this up is within any radius
}

func portable() kernel { return kernel{name: "go", gather: gatherGo} }

// gatherGo sifts by rank, and then by distance. Two loops keep their values in
// registers, where one would not.
func gatherGo(s *sieve, near []shelf, c *centre) int {
	n := 0
	for _, h := range near {
		from, to := max(s.directory[h.bucket(c.first)], c.floor), s.directory[h.bucket(c.last)+1]
		n = inSpan(s.ranks, n, s.rank[:to], int(from), c.span)
	}
	slots := s.ranks[:n]
	n = inReach(s.squares, slots, s.xy, s.z, c.sketch, s.reach)
	for k, slot := range slots[:n] {
		slots[k] = s.rank[slot]
	}
	return n
}

// inSpan lists in slots[n:] those from first on whose rank is in a span, and returns
// the new n. Storing first leaves no branch to mispredict.
func inSpan(slots []int32, n int, rank []int32, first int, in span) int {
	for slot := first; slot < len(rank); slot++ {
		slots[n] = int32(slot)
		n += int((uint64(uint32(rank[slot]-in.from)) - uint64(in.width)) >> 63)
	}
	return n
}

// inReach keeps the slots whose square is below reach, lists those, and returns how many.
func inReach(squares, slots []int32, xy, z []uint32, own sketch, reach int32) (n int) {
	squares = squares[:len(slots)]
	for _, slot := range slots {
		square := flatSquare(own.xy, xy[slot])
		if z != nil {
			square += flatSquare(own.z, z[slot])
		}
		squares[n], slots[n] = square, slot
		n += int(uint32(square-reach) >> 31)
	}
	return n
}
