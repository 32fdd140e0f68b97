package independence

import (
	"math"
	"testing"
)

// Four counts of mean 4 sum to a Poisson count of mean 16, whose skewness is 1/4.
func TestSkewnessByHand(t *testing.T) {
	r := ConditionalResult{Means: []float64{4, 4, 0, 4, 4}, Empty: 1}
	if got := r.Skewness(); math.Abs(got-0.25) > 1e-15 {
		t.Errorf("got %g, want 0.25", got)
	}
}

func TestOutsideByHand(t *testing.T) {
	b := Band{Observed: []float64{0, 0.95, 2.05, 3, 4, 9}, Low: []float64{1, 1, 1, 1, 1, math.NaN()}, High: []float64{2, 2, 2, 2, 2, math.NaN()}}
	if below, above := b.Outside(0.1); below != 1 || above != 2 {
		t.Errorf("got %d below and %d above, want 1 and 2", below, above)
	}
}
