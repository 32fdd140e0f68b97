package pairs

import "math"

const (
	// A table has an entry for each eighth of an octave: the exponent of a
	// float32, and the first three bits after it.
	entryShift = 20
	lastEntry  = 63
)

// Weights are a linear function of a Histogram, in the form that
// [State.Estimate] needs. They are not safe for use during Set.
type Weights struct {
	grid   *Grid
	perBin []float64
	table  table
	unit   float64            // of the table's weights
	shares [lastEntry][]share // of each entry
}

// A table gives a weight to a squared distance s between sketches, without a
// square root. Its entry is (bits(floor+s) - bits(floor)) >> entryShift, at most
// lastEntry. The first entry covers 2% of the reach, the next few under 1%, and
// the late ones up to 6%. The last begins just within reach, and has weight 0.
type table struct {
	weights [lastEntry + 1]int16

	// The low and high bytes of the weights, 16 entries at a time, each XORed
	// with the one 16 before it.
	quarters [2][4][16]uint8

	floor float32 // its low 16 bits are zero
}

// A share is the part of an entry's volume that lies in one bin.
type share struct {
	bin  int
	part float64
}

// NewWeights returns weights that are all zero.
func (g *Grid) NewWeights() *Weights {
	w := &Weights{grid: g, perBin: make([]float64, len(g.radii))}
	// start returns the distance, in bins, at which an entry begins.
	start := func(floor uint32, entry int) float64 {
		s := float64(math.Float32frombits(floor+uint32(entry)<<entryShift)) - float64(math.Float32frombits(floor))
		return math.Sqrt(s) / binWidth
	}
	last := float64(len(g.radii) - 1)
	floor := math.Float32bits(float32(last*last*(binWidth*binWidth/128))) &^ 0xffff
	for start(floor, lastEntry) > last {
		floor -= 1 << 16
	}
	w.table.floor = math.Float32frombits(floor)

	volume := func(lo, hi float64) float64 { return float64(hi*hi*hi) - float64(lo*lo*lo) }
	for entry := range w.shares {
		lo, hi := start(floor, entry), start(floor, entry+1)
		for edge := math.Floor(lo); edge < hi; edge++ {
			w.shares[entry] = append(w.shares[entry], share{int(edge) + 1, volume(max(lo, edge), min(hi, edge+1)) / volume(lo, hi)})
		}
	}
	return w
}

// Set gives each pair in bin k the weight perBin[k], which must be finite.
// perBin is as long as a Histogram.
func (w *Weights) Set(perBin []float64) {
	copy(w.perBin, perBin)
	var means [lastEntry]float64
	greatest := 0.0
	for entry, shares := range w.shares {
		for _, s := range shares {
			means[entry] += float64(s.part * perBin[s.bin])
		}
		greatest = max(greatest, math.Abs(means[entry]))
	}
	// The sum over one scan must fit an int32.
	levels := float64(max(1, min(math.MaxInt16, math.MaxInt32/(2*blockLanes)/w.grid.widest)))
	w.unit = greatest / levels
	t := &w.table
	for entry, mean := range means {
		t.weights[entry] = 0
		if greatest > 0 {
			t.weights[entry] = int16(math.RoundToEven(mean / greatest * levels))
		}
	}
	for entry, weight := range t.weights {
		if entry >= 16 {
			weight ^= t.weights[entry-16]
		}
		t.quarters[0][entry/16][entry%16], t.quarters[1][entry/16][entry%16] = uint8(weight), uint8(weight>>8)
	}
}

// Estimate approximates the sum over k of perBin[k] times the change in bin k
// that Try would give, for under half the cost on a vector kernel. A pair takes
// the mean weight of a shell up to 6% of the reach thick, so the weights should
// vary smoothly, and approach zero at the last bin. The result has the same bits
// on every kernel, and is 0 if Try would return false. It leaves s as it was.
func (s *State) Estimate(w *Weights, i, j int) float64 {
	g := s.grid
	a, b := g.slot[i], g.slot[j]
	if s.idle(a, b) {
		return 0
	}
	if s.blocks == nil {
		return s.weighExact(w.perBin, a, b)
	}
	spans := [2][]span{g.around(a), g.around(b)}
	points, sum := [2]point{s.take(a), s.take(b)}, int64(0)
	for k := range spans {
		s.centres[0], s.centres[1].t = points[k], points[1-k].t
		sum += int64(g.kernel.weigh(s.blocks, spans[k], &s.centres, &w.table))
	}
	s.put(a, points[0].t)
	s.put(b, points[1].t)
	return float64(float64(sum) * w.unit)
}

// weighExact is Estimate for a grid that has no sketch.
func (s *State) weighExact(perBin []float64, a, b int32) float64 {
	change := make(Histogram, len(perBin))
	s.tryExact(change, a, b)
	sum := 0.0
	for k := 1; k < len(change); k++ {
		sum += float64(perBin[k] * float64(change[k]))
	}
	return sum
}

func weighGo(blocks []block, spans []span, c *centres, w *table) int32 {
	x, y, before, after, floor := c[0].x, c[0].y, c[0].t, c[1].t, w.floor
	// The conversions forbid fused multiply-adds, which round differently.
	weight := func(planar, dt float32) int32 {
		entry := (math.Float32bits(float32(dt*dt)+planar) - math.Float32bits(floor)) >> entryShift
		// This is min(entry, lastEntry), without a branch to mispredict.
		return int32(w.weights[(entry|uint32(int32(lastEntry-entry)>>31))&lastEntry])
	}
	var sum int32
	for _, s := range spans {
		for i := s.lo; i < s.hi; i++ {
			b := &blocks[i]
			for lane := range blockLanes {
				dx, dy := x-b.x[lane], y-b.y[lane]
				planar := float32(dx*dx) + floor + float32(dy*dy)
				sum += weight(planar, after-b.t[lane]) - weight(planar, before-b.t[lane])
			}
		}
	}
	return sum
}
