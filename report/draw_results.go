package report

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/pointproc"
)

var nullNames = map[string]string{dataset.SOP: "SOP permutations", dataset.Random: "Random permutations", "shift": "Time shifts", "blocks": "Block shifts"}

var statisticNames = map[string]string{"knox": "Close pairs (Knox statistic)", "mantel": "Mantel r", "jacquez": "Shared nearest neighbours (Jacquez statistic)"}

// question is equal for tests that differ only in their null distributions.
func (inst *instance) question() string {
	with := maps.Clone(inst.With)
	delete(with, "count")
	delete(with, "null")
	return fmt.Sprintf("%s %s %s %s %s", inst.Type, with, inst.input("a").digest(), inst.input("b").digest(), inst.input("events").digest())
}

// nullsOf draws a test's null distribution beside those of the other tests of
// the same question.
func nullsOf(inst *instance) []drawing {
	statistic := statisticNames[inst.Type]
	if statistic == "" {
		return nil
	}
	if inst.param("direction") == "after_minus_before" {
		statistic = "Close pairs after, less those before"
	}
	tests := slices.DeleteFunc(slices.Clone(inst.run.shown), func(other *instance) bool { return other.Type != inst.Type || other.question() != inst.question() })
	slices.SortStableFunc(tests, func(a, b *instance) int { return strings.Compare(a.text("method"), b.text("method")) })
	var nulls []figure.Null
	var ids []string
	recipe := []any{"nulls", statistic}
	for _, test := range tests {
		null := figure.Null{Method: dataset.Random, Observed: test.number("statistic"), Note: fmt.Sprintf("p = %.3g", test.number("p"))}
		if test.Type == "knox" {
			p, side := test.knoxP()
			null.Method, null.Note = test.text("method"), fmt.Sprintf("%s p = %.3g", side, p)
		}
		if null.Label = nullNames[null.Method]; slices.ContainsFunc(tests, func(o *instance) bool { return o != test && o.text("method") == test.text("method") }) {
			null.Label = test.id
		}
		nulls, ids, recipe = append(nulls, null), append(ids, test.id), append(recipe, null, test.output("null").digest())
	}
	caption := fmt.Sprintf("The observed statistic for %s against its null distribution, from “%s”.", inst.subject(), strings.Join(ids, "” and “"))
	if inst.Type == "knox" {
		caption += " Pairs are close within " + inst.reach() + "."
	}
	return []drawing{{
		name: "null-" + strings.Join(ids, "-"), caption: caption, recipe: recipe,
		draw: func(ctx context.Context) (*figure.Figure, error) {
			for i, test := range tests {
				columns, err := test.output("null").columns(ctx, "statistic")
				if err != nil {
					return nil, err
				}
				nulls[i].Values = columns[0]
			}
			return figure.Nulls(statistic, nulls), nil
		},
	}}
}

// resultsOf draws the results that have a figure of their own kind.
func resultsOf(inst *instance) []drawing {
	switch inst.Type {
	case "near_repeat":
		if inst.param("direction") == "after_minus_before" { // a difference has no ratio to draw
			return nil
		}
		return []drawing{nearRepeatDrawing(inst)}
	case "learning_curves":
		return []drawing{learningDrawing(inst)}
	case "local_knox":
		return []drawing{hotSpotsDrawing(inst)}
	case "envelope":
		envelope := inst.output("envelope")
		return []drawing{{
			name: "envelope-" + inst.id, recipe: []any{"envelope", envelope.digest()},
			caption: fmt.Sprintf("The L function of %s and its global envelope under %s. The test rejects if the curve leaves the envelope anywhere.", inst.subject(), inst.replicates()),
			draw: func(ctx context.Context) (*figure.Figure, error) {
				c, err := envelope.columns(ctx, "r", "data", "mean", "low", "high")
				if err != nil {
					return nil, err
				}
				return figure.Envelope(c[0], c[1], c[2], c[3], c[4]), nil
			},
		}}
	}
	return nil
}

func withUnit(label, unit string) string {
	if unit == "" {
		return label
	}
	return label + " (" + unit + ")"
}

func nearRepeatDrawing(inst *instance) drawing {
	cells := inst.output("cells")
	distanceLabel, timeLabel := withUnit("Distance", inst.text("distance_unit")), withUnit("Time apart", inst.text("time_unit"))
	return drawing{
		name: "near-repeat-" + inst.id, recipe: []any{"near_repeat", cells.digest(), distanceLabel, timeLabel},
		caption: fmt.Sprintf("The near-repeat table of %s: observed pairs over their mean under %s. Each band includes its low edge and not its high one. Marked cells are significant at the 5%% level, allowing for the whole table.", inst.subject(), inst.replicates()),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			c, err := cells.columns(ctx, "distance_low", "distance_high", "time_low", "time_high", "same_place", "observed", "null_mean", "p_adjusted")
			if err != nil {
				return nil, err
			}
			var distances, times []string
			var rows [][]figure.Cell
			for i := range c[0] {
				distance := fmt.Sprintf("%.6g–%.6g", c[0][i], c[1][i])
				if c[4][i] == 1 {
					distance = "Same place"
				}
				if i == 0 || distance != distances[len(distances)-1] {
					distances, rows = append(distances, distance), append(rows, nil)
				}
				if len(rows) == 1 {
					times = append(times, fmt.Sprintf("%.4g–%.4g", c[2][i], c[3][i]))
				}
				ratio := math.NaN() // ratio_mean itself may be null throughout
				if c[6][i] > 0 {
					ratio = c[5][i] / c[6][i]
				}
				rows[len(rows)-1] = append(rows[len(rows)-1], figure.Cell{Ratio: ratio, Significant: c[7][i] <= level})
			}
			return figure.NearRepeat(distances, times, distanceLabel, timeLabel, rows), nil
		},
	}
}

func hotSpotsDrawing(inst *instance) drawing {
	events, local := inst.input("events"), inst.output("local")
	return drawing{
		name: "hot-spots-" + inst.id, recipe: []any{"hot_spots", events.digest(), local.digest()},
		caption: fmt.Sprintf("The events of %s that have more neighbours within %s than chance explains, at a false discovery rate of %s.",
			inst.subject(), inst.reach(), inst.param("fdr")),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			e, err := events.events(ctx)
			if err != nil {
				return nil, err
			}
			c, err := local.columns(ctx, "x", "y", "t", "hot")
			if err != nil {
				return nil, err
			}
			hot := make([]bool, len(c[3]))
			for i, v := range c[3] {
				hot[i] = v == 1
			}
			return figure.HotSpots(unitsOf(e), pointproc.Pattern{X: c[0], Y: c[1], T: c[2], Geographic: e.Geographic, Window: e.Window}, hot), nil
		},
	}
}
