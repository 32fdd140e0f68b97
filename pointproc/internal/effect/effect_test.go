package effect

import (
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
)

// quantiles returns 999 replicates with the Poisson distribution.
func quantiles(mean float64) (null []int64) {
	for k := int64(0); len(null) < 999; {
		if (distuv.Poisson{Lambda: mean}).CDF(float64(k)) < float64(len(null)+1)/1000 {
			k++
		} else {
			null = append(null, k)
		}
	}
	return null
}

// Coverage is summed exactly over the counts. The target for a level of 5% is at most 6.5%.
func TestRatioCoversPoissonCounts(t *testing.T) {
	for _, mean := range []float64{0.02, 0.1, 0.5, 2, 5, 20, 300} {
		null := Of(quantiles(mean))
		for _, ratio := range []float64{0.25, 0.5, 1, 1.5, 3, 10} {
			counts, covered := distuv.Poisson{Lambda: ratio * mean}, 0.0
			for k := range int64(2*counts.Lambda + 30) {
				if low, high, ok := null.Ratio(k); ok && low <= ratio && ratio <= high {
					covered += counts.Prob(float64(k))
				}
			}
			// From a mean of 75 the counts are nearly normal, and an interval has no excuse to be wide.
			if covered < 0.935 || mean == 300 && covered > 0.965 {
				t.Errorf("mean %g, ratio %g: coverage %.3f", mean, ratio, covered)
			}
		}
	}
}

func TestIntervalsAgreeWithTheTest(t *testing.T) {
	for trial := range 300 {
		rng, replicates := pointproc.Stream(1, trial), make([]int64, 30+trial)
		for k := range replicates {
			replicates[k] = int64(distuv.Poisson{Lambda: float64(3 + trial%40), Src: rng}.Rand())
		}
		null := Of(replicates)
		for count := range int64(80) {
			atLeast, atMost := 1, 1
			for _, v := range replicates {
				if v >= count {
					atLeast++
				}
				if v <= count {
					atMost++
				}
			}
			above, below := 40*atLeast <= len(replicates)+1, 40*atMost <= len(replicates)+1
			low, high, ok := null.Excess(count)
			if ok != (len(replicates) >= 39) || ok && (low > 0 != above || high < 0 != below) {
				t.Fatalf("trial %d, count %d: excess from %g to %g, %t; rejected above %t, below %t", trial, count, low, high, ok, above, below)
			}
			low, high, ok = null.Ratio(count)
			ratio := float64(count) / null.Mean
			if ok && (low > 1 != above || high <= 1 != below || low > ratio || high < ratio) {
				t.Fatalf("trial %d, count %d: ratio %g, from %v to %v; rejected above %t, below %t", trial, count, ratio, low, high, above, below)
			}
		}
	}
}

func TestNoRatioToAMeanOfZero(t *testing.T) {
	if low, high, ok := Of(make([]int32, 99)).Ratio(3); ok {
		t.Errorf("got %g to %g", low, high)
	}
}
