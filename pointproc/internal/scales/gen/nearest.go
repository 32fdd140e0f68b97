package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const mostCandidates = 64

// nearest has one version for up to 16 sketches and one for up to 64, so that
// neither has a loop.
func (s isa) nearest(t tables) {
	TEXT("nearest"+s.name, NOSPLIT, "func(xy, z *uint32, n, self int32, own struct{ xy, z uint32 }, slack int32) (near uint64, least int32)")
	xy, z, n := Load(Param("xy"), GP64()), Load(Param("z"), GP64()), Load(Param("n"), GP32())
	ownXY, ownZ := s.spread(Load(Param("own").Field("xy"), GP32())), s.spread(Load(Param("own").Field("z"), GP32()))
	self, last, far := s.spread(Load(Param("self"), GP32())), s.vector(), s.constant(1<<31-1)
	VPADDD(s.spread(n), s.constant(1<<32-1), last)
	CMPL(n, U8(strideSlots))
	JG(LabelRef("many"))
	s.nearestOf(strideSlots, "few", xy, z, [5]reg.VecVirtual{ownXY, ownZ, self, last, far}, t)
	Label("many")
	s.nearestOf(mostCandidates, "all", xy, z, [5]reg.VecVirtual{ownXY, ownZ, self, last, far}, t)
}

func (s isa) nearestOf(n int, label string, xy, z reg.Register, with [5]reg.VecVirtual, t tables) {
	ownXY, ownZ, self, last, far := with[0], with[1], with[2], with[3], with[4]
	var squares []reg.VecVirtual
	for lane := 0; lane < n; lane += s.lanes {
		squares = append(squares, s.square(ownXY, Mem{Base: xy, Disp: 4 * lane}))
	}
	TESTQ(z, z)
	JZ(LabelRef(label))
	for part, d := range squares {
		VPADDD(s.square(ownZ, Mem{Base: z, Disp: 4 * s.lanes * part}), d, d)
	}
	Label(label)
	least := s.vector()
	VMOVUPS(far, least)
	for part, d := range squares {
		lanes := s.load(t.lanes.Offset(4 * s.lanes * part))
		if s.wide() {
			k := K()
			VPCMPD(atMost, last, lanes, k)
			VPCMPD(notEqual, self, lanes, k, k)
			VPBLENDMD(d, far, k, d)
		} else {
			out := YMM()
			VPCMPGTD(last, lanes, out)
			VPCMPEQD(self, lanes, lanes)
			VPOR(lanes, out, out)
			VPBLENDVB(out, far, d, d)
		}
		VPMINSD(d, least, least)
	}
	other := YMM()
	if s.wide() {
		VEXTRACTI64X4(U8(1), least, other)
		VPMINSD(other, least.AsY(), least.AsY())
	}
	VEXTRACTI128(U8(1), least.AsY(), other.AsX())
	for _, shuffle := range []U8{0b1110, 0b01} {
		VPMINSD(other.AsX(), least.AsX(), least.AsX())
		VPSHUFD(shuffle, least.AsX(), other.AsX())
	}
	VPMINSD(other.AsX(), least.AsX(), least.AsX())
	lowest, bound, near := GP32(), GP32(), zero()
	VMOVD(least.AsX(), lowest)
	Store(lowest, Return("least"))
	MOVL(lowest, bound)
	SHRL(U8(8), bound)
	ADDL(lowest, bound)
	ADDL(Load(Param("slack"), GP32()), bound) // negative if there is no sketch but self
	limit := s.spread(bound)
	for part, d := range squares {
		mask := GP64()
		if s.wide() {
			k := K()
			VPCMPGTD(d, limit, k)
			KMOVW(k, mask.As32())
		} else {
			VPCMPGTD(d, limit, d)
			VMOVMSKPS(d, mask.As32())
		}
		SHLQ(U8(s.lanes*part), mask)
		ORQ(mask, near)
	}
	Store(near, Return("near"))
	VZEROUPPER()
	RET()
}
