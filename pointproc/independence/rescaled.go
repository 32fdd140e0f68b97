package independence

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"knoxflow/pointproc/temporal"
)

// A rescaled process has each time replaced by the integral of its intensity up to
// that time. A Poisson process then has rate 1, so a shift round that circle leaves
// its distribution as it was, season and all.
//
// Rounded times stay on their steps. A step has a share of the circle in proportion to
// the intensity there, and each event is given a uniform position within its step's share.
type rescaled struct {
	lattice
	intensity *temporal.Intensity
	ends      []float64 // cell k runs from ends[k] to ends[k+1]
	positions []float64 // of the events, in order
}

// newRescaled takes a process whose intensity has cells, and the step of its times.
func newRescaled(p Process, step float64, rng *rand.Rand) *rescaled {
	cells := p.Intensity.Cells()
	r := &rescaled{lattice: lattice{p.Times[0], step}, intensity: p.Intensity, ends: make([]float64, len(cells)+1)}
	for k, mass := range cells {
		if step > 0 {
			_, n := r.stepsIn(k)
			mass *= n
		}
		r.ends[k+1] = r.ends[k] + mass
	}
	for _, t := range p.Times {
		k := min(max(int(math.Ceil(t)), 1), len(cells)) - 1
		share := t - float64(k)
		if step > 0 {
			first, n := r.stepsIn(k)
			share = (math.Round((t-r.origin)/step) - first + rng.Float64()) / max(n, 1)
		}
		r.positions = append(r.positions, r.ends[k]+float64(min(max(share, 0), 1)*(r.ends[k+1]-r.ends[k])))
	}
	slices.Sort(r.positions)
	return r
}

// stepsIn returns the number of the first step in cell k, and how many the cell holds.
func (r *rescaled) stepsIn(k int) (first, n float64) {
	const rounding = 1e-5 // of a time that is on a step
	upTo := func(t int) float64 { return math.Floor((float64(t)-r.origin)/r.step + rounding) }
	return upTo(k) + 1, upTo(k+1) - upTo(k)
}

// shifted returns the process after a shift by a share of the circle.
func (r *rescaled) shifted(share float64) Process {
	cells := len(r.ends) - 1
	total := r.ends[cells]
	times, _ := circle{length: total}.shift(nil, r.positions, float64(share*total))
	for i, position := range times {
		position = min(max(position, math.SmallestNonzeroFloat64), total) // so its cell has some intensity
		k := sort.SearchFloat64s(r.ends, position) - 1
		within := (position - r.ends[k]) / (r.ends[k+1] - r.ends[k])
		t := float64(k) + within
		if r.step > 0 {
			first, n := r.stepsIn(k)
			t = r.origin + float64(r.step*(first+min(math.Floor(within*n), n-1)))
		}
		times[i] = min(max(t, math.Nextafter(float64(k), math.Inf(1))), float64(k+1))
	}
	slices.Sort(times) // rounding can swap the two that meet at the seam
	return Process{times, r.intensity}
}
