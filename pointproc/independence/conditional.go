package independence

import (
	"errors"
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// ConditionalOptions say which intervals [Conditional] counts in.
type ConditionalOptions struct {
	R float64 // an event t of X has the closed interval from t-R to t+R, within the period

	// KeepOverlaps leaves overlapping intervals as they are, which makes the
	// tests invalid. Otherwise each gives up half of the overlap.
	KeepOverlaps bool

	// SharedEndsTwice counts an event on the end that two intervals share in
	// both, as IndTestPP does. Otherwise it belongs to the earlier.
	SharedEndsTwice bool
}

// A ConditionalResult holds both conditional tests. Their p-values are two-sided.
type ConditionalResult struct {
	// For each event of X, its interval, the events of Y in it, and their expected number.
	Lower, Upper []float64
	Counts       []int
	Means        []float64

	Overlaps int // neighbouring intervals that overlapped
	Empty    int // intervals with a mean of 0, which Z leaves out

	Z, PNormal float64 // the sum of the standardised counts, over the root of their number

	Total    int
	Expected float64
	PPoisson float64 // a mid-p

	// ExpectedRounded is the mean of Total given that the times of Y are rounded up to
	// Step, their [Resolution], and is Expected if that is 0. It is the greater for an R of
	// n whole steps, since a closed interval then holds 2n+1 of them.
	ExpectedRounded, Step float64
}

// Skewness is that of Z under independence, which the Normal test takes for 0. A
// standardised Poisson count has 1/√mean, and Z is the sum of n of them over √n.
func (r *ConditionalResult) Skewness() (skewness float64) {
	for _, mean := range r.Means {
		if mean > 0 {
			skewness += math.Pow(float64(len(r.Means)-r.Empty), -1.5) / math.Sqrt(mean)
		}
	}
	return skewness
}

// Conditional tests whether a Poisson process y has its expected number of
// events near those of x.
func Conditional(x []float64, y Process, o ConditionalOptions) (*ConditionalResult, error) {
	if y.Intensity == nil {
		return nil, errors.New("y needs an intensity")
	}
	period, n := y.Intensity.Period(), len(x)
	if err := errors.Join(checkTimes(period, x), y.check(period)); err != nil {
		return nil, err
	}
	if !(o.R > 0) {
		return nil, fmt.Errorf("r is %g; give a distance above 0", o.R)
	}
	r := &ConditionalResult{Lower: make([]float64, n), Upper: make([]float64, n), Counts: make([]int, n), Means: make([]float64, n)}
	for i, t := range x {
		r.Lower[i], r.Upper[i] = max(0, t-o.R), min(period, t+o.R)
		if i > 0 && r.Upper[i-1] > r.Lower[i] {
			if r.Overlaps++; !o.KeepOverlaps {
				middle := (r.Upper[i-1] + r.Lower[i]) / 2
				r.Upper[i-1], r.Lower[i] = middle, middle
			}
		}
	}
	r.Step = max(Resolution(y.Times), Resolution(x, y.Times))
	roundDown := func(t float64) float64 { return y.Times[0] + float64(r.Step*math.Floor((t-y.Times[0])/r.Step)) }
	for i := range x {
		from, to := r.Lower[i]-slack(period), r.Upper[i]+slack(period)
		if i > 0 && !o.SharedEndsTwice && math.Abs(r.Lower[i]-r.Upper[i-1]) <= 2*slack(period) {
			from = r.Upper[i-1] + slack(period)
		}
		count := sort.SearchFloat64s(y.Times, to) - sort.SearchFloat64s(y.Times, from)
		mean := y.Intensity.Integral(r.Lower[i], r.Upper[i])
		r.Counts[i], r.Means[i] = count, mean
		r.Total, r.Expected = r.Total+count, r.Expected+mean
		if r.Step > 0 {
			r.ExpectedRounded += y.Intensity.Integral(roundDown(from), roundDown(to))
		} else {
			r.ExpectedRounded += mean
		}
		if mean > 0 {
			r.Z += (float64(count) - mean) / math.Sqrt(mean)
		} else {
			r.Empty++
		}
	}
	if r.Empty == n {
		return nil, errors.New("the intensity of y is 0 within r of every event of x, so there is nothing to test; give a longer r")
	}
	r.Z /= math.Sqrt(float64(n - r.Empty))
	r.PNormal, r.PPoisson = math.Erfc(math.Abs(r.Z)/math.Sqrt2), midP(float64(r.Total), r.Expected)
	return r, nil
}

// midP is twice the smaller tail of a Poisson count, with half of its own chance in each.
func midP(count, mean float64) float64 {
	less, greater := 0.0, mathext.GammaIncReg(count+1, mean)
	if count > 0 {
		less = mathext.GammaIncRegComp(count, mean)
	}
	return min(1, 2*min(less, greater)+distuv.Poisson{Lambda: mean}.Prob(count))
}
