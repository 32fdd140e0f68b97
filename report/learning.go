package report

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
)

func learningDrawing(inst *instance) drawing {
	curves, label := inst.output("curves"), inst.param("label")
	return drawing{
		name: "learning-" + inst.id, recipe: []any{"learning", curves.digest(), label},
		caption: fmt.Sprintf("%s after each epoch, from “%s”: for each arm, the mean of %s and their range.", label, inst.id, words.Counted(int(inst.number("trials")), "trial")),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			table, err := curves.table(ctx)
			if err != nil {
				return nil, err
			}
			column := func(name string) []float64 { return dataset.Plottable(table, name) }
			epoch, mean, low, high := column("epoch"), column("mean"), column("min"), column("max")
			var arms []figure.Series
			for from, to := 0, 1; to <= len(epoch); to++ {
				if to == len(epoch) || epoch[to] == 0 {
					arms = append(arms, figure.Series{Label: table.Column(0).ValueStr(from), X: epoch[from:to], Y: mean[from:to], Low: low[from:to], High: high[from:to]})
					from = to
				}
			}
			return figure.Learning(label, arms), nil
		},
	}
}

func wordLearning(inst *instance) (lead, detail string) {
	last, _ := inst.value("last").(map[string]any)
	lead = fmt.Sprintf("%s at the last epoch, as the mean of %s: %s.", inst.param("label"), words.Counted(int(inst.number("trials")), "trial"), inst.Headline)
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(last)), func(arm string) bool { return arm == inst.text("against") })
	if len(others) > 0 {
		detail = fmt.Sprintf("The table compares “%s” with “%s”, trial by trial. A difference whose interval, from low to high, includes 0 may be chance.",
			strings.Join(others, "”, “"), inst.text("against"))
	}
	return lead, detail
}
