package figure

import (
	"math"
	"slices"
	"testing"
)

func TestScoresDrawsAnyCurves(t *testing.T) {
	for _, v := range [][]float64{nil, {0.01, 0.5, 1}, {math.NaN(), math.Inf(1), -1}} {
		series := []Series{{Label: "<model>", X: v, Y: v}, {Label: "Baseline", X: v}}
		if got := texts(t, render(t, Scores(series, series, series, 0.1, 0.01), SVG)); !slices.Contains(got, "<model>") {
			t.Errorf("%v: the legend is missing from %q", v, got)
		}
	}
}
