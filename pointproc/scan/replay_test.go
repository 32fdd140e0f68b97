package scan_test

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/scan"
)

func TestLinkFollowsSharedCases(t *testing.T) {
	of := func(sets ...[]int) (clusters []scan.Cluster) {
		for _, cases := range sets {
			clusters = append(clusters, scan.Cluster{Cases: cases})
		}
		return clusters
	}
	got := scan.Link([][]scan.Cluster{
		of([]int{1, 2, 3}, []int{4, 5}),
		of([]int{5, 6}, []int{1, 7}, []int{2, 3}), // the ranks change, and the first splits
		of([]int{2, 3, 6}, []int{8, 9}),           // two join, and one is new
		nil,
		of([]int{8, 9}), // a day without it ends a track
	})
	if want := [][]int{{1, 2}, {2, 3, 1}, {1, 4}, {}, {5}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the tracks are %v, want %v", got, want)
	}
}

// A warning needs 3 standard errors, which is under 1% even by Student's t on 7 degrees
// of freedom. The bound adds 3 binomial standard errors to that.
func TestIncompleteDaysAreFoundAndQuietSundaysAreNot(t *testing.T) {
	const trials = 2000
	rng := pointproc.Stream(1, 0)
	for _, c := range []struct{ mean, spread, arrived, least, most float64 }{
		{2, 0, 1, 0, 0.017}, {20, 0, 1, 0, 0.017}, {500, 0, 1, 0, 0.017}, {20, 0.3, 1, 0, 0.017}, {500, 0.3, 1, 0, 0.017},
		{5, 0, 1, 0, 0.017}, {10, 0, 1, 0, 0.017}, {25, 0.5, 0, 0.95, 1},
		{100, 0, 0.25, 0.95, 1}, // on a Sunday, 2 (√40 − √10) is over 6 standard deviations
	} {
		warned := 0.0
		for range trials {
			counts := make([]float64, 63)
			for day := range counts {
				mean := c.mean * math.Exp(c.spread*rng.NormFloat64())
				if day%7 == 6 {
					mean *= 0.4
				}
				if day == len(counts)-1 {
					mean *= c.arrived
				}
				counts[day] = distuv.Poisson{Lambda: mean, Src: rng}.Rand()
			}
			if _, incomplete := scan.Incomplete(counts, 7); incomplete {
				warned++
			}
		}
		t.Logf("%+v: %.2f%%", c, 100*warned/trials)
		if share := warned / trials; share < c.least || share > c.most {
			t.Errorf("%+v: %g of the days were called incomplete", c, share)
		}
	}
}
