package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// A block is 16 float32 each of x, y and t.
	blockLanes = 16
	axisBytes  = 4 * blockLanes
	blockBytes = 3 * axisBytes

	scanParams  = "blocks []struct{ x, y, t [16]float32 }, spans []struct{ lo, hi int32 }"
	centresType = "[2]struct{ x, y, t float32 }"
)

// eachBlock emits a loop over the blocks of the scanParams. It leaves out those
// before from, unless that is nil.
func eachBlock(from reg.Register, body func(block Mem, index reg.GPVirtual)) {
	spans := Load(Param("spans").Base(), GP64())
	spansEnd := Load(Param("spans").Len(), GP64())
	LEAQ(Mem{Base: spans, Index: spansEnd, Scale: 8}, spansEnd)
	blocks := Load(Param("blocks").Base(), GP64())
	index, end, at := GP64(), GP64(), GP64()

	Label("span")
	CMPQ(spans, spansEnd)
	JAE(LabelRef("done"))
	MOVLQSX(Mem{Base: spans}, index)
	MOVLQSX(Mem{Base: spans, Disp: 4}, end)
	ADDQ(U8(8), spans)
	if from != nil {
		CMPQ(index, from)
		CMOVQLT(from, index)
	}
	CMPQ(index, end)
	JGE(LabelRef("span"))
	IMUL3Q(U32(blockBytes), index, at)
	ADDQ(blocks, at)

	Label("block")
	body(Mem{Base: at}, index)
	ADDQ(U32(blockBytes), at)
	INCQ(index)
	CMPQ(index, end)
	JL(LabelRef("block"))
	JMP(LabelRef("span"))

	Label("done")
}

// centres are the two points of parameter c, each coordinate filling a vector.
type centres struct {
	isa
	onePlace, fused bool
	x, y, t         [2]reg.VecVirtual
	floor           reg.VecVirtual // if not nil, it is added to each square
}

func (s isa) centres(onePlace, fused bool) centres {
	c := centres{isa: s, onePlace: onePlace, fused: fused}
	points := Mem{Base: Load(Param("c"), GP64())}
	for k := range 2 {
		for axis, v := range []*reg.VecVirtual{&c.x[k], &c.y[k], &c.t[k]} {
			if k == 0 || axis == 2 || !onePlace {
				*v = s.vector()
				VBROADCASTSS(points.Offset(12*k+4*axis), *v)
			}
		}
	}
	return c
}

// measure sets squares to the squared distances from each centre to one vector
// of a block.
func (c centres) measure(block Mem, squares [2]reg.VecVirtual) {
	// addSquare sets d to d*d + sum.
	addSquare := func(sum, d reg.VecVirtual) {
		if c.fused {
			VFMADD213PS(sum, d, d)
		} else {
			VMULPS(d, d, d)
			VADDPS(sum, d, d)
		}
	}
	planar := c.vector()
	for k, square := range squares {
		if k == 0 || !c.onePlace {
			dx := c.vector()
			VSUBPS(block, c.x[k], dx)
			VSUBPS(block.Offset(axisBytes), c.y[k], planar)
			VMULPS(dx, dx, dx)
			if c.floor != nil {
				VADDPS(c.floor, dx, dx)
			}
			addSquare(dx, planar)
		}
		VSUBPS(block.Offset(2*axisBytes), c.t[k], square)
		addSquare(planar, square)
	}
}
