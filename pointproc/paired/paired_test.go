package paired

import (
	"math"
	"testing"
)

// The differences 1, 2 and 6 have a variance of 7. With two degrees of freedom,
// Student's quantile at p is (2p - 1) / sqrt(2p(1 - p)).
func TestDifference(t *testing.T) {
	mean, margin := Difference([]float64{2, 4, 9}, []float64{1, 2, 3})
	if want := 0.95 / math.Sqrt(2*0.975*0.025) * math.Sqrt(7.0/3); mean != 3 || math.Abs(margin-want) > 1e-9 {
		t.Errorf("got %g ± %g, want 3 ± %g", mean, margin, want)
	}
}
