// Command gen writes the AVX2 kernel of package nearrepeat.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const edges = 4

func main() {
	build.TEXT("countAVX2", build.NOSPLIT, "func(counts *[4][8]uint32, rows, columns [][8]uint32, pairs [][2]uint32, limits *[4]uint32)")
	counts := build.Load(build.Param("counts"), build.GP64())
	rows := build.Load(build.Param("rows").Base(), build.GP64())
	columns := build.Load(build.Param("columns").Base(), build.GP64())
	pair := build.Load(build.Param("pairs").Base(), build.GP64())
	left := build.Load(build.Param("pairs").Len(), build.GP64())
	limits := build.Load(build.Param("limits"), build.GP64())
	var limit, sum [edges]reg.VecVirtual
	for e := range edges {
		limit[e], sum[e] = build.YMM(), build.YMM()
		build.VPBROADCASTD(operand.Mem{Base: limits, Disp: 4 * e}, limit[e])
		build.VMOVDQU(operand.Mem{Base: counts, Disp: 32 * e}, sum[e])
	}
	build.TESTQ(left, left)
	build.JZ(operand.LabelRef("done"))

	build.Label("pair")
	i, j, gap := build.GP64(), build.GP64(), build.YMM()
	build.MOVL(operand.Mem{Base: pair}, i.As32())
	build.MOVL(operand.Mem{Base: pair, Disp: 4}, j.As32())
	build.SHLQ(operand.U8(5), i)
	build.SHLQ(operand.U8(5), j)
	build.VMOVDQU(operand.Mem{Base: rows, Index: i, Scale: 1}, gap)
	build.VPSUBD(operand.Mem{Base: columns, Index: j, Scale: 1}, gap, gap)
	build.VPABSD(gap, gap)
	for e := range edges {
		below := build.YMM() // -1 where it holds
		build.VPCMPGTD(gap, limit[e], below)
		build.VPSUBD(below, sum[e], sum[e])
	}
	build.ADDQ(operand.U8(8), pair)
	build.DECQ(left)
	build.JNZ(operand.LabelRef("pair"))

	build.Label("done")
	for e := range edges {
		build.VMOVDQU(sum[e], operand.Mem{Base: counts, Disp: 32 * e})
	}
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}
