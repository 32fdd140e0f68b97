package report_test

import (
	"slices"
	"testing"
)

func TestPermutationsAtAScaleAreWordedAndDrawn(t *testing.T) {
	r := followers(t, `
  sop: {uses: permute, in: {events: b}, with: {count: 19, delta: 2, tau: 25}}
  check: {uses: envelope, in: {events: b}, with: {count: 19, delta: 2, tau: 25}}`)
	r.says(t, "is not safe", "keep 0% of the data", "within 2 and 25", "Methods", "counts of close pairs around 2 and 25")
	if figures := r.figures(); !slices.Contains(figures, "close-pairs-sop") || slices.Contains(figures, "lfunction-sop") {
		t.Errorf("the figures are %q", figures)
	}
}
