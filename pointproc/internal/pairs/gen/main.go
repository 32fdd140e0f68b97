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

// Predicates of VPCMPUW.
const (
	lessWord        = U8(1)
	lessOrEqualWord = U8(2)
	notEqualWord    = U8(4)
)

// An isa is an instruction set, and the float32 lanes of its vectors.
type isa struct {
	name   string
	lanes  int
	vector func() reg.VecVirtual
}

func main() {
	avx2, avx512 := isa{"AVX2", 8, YMM}, isa{"AVX512", 16, ZMM}
	packing := packingTable()
	// parting puts the four low words of 16 bytes before the four high ones.
	parting := byteTable("parting", 32, func(i int) int { return i%8/2*4 + i%16/8*2 + i%2 })
	lowWords := byteTable("lowWords", 64, func(i int) int { return i * (1 - i%2) })
	for swap, name := range []string{"", "Swap"} {
		avx2.near("near"+name, swap == 1, packing)
		avx512.newSifter("sift"+name, swap == 1).siftAVX512(lowWords)
	}
	avx2.bin(parting)
	count()
	tally()
	avx2.roots()
	avx512.roots()
	Generate()
}

func paramAddress(name string) Mem {
	scalar, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return scalar.Addr
}

// bits fills a vector with 32 bits.
func (s isa) bits(value uint32) reg.VecVirtual {
	r, v := GP32(), s.vector()
	MOVL(U32(value), r)
	VMOVD(r, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}

// absent fills a vector with infinity, which is out of every reach.
func (s isa) absent() reg.VecVirtual { return s.bits(math.Float32bits(float32(math.Inf(1)))) }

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
