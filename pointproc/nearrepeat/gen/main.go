// Command gen writes the AVX2 kernel of package nearrepeat.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const edges = 4

func main() {
	build.TEXT("countAVX2", build.NOSPLIT, "func(counts *[4][8]uint32, rows, columns [][8]uint32, runs []struct{ Row, From int32; Set uint32 }, limits *[4]uint32)")
	counts := build.Load(build.Param("counts"), build.GP64())
	rows := build.Load(build.Param("rows").Base(), build.GP64())
	columns := build.Load(build.Param("columns").Base(), build.GP64())
	run := build.Load(build.Param("runs").Base(), build.GP64())
	left := build.Load(build.Param("runs").Len(), build.GP64())
	limits := build.Load(build.Param("limits"), build.GP64())
	var limit, sum [edges]reg.VecVirtual
	for e := range edges {
		limit[e], sum[e] = build.YMM(), build.YMM()
		build.VPBROADCASTD(operand.Mem{Base: limits, Disp: 4 * e}, limit[e])
		build.VMOVDQU(operand.Mem{Base: counts, Disp: 32 * e}, sum[e])
	}

	build.Label("run")
	build.SUBQ(operand.U8(1), left)
	build.JLT(operand.LabelRef("done"))
	row, from, set, own := build.GP64(), build.GP64(), build.GP32(), build.YMM()
	build.MOVL(operand.Mem{Base: run}, row.As32())
	build.MOVL(operand.Mem{Base: run, Disp: 4}, from.As32())
	build.MOVL(operand.Mem{Base: run, Disp: 8}, set)
	build.ADDQ(operand.U8(12), run)
	build.SHLQ(operand.U8(5), row)
	build.SHLQ(operand.U8(5), from)
	build.ADDQ(columns, from)
	build.VMOVDQU(operand.Mem{Base: rows, Index: row, Scale: 1}, own)
	build.TESTL(set, set)
	build.JZ(operand.LabelRef("run"))

	build.Label("pair")
	k, gap := build.GP64(), build.YMM()
	build.TZCNTL(set, k.As32())
	build.SHLL(operand.U8(5), k.As32())
	build.VPSUBD(operand.Mem{Base: from, Index: k, Scale: 1}, own, gap)
	build.VPABSD(gap, gap)
	for e := range edges {
		below := build.YMM() // -1 where it holds
		build.VPCMPGTD(gap, limit[e], below)
		build.VPSUBD(below, sum[e], sum[e])
	}
	build.BLSRL(set, set)
	build.JNZ(operand.LabelRef("pair"))
	build.JMP(operand.LabelRef("run"))

	build.Label("done")
	for e := range edges {
		build.VMOVDQU(sum[e], operand.Mem{Base: counts, Disp: 32 * e})
	}
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}
