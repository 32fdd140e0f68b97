// Command gen writes the AVX2 kernel of package knox. Run it with go generate
// in that package. It is a module of its own so that the program does not
// depend on avo.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	vectorShift = 5 // a vector has 32 bytes
	unroll      = 4
)

// The test of the Go twin is partner - row + reach <= 2 reach, unsigned. AVX2
// compares signed numbers, so both sides have their top bit flipped.
func main() {
	TEXT("countAVX2", NOSPLIT, "func(counts *[8]uint32, rows, columns [][8]uint32, start []int, partners []int32, reach uint32)")
	rows, left := Load(Param("rows").Base(), GP64()), Load(Param("rows").Len(), GP64())
	columns := Load(Param("columns").Base(), GP64())
	start := Load(Param("start").Base(), GP64())
	partners := Load(Param("partners").Base(), GP64())
	counts := Load(Param("counts"), GP64())

	reach, bound := Load(Param("reach"), GP32()), GP32()
	LEAL(Mem{Base: reach.(reg.GPVirtual).As64(), Index: reach.(reg.GPVirtual).As64(), Scale: 1, Disp: 1}, bound)
	BTCL(U8(31), reach)
	BTCL(U8(31), bound)
	offset, limit := broadcast(reach), broadcast(bound)

	sum, base := YMM(), YMM()
	VMOVDQU(Mem{Base: counts}, sum)
	at, end, ahead := GP64(), GP64(), GP64()
	MOVQ(Mem{Base: start}, at)

	// score returns -1 in the lanes where partner at+k is close, and 0 elsewhere.
	score := func(k int) reg.VecVirtual {
		j, v := GP64(), YMM()
		MOVL(Mem{Base: partners, Index: at, Scale: 4, Disp: 4 * k}, j.As32())
		SHLQ(U8(vectorShift), j)
		VPADDD(Mem{Base: columns, Index: j, Scale: 1}, base, v)
		VPCMPGTD(v, limit, v)
		return v
	}

	Label("row")
	SUBQ(U8(1), left)
	JLT(LabelRef("done"))
	VPSUBD(Mem{Base: rows}, offset, base)
	ADDQ(U8(1<<vectorShift), rows)
	ADDQ(U8(8), start)
	MOVQ(Mem{Base: start}, end)

	Label("several")
	LEAQ(Mem{Base: at, Disp: unroll}, ahead)
	CMPQ(ahead, end)
	JGT(LabelRef("one"))
	total := score(0)
	for k := 1; k < unroll; k++ {
		VPADDD(score(k), total, total)
	}
	VPSUBD(total, sum, sum)
	MOVQ(ahead, at)
	JMP(LabelRef("several"))

	Label("one")
	CMPQ(at, end)
	JGE(LabelRef("row"))
	VPSUBD(score(0), sum, sum)
	INCQ(at)
	JMP(LabelRef("one"))

	Label("done")
	VMOVDQU(sum, Mem{Base: counts})
	VZEROUPPER()
	RET()
	Generate()
}

func broadcast(value reg.Register) reg.VecVirtual {
	v := YMM()
	VMOVD(value, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}
