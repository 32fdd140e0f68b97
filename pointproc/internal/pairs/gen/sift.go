package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// packingTable has, for each mask of eight lanes, the VPERMPS indices that move
// the chosen lanes to the front, a byte each.
func packingTable() Mem {
	return byteTable("packing", 8<<8, func(i int) int {
		mask, skip := i/8, i%8
		for lane := range 8 {
			if skip -= mask >> lane & 1; skip < 0 {
				return lane
			}
		}
		return 0
	})
}

// sift emits a scan that measures from one place at one or two times.
func (s isa) sift(name string, times int, packingData Mem) {
	signature := "func(squares0 *float32, trail *uint32, " + scanParams + ", from int32, x, y, t0, limit float32) (n0, scanned int)"
	if times == 2 {
		signature = "func(squares0, squares1 *float32, trail *uint32, " + scanParams + ", x, y, t0, t1, limit float32) (n0, n1, scanned int)"
	}
	TEXT(name+s.name, NOSPLIT, signature)
	x, y, limit := s.param("x"), s.param("y"), s.param("limit")
	trail := Load(Param("trail"), GP64())
	var t, out []reg.Register
	for k := range times {
		t = append(t, s.param(fmt.Sprint("t", k)))
		out = append(out, Load(Param(fmt.Sprint("squares", k)), GP64()))
	}
	var from, packing reg.Register
	if times == 1 {
		from = Load(Param("from"), GP64())
	}
	if !s.wide() {
		packing = address(packingData)
	}

	// keep appends the squares below the limit to out, and stores their mask.
	keep := func(squares reg.VecVirtual, out reg.Register, record Mem) {
		mask, packed := GP64(), s.vector()
		if s.wide() {
			inside := K()
			VCMPPS(less, limit, squares, inside)
			VCOMPRESSPS_Z(squares, inside, packed)
			KMOVW(inside, mask.As32())
			MOVW(mask.As16(), record)
		} else {
			VCMPPS(less, limit, squares, packed)
			VMOVMSKPS(packed, mask.As32())
			VPMOVZXBD(Mem{Base: packing, Index: mask, Scale: 8}, packed)
			VPERMPS(squares, packed, packed)
			MOVB(mask.As8(), record)
		}
		VMOVUPS(packed, Mem{Base: out})
		POPCNTL(mask.As32(), mask.As32())
		LEAQ(Mem{Base: out, Index: mask, Scale: 4}, out)
	}

	eachBlock(from, func(block Mem) {
		for lane := 0; lane < blockLanes; lane += s.lanes {
			planar, dy := s.vector(), s.vector()
			VSUBPS(block.Offset(4*lane), x, planar)
			VSUBPS(block.Offset(4*lane+axisBytes), y, dy)
			VMULPS(planar, planar, planar)
			VFMADD231PS(dy, dy, planar)
			for k := range times {
				squares := s.vector()
				VSUBPS(block.Offset(4*lane+2*axisBytes), t[k], squares)
				VFMADD213PS(planar, squares, squares)
				keep(squares, out[k], Mem{Base: trail, Disp: 2*k + lane/8})
			}
		}
		ADDQ(U8(4), trail)
	})

	// written returns how many four-byte values a pointer has passed.
	written := func(pointer reg.Register, param, result string) {
		SUBQ(Load(Param(param), GP64()), pointer)
		SHRQ(U8(2), pointer)
		Store(pointer, Return(result))
	}
	for k := range times {
		written(out[k], fmt.Sprint("squares", k), fmt.Sprint("n", k))
	}
	written(trail, "trail", "scanned")
	VZEROUPPER()
	RET()
}

func (s isa) classify() {
	TEXT("classify"+s.name, NOSPLIT, "func(bins *uint16, doubts *struct{ first, lanes uint32 }, squares []float32, last, margin float32) int")
	bins, doubts := Load(Param("bins"), GP64()), Load(Param("doubts"), GP64())
	squares, n := Load(Param("squares").Base(), GP64()), Load(Param("squares").Len(), GP64())
	last, margin := s.param("last"), s.param("margin")
	half, magnitude, one := s.constant(0.5), s.bits(1<<31-1), s.bits(1)
	i, found, mask := zero(), zero(), GP32()

	Label("vector")
	CMPQ(i, n)
	JGE(LabelRef("done"))
	d, gap := s.vector(), s.vector()
	VSQRTPS(Mem{Base: squares, Index: i, Scale: 4}, d)
	Comment("Zero is no edge between bins, and all beyond the last edge is in doubt.")
	VMAXPS(half, d, d)
	VMINPS(last, d, d)
	if s.wide() {
		near := K()
		VREDUCEPS(toNearest, d, gap)
		VANDPS(magnitude, gap, gap)
		VCMPPS(lessOrEqual, margin, gap, near)
		KMOVW(near, mask)
	} else {
		VROUNDPS(toNearest, d, gap)
		VSUBPS(d, gap, gap)
		VANDPS(magnitude, gap, gap)
		VCMPPS(lessOrEqual, margin, gap, gap)
		VMOVMSKPS(gap, mask)
	}
	VCVTTPS2DQ(d, d)
	VPADDD(one, d, d)
	if out := (Mem{Base: bins, Index: i, Scale: 2}); s.wide() {
		VPMOVDW(d, d.AsY())
		VMOVDQU32(d.AsY(), out)
	} else {
		high := XMM()
		VEXTRACTI128(U8(1), d, high)
		VPACKUSDW(high, d.AsX(), high)
		VMOVDQU(high, out)
	}
	Comment("Every vector writes a doubt, which is kept only if it has a lane.")
	MOVL(i.As32(), Mem{Base: doubts, Index: found, Scale: 8})
	MOVL(mask, Mem{Base: doubts, Index: found, Scale: 8, Disp: 4})
	NEGL(mask)
	ADCQ(U8(0), found)
	ADDQ(U8(s.lanes), i)
	JMP(LabelRef("vector"))

	Label("done")
	Store(found, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
