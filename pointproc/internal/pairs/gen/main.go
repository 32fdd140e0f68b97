// Command gen writes the vector kernels of package pairs. Run it with go
// generate in that package. It is a module of its own so that the program does
// not depend on avo.
//
// The contract of each function is with its field of pairs.Kernel.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// A block is 16 float32 each of x, y and t.
	blockLanes = 16
	axisBytes  = 4 * blockLanes
	blockBytes = 3 * axisBytes

	// Predicates of VCMPPS.
	less        = U8(0x11)
	lessOrEqual = U8(0x12)

	// Mode of VROUNDPS and VREDUCEPS.
	toNearest = U8(8)

	// Parameters that several functions share.
	scanParams = "blocks []struct{ x, y, t [16]float32 }, spans []struct{ lo, hi int32 }"
)

// An isa is an instruction set, and the float32 lanes of its vectors.
type isa struct {
	name   string
	lanes  int
	vector func() reg.VecVirtual
}

func (s isa) wide() bool { return s.lanes == blockLanes }

func main() {
	packing := packingTable()
	for _, s := range []isa{{"AVX2", 8, YMM}, {"AVX512", 16, ZMM}} {
		s.sift("sift", 1, packing)
		s.sift("siftTwice", 2, packing)
		s.classify()
	}
	tally()
	Generate()
}

// param fills a vector with a float32 parameter.
func (s isa) param(name string) reg.VecVirtual {
	scalar, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := s.vector()
	VBROADCASTSS(scalar.Addr, v)
	return v
}

// bits fills a vector with 32 bits.
func (s isa) bits(value uint32) reg.VecVirtual {
	r, v := GP32(), s.vector()
	MOVL(U32(value), r)
	VMOVD(r, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}

func (s isa) constant(value float32) reg.VecVirtual { return s.bits(math.Float32bits(value)) }

func zero() reg.GPVirtual {
	r := GP64()
	XORL(r.As32(), r.As32())
	return r
}

func address(table Mem) reg.Register {
	r := GP64()
	LEAQ(table, r)
	return r
}

// byteTable declares read-only data of a multiple of eight bytes.
func byteTable(name string, size int, at func(i int) int) Mem {
	table := GLOBL(name, RODATA|NOPTR)
	for i := 0; i < size; i += 8 {
		var word uint64
		for b := range 8 {
			word |= uint64(uint8(at(i+b))) << (8 * b)
		}
		DATA(i, U64(word))
	}
	return table
}

// eachBlock emits a loop over the blocks of the scanParams. It leaves out those
// before from, unless that is nil.
func eachBlock(from reg.Register, body func(block Mem)) {
	blocks := Load(Param("blocks").Base(), GP64())
	spans := Load(Param("spans").Base(), GP64())
	spansEnd := Load(Param("spans").Len(), GP64())
	LEAQ(Mem{Base: spans, Index: spansEnd, Scale: 8}, spansEnd)
	at, end := GP64(), GP64()

	Label("span")
	CMPQ(spans, spansEnd)
	JAE(LabelRef("done"))
	MOVLQSX(Mem{Base: spans}, at)
	MOVLQSX(Mem{Base: spans, Disp: 4}, end)
	ADDQ(U8(8), spans)
	if from != nil {
		CMPQ(at, from)
		CMOVQLT(from, at)
	}
	CMPQ(at, end)
	JGE(LabelRef("span"))
	for _, r := range []reg.Register{at, end} {
		IMUL3Q(U32(blockBytes), r, r)
		ADDQ(blocks, r)
	}

	Label("block")
	body(Mem{Base: at})
	ADDQ(U32(blockBytes), at)
	CMPQ(at, end)
	JB(LabelRef("block"))
	JMP(LabelRef("span"))

	Label("done")
}
