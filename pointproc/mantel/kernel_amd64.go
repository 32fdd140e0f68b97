package mantel

import "golang.org/x/sys/cpu"

// kernels returns those that this processor can run, slowest first.
func kernels() []kernel {
	all := []kernel{portable}
	if cpu.X86.HasAVX2 {
		all = append(all, kernel{"avx2", addAVX2, 0.2})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasAVX512F {
		all = append(all, kernel{"avx512", addAVX512, 0.12})
	}
	return all
}

//go:noescape
func addAVX2(sums, own *vector, times []vector, weights []float64, constant float64)

//go:noescape
func addAVX512(sums, own *vector, times []vector, weights []float64, constant float64)
