package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// packingTable has, for each mask of eight words, the VPSHUFB indices that move
// the chosen words to the front.
func packingTable() Mem {
	return byteTable("packing", 16<<8, func(i int) int {
		mask, skip := i/16, i%16/2
		for word := range 8 {
			skip -= mask >> word & 1
			if skip < 0 {
				return 2*word + i%2
			}
		}
		return 0
	})
}

// A sifter holds what both instruction sets share of a sift function. For a swap
// the two centres have one place, and the pairs of the first are negated.
type sifter struct {
	isa
	swap                 bool
	out, doubts          reg.Register
	offset, width, limit reg.VecVirtual
}

func (s isa) newSifter(name string, swap bool) sifter {
	TEXT(name+s.name, NOSPLIT, "func(bins *int16, doubts *struct{ block int32; lanes uint32 }, "+scanParams+
		", from int32, c *"+centresType+", e *struct{ offset uint32; width, limit uint16 }) (n, found int)")
	f := sifter{isa: s, swap: swap, offset: s.vector(), width: s.vector(), limit: s.vector()}
	f.out, f.doubts = Load(Param("bins"), GP64()), Load(Param("doubts"), GP64())
	e := Mem{Base: Load(Param("e"), GP64())}
	VPBROADCASTD(e, f.offset)
	VPBROADCASTW(e.Offset(4), f.width)
	VPBROADCASTW(e.Offset(6), f.limit)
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

// siftAVX2 takes half a block at a time. Its vectors of words have the first
// centre in their low half, and the second in their high half.
func (f sifter) siftAVX2(packingData, parting Mem) {
	c := f.centres(f.swap, true)
	packing, one := address(packingData), f.bits(0x00010001)
	eachBlock(Load(Param("from"), GP64()), func(block Mem, index reg.GPVirtual) {
		lanes := zero()
		for lane := 0; lane < blockLanes; lane += f.lanes {
			squares := [2]reg.VecVirtual{YMM(), YMM()}
			c.measure(block.Offset(4*lane), squares)
			for _, d := range squares {
				VSQRTPS(d, d)
				VCVTTPS2DQ(d, d)
				VPADDD(f.offset, d, d)
				VPSHUFB(parting, d, d)
			}
			bins, unsure, inside, other := YMM(), YMM(), YMM(), YMM()
			VPUNPCKHQDQ(squares[1], squares[0], bins)
			VPUNPCKLQDQ(squares[1], squares[0], unsure)
			VPERMQ(U8(0b11011000), bins, bins)
			VPERMQ(U8(0b11011000), unsure, unsure)
			VPSUBUSW(unsure, f.width, unsure)
			VPMINUW(bins, f.limit, inside)
			VPCMPEQW(bins, inside, inside)
			VPSIGNW(unsure, inside, unsure)
			Comment("Zero is no edge between bins.")
			VPCMPEQW(bins, one, other)
			VPANDN(unsure, other, unsure)
			VPCMPEQW(bins, f.limit, other)
			VPOR(unsure, other, other)
			VPANDN(inside, other, inside)

			Comment("The mask has a byte inside, then a byte unsure, for each centre.")
			masks, mask := GP64(), GP64()
			VPACKSSWB(unsure, inside, inside)
			VPMOVMSKB(inside, masks.As32())
			MOVL(masks.As32(), mask.As32())
			ANDL(U32(0xff00ff00), mask.As32())
			if lane == 0 {
				SHRL(U8(8), mask.As32())
			}
			ORL(mask.As32(), lanes.As32())
			for k := range 2 {
				packed := XMM()
				switch {
				case k == 1:
					VEXTRACTI128(U8(1), bins, packed)
					SHRL(U8(16), masks.As32())
				case f.swap:
					VPXOR(one.AsX(), one.AsX(), packed)
					VPSUBW(bins.AsX(), packed, packed)
				default:
					VMOVDQA(bins.AsX(), packed)
				}
				MOVBLZX(masks.As8(), mask.As32())
				ADDL(mask.As32(), mask.As32())
				VPSHUFB(Mem{Base: packing, Index: mask, Scale: 8}, packed, packed)
				VMOVDQU(packed, Mem{Base: f.out})
				f.advance(mask)
			}
		}
		f.doubt(index, lanes)
	})
	f.finish()
}
