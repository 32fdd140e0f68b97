package figure

import (
	"math"
	"slices"
	"testing"
)

func TestHistoryNamesEachFieldWhateverItsValues(t *testing.T) {
	x, nan := []float64{1, 2, 3}, math.NaN()
	fields := []Series{
		{Label: "<b>.p", X: x, Y: []float64{0.5, nan, 0.01}},
		{Label: "constant", X: x, Y: []float64{7, 7, 7}},
		{Label: "new", X: x, Y: []float64{nan, nan, 1e9}},
	}
	for _, format := range []Format{SVG, Narrow} {
		shown := texts(t, render(t, History(fields), format))
		for _, s := range fields {
			if !slices.Contains(shown, s.Label) {
				t.Errorf("%s lacks %q: %q", format, s.Label, shown)
			}
		}
	}
}
