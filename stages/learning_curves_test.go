package stages_test

import (
	"fmt"
	"math"
	"testing"

	"knoxflow/dataset"
)

// The oracle is scipy.stats.ttest_rel([.6, .7, .9], [.5, .5, .6]).confidence_interval(). In the town y the arms change
// places and score 1 more, so a comparison across towns would be far out.
func TestLearningCurvesPoolSingleScoresWithinGroups(t *testing.T) {
	needsUnixTools(t)
	const sweep = `
	model: {uses: exec, matrix: {town: [x, y], arm: [a, b], fold: {range: 3}}, with: {command: [cp, $(town)$(arm)$(fold).json, s.json], files: ["*.json"], outputs: {summary: s.json}}}`
	scores := files{}
	for name, auc := range map[string][]float64{"xa": {0.5, 0.5, 0.6}, "xb": {0.6, 0.7, 0.9}, "ya": {1.6, 1.7, 1.9}, "yb": {1.5, 1.5, 1.6}} {
		for fold, v := range auc {
			scores[fmt.Sprint(name, fold, ".json")] = fmt.Sprintf(`{"auc": %v, "undefined": null}`, v)
		}
	}
	const pool = "c: {uses: learning_curves, in: {from: model}, with: {over: fold, "
	arms := try(t, sweep+"\n\t"+pool+"scores: auc, within: town, against: a}}", scores).mustSucceed().table("c", "arms")
	for column, want := range map[string][2]float64{"difference": {0.2, -0.2}, "low": {-0.04841377, -0.44841377}, "high": {0.44841377, 0.04841377}} {
		got := dataset.Plottable(arms, column)
		for row := range arms.Column(0).Len() {
			expected := map[string]float64{"b,x": want[0], "b,y": want[1], "a,x": math.NaN(), "a,y": math.NaN()}[arms.Column(0).ValueStr(row)]
			if math.IsNaN(got[row]) != math.IsNaN(expected) || math.Abs(got[row]-expected) > 1e-7 {
				t.Errorf("%s of %s is %v, want %v", column, arms.Column(0).ValueStr(row), got[row], expected)
			}
		}
	}
	refuses(t, sweep, scores, map[string]string{
		pool + "scores: auc, within: fold}}":             `no axis "fold"`,
		pool + "scores: auc, within: town, against: c}}": `no arm "c" within "x"`,
		pool + "scores: undefined}}":                     "or a number",
	})
}
