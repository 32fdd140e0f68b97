package pairs

import "golang.org/x/sys/cpu"

// Fastest returns the fastest kernel that this processor can run.
// GODEBUG=cpu.avx2=off makes that the portable one.
func Fastest() Kernel {
	if cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT {
		return Kernel{"avx2", nearAVX2, tallyAVX2}
	}
	return Portable()
}

func tallyAVX2(h Histogram, squares []float64, b *bins, weight int64) {
	whole := len(squares) &^ 3
	tallyVectorsAVX2(h, squares[:whole], b.step, b.inverse, weight)
	tallyGo(h, squares[whole:], b, weight)
}

//go:noescape
func nearAVX2(squares, x, y, t []float64, spans []span, from int32, c probe) int

// tallyVectorsAVX2 needs a multiple of four squares.
//
//go:noescape
func tallyVectorsAVX2(h []int64, squares []float64, step, inverse float64, weight int64)
