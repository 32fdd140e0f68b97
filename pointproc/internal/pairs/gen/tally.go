package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// groups is how many groups of eight bins tally keeps in registers.
	groups = 16

	// andThenXor is the VPTERNLOGQ table of (a & b) ^ c.
	andThenXor = U8(0xf0&0xcc ^ 0xaa)
)

// tally emits a histogram of 64 bins at a time that touches no memory.
//
// A bin is 8*group + offset. Each is turned into a byte with one bit set, so
// that eight bins make a matrix of 8 by 8 bits, which VGF2P8AFFINEQB transposes.
// Byte j of the transposed offsets says which of the eight have offset j. The
// same instruction says which are in a group. The bits that both have in common
// are counted, into a byte that can take 31 vectors.
//
// The bits of negative bins are flipped first. Every count is then too high by
// the number of those, which is all that bin 0 gets.
func tally() {
	evenData := byteTable("evenBytes", 64, func(i int) int { return 2 * i })
	offsetData := byteTable("offsetBits", 64, func(i int) int { return 1 << (i % 8) })
	groupData := byteTable("groupBits", 64, func(i int) int { return 1 << (i / 8) })
	transposeData := byteTable("transposedBytes", 64, func(i int) int { return i%8*8 + i/8 })
	TEXT("tallyVectorsAVX512", NOSPLIT, "func(h []int64, bins []int16)")
	h, size := Load(Param("h").Base(), GP64()), Load(Param("h").Len(), GP64())
	bins, left := Load(Param("bins").Base(), GP64()), Load(Param("bins").Len(), GP64())
	load := func(table Mem) reg.VecVirtual {
		v := ZMM()
		VMOVDQU64(table, v)
		return v
	}
	even, offsetBits, groupBits := load(evenData), load(offsetData), load(groupData)
	var rows, counts []reg.VecVirtual
	for g := range groups {
		if g < 8 {
			rows = append(rows, ZMM())
			VPBROADCASTB(offsetData.Offset(g), rows[g])
		}
		counts = append(counts, ZMM())
		// This is a zero that does not read its register.
		VPXORQ(even, even, counts[g])
	}
	ones := GP64()
	MOVQ(I32(-1), ones)
	// firstLanes returns a mask of n lanes, for n from 0 to 2^63.
	firstLanes := func(n reg.Register) reg.OpmaskVirtual {
		mask, k := GP64(), K()
		BZHIQ(n, ones, mask)
		CMPQ(n, U8(64))
		CMOVQGE(ones, mask)
		KMOVQ(mask, k)
		return k
	}

	Label("vector")
	bytes, offsets, negative, member, upper := load(Mem{Base: bins}), ZMM(), ZMM(), ZMM(), K()
	present := firstLanes(left)
	VPERMT2B_Z(Mem{Base: bins, Disp: 64}, even, present, bytes)
	VGF2P8AFFINEQB(U8(0), bytes, rows[7], negative)
	VPABSB(bytes, bytes)
	VPERMB_Z(offsetBits, bytes, present, offsets)
	VGF2P8AFFINEQB(U8(0), offsets, offsetBits, offsets)
	VPADDB(bytes, bytes, member)
	VPMOVB2M(member, upper)
	for g := range groups {
		if g%8 == 0 {
			KNOTQ(upper, upper)
			VPERMB_Z(groupBits, bytes, upper, member)
		}
		if g > 8 {
			CMPQ(size, U8(8*g))
			JLE(LabelRef("next"))
		}
		both := ZMM()
		VGF2P8AFFINEQB(U8(0), member, rows[g%8], both)
		VPTERNLOGQ(andThenXor, negative, offsets, both)
		VPOPCNTB(both, both)
		VPADDB(both, counts[g], counts[g])
	}
	Label("next")
	ADDQ(U32(128), bins)
	SUBQ(U8(64), left)
	JG(LabelRef("vector"))

	Comment("Bring the eight counts of each bin together, and add them to h.")
	transpose, nothing, excess := ZMM(), ZMM(), ZMM()
	VMOVDQU64(transposeData, transpose)
	VPXORQ(transpose, transpose, nothing)
	for g, count := range counts {
		Comment(fmt.Sprint("Group ", g))
		k, old := firstLanes(size), ZMM()
		VPERMB(count, transpose, count)
		VPSADBW(nothing, count, count)
		if g == 0 {
			VPBROADCASTQ(count.AsX(), excess)
		}
		VPSUBQ(excess, count, count)
		VMOVDQU64_Z(Mem{Base: h, Disp: 64 * g}, k, old)
		VPADDQ(old, count, count)
		VMOVDQU64(count, k, Mem{Base: h, Disp: 64 * g})
		SUBQ(U8(8), size)
		JLE(LabelRef("done"))
	}
	Label("done")
	VZEROUPPER()
	RET()
}
