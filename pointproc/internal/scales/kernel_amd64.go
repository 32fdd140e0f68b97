package scales

import "golang.org/x/sys/cpu"

// available returns the kernels that this processor can run, slowest first.
func available() []kernel {
	all, has := []kernel{portable()}, &cpu.X86
	if !has.HasAVX2 || !has.HasPOPCNT {
		return all
	}
	all = append(all, kernel{"avx2", gatherAVX2, tallyAVX2, nearestAVX2})
	if !has.HasAVX512F || !has.HasAVX512BW || !has.HasAVX512DQ || !has.HasAVX512VPOPCNTDQ {
		return all
	}
	return append(all, kernel{"avx512", gatherAVX512, tallyAVX512, nearestAVX512})
}

//go:noescape
func gatherAVX2(s *sieve, near []shelf, c *centre) int

//go:noescape
func gatherAVX512(s *sieve, near []shelf, c *centre) int

//go:noescape
func tallyAVX2(s *sieve, n int, window []span, c *centre, cells *cells) uint32

//go:noescape
func tallyAVX512(s *sieve, n int, window []span, c *centre, cells *cells) uint32

//go:noescape
func nearestAVX2(xy, z *uint32, n, self int32, own sketch, slack int32) (near uint64, least int32)

//go:noescape
func nearestAVX512(xy, z *uint32, n, self int32, own sketch, slack int32) (near uint64, least int32)
