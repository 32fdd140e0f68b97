package knox

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"knoxflow/pointproc/internal/effect"
)

// A Result is the outcome of a Knox test. Every number in it is finite.
type Result struct {
	Statistic    int64 // pairs close in both space and time; see also [Direction]
	CloseInSpace int64 // pairs close in space

	// Null is the statistic under each permutation, in order. NullSD divides
	// by len(Null) - 1, and is 0 for a single permutation.
	Null             []int64
	NullMean, NullSD float64

	// PGreater is (1 + replicates >= Statistic) / (1 + replicates), and PLess
	// the same with <=. PTwoSided is twice the smaller, and at most 1.
	PGreater, PLess, PTwoSided float64

	// With a Direction, Before and After count the close pairs in which b comes
	// before and after a. Tied counts those with equal times, which are also in
	// Before or After if Options.Ties puts them there.
	Before, After, Tied int64

	difference bool // the statistic is After - Before

	// Expected is the exact mean of the statistic under random permutations. For
	// one sample it is CloseInSpace * CloseInTime / (n (n - 1) / 2).
	Expected float64

	// Blocks is set with Options.Blocks. With BlocksOfEach, Null is in rising order.
	Blocks BlockSummary

	// The rest is set by [OneSample] only.

	// CloseInTime is the number of pairs close in time.
	CloseInTime int64

	// PPoisson is P(X >= Statistic) for a Poisson X with mean Expected. A tail
	// below about 1e-308 may be given as 0.
	PPoisson float64
}

// Ratio returns Statistic / NullMean, or false if the null mean is 0 or the
// statistic is a difference.
func (r *Result) Ratio() (float64, bool) {
	if r.NullMean == 0 || r.difference {
		return 0, false
	}
	return float64(r.Statistic) / r.NullMean, true
}

// RatioInterval returns a 95% interval for Ratio, or false if that has no value
// or there are fewer than 39 replicates. It holds the ratios R that the two-sided
// test would not reject, were the null's mean and variance R times as large. Where
// replicates are often 0, it is widened to the interval of a Poisson count.
func (r *Result) RatioInterval() (low, high float64, ok bool) {
	if r.difference {
		return 0, 0, false
	}
	return effect.Of(r.Null).Ratio(r.Statistic)
}

// ExcessInterval returns a 95% interval for Statistic - NullMean, or false if there
// are fewer than 39 replicates. It holds 0 unless PTwoSided is at most 0.05.
func (r *Result) ExcessInterval() (low, high float64, ok bool) {
	return effect.Of(r.Null).Excess(r.Statistic)
}

func newResult(statistic, closeInSpace int64, null []int64) *Result {
	var sum, greater, less int64
	for _, v := range null {
		sum += v
		if v >= statistic {
			greater++
		}
		if v <= statistic {
			less++
		}
	}
	count := float64(len(null))
	r := &Result{
		Statistic:    statistic,
		CloseInSpace: closeInSpace,
		Null:         null,
		NullMean:     float64(sum) / count,
		PGreater:     float64(1+greater) / (count + 1),
		PLess:        float64(1+less) / (count + 1),
	}
	r.PTwoSided = min(1, 2*min(r.PGreater, r.PLess))
	if len(null) > 1 {
		squares := 0.0
		for _, v := range null {
			d := float64(v) - r.NullMean
			squares += float64(d * d) // no fused multiply-add
		}
		r.NullSD = math.Sqrt(squares / (count - 1))
	}
	return r
}

// poissonTail returns P(X >= k), which is the regularised lower incomplete
// gamma function P(k, mean). No subtraction from 1 rounds a tiny tail away.
func poissonTail(k int64, mean float64) float64 {
	x := float64(k)
	switch {
	case k == 0:
		return 1
	case k < 1000 || x <= mean:
		return mathext.GammaIncReg(x, mean)
	}
	// For large k gonum cuts its series short: five deviations above a mean of
	// 2e8 it gives half the tail. So add up P(X = j) / P(X = k) from j = k on.
	sum := 0.0
	for j, term := x, 1.0; sum+term > sum; j++ {
		sum += term
		term = float64(term * (mean / (j + 1)))
	}
	// log P(X = k), with Stirling's series for k! so that large terms cancel.
	excess := x - mean
	logFirst := excess - float64(x*math.Log1p(excess/mean)) - math.Log(math.Sqrt(2*math.Pi*x)) - 1/(12*x) + 1/(360*x*x*x)
	return math.Exp(logFirst + math.Log(sum))
}

// Bias returns Expected - NullMean in deviations of the null, which are taken to be
// at least 1, since every replicate may give one count. For shifts, it measures how
// far the rates of the two samples rise and fall together.
func (r *Result) Bias() float64 { return (r.Expected - r.NullMean) / max(r.NullSD, 1) }

// PDifferenceSE returns the standard error of the difference of two independent
// Monte Carlo p-values near level, each from count replicates, with 1 or 2 tails.
func PDifferenceSE(level float64, tails, count int) float64 {
	return math.Sqrt(2 * level * (float64(tails) - level) / float64(count))
}
