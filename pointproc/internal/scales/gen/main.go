// Command gen writes the vector kernels of package scales. Run it with go
// generate in that package. It is a module of its own so that the program does
// not depend on avo.
//
// The contract of each function is with its field of scales.kernel.
package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Predicates of VPCMPD and the like.
const (
	less     = U8(1)
	atMost   = U8(2)
	notEqual = U8(4)
)

// An isa is an instruction set, and the 32-bit lanes of its vectors.
type isa struct {
	name   string
	lanes  int
	vector func() reg.VecVirtual
}

// wide reports whether it is AVX-512, whose comparisons give masks.
func (s isa) wide() bool { return s.lanes == 16 }

func main() {
	t := tables{
		packing: table("packing", 256*8, 1, func(i int) int {
			mask, skip := i/8, i%8
			for lane := range 8 {
				skip -= mask >> lane & 1
				if skip < 0 {
					return lane
				}
			}
			return 0
		}),
		halves:    table("halves", 8, 8, func(i int) int { return i%4*2 + i/4 }),
		steps:     table("steps", 2*stridesAtOnce+2, 4, func(i int) int { return int(uint32(strideSlots * (i / 2) * (1 - i%2*2))) }),
		lanes:     table("lanes", mostCandidates, 4, func(i int) int { return i }),
		unpacking: table("unpacking", 8, 4, func(i int) int { return i/2 + i%2*4 }),
		ones:      table("ones", 32, 1, func(i int) int { return i&1 + i>>1&1 + i>>2&1 + i>>3&1 }),
	}
	for _, value := range []uint32{1<<15 - 1, 1<<31 - 1, 1 << 31, 1<<32 - 1, 0x0f0f0f0f, 0x01010101, 0x00010001} {
		constants[value] = table(fmt.Sprintf("x%08x", value), 2, 4, func(int) int { return int(value) })
	}
	for _, s := range []isa{{"AVX2", 8, YMM}, {"AVX512", 16, ZMM}} {
		s.gather(t)
		s.tally(t)
		s.nearest(t)
	}
	Generate()
}

type tables struct {
	packing   Mem // for each mask of eight lanes, the chosen ones
	lanes     Mem // 0, 1, 2 and so on
	halves    Mem // restores the order of two vectors that were packed into words
	steps     Mem // what each stride adds to the first
	unpacking Mem // restores the order of four vectors that were packed into bytes
	ones      Mem // the set bits of each nibble
}

// table declares read-only numbers of some bytes each.
func table(name string, n, size int, at func(i int) int) Mem {
	data := GLOBL(name, RODATA|NOPTR)
	for i := 0; i < n; i += 8 / size {
		var word uint64
		for k := range 8 / size {
			word |= uint64(at(i+k)) << (8 * size * k)
		}
		DATA(i*size, U64(word))
	}
	return data
}

// spread fills a vector with 32 bits from memory or a register.
func (s isa) spread(from Op) reg.VecVirtual {
	v := s.vector()
	if _, ok := from.(Mem); !ok {
		VMOVD(from, v.AsX())
		from = v.AsX()
	}
	VPBROADCASTD(from, v)
	return v
}

func (s isa) constant(value uint32) reg.VecVirtual {
	return s.spread(constants[value])
}

// constants are declared before any function, as avo requires.
var constants = map[uint32]Mem{}

func (s isa) load(from Mem) reg.VecVirtual {
	v := s.vector()
	VMOVUPS(from, v)
	return v
}

func zero() reg.GPVirtual {
	r := GP64()
	XORL(r.As32(), r.As32())
	return r
}

// The types of package scales, as far as their layout goes.
const (
	centreType = "[10]uint32"
	sieveType  = "struct{ xy, z []uint32; rank, directory []int32; strides []uint64; squares, ranks []int32; doubts []uint32; edges []uint64; radii int; reach int32 }"
)

// slice loads the address of a field of the parameter s.
func slice(name string) reg.Register {
	return Load(Dereference(Param("s")).Field(name).Base(), GP64())
}

// field returns one of a centre's.
func field(centre Mem, name string) Mem {
	return centre.Offset(4 * slices.Index([]string{"xy", "z", "from", "width", "first", "last", "floor", "self", "partner", "weight"}, name))
}
