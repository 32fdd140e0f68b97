package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const strideSlots = 16

// gather emits two loops. The first cuts each shelf's span into strides, and the
// second measures them. One loop within another would mispredict at the end of
// every span, and wait for one shelf's memory at a time.
func (s isa) gather(t tables) {
	TEXT("gather"+s.name, NOSPLIT, "func(s *"+sieveType+", near []struct{ first, buckets uint32 }, c *"+centreType+") int")
	end := listStrides()
	next, xy, z, rank := slice("strides"), slice("xy"), slice("z"), slice("rank")
	squares, ranks, n, packing := slice("squares"), slice("ranks"), zero(), GP64()
	ownXY, ownZ, from, to := s.spread(centre("xy")), s.spread(centre("z")), s.spread(centre("from")), s.spread(centre("to"))
	reach := s.spread(Mem{Base: slice("edges"), Disp: 4})
	var lanes []reg.VecVirtual
	for lane := 0; lane < strideSlots; lane += s.lanes {
		lanes = append(lanes, s.load(t.lanes.Offset(4*lane)))
	}
	if !s.wide() {
		LEAQ(t.packing, packing)
	}
	JMP(LabelRef("more"))

	Label("stride")
	slot, left := GP64(), s.spread(Mem{Base: next, Disp: 4})
	MOVL(Mem{Base: next}, slot.As32())
	ADDQ(U8(8), next)
	at := func(array reg.Register, part int) Mem {
		return Mem{Base: array, Index: slot, Scale: 4, Disp: 4 * s.lanes * part}
	}
	square := func(own reg.VecVirtual, others Mem) reg.VecVirtual {
		d := s.vector()
		VPSUBW(others, own, d)
		VPMADDWD(d, d, d)
		return d
	}
	var measured []reg.VecVirtual
	for part := range lanes {
		measured = append(measured, square(ownXY, at(xy, part)))
	}
	TESTQ(z, z)
	JZ(LabelRef("flat"))
	for part, d := range measured {
		VPADDD(square(ownZ, at(z, part)), d, d)
	}
	Label("flat")
	for part, d := range measured {
		r, mask := s.load(at(rank, part)), GP64()
		if s.wide() {
			k := K()
			VPCMPGTD(lanes[part], left, k)
			VPCMPGTD(r, to, k, k)
			VPCMPD(U8(2), r, from, k, k) // at most
			VPCMPGTD(d, reach, k, k)
			VPCOMPRESSD(d, k, d)
			VPCOMPRESSD(r, k, r)
			KMOVW(k, mask.As32())
		} else {
			keep, test := YMM(), YMM()
			VPCMPGTD(r, to, keep)
			VPCMPGTD(r, from, test)
			VPANDN(keep, test, keep)
			VPCMPGTD(lanes[part], left, test)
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
	Label("more")
	CMPQ(next, end)
	JB(LabelRef("stride"))

	far := s.constant(math.MaxInt32)
	for lane := 0; lane < batchPairs; lane += s.lanes {
		VMOVUPS(far, Mem{Base: squares, Index: n, Scale: 4, Disp: 4 * lane})
	}
	Store(n, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// listStrides returns the end of the list. A stride has its first slot in its
// low half, and in its high half how many slots its span has from there on.
func listStrides() reg.Register {
	const atOnce = 6
	near, end := Load(Param("near").Base(), GP64()), Load(Param("near").Len(), GP64())
	LEAQ(Mem{Base: near, Index: end, Scale: 8}, end)
	out, directory, step := slice("strides"), slice("directory"), GP64()
	MOVQ(I64(strideSlots-strideSlots<<32), step)

	Label("shelf")
	first, buckets := GP64(), GP64()
	MOVL(Mem{Base: near}, first.As32())
	MOVL(Mem{Base: near, Disp: 4}, buckets.As32())
	slotOf := func(fraction string, beyond int) reg.GPVirtual {
		r := GP64()
		MOVL(centre(fraction), r.As32())
		IMULQ(buckets, r)
		SHRQ(U8(32), r)
		ADDQ(first, r)
		MOVL(Mem{Base: directory, Index: r, Scale: 4, Disp: 4 * beyond}, r.As32())
		return r
	}
	stride, count, at := slotOf("first", 0), slotOf("last", 1), GP64()
	SUBQ(stride, count)
	MOVQ(count, at)
	SHLQ(U8(32), at)
	ORQ(at, stride)
	ADDQ(U8(strideSlots-1), count)
	SHRQ(U8(4), count)
	MOVQ(out, at)
	LEAQ(Mem{Base: out, Index: count, Scale: 8}, out)
	Label("strides")
	for k := range atOnce {
		MOVQ(stride, Mem{Base: at, Disp: 8 * k})
		ADDQ(step, stride)
	}
	ADDQ(U8(8*atOnce), at)
	CMPQ(at, out)
	JB(LabelRef("strides"))
	ADDQ(U8(8), near)
	CMPQ(near, end)
	JB(LabelRef("shelf"))
	return out
}
