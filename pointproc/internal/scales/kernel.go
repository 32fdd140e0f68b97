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

func gatherGo(s *sieve, near []shelf, c *centre) (n int) {
	for _, h := range near {
		from, to := max(s.directory[h.bucket(c.first)], c.floor), s.directory[h.bucket(c.last)+1]
		if s.z == nil {
			n += gatherFlat(s.squares[n:], s.ranks[n:], s.xy[from:to], s.rank[from:to], c, s.reach)
			continue
		}
		for slot := from; slot < to; slot++ {
			square, rank := c.squareTo(sketch{s.xy[slot], s.z[slot]}), s.rank[slot]
			s.squares[n], s.ranks[n] = square, rank
			n += c.keeps(square-s.reach, rank)
		}
	}
	return n
}

func gatherFlat(squares, ranks []int32, xy []uint32, rank []int32, c *centre, reach int32) (n int) {
	own, ranks, rank := *c, ranks[:len(squares)], rank[:len(xy)]
	for k, other := range xy {
		square := flatSquare(own.xy, other)
		squares[n], ranks[n] = square, rank[k]
		n += own.keeps(square-reach, rank[k])
	}
	return n
}

// keeps returns 1 if excess is negative and the rank is wanted, and otherwise 0,
// with no branch to mispredict.
func (c *centre) keeps(excess, rank int32) int {
	return int(uint32(excess&(rank-c.to())&^(rank-c.from)) >> 31)
}
