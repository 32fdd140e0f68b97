package spatial

import "golang.org/x/sys/cpu"

// fastestKernel is siftGo under GODEBUG=cpu.avx2=off.
func fastestKernel(b *tree) kernel {
	if !cpu.X86.HasAVX2 {
		return siftGo
	}
	n := len(b.points) + padding
	x, y, z := make([]float64, n), make([]float64, n), make([]float64, n)
	for slot, p := range b.points {
		x[slot], y[slot], z[slot] = p.at[0], p.at[1], p.at[2]
	}
	return func(s *searcher, at *vector) (int, uint32) {
		return siftAVX2(s.found, s.candidates, x, y, z, &[5]float64{at[0], at[1], at[2], s.inner, s.outer})
	}
}

//go:noescape
func siftAVX2(found, candidates []Run, x, y, z []float64, probe *[5]float64) (n int, shell uint32)
