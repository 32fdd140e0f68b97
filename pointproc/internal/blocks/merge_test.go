package blocks

import (
	"math"
	"slices"
	"testing"
)

func TestNearestRegionsAreOthersEvenIfDistancesOverflow(t *testing.T) {
	var l layout
	for _, x := range []float64{0, 1e200, 5, math.Inf(1), math.Inf(1)} {
		l.regions = append(l.regions, &region{weight: 1, moment: [3]float64{x}})
	}
	for k, want := range [][]int{{2, 1, 3}, {0, 2, 3}, {0, 1, 3}, {0, 1, 2}, {0, 1, 2}} {
		if got := l.nearest(k, 3); !slices.Equal(got, want) {
			t.Errorf("region %d: got %v, want %v", k, got, want)
		}
	}
}
