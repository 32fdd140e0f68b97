package pairs

import "math"

//go:generate go run -C gen . -out ../avx2_amd64.s -pkg pairs

// A Kernel is the two inner loops, for one instruction set. Every kernel gives
// the same results as [Portable].
type Kernel struct {
	Name string

	// near writes to squares, in order, the squared distances below c.limit
	// from c to the events of spans in slot from or later, and returns their
	// number. The spans are disjoint, and the four slices of floats are padded
	// and of one length.
	near func(squares, x, y, t []float64, spans []span, from int32, c probe) int

	// tally adds weight to the bin of each squared distance, all of which are
	// below b.limit. h is as long as b.radii.
	tally func(h Histogram, squares []float64, b *bins, weight int64)
}

// A probe is a ball in space and time: its centre and its squared radius.
type probe struct{ x, y, t, limit float64 }

// Portable returns the pure Go kernel.
func Portable() Kernel { return Kernel{"go", nearGo, tallyGo} }

func nearGo(squares, x, y, t []float64, spans []span, from int32, c probe) int {
	n := 0
	for _, s := range spans {
		for i := max(s.lo, from); i < s.hi; i++ {
			dx, dy, dt := x[i]-c.x, y[i]-c.y, t[i]-c.t
			// The conversions forbid fused multiply-adds, which round differently.
			square := float64(dx*dx) + float64(dy*dy) + float64(dt*dt)
			// Storing first leaves no branch for the processor to mispredict.
			squares[n] = square
			if square < c.limit {
				n++
			}
		}
	}
	return n
}

func tallyGo(h Histogram, squares []float64, b *bins, weight int64) {
	for _, square := range squares {
		d := math.Sqrt(square)
		// Rounding cannot move d past any radius but the nearest, so one exact
		// comparison with that radius settles the bin.
		k := int(float64(d*b.inverse) + 0.5)
		above := 0
		if d >= b.radii[k] {
			above = 1
		}
		h[k+above] += weight
	}
}
