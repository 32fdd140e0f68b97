package proportion

import (
	"math"
	"testing"
)

// tail sums the binomial probabilities of from to to successes.
func tail(from, to, n int, p float64) float64 {
	logFactorial := func(k int) float64 { v, _ := math.Lgamma(float64(k + 1)); return v }
	sum := 0.0
	for k := from; k <= to; k++ {
		sum += math.Exp(logFactorial(n) - logFactorial(k) - logFactorial(n-k) + float64(k)*math.Log(p) + float64(n-k)*math.Log1p(-p))
	}
	return sum
}

// The oracle is the definition, summed term by term, to 1e-8.
func TestInterval(t *testing.T) {
	for _, c := range [][2]int{{0, 1}, {1, 1}, {0, 400}, {1, 10}, {20, 400}, {152, 400}, {400, 400}, {10_000, 200_000}} {
		k, n := c[0], c[1]
		low, high, err := Interval(k, n, 0.95)
		lowOK := k == 0 && low == 0 || math.Abs(tail(k, n, n, low)-0.025) < 1e-8
		highOK := k == n && high == 1 || math.Abs(tail(0, k, n, high)-0.025) < 1e-8
		if err != nil || !lowOK || !highOK {
			t.Errorf("%d of %d: [%v, %v], %v", k, n, low, high, err)
		}
	}
	for _, c := range [][3]float64{{0, 0, 0.95}, {3, 2, 0.95}, {1, 2, 1}, {1, 2, math.NaN()}} {
		if _, _, err := Interval(int(c[0]), int(c[1]), c[2]); err == nil {
			t.Errorf("%v was accepted", c)
		}
	}
}
