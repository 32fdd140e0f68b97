package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// roots emits the division and square root of the L function, which round as
// their scalar forms do.
func (s isa) roots() {
	TEXT("roots"+s.name, NOSPLIT, "func(v []float64, divisor float64) int")
	v, n := Load(Param("v").Base(), GP64()), Load(Param("v").Len(), GP64())
	divisor, lanes := s.vector(), s.lanes/2
	VBROADCASTSD(paramAddress("divisor"), divisor)
	ANDQ(I8(-lanes), n)
	Store(n, ReturnIndex(0))
	Label("vector")
	SUBQ(U8(lanes), n)
	JL(LabelRef("done"))
	at, x := Mem{Base: v, Index: n, Scale: 8}, s.vector()
	VMOVUPD(at, x)
	VDIVPD(divisor, x, x)
	VSQRTPD(x, x)
	VMOVUPD(x, at)
	JMP(LabelRef("vector"))
	Label("done")
	VZEROUPPER()
	RET()
}
