package assess

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc/process"
)

// Residuals are a sample's times, rescaled by a process's compensator.
type Residuals struct {
	Rates    []float64 // the ground intensity at each event
	Gaps     []float64 // the expected number of events since the one before, or the period's start
	Expected float64   // in the whole period
}

// Rescale returns the residuals of the events of the period.
func Rescale(ctx context.Context, p process.Process, s Spread) (Residuals, error) {
	times := slices.Concat([]float64{s.Period.Lo}, process.Times(s.Events[s.First:]), []float64{s.Period.Hi})
	rates, steps, err := p.Ground(ctx, s.Events, times)
	if err != nil {
		return Residuals{}, err
	}
	r := Residuals{Rates: rates[1 : len(times)-1], Gaps: steps[1 : len(times)-1]}
	for _, step := range steps {
		r.Expected += step
	}
	return r, nil
}

// A Test gives the size of a departure from a model, and its p-value.
type Test struct{ Size, P float64 }

// levels returns the chance of a gap below each: under the unit exponential or, if it is
// not nil, among a sorted reference.
func levels(gaps, reference []float64) []float64 {
	u := make([]float64, len(gaps))
	for i, gap := range gaps {
		u[i] = -math.Expm1(-gap)
		if reference != nil {
			below, _ := slices.BinarySearch(reference, gap)
			u[i] = (float64(below) + 0.5) / float64(len(reference)+1)
		}
	}
	return u
}

// kolmogorov tests that some levels are uniform, where they come from a reference of m
// values, or from an exact law if m is 0. The size is the greatest distance between the
// distribution functions. The p-value has Stephens's (1970) correction.
func kolmogorov(levels []float64, m int) Test {
	n, distance := float64(len(levels)), 0.0
	for i, u := range slices.Sorted(slices.Values(levels)) {
		distance = max(distance, u-float64(i)/n, float64(i+1)/n-u)
	}
	if m > 0 {
		n = n * float64(m) / (n + float64(m))
	}
	z := distance * (math.Sqrt(n) + 0.12 + 0.11/math.Sqrt(n))
	if !(z > 0.2) {
		return Test{distance, 1}
	}
	p := 0.0
	for k, sign := 1.0, 2.0; k <= 30; k, sign = k+1, -sign {
		p += sign * math.Exp(-2*k*k*z*z)
	}
	return Test{distance, min(p, 1)}
}

// stretches cuts the period into parts that each expect the same number of events, and
// tests their counts by the Poisson deviance. The size is the root mean square of their
// relative errors, less what chance gives. If the process was fitted to these events,
// their total is no evidence.
func (r Residuals) stretches(fitted bool) Test {
	parts := min(max(math.Round(math.Sqrt(r.Expected)/1.5), 1), 64)
	counts, each, at := make([]float64, int(parts)), r.Expected/parts, 0.0
	for _, gap := range r.Gaps {
		at += gap
		counts[int(min(at/each, parts-1))]++
	}
	deviance, squares := 0.0, 0.0
	for _, count := range counts {
		z := Deviance(count, each)
		deviance, squares = deviance+z*z, squares+(count-each)*(count-each)
	}
	freedom := parts
	if fitted {
		freedom = max(1, parts-1)
	}
	// Williams's correction brings the deviance of small counts to its nominal mean.
	p := distuv.ChiSquared{K: freedom}.Survival(deviance / (1 + 1/(6*each)))
	return Test{math.Sqrt(max(0, squares/freedom-each)) / each, p}
}

// Deviance returns the signed root of a count's Poisson deviance, which is near a
// standard normal if its expectation is right and not small.
func Deviance(observed, expected float64) float64 {
	half := expected - observed
	if observed > 0 {
		half += observed * math.Log(observed/expected)
	}
	return math.Copysign(math.Sqrt(2*max(0, half)), observed-expected)
}
