// Command gen writes the AVX2 kernel of package pairs. Run it with go generate
// in that package. It is a module of its own so that the program does not
// depend on avo.
//
// The kernel uses no fused or approximate instruction, so each lane rounds as
// the Go twin does.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes = 4

	// Predicates of VCMPPD.
	less           = U8(0x11)
	greaterOrEqual = U8(0x1d)

	// Mode of VROUNDPD.
	toNearest = U8(8)
)

func main() {
	near()
	tally()
	Generate()
}

// packingTable has, for each mask of four lanes, the VPERMPS indices that move
// the chosen lanes to the front.
func packingTable() Mem {
	table := GLOBL("packing", RODATA|NOPTR)
	for mask := range 1 << lanes {
		var chosen []uint64
		for lane := range uint64(lanes) {
			if mask>>lane&1 == 1 {
				chosen = append(chosen, (2*lane+1)<<32|2*lane)
			}
		}
		for i, halves := range append(chosen, make([]uint64, lanes-len(chosen))...) {
			DATA(8*(lanes*mask+i), U64(halves))
		}
	}
	return table
}

// tailTable has, at index k, the mask of the first k lanes.
func tailTable() Mem {
	table := GLOBL("tails", RODATA|NOPTR)
	for k := range lanes {
		DATA(4*k, U32(1<<k-1))
	}
	return table
}

func address(table Mem) reg.Register {
	r := GP64()
	LEAQ(table, r)
	return r
}

func broadcast(scalar reg.Register) reg.VecVirtual {
	v := YMM()
	VBROADCASTSD(scalar, v)
	return v
}

func element(base, index reg.Register) Mem { return Mem{Base: base, Index: index, Scale: 8} }

func near() {
	packingData, tailData := packingTable(), tailTable()
	TEXT("nearAVX2", NOSPLIT, "func(squares, x, y, t []float64, spans []struct{ lo, hi int32 }, from int32, c struct{ x, y, t, limit float64 }) int")
	out := Load(Param("squares").Base(), GP64())
	var axes, centre []reg.Register
	var scalars []reg.Register
	for _, name := range []string{"x", "y", "t"} {
		axes = append(axes, Load(Param(name).Base(), GP64()))
		scalars = append(scalars, Load(Param("c").Field(name), XMM()))
	}
	limitScalar := Load(Param("c").Field("limit"), XMM())
	for _, s := range scalars {
		centre = append(centre, broadcast(s))
	}
	limit := broadcast(limitScalar)
	spans := Load(Param("spans").Base(), GP64())
	spansLeft := Load(Param("spans").Len(), GP64())
	from := Load(Param("from"), GP64())
	packing := address(packingData)
	n, i, left := GP64(), GP64(), GP64()
	XORQ(n, n)

	// measure returns the squared distances of four events, and which are near.
	measure := func() (reg.VecVirtual, reg.GPVirtual) {
		sum := YMM()
		for axis, base := range axes {
			d := sum
			if axis > 0 {
				d = YMM()
			}
			VSUBPD(element(base, i), centre[axis], d)
			VMULPD(d, d, d)
			if axis > 0 {
				VADDPD(d, sum, sum)
			}
		}
		inside, mask := YMM(), GP64()
		VCMPPD(less, limit, sum, inside)
		VMOVMSKPD(inside, mask.As32())
		return sum, mask
	}
	// keep appends the lanes of a mask to the output.
	keep := func(squares reg.VecVirtual, mask reg.GPVirtual) {
		count, order := GP64(), YMM()
		POPCNTQ(mask, count)
		SHLQ(U8(5), mask)
		VMOVDQU(Mem{Base: packing, Index: mask, Scale: 1}, order)
		VPERMPS(squares, order, squares)
		VMOVUPD(squares, element(out, n))
		ADDQ(count, n)
	}

	Label("span")
	SUBQ(U8(1), spansLeft)
	JL(LabelRef("done"))
	MOVLQSX(Mem{Base: spans}, i)
	MOVLQSX(Mem{Base: spans, Disp: 4}, left)
	ADDQ(U8(8), spans)
	CMPQ(i, from)
	CMOVQLT(from, i)
	SUBQ(i, left)
	JLE(LabelRef("span"))
	SUBQ(U8(lanes), left)
	JL(LabelRef("tail"))

	Label("vector")
	keep(measure())
	ADDQ(U8(lanes), i)
	SUBQ(U8(lanes), left)
	JGE(LabelRef("vector"))

	Label("tail")
	Comment("Zero to three events remain. The loads may run into the padding.")
	squares, mask := measure()
	ANDL(Mem{Base: address(tailData), Index: left, Scale: 4, Disp: 4 * lanes}, mask.As32())
	keep(squares, mask)
	JMP(LabelRef("span"))

	Label("done")
	VZEROUPPER()
	Store(n, ReturnIndex(0))
	RET()
}

func tally() {
	TEXT("tallyVectorsAVX2", NOSPLIT, "func(h []int64, squares []float64, step, inverse float64, weight int64)")
	h := Load(Param("h").Base(), GP64())
	squares := Load(Param("squares").Base(), GP64())
	n := Load(Param("squares").Len(), GP64())
	weight := Load(Param("weight"), GP64())
	stepScalar, inverseScalar := Load(Param("step"), XMM()), Load(Param("inverse"), XMM())
	step, inverse := broadcast(stepScalar), broadcast(inverseScalar)

	bits, scalar := GP64(), XMM()
	MOVQ(U64(math.Float64bits(1)), bits)
	VMOVQ(bits, scalar)
	one := broadcast(scalar)
	lastBin, last := Load(Param("h").Len(), GP64()), XMM()
	DECQ(lastBin)
	VMOVQ(lastBin, last)
	VPBROADCASTD(last, last)
	i := GP64()
	XORQ(i, i)
	JMP(LabelRef("test"))

	Label("vector")
	d, k, above, bins := YMM(), YMM(), YMM(), XMM()
	VSQRTPD(element(squares, i), d)
	Comment("The bin is the nearest radius k, or the next if d >= k*step.")
	VMULPD(d, inverse, k)
	VROUNDPD(toNearest, k, k)
	VMULPD(k, step, above)
	VCMPPD(greaterOrEqual, above, d, above)
	VANDPD(one, above, above)
	VADDPD(above, k, k)
	VCVTTPD2DQY(k, bins)
	Comment("The last radius need not be k*step, but every d is below it.")
	VPMINUD(last, bins, bins)
	for half := range 2 {
		two, low := GP64(), GP64()
		if half == 0 {
			VMOVQ(bins, two)
		} else {
			VPEXTRQ(U8(1), bins, two)
		}
		MOVL(two.As32(), low.As32())
		SHRQ(U8(32), two)
		ADDQ(weight, element(h, low))
		ADDQ(weight, element(h, two))
	}
	ADDQ(U8(lanes), i)

	Label("test")
	CMPQ(i, n)
	JL(LabelRef("vector"))
	VZEROUPPER()
	RET()
}
