// Command gen writes the AVX2 kernel of package knox. Run it with go generate
// in that package. It is a module of its own so that the program does not
// depend on avo.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const vectorShift = 5 // a vector has 32 bytes

// The test of the Go twin is partner - row + reach <= 2 reach, unsigned. AVX2
// compares signed numbers, so both sides have their top bit flipped.
func main() {
	TEXT("countAVX2", NOSPLIT, "func(counts *[8]uint32, rows, columns [][8]uint32, runs []struct{ Row, From int32; Set uint32 }, reach uint32)")
	rows, columns := Load(Param("rows").Base(), GP64()), Load(Param("columns").Base(), GP64())
	run, left := Load(Param("runs").Base(), GP64()), Load(Param("runs").Len(), GP64())
	counts := Load(Param("counts"), GP64())

	reach, bound := Load(Param("reach"), GP32()), GP32()
	LEAL(Mem{Base: reach.(reg.GPVirtual).As64(), Index: reach.(reg.GPVirtual).As64(), Scale: 1, Disp: 1}, bound)
	BTCL(U8(31), reach)
	BTCL(U8(31), bound)
	offset, limit := broadcast(reach), broadcast(bound)

	sum, base := YMM(), YMM()
	VMOVDQU(Mem{Base: counts}, sum)

	Label("run")
	SUBQ(U8(1), left)
	JLT(LabelRef("done"))
	row, from, set := GP64(), GP64(), GP32()
	MOVL(Mem{Base: run}, row.As32())
	MOVL(Mem{Base: run, Disp: 4}, from.As32())
	MOVL(Mem{Base: run, Disp: 8}, set)
	ADDQ(U8(12), run)
	SHLQ(U8(vectorShift), row)
	SHLQ(U8(vectorShift), from)
	ADDQ(columns, from)
	VPSUBD(Mem{Base: rows, Index: row, Scale: 1}, offset, base)
	count := GP32()
	POPCNTL(set, count)

	// add scores the next n pairs, and makes the sum wait only once.
	add := func(n int) {
		var total reg.VecVirtual
		for range n {
			k, near := GP64(), YMM() // -1 where it holds
			TZCNTL(set, k.As32())
			BLSRL(set, set)
			SHLL(U8(vectorShift), k.As32())
			VPADDD(Mem{Base: from, Index: k, Scale: 1}, base, near)
			VPCMPGTD(near, limit, near)
			if total != nil {
				VPADDD(total, near, near)
			}
			total = near
		}
		VPSUBD(total, sum, sum)
	}
	// The runs are in order of length, so its bits seldom change.
	for _, n := range []int{1, 2, 4} {
		past := fmt.Sprint("past", n)
		TESTL(U32(n), count)
		JZ(LabelRef(past))
		add(n)
		Label(past)
	}
	Label("eight")
	TESTL(set, set)
	JZ(LabelRef("run"))
	add(8)
	JMP(LabelRef("eight"))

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
