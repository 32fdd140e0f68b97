package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	batchPairs = 32
	rowBytes   = 64 // of a ring's cells
)

// tally takes 32 pairs at a time. It makes a mask of those within each radius,
// and of those within each gap. A cell's count is the bits that its two masks
// share, and one vector finds that for a whole row of cells.
func (s isa) tally(t tables) {
	TEXT("tally"+s.name, NOSPLIT, "func(s *"+sieveType+", n int, window []struct{ from, to int32 }, c *"+centreType+", cells *[256]int32) uint32")
	byGap, byRadius := AllocLocal(rowBytes), AllocLocal(rowBytes)
	squares, ranks, doubts, edges := slice("squares"), slice("ranks"), slice("doubts"), slice("edges")
	radii := Load(Dereference(Param("s")).Field("edges").Len(), GP64())
	SHRQ(U8(1), radii)
	DECQ(radii)
	left, gaps, doubted := Load(Param("n"), GP64()), Load(Param("window").Len(), GP64()), zero()
	window := Load(Param("window").Base(), GP64())
	// each emits a loop from 0 to n-1, for n above 0.
	each := func(label string, n reg.Register, body func(k reg.Register)) {
		k := zero()
		Label(label)
		body(k)
		INCQ(k)
		CMPQ(k, n)
		JB(LabelRef(label))
	}

	Label("batch")
	b := s.batch(t, ranks)
	each("gap", gaps, func(k reg.Register) {
		within := b.below(Mem{Base: window, Index: k, Scale: 8, Disp: 4})
		XORL(b.below(Mem{Base: window, Index: k, Scale: 8}), within)
		MOVL(within, byGap.Idx(k, 4))
	})
	out := b.equal(centre("self"))
	ORL(b.equal(centre("partner")), out)
	b = s.batch(t, squares)
	unsure := zero().As32()
	each("radius", radii, func(k reg.Register) {
		within := b.below(Mem{Base: edges, Index: k, Scale: 8, Disp: 8})
		MOVL(within, byRadius.Idx(k, 4))
		XORL(b.below(Mem{Base: edges, Index: k, Scale: 8, Disp: 12}), within)
		ORL(within, unsure)
	})
	NOTL(out)
	ANDL(out, unsure)
	MOVL(unsure, Mem{Base: doubts})
	ORL(unsure, doubted.As32())
	XORL(unsure, out)
	sure, weight := s.spread(out), s.spread(centre("weight"))
	for lane := 0; lane < rowBytes/4; lane += s.lanes {
		if lane > 0 {
			CMPQ(gaps, U8(lane))
			JLE(LabelRef("next"))
		}
		row, masks, count := Load(Param("cells"), GP64()), s.vector(), s.counter(t, weight)
		VANDPS(byGap.Offset(4*lane), sure, masks)
		each("row"+string(rune('0'+lane)), radii, func(k reg.Register) {
			both := s.spread(byRadius.Idx(k, 4))
			VANDPS(masks, both, both)
			count(both)
			VPADDD(Mem{Base: row, Disp: 4 * lane}, both, both)
			VMOVUPS(both, Mem{Base: row, Disp: 4 * lane})
			ADDQ(U8(rowBytes), row)
		})
	}
	Label("next")
	ADDQ(U32(4*batchPairs), squares)
	ADDQ(U32(4*batchPairs), ranks)
	ADDQ(U8(4), doubts)
	SUBQ(U8(batchPairs), left)
	JG(LabelRef("batch"))
	Store(doubted.As32(), ReturnIndex(0))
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

// A batch is one number for each of 32 pairs.
type batch struct {
	isa
	parts []reg.VecVirtual
	order reg.VecVirtual
}

func (s isa) batch(t tables, from reg.Register) batch {
	b := batch{isa: s}
	for lane := 0; lane < batchPairs; lane += s.lanes {
		b.parts = append(b.parts, s.load(Mem{Base: from, Disp: 4 * lane}))
	}
	if !s.wide() {
		b.order = s.load(t.unpacking)
	}
	return b
}

func (b batch) below(bound Mem) reg.Register { return b.compare(VPCMPGTD, bound) }
func (b batch) equal(value Mem) reg.Register { return b.compare(VPCMPEQD, value) }

// compare returns a mask of the pairs that pass a test against a value.
func (b batch) compare(test func(...Op), value Mem) reg.Register {
	v, mask := b.spread(value), GP32()
	if b.wide() {
		low, high := K(), K()
		test(b.parts[0], v, low)
		test(b.parts[1], v, high)
		KUNPCKWD(low, high, low)
		KMOVD(low, mask)
		return mask
	}
	r := []reg.VecVirtual{YMM(), YMM(), YMM(), YMM()}
	for k, part := range b.parts {
		test(part, v, r[k])
	}
	VPACKSSDW(r[1], r[0], r[0])
	VPACKSSDW(r[3], r[2], r[2])
	VPACKSSWB(r[2], r[0], r[0])
	VPERMD(r[0], b.order, r[0])
	VPMOVMSKB(r[0], mask)
	return mask
}
