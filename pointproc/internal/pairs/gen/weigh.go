package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of a pairs.table.
const (
	tableType = "struct{ weights [64]int16; quarters [2][4][16]uint8; floor float32 }"

	quartersOffset = 128
	floorOffset    = 256
	lastEntry      = 63
	entryShift     = 20
)

// beginWeigh starts a weigh function. No multiply-add in it is fused, so that
// each lane rounds as the Go twin does.
func (s isa) beginWeigh() (c centres, table Mem, sum reg.VecVirtual) {
	TEXT("weigh"+s.name, NOSPLIT, "func("+scanParams+", c *"+centresType+", w *"+tableType+") int32")
	c, table = s.centres(true, false), Mem{Base: Load(Param("w"), GP64())}
	c.floor = s.vector()
	VBROADCASTSS(table.Offset(floorOffset), c.floor)
	return c, table, s.bits(0)
}

// endWeigh returns the total of eight lanes.
func endWeigh(sum, low reg.Register) {
	other, total := XMM(), GP32()
	VEXTRACTI128(U8(1), sum, other)
	VPADDD(other, low, low)
	for _, order := range []U8{0b01001110, 0b10110001} {
		VPSHUFD(order, low, other)
		VPADDD(other, low, low)
	}
	VMOVD(low, total)
	Store(total, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// weighAVX512 keeps the high word of each square, and looks up 32 at once.
func (s isa) weighAVX512(lowWords Mem) {
	c, table, sum := s.beginWeigh()
	high, last, sign := s.bits(0x00010001), s.bits(lastEntry<<16|lastEntry), ZMM()
	VINSERTI64X4(U8(0), s.bits(1<<32-1).AsY(), high, sign)
	VPADDW(lowWords, high, high)
	floor, first, second := ZMM(), ZMM(), ZMM()
	VPBROADCASTW(table.Offset(floorOffset+2), floor)
	VMOVDQU64(table, first)
	VMOVDQU64(table.Offset(64), second)
	eachBlock(nil, func(block Mem, _ reg.GPVirtual) {
		entries, other := ZMM(), ZMM()
		c.measure(block, [2]reg.VecVirtual{entries, other})
		VPERMT2W(other, high, entries)
		VPSUBW(floor, entries, entries)
		VPSRLW(U8(entryShift-16), entries, entries)
		VPMINUW(last, entries, entries)
		VPERMI2W(second, first, entries)
		VPMADDWD(sign, entries, entries)
		VPADDD(entries, sum, sum)
	})
	half := ZMM()
	VEXTRACTI64X4(U8(1), sum, half.AsY())
	// The last steps have no encoding for the upper sixteen registers.
	VPADDD(half.AsY(), sum.AsY(), reg.Y0)
	endWeigh(reg.Y0, reg.X0)
}

// weighAVX2 looks up the two bytes of a weight apart, a quarter of the table at
// a time. VPSHUFB gives zero for the quarters after an entry's own.
func (s isa) weighAVX2() {
	signData := byteTable("fourAndFour", 32, func(i int) int {
		if i%16 < 8 {
			return -1
		}
		return 1 - i%2
	})
	c, table, sum := s.beginWeigh()
	last, sixteen := s.bits(lastEntry*0x01010101), s.bits(0x10101010)
	eachBlock(nil, func(block Mem, _ reg.GPVirtual) {
		var halves []reg.VecVirtual
		for lane := 0; lane < blockLanes; lane += s.lanes {
			squares := [2]reg.VecVirtual{YMM(), YMM()}
			c.measure(block.Offset(4*lane), squares)
			for _, v := range squares {
				VPSUBD(c.floor, v, v)
				VPSRLD(U8(entryShift), v, v)
			}
			VPACKSSDW(squares[1], squares[0], squares[0])
			halves = append(halves, squares[0])
		}
		entries, bytes := halves[0], [2]reg.VecVirtual{YMM(), YMM()}
		VPACKUSWB(halves[1], entries, entries)
		VPMINUB(last, entries, entries)
		for quarter := range 4 {
			if quarter > 0 {
				VPSUBB(sixteen, entries, entries)
			}
			for k, b := range bytes {
				part := b
				if quarter > 0 {
					part = YMM()
				}
				VBROADCASTI128(table.Offset(quartersOffset+64*k+16*quarter), part)
				VPSHUFB(entries, part, part)
				if quarter > 0 {
					VPXOR(part, b, b)
				}
			}
		}
		for _, unpack := range []func(...Op){VPUNPCKLBW, VPUNPCKHBW} {
			weights := YMM()
			unpack(bytes[1], bytes[0], weights)
			VPMADDWD(signData, weights, weights)
			VPADDD(weights, sum, sum)
		}
	})
	endWeigh(sum, sum.AsX())
}
