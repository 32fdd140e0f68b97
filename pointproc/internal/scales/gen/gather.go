package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	strideSlots = 16

	// stridesAtOnce is how many strides are written, needed or not, before a branch.
	stridesAtOnce = 8
)

// gather emits two loops. The first cuts each shelf's span into strides, and the
// second measures them. One loop within another would mispredict at the end of
// every span, and wait for one shelf's memory at a time.
func (s isa) gather(t tables) {
	TEXT("gather"+s.name, NOSPLIT, "func(s *"+sieveType+", near []struct{ first, buckets uint32 }, c *"+centreType+") int")
	c := Mem{Base: Load(Param("c"), GP64())}
	end := s.listStrides(c, t)
	next, xy, z, rank := slice("strides"), slice("xy"), slice("z"), slice("rank")
	squares, ranks, n, packing := slice("squares"), slice("ranks"), zero(), GP64()
	ownXY, ownZ, from, width := s.spread(field(c, "xy")), s.spread(field(c, "z")), s.spread(field(c, "from")), s.spread(field(c, "width"))
	reach := s.spread(Load(Dereference(Param("s")).Field("reach"), GP32()))
	var lanes []reg.VecVirtual
	for lane := 0; lane < strideSlots; lane += s.lanes {
		lanes = append(lanes, s.load(t.lanes.Offset(4*lane)))
	}
	if !s.wide() {
		LEAQ(t.packing, packing)
		sign := s.constant(1 << 31)
		VPXOR(sign, from, from)
		VPXOR(sign, width, width)
	}
	// sift keeps the lanes whose square is in reach, if their rank and slot are wanted.
	sift := func(d reg.VecVirtual, others, left Mem, lanes reg.VecVirtual) {
		r, since, mask := s.load(others), s.vector(), GP64()
		VPSUBD(from, r, since)
		if s.wide() {
			k := K()
			VPCMPD_BCST(less, left, lanes, k)
			VPCMPUD(less, width, since, k, k)
			VPCMPGTD(d, reach, k, k)
			VPCOMPRESSD(d, k, d)
			VPCOMPRESSD(r, k, r)
			KMOVW(k, mask.As32())
		} else {
			keep, test := YMM(), s.spread(left)
			VPCMPGTD(since, width, keep)
			VPCMPGTD(lanes, test, test)
			VPAND(keep, test, keep)
			VPCMPGTD(d, reach, test)
			VPAND(keep, test, keep)
			VMOVMSKPS(keep, mask.As32())
			VPMOVZXBD(Mem{Base: packing, Index: mask, Scale: 8}, keep)
			VPERMD(d, keep, d)
			VPERMD(r, keep, r)
		}
		VMOVUPS(d, Mem{Base: squares, Index: n, Scale: 4})
		VMOVUPS(r, Mem{Base: ranks, Index: n, Scale: 4})
		POPCNTL(mask.As32(), mask.As32())
		ADDQ(mask, n)
	}
	CMPQ(next, end)
	JAE(LabelRef("done"))
	TESTQ(z, z)
	JNZ(LabelRef("globe"))
	for _, loop := range []string{"plane", "globe"} {
		Label(loop)
		slot := GP64()
		MOVL(Mem{Base: next}, slot.As32())
		for part := range lanes {
			at := func(array reg.Register) Mem { return Mem{Base: array, Index: slot, Scale: 4, Disp: 4 * s.lanes * part} }
			d := s.square(ownXY, at(xy))
			if loop == "globe" {
				VPADDD(s.square(ownZ, at(z)), d, d)
			}
			sift(d, at(rank), Mem{Base: next, Disp: 4}, lanes[part])
		}
		ADDQ(U8(8), next)
		CMPQ(next, end)
		JB(LabelRef(loop))
		JMP(LabelRef("done"))
	}

	Label("done")
	far := s.constant(math.MaxInt32)
	for lane := 0; lane < batchPairs; lane += s.lanes {
		VMOVUPS(far, Mem{Base: squares, Index: n, Scale: 4, Disp: 4 * lane})
	}
	Store(n, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// square returns the squared distances between two vectors of pairs of words.
func (s isa) square(own reg.VecVirtual, others Mem) reg.VecVirtual {
	d := s.vector()
	VPSUBW(others, own, d)
	VPMADDWD(d, d, d)
	return d
}

// listStrides returns the end of the list. A stride has its first slot in its
// low half, and in its high half how many slots its span has from there on.
func (s isa) listStrides(c Mem, t tables) reg.Register {
	near, end := Load(Param("near").Base(), GP64()), Load(Param("near").Len(), GP64())
	LEAQ(Mem{Base: near, Index: end, Scale: 8}, end)
	out, directory := slice("strides"), slice("directory")

	Label("shelf")
	first, buckets := GP64(), GP64()
	MOVL(Mem{Base: near}, first.As32())
	MOVL(Mem{Base: near, Disp: 4}, buckets.As32())
	LEAQ(Mem{Base: directory, Index: first, Scale: 4}, first)
	slotOf := func(fraction string, beyond int) reg.GPVirtual {
		r := GP64()
		MOVL(field(c, fraction), r.As32())
		IMULQ(buckets, r)
		SHRQ(U8(32), r)
		MOVL(Mem{Base: first, Index: r, Scale: 4, Disp: 4 * beyond}, r.As32())
		return r
	}
	slot, count, at, stride := slotOf("first", 0), slotOf("last", 1), GP64(), s.vector()
	CMPL(slot.As32(), field(c, "floor"))
	CMOVLLT(field(c, "floor"), slot.As32())
	SUBQ(slot, count)
	MOVQ(count, at)
	SHLQ(U8(32), at)
	ORQ(at, slot)
	if s.wide() {
		VPBROADCASTQ(slot, stride)
	} else {
		VMOVQ(slot, stride.AsX())
		VPBROADCASTQ(stride.AsX(), stride)
	}
	ADDQ(U8(strideSlots-1), count)
	SHRQ(U8(4), count)
	MOVQ(out, at)
	LEAQ(Mem{Base: out, Index: count, Scale: 8}, out)
	Label("strides")
	for b := 0; b < 8*stridesAtOnce; b += 4 * s.lanes {
		some := s.vector()
		VPADDD(t.steps.Offset(b), stride, some)
		VMOVUPS(some, Mem{Base: at, Disp: b})
	}
	ADDQ(U8(8*stridesAtOnce), at)
	CMPQ(at, out)
	JB(LabelRef("long"))
	ADDQ(U8(8), near)
	CMPQ(near, end)
	JB(LabelRef("shelf"))
	JMP(LabelRef("listed"))
	Label("long")
	leap := s.vector()
	VPBROADCASTQ(t.steps.Offset(8*stridesAtOnce), leap)
	VPADDD(leap, stride, stride)
	JMP(LabelRef("strides"))
	Label("listed")
	return out
}
