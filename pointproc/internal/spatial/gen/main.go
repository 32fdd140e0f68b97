// Command gen writes the AVX2 kernel of package spatial. Run it with go generate
// in that package. It is a module of its own so that the program does not
// depend on avo.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes       = 4
	less        = 0x11 // the predicates of VCMPPD
	lessOrEqual = 0x12
)

func main() {
	TEXT("siftAVX2", NOSPLIT, "func(found, candidates []struct{ Row, From int32; Set uint32 }, x, y, z []float64, probe *[5]float64) (n int, shell uint32)")
	const from, set, size = 4, 8, 12 // the layout of a Run
	found := Load(Param("found").Base(), GP64())
	candidate, left := Load(Param("candidates").Base(), GP64()), Load(Param("candidates").Len(), GP64())
	var axes [3]reg.Register
	for i, name := range []string{"x", "y", "z"} {
		axes[i] = Load(Param(name).Base(), GP64())
	}
	var probe [5]reg.VecVirtual
	numbers := Load(Param("probe"), GP64())
	for i := range probe {
		probe[i] = YMM()
		VBROADCASTSD(Mem{Base: numbers, Disp: 8 * i}, probe[i])
	}
	inner, outer := probe[3], probe[4]
	n, shell := GP64(), GP32()
	XORQ(n, n)
	XORL(shell, shell)

	Label("candidate")
	SUBQ(U8(1), left)
	JLT(LabelRef("done"))
	// The slots are taken eight at a time, from the last eight that hold a candidate.
	first, slot, sure, possible := GP64(), GP64(), GP32(), GP32()
	MOVL(Mem{Base: candidate, Disp: from}, first.As32())
	MOVL(Mem{Base: candidate, Disp: set}, slot.As32())
	ORL(U8(1), slot.As32())
	BSRL(slot.As32(), slot.As32())
	ANDL(U8(24), slot.As32())
	ADDQ(first, slot)
	XORL(sure, sure)
	XORL(possible, possible)

	Label("eight")
	for _, half := range []int{1, 0} {
		square := YMM()
		for i, axis := range axes {
			d := YMM()
			VSUBPD(Mem{Base: axis, Index: slot, Scale: 8, Disp: 8 * lanes * half}, probe[i], d)
			if i == 0 {
				VMULPD(d, d, square)
			} else {
				VMULPD(d, d, d)
				VADDPD(d, square, square)
			}
		}
		compare(less, square, inner, sure)
		compare(lessOrEqual, square, outer, possible)
	}
	SUBQ(U8(2*lanes), slot)
	CMPQ(slot, first)
	JGE(LabelRef("eight"))

	ANDL(Mem{Base: candidate, Disp: set}, possible)
	NOTL(sure)
	ANDL(possible, sure)
	ORL(sure, shell)
	at := GP64()
	LEAQ(Mem{Base: n, Index: n, Scale: 2}, at)
	MOVL(first.As32(), Mem{Base: found, Index: at, Scale: size / 3, Disp: from})
	MOVL(possible, Mem{Base: found, Index: at, Scale: size / 3, Disp: set})
	CMPL(possible, U8(1))
	SBBQ(I8(-1), n) // adds 1 unless the set is empty
	ADDQ(U8(size), candidate)
	JMP(LabelRef("candidate"))

	Label("done")
	VZEROUPPER()
	Store(n, Return("n"))
	Store(shell, Return("shell"))
	RET()
	Generate()
}

// compare shifts the outcome for each lane into the low end of set.
func compare(predicate uint8, square, bound reg.VecVirtual, set reg.Register) {
	holds, bits := YMM(), GP32()
	VCMPPD(U8(predicate), bound, square, holds)
	VMOVMSKPD(holds, bits)
	SHLL(U8(lanes), set)
	ORL(bits, set)
}
