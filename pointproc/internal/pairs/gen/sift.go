package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	doubtType = "struct{ block int32; lanes uint32 }"
	edgesType = "struct{ offset uint32; width, limit uint16; bound float32 }"
)

// edges fills a vector with each of the first fields of parameter e.
func (s isa) edges() (offset, width, limit reg.VecVirtual) {
	e := Mem{Base: Load(Param("e"), GP64())}
	offset, width, limit = s.vector(), s.vector(), s.vector()
	VPBROADCASTD(e, offset)
	VPBROADCASTW(e.Offset(4), width)
	VPBROADCASTW(e.Offset(6), limit)
	return offset, width, limit
}

// A sifter emits a sift function for AVX-512. For a swap
// the two centres have one place, and the pairs of the first are negated.
type sifter struct {
	isa
	swap                 bool
	out, doubts          reg.Register
	offset, width, limit reg.VecVirtual
}

func (s isa) newSifter(name string, swap bool) sifter {
	TEXT(name+s.name, NOSPLIT, "func(bins *int16, doubts *"+doubtType+", "+scanParams+
		", from int32, c *"+centresType+", e *"+edgesType+") (n, found int)")
	f := sifter{isa: s, swap: swap}
	f.out, f.doubts = Load(Param("bins"), GP64()), Load(Param("doubts"), GP64())
	f.offset, f.width, f.limit = s.edges()
	return f
}

// doubt records some lanes of a block, unless there are none.
func (f sifter) doubt(block, lanes reg.GPVirtual) {
	MOVL(block.As32(), Mem{Base: f.doubts})
	MOVL(lanes.As32(), Mem{Base: f.doubts, Disp: 4})
	next := GP64()
	LEAQ(Mem{Base: f.doubts, Disp: 8}, next)
	TESTL(lanes.As32(), lanes.As32())
	CMOVQNE(next, f.doubts)
}

// advance moves the output past the lanes of a mask.
func (f sifter) advance(mask reg.GPVirtual) {
	POPCNTL(mask.As32(), mask.As32())
	LEAQ(Mem{Base: f.out, Index: mask, Scale: 2}, f.out)
}

func (f sifter) finish() {
	SUBQ(Load(Param("bins"), GP64()), f.out)
	SHRQ(U8(1), f.out)
	Store(f.out, Return("n"))
	SUBQ(Load(Param("doubts"), GP64()), f.doubts)
	SHRQ(U8(3), f.doubts)
	Store(f.doubts, Return("found"))
	VZEROUPPER()
	RET()
}

// siftAVX512 works on three blocks at once, each at its own stage, since one
// block's chain of instructions is too long for the processor to overlap well.
func (f sifter) siftAVX512(lowWords Mem) {
	c := f.centres(f.swap, true)
	low, high, sign, one := ZMM(), ZMM(), ZMM(), f.bits(0x00010001)
	VMOVDQU64(lowWords, low)
	VPADDW(one, low, high)
	if f.swap {
		VINSERTI64X4(U8(0), f.bits(1<<32-1).AsY(), one, sign)
	}
	squares := [2]reg.VecVirtual{f.absent(), f.absent()}
	roots := [2]reg.VecVirtual{f.absent(), f.absent()}
	squared, rooted := zero(), zero() // the blocks at those stages

	takeRoots := func() {
		for k := range roots {
			VSQRTPS(squares[k], roots[k])
		}
		MOVQ(squared, rooted)
	}
	store := func(sure string) {
		bins, fractions, second := ZMM(), ZMM(), ZMM()
		for k, fixed := range []reg.VecVirtual{bins, second} {
			VCVTTPS2DQ(roots[k], fixed)
			VPADDD(f.offset, fixed, fixed)
		}
		VMOVDQA64(bins, fractions)
		VPERMT2W(second, low, fractions)
		VPERMT2W(second, high, bins)
		inside, unsure, mask := K(), K(), GP64()
		VPCMPUW(lessWord, f.limit, bins, inside)
		VPCMPUW(lessWord, f.width, fractions, unsure)
		VPCMPUW(lessOrEqualWord, f.limit, bins, unsure, unsure)
		KORTESTD(unsure, unsure)
		JZ(LabelRef(sure))
		Comment("Zero is no edge between bins.")
		VPCMPUW(notEqualWord, one, bins, unsure, unsure)
		KANDND(inside, unsure, inside)
		KMOVD(unsure, mask.As32())
		f.doubt(rooted, mask)
		Label(sure)
		if f.swap {
			VPMULLW(sign, bins, bins)
		}
		VPCOMPRESSW_Z(bins, inside, bins)
		VMOVDQU64(bins, Mem{Base: f.out})
		KMOVD(inside, mask.As32())
		f.advance(mask)
	}
	eachBlock(Load(Param("from"), GP64()), func(block Mem, index reg.GPVirtual) {
		store("sure")
		takeRoots()
		c.measure(block, squares)
		MOVQ(index, squared)
	})
	store("lastButOne")
	takeRoots()
	store("last")
	f.finish()
}
