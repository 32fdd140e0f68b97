package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lessFloat is a predicate of VCMPPS. It is false for the NaN between two absent events.
const lessFloat = U8(0x11)

// packingTable has, for each mask of eight lanes, the VPERMPS indices that move
// the chosen ones to the front.
func packingTable() Mem {
	return byteTable("packing", 32<<8, func(i int) int {
		mask, skip := i/32, i%32/4
		for lane := range 8 {
			skip -= mask >> lane & 1
			if skip < 0 && i%4 == 0 {
				return lane
			}
		}
		return 0
	})
}

// near emits the first pass of AVX2. Most pairs are out of reach, and it drops them
// before their roots are taken. It packs each block while the next is measured.
func (s isa) near(name string, swap bool, packingData Mem) {
	TEXT(name+s.name, NOSPLIT, "func(first, second *float32, masks *uint32, "+scanParams+", from int32, c *"+centresType+", bound float32) (n0, n1 int)")
	c, bound, packing := s.centres(swap, true), s.vector(), address(packingData)
	VBROADCASTSS(paramAddress("bound"), bound)
	names := []string{"first", "second"}
	out := []reg.Register{Load(Param(names[0]), GP64()), Load(Param(names[1]), GP64())}
	masks := Load(Param("masks"), GP64())
	MOVL(U32(0), Mem{Base: masks})
	held := [4]reg.VecVirtual{s.absent(), s.absent(), s.absent(), s.absent()} // by centre and half
	pack := func() {
		for _, part := range []int{0, 2, 1, 3} {
			order, mask, to := YMM(), GP64(), out[part/2]
			MOVBLZX(Mem{Base: masks, Disp: part}, mask.As32())
			SHLL(U8(5), mask.As32())
			VMOVUPS(Mem{Base: packing, Index: mask, Scale: 1}, order)
			VPERMPS(held[part], order, order)
			VMOVUPS(order, Mem{Base: to})
			POPCNTL(mask.As32(), mask.As32())
			LEAQ(Mem{Base: to, Index: mask, Scale: 4}, to)
		}
	}
	eachBlock(Load(Param("from"), GP64()), func(block Mem, _ reg.GPVirtual) {
		squares := [4]reg.VecVirtual{YMM(), YMM(), YMM(), YMM()}
		for half := range 2 {
			c.measure(block.Offset(4*s.lanes*half), [2]reg.VecVirtual{squares[half], squares[2+half]})
		}
		pack()
		ADDQ(U8(4), masks)
		for part, square := range squares {
			below, mask := YMM(), GP32()
			VCMPPS(lessFloat, bound, square, below)
			VMOVMSKPS(below, mask)
			MOVB(mask.As8(), Mem{Base: masks, Disp: part})
			VMOVAPS(square, held[part])
		}
	})
	pack()
	for k, name := range names {
		SUBQ(Load(Param(name), GP64()), out[k])
		SHRQ(U8(2), out[k])
		Store(out[k], ReturnIndex(k))
	}
	VZEROUPPER()
	RET()
}

// bin emits the second pass, for 16 squares at a time.
func (s isa) bin(parting Mem) {
	TEXT("bin"+s.name, NOSPLIT, "func(bins *int16, doubts *"+doubtType+", squares *float32, n int, e *"+edgesType+") (found int)")
	bins, doubts, squares := Load(Param("bins"), GP64()), Load(Param("doubts"), GP64()), Load(Param("squares"), GP64())
	n, at, one, parts := Load(Param("n"), GP64()), zero(), s.bits(0x00010001), YMM()
	offset, width, last := s.edges()
	VPSUBW(one, last, last)
	VMOVDQU(parting, parts)

	Label("vector")
	fixed := []reg.VecVirtual{YMM(), YMM()}
	for k, d := range fixed {
		VSQRTPS(Mem{Base: squares, Index: at, Scale: 4, Disp: 32 * k}, d)
		VCVTTPS2DQ(d, d)
		VPADDD(offset, d, d)
		VPSHUFB(parts, d, d)
	}
	bin, unsure, other := YMM(), YMM(), YMM()
	VPUNPCKHQDQ(fixed[1], fixed[0], bin)
	VPUNPCKLQDQ(fixed[1], fixed[0], unsure)
	VPSUBUSW(unsure, width, unsure)
	Comment("Zero is no edge between bins.")
	VPCMPEQW(bin, one, other)
	VPANDN(unsure, other, unsure)
	VPCMPGTW(last, bin, other)
	VPOR(other, unsure, unsure)
	VPERMQ(U8(0b11011000), bin, bin)
	VMOVDQU(bin, Mem{Base: bins, Index: at, Scale: 2})
	VPTEST(unsure, unsure)
	JNZ(LabelRef("doubt"))
	Label("next")
	ADDQ(U8(16), at)
	CMPQ(at, n)
	JL(LabelRef("vector"))
	SUBQ(Load(Param("doubts"), GP64()), doubts)
	SHRQ(U8(3), doubts)
	Store(doubts, Return("found"))
	VZEROUPPER()
	RET()

	Label("doubt")
	mask := GP32()
	VPERMQ(U8(0b11011000), unsure, unsure)
	VPXOR(other, other, other)
	VPCMPGTW(other, unsure, other)
	VPOR(other, unsure, unsure)
	VPMOVMSKB(unsure, mask)
	ANDL(U32(0xaaaaaaaa), mask)
	MOVL(at.As32(), Mem{Base: doubts})
	MOVL(mask, Mem{Base: doubts, Disp: 4})
	ADDQ(U8(8), doubts)
	JMP(LabelRef("next"))
}

// count emits the third pass, which has no vectors. Go would check each index.
func count() {
	const unrolled = 8
	TEXT("countBins", NOSPLIT, "func(h *int64, bins *int16, n int, weight int64)")
	h, bins, n, weight := Load(Param("h"), GP64()), Load(Param("bins"), GP64()), Load(Param("n"), GP64()), Load(Param("weight"), GP64())
	Label("some")
	for k := range unrolled {
		bin := GP64()
		MOVWLZX(Mem{Base: bins, Disp: 2 * k}, bin.As32())
		ADDQ(weight, Mem{Base: h, Index: bin, Scale: 8})
	}
	ADDQ(U8(2*unrolled), bins)
	SUBQ(U8(unrolled), n)
	JG(LabelRef("some"))
	RET()
}
