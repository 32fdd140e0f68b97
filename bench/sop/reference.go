package main

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

// A histogram counts unordered pairs: entry k those at least radius k-1 apart,
// and less than radius k. Entry 0 is empty.
type histogram []int64

// A counter is what the two reference implementations differ in.
type counter interface {
	// count sets h to the histogram of the events with these times.
	count(h histogram, times []float64)
	// swap exchanges times i and j, and updates h to match.
	swap(h histogram, times []float64, i, j int)
}

// bins sort squared distances into a histogram.
type bins struct {
	limit   float64 // the square of the largest radius
	inverse float64 // of the step between radii
}

func newBins(r lfunc.Radii) bins { return bins{r.Max * r.Max, float64(r.Points-1) / r.Max} }

func (b bins) add(h histogram, squared float64, weight int64) {
	if squared < b.limit {
		h[min(int(math.Sqrt(squared)*b.inverse)+1, len(h)-1)] += weight
	}
}

// A reference is Algorithm 1 of Mohler and Mateu (2023), after its first stage.
// It has the random permutations and the targets of permute.SOP.
type reference struct {
	counter
	times      []float64
	step       float64
	seed       uint64
	data, mean []float64
	random     []histogram // by replicate
}

// newReference is the first stage: the L functions of the data, and of o.Count
// random permutations, but at least 32.
func newReference(ctx context.Context, c counter, p pointproc.Pattern, o permute.Options) (*reference, error) {
	points := o.Radii.Points
	r := &reference{counter: c, times: p.T, step: o.Radii.Max / float64(points-1), seed: o.Seed, mean: make([]float64, points)}
	h := make(histogram, points)
	r.count(h, p.T)
	r.data = r.curve(make([]float64, points), h)
	m := max(o.Count, 32)
	for k := range m {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.count(h, r.start(k))
		r.random = append(r.random, slices.Clone(h))
		for i, v := range r.curve(make([]float64, points), h) {
			r.mean[i] += v / float64(m)
		}
	}
	return r, nil
}

// start returns the times of random permutation k.
func (r *reference) start(k int) []float64 {
	times := make([]float64, len(r.times))
	for i, s := range permute.Random(len(times), r.seed, k) {
		times[i] = r.times[s]
	}
	return times
}

// curve sets l to the L function of h, and returns it.
func (r *reference) curve(l []float64, h histogram) []float64 {
	n := float64(len(r.times))
	ordered := n // the pairs i = j
	for k := 1; k < len(h); k++ {
		ordered += 2 * float64(h[k])
		l[k] = math.Sqrt(ordered) / n
	}
	return l
}

// distance is Equation 4 by the trapezoidal rule. Both curves start at 0.
func (r *reference) distance(a, b []float64) float64 {
	var sum, square float64
	for k := range a {
		square = (a[k] - b[k]) * (a[k] - b[k])
		sum += square
	}
	return math.Sqrt((sum - square/2) * r.step)
}

// An outcome is the end of one search.
type outcome struct {
	times     []float64
	proposals int
	converged bool
}

// search swaps uniformly drawn pairs of times in random permutation k, and
// keeps the swaps that lower the error, until that is at most the tolerance.
func (r *reference) search(ctx context.Context, k int, tolerance float64, limit int) (outcome, error) {
	times, h := r.start(k), slices.Clone(r.random[k])
	l := r.curve(make([]float64, len(h)), h)
	target := make([]float64, len(l))
	for i := range target {
		target[i] = r.data[i] + l[i] - r.mean[i]
	}
	rng := pointproc.Stream(r.seed+1, k) // the seed itself drew the permutation
	best, trial, proposals := r.distance(l, target), make(histogram, len(h)), 0
	for ; best > tolerance && proposals < limit; proposals++ {
		if err := ctx.Err(); err != nil {
			return outcome{}, err
		}
		i, j := rng.IntN(len(times)), rng.IntN(len(times))
		copy(trial, h)
		r.swap(trial, times, i, j)
		if e := r.distance(r.curve(l, trial), target); e < best {
			best, h, trial = e, trial, h
		} else {
			times[i], times[j] = times[j], times[i]
		}
	}
	return outcome{times, proposals, best <= tolerance}, nil
}
