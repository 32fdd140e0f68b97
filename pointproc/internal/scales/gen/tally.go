package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	batchPairs = 32
	coarse     = 13 // the bits of a square that edges leave out

	rowCells = 16
	rowBytes = 4 * rowCells

	// Loops are unrolled, and test for their end only after this many steps.
	usualRadii, usualGaps = 5, 8
)

// tally takes 32 pairs at a time. It makes a mask of those within each gap, and
// of those within each radius. A cell's count is the bits that its two masks
// share, and one vector finds that for a whole row of cells.
func (s isa) tally(t tables) {
	TEXT("tally"+s.name, NOSPLIT, "func(s *"+sieveType+", n int, window []struct{ from, width int32 }, c *"+centreType+", cells *[256]int32) uint32")
	byGap, byRadius := AllocLocal(rowBytes), AllocLocal(rowBytes)
	squares, ranks, doubts, edges := slice("squares"), slice("ranks"), slice("doubts"), slice("edges")
	radii := Load(Dereference(Param("s")).Field("radii"), GP64())
	left, gaps, doubted := Load(Param("n"), GP64()), Load(Param("window").Len(), GP64()), zero().As32()
	window, cells := Load(Param("window").Base(), GP64()), Load(Param("cells"), GP64())
	c := Mem{Base: Load(Param("c"), GP64())}
	loops := 0
	each := func(n reg.Register, usual int, body func(k int)) {
		loops++
		end := fmt.Sprint("end", loops)
		for k := range rowCells - 1 {
			if k >= usual {
				CMPQ(n, U8(k))
				JLE(LabelRef(end))
			}
			body(k)
		}
		Label(end)
	}

	Label("batch")
	b := s.batch(Mem{Base: ranks}, Mem{Base: squares}, field(c, "self"), field(c, "partner"), t)
	each(gaps, usualGaps, func(k int) { b.inSpan(Mem{Base: window, Disp: 8 * k}, byGap.Offset(4*k)) })
	each(radii, usualRadii, func(k int) { b.inRadius(Mem{Base: edges, Disp: 8 * k}, byRadius.Offset(4*k)) })
	inOrder, sure := b.doubts()
	MOVL(inOrder, Mem{Base: doubts})
	ORL(inOrder, doubted)
	count := s.counter(t, s.spread(field(c, "weight")))
	for lane := 0; lane < rowCells; lane += s.lanes {
		if lane > 0 {
			CMPQ(gaps, U8(lane))
			JLE(LabelRef("next"))
		}
		masks := s.vector()
		VANDPS(byGap.Offset(4*lane), sure, masks)
		each(radii, usualRadii, func(k int) {
			both, row := s.spread(byRadius.Offset(4*k)), Mem{Base: cells, Disp: rowBytes*k + 4*lane}
			VANDPS(masks, both, both)
			count(both)
			VPADDD(row, both, both)
			VMOVUPS(both, row)
		})
	}
	Label("next")
	ADDQ(U32(4*batchPairs), squares)
	ADDQ(U32(4*batchPairs), ranks)
	ADDQ(U8(4), doubts)
	SUBQ(U8(batchPairs), left)
	JG(LabelRef("batch"))
	Store(doubted, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// counter returns what replaces each lane by its set bits, times a weight of 1 or -1.
func (s isa) counter(t tables, weight reg.VecVirtual) func(v reg.VecVirtual) {
	if s.wide() {
		return func(v reg.VecVirtual) {
			VPOPCNTD(v, v)
			VPMULLD(weight, v, v)
		}
	}
	ones, nibble, bytes, words := s.load(t.ones), s.constant(0x0f0f0f0f), s.constant(0x01010101), s.constant(0x00010001)
	return func(v reg.VecVirtual) {
		high := YMM()
		VPSRLD(U8(4), v, high)
		for _, half := range []reg.VecVirtual{v, high} {
			VPAND(nibble, half, half)
			VPSHUFB(half, ones, half)
		}
		VPADDB(high, v, v)
		VPMADDUBSW(bytes, v, v)
		VPMADDWD(words, v, v)
		VPSIGND(weight, v, v)
	}
}

// A batch is the ranks of 32 pairs, and their coarse squares in 16 bits. Its masks
// have the pairs in any one order.
type batch interface {
	// inSpan stores the mask of the ranks in a span.
	inSpan(span, mask Mem)

	// inRadius stores the mask of the squares surely within an edge, and notes those in doubt.
	inRadius(edge, mask Mem)

	// doubts returns those in the pairs' own order, and the mask of the others in every lane.
	doubts() (inOrder reg.Register, sure reg.VecVirtual)
}

// batch loads one, and puts the ranks self and partner out of reach.
func (s isa) batch(ranks, squares, self, partner Mem, t tables) batch {
	var rs, words []reg.VecVirtual
	own, other, far := s.spread(self), s.spread(partner), s.constant(1<<15-1)
	for lane := 0; lane < batchPairs; lane += s.lanes {
		r, square := s.load(ranks.Offset(4*lane)), s.load(squares.Offset(4*lane))
		VPSRLD(U8(coarse), square, square)
		if s.wide() {
			k := K()
			VPCMPD(notEqual, own, r, k)
			VPCMPD(notEqual, other, r, k, k)
			VPBLENDMD(square, far, k, square)
		} else {
			for _, out := range []reg.VecVirtual{own, other} {
				is := YMM()
				VPCMPEQD(out, r, is)
				VPAND(far, is, is)
				VPOR(is, square, square)
			}
		}
		if rs = append(rs, r); len(rs)%2 == 1 {
			words = append(words, square)
		} else {
			VPACKSSDW(square, words[len(words)-1], words[len(words)-1])
		}
	}
	if s.wide() {
		b := wideBatch{s, rs, words[0], K()}
		VPERMQ(b.squares, s.load(t.halves), b.squares)
		KXNORD(reg.K0, reg.K0, b.sure)
		return b
	}
	b := narrowBatch{s, rs, words, []reg.VecVirtual{YMM(), YMM()}, s.constant(1 << 31), t.unpacking}
	for _, r := range rs {
		VPXOR(b.sign, r, r)
	}
	for _, v := range b.unsure {
		VPXOR(b.sign, b.sign, v)
	}
	return b
}

type wideBatch struct {
	isa
	ranks   []reg.VecVirtual
	squares reg.VecVirtual
	sure    reg.OpmaskVirtual
}

func (b wideBatch) inSpan(span, mask Mem) {
	k := []reg.OpmaskVirtual{K(), K()}
	for part, r := range b.ranks {
		d := ZMM()
		VPSUBD_BCST(span, r, d)
		VPCMPUD_BCST(less, span.Offset(4), d, k[part])
	}
	KUNPCKWD(k[0], k[1], k[0])
	KMOVD(k[0], mask)
}

func (b wideBatch) inRadius(edge, mask Mem) {
	d, k := b.spread(edge), K()
	VPSUBW(d, b.squares, d)
	VPMOVW2M(d, k)
	KMOVD(k, mask)
	VPCMPUW(atMost, d, b.spread(edge.Offset(4)), b.sure, b.sure)
}

func (b wideBatch) doubts() (reg.Register, reg.VecVirtual) {
	mask, sure := GP32(), ZMM()
	KMOVD(b.sure, mask)
	VPBROADCASTD(mask, sure)
	NOTL(mask)
	return mask, sure
}

// A narrowBatch has its ranks' signs flipped, since AVX2 compares only with signs.
type narrowBatch struct {
	isa
	ranks, squares, unsure []reg.VecVirtual
	sign                   reg.VecVirtual
	unpacking              Mem
}

// signs returns the mask of the negative words, and leaves them as bytes in the first vector.
func signs(words []reg.VecVirtual) reg.Register {
	mask := GP32()
	VPACKSSWB(words[1], words[0], words[0])
	VPMOVMSKB(words[0], mask)
	return mask
}

func (b narrowBatch) inSpan(span, mask Mem) {
	from, width := b.spread(span), b.spread(span.Offset(4))
	VPXOR(b.sign, width, width)
	words := []reg.VecVirtual{YMM(), YMM()}
	for half, low := range words {
		high := YMM()
		for part, d := range []reg.VecVirtual{low, high} {
			VPSUBD(from, b.ranks[2*half+part], d)
			VPCMPGTD(d, width, d)
		}
		VPACKSSDW(high, low, low)
	}
	MOVL(signs(words), mask)
}

func (b narrowBatch) inRadius(edge, mask Mem) {
	inner, width := b.spread(edge), b.spread(edge.Offset(4))
	words := []reg.VecVirtual{YMM(), YMM()}
	for half, d := range words {
		short := YMM()
		VPSUBW(inner, b.squares[half], d)
		VPSUBUSW(d, width, short)
		VPOR(short, b.unsure[half], b.unsure[half])
	}
	MOVL(signs(words), mask)
}

func (b narrowBatch) doubts() (reg.Register, reg.VecVirtual) {
	nothing, inOrder := YMM(), GP32()
	VPXOR(b.squares[0], b.squares[0], nothing)
	for _, v := range b.unsure {
		VPCMPEQW(nothing, v, v)
	}
	sure := b.spread(signs(b.unsure))
	VPERMD(b.unsure[0], b.load(b.unpacking), nothing)
	VPMOVMSKB(nothing, inOrder)
	NOTL(inOrder)
	return inOrder, sure
}
