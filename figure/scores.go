package figure

import "slices"

// Scores draws ROC curves, precision against recall, and the hit rate against the share
// of the area flagged, with a dot at flag. Each list has a series for the model and then
// any baseline. The dashed lines are chance, whose precision is the prevalence.
func Scores(roc, precision, hits []Series, prevalence, flag float64) *Figure {
	pens, chance := []pen{{colour: vermilion, width: 1.2}, dataPen}, pen{grey, 0.8, dashed}
	f := &Figure{columns: 3, lettered: true}
	for i, s := range roc {
		f.legend = append(f.legend, entry{label: s.Label, line: pens[i%2]})
	}
	f.legend = append(f.legend, entry{label: "Chance", line: chance})
	lines := func(v view, series []Series, chanceX, chanceY []float64) {
		v.curve(chanceX, chanceY, chance)
		for i, s := range slices.Backward(series) {
			v.curve(s.X, s.Y, pens[i%2])
		}
	}
	var steps []Series
	var shares []float64
	precisions := []float64{0, prevalence}
	for _, s := range precision {
		steps, precisions = append(steps, s.steps()), append(precisions, s.Y...)
	}
	for _, s := range hits {
		shares = s.X
	}
	ends := []float64{0, 1}
	unit := func(label string) axis { return axis{span: span{0, 1}.padded(0.03), label: label} }
	f.panels = []panel{
		{title: "ROC", x: unit("False positive rate"), y: unit("True positive rate"), draw: func(v view) { lines(v, roc, ends, ends) }},
		{title: "Precision and recall", x: unit("Recall"), y: Axis{Label: "Precision"}.over(0.03, precisions), draw: func(v view) {
			lines(v, steps, ends, []float64{prevalence, prevalence})
		}},
		{title: "Hit rate by area", x: Axis{Label: "Share of cells flagged", Log: true}.over(0.03, shares), y: unit("Hit rate"), draw: func(v view) {
			lines(v, hits, shares, shares)
			for i, s := range slices.Backward(hits) {
				if at := slices.Index(s.X, flag); at >= 0 && at < len(s.Y) {
					v.dots(s.X[at:at+1], s.Y[at:at+1], 2.2, pens[i%2].colour)
				}
			}
		}},
	}
	return f
}

// steps holds each Y back to the X before it, or to 0, so that the area below is average precision.
func (s Series) steps() (out Series) {
	from := 0.0
	for i := range min(len(s.X), len(s.Y)) {
		out.X, out.Y, from = append(out.X, from, s.X[i]), append(out.Y, s.Y[i], s.Y[i]), s.X[i]
	}
	return out
}
