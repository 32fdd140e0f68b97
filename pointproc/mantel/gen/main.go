// Command gen writes the vector kernels of package mantel.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const vectorBytes = 64

func main() {
	kernel("addAVX2", build.YMM, build.VANDPD)
	kernel("addAVX512", build.ZMM, build.VPANDQ)
	build.Generate()
}

// kernel follows addGo, operation for operation.
func kernel(name string, register func() reg.VecVirtual, and func(...operand.Op)) {
	build.TEXT(name, build.NOSPLIT, "func(sums, own *[8]float64, times [][8]float64, weights []float64, constant float64)")
	sums := build.Load(build.Param("sums"), build.GP64())
	own := build.Load(build.Param("own"), build.GP64())
	times := build.Load(build.Param("times").Base(), build.GP64())
	weights := build.Load(build.Param("weights").Base(), build.GP64())
	left := build.Load(build.Param("weights").Len(), build.GP64())
	constant, magnitude := register(), register()
	build.VBROADCASTSD(build.Load(build.Param("constant"), build.XMM()), constant)
	mask := build.GP64()
	build.MOVQ(operand.U64(1<<63-1), mask)
	build.VMOVQ(mask, magnitude.AsX())
	build.VBROADCASTSD(magnitude.AsX(), magnitude)
	size := int(constant.Size())
	var sum, t []reg.VecVirtual
	for at := 0; at < vectorBytes; at += size {
		sum, t = append(sum, register()), append(t, register())
		build.VMOVUPD(operand.Mem{Base: sums, Disp: at}, sum[at/size])
		build.VMOVUPD(operand.Mem{Base: own, Disp: at}, t[at/size])
	}
	build.SHRQ(operand.U8(2), left)
	build.JZ(operand.LabelRef("done"))

	build.Label("four")
	for part := range sum {
		var top, bottom [4]reg.VecVirtual
		join := func(a, b int) {
			build.VMULPD(bottom[b], top[a], top[a])
			build.VMULPD(bottom[a], top[b], top[b])
			build.VADDPD(top[b], top[a], top[a])
			build.VMULPD(bottom[b], bottom[a], bottom[a])
		}
		for k := range top {
			top[k], bottom[k] = register(), register()
			build.VBROADCASTSD(operand.Mem{Base: weights, Disp: 8 * k}, top[k])
			build.VSUBPD(operand.Mem{Base: times, Disp: vectorBytes*k + size*part}, t[part], bottom[k])
			and(magnitude, bottom[k], bottom[k])
			build.VADDPD(constant, bottom[k], bottom[k])
			if k%2 == 1 {
				join(k-1, k)
			}
		}
		join(0, 2)
		build.VDIVPD(bottom[0], top[0], top[0])
		build.VADDPD(top[0], sum[part], sum[part])
	}
	build.ADDQ(operand.U32(4*vectorBytes), times)
	build.ADDQ(operand.U8(4*8), weights)
	build.DECQ(left)
	build.JNZ(operand.LabelRef("four"))

	build.Label("done")
	for part := range sum {
		build.VMOVUPD(sum[part], operand.Mem{Base: sums, Disp: size * part})
	}
	build.VZEROUPPER()
	build.RET()
}
