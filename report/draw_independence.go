package report

import (
	"context"
	"fmt"
	"slices"

	"knoxflow/figure"
)

// fromColumns is a drawing of some columns of one output. Its recipe must hold all else that draw uses.
func fromColumns(name, caption string, o output, columns []string, recipe any, draw func(c [][]float64) *figure.Figure) drawing {
	return drawing{
		name: name + "-" + o.id, caption: caption, recipe: []any{name, o.digest(), recipe},
		draw: func(ctx context.Context) (*figure.Figure, error) {
			c, err := o.columns(ctx, columns...)
			if err != nil {
				return nil, err
			}
			return draw(c), nil
		},
	}
}

// independenceOf draws the tests of independence, and nearest distances.
func independenceOf(inst *instance) []drawing {
	if inst.Type == "nearest" {
		return nearestDrawings(inst)
	}
	if inst.Type != "independence" || inst.conditional() {
		return nil
	}
	var all []drawing
	test, distance := independenceTests[inst.param("test")], withUnit("Distance r", inst.text("time_unit"))
	pair := fmt.Sprintf("from %s to %s, %s", inst.members("x"), inst.members("y"), inst.given())
	band := fmt.Sprintf("The band is from %s, and holds at each r by itself.", inst.redraws())
	switch inst.param("test") {
	case "k":
		all = append(all, fromColumns("cross-k", "The cross K function "+pair+". Above the band, pairs are more common than chance. "+band,
			inst.output("curves"), []string{"r", "k", "low", "high", "expected"}, distance, func(c [][]float64) *figure.Figure {
				return figure.CrossK(distance, figure.Series{X: c[0], Y: c[1], Low: c[2], High: c[3]}, c[4])
			}))
	case "j":
		all = append(all, fromColumns("cross-j", "The cross J function "+pair+". Below the band the events attract each other, and above it they avoid each other. "+band,
			inst.output("curves"), []string{"r", "j", "low", "high", "d", "f"}, distance, func(c [][]float64) *figure.Figure {
				return figure.CrossJ(distance, figure.Series{X: c[0], Y: c[1], Low: c[2], High: c[3]}, c[4], c[5])
			}))
	}
	null := figure.Null{Label: "Time shifts", Method: "shift", Observed: inst.number("statistic"), Note: fmt.Sprintf("p = %.3g", inst.number("p"))}
	if inst.param("test") == "pab" {
		null.Label, null.Method = "Simulations", ""
	}
	return append(all, fromColumns("null", fmt.Sprintf("The statistic of the %s for %s, against %s.", test.name, inst.members("xyz"), inst.redraws()),
		inst.output("null"), []string{"statistic"}, []any{test.statistic, null}, func(c [][]float64) *figure.Figure {
			null.Values = c[0]
			return figure.Nulls(test.statistic, []figure.Null{null})
		}))
}

func nearestDrawings(inst *instance) []drawing {
	distance := withUnit("Nearest distance", inst.text("time_unit"))
	pair := func(inst *instance) string { return "from " + inst.members("x") + " to " + inst.members("y") }
	all := []drawing{fromColumns("dutilleul",
		fmt.Sprintf("The Dutilleul plot of the nearest distances %s, %s. Left of the band the events are closer than chance. The band is from %s simulations, and holds at each level by itself.",
			pair(inst), inst.given(), inst.rounded("count")),
		inst.output("curves"), []string{"level", "distance", "low", "high"}, distance, func(c [][]float64) *figure.Figure {
			return figure.Dutilleul(distance, figure.Series{X: c[0], Y: c[1], Low: c[2], High: c[3]})
		})}

	// Stages that differ only in their intensities have the same distances, which are drawn once.
	var distinct []*instance
	for _, other := range inst.run.shown {
		if other.Type == inst.Type && other.text("time_unit") == inst.text("time_unit") &&
			!slices.ContainsFunc(distinct, func(d *instance) bool { return d.output("distances").digest() == other.output("distances").digest() }) {
			distinct = append(distinct, other)
		}
	}
	switch {
	case len(distinct) != 2 && slices.Contains(distinct, inst):
		all = append(all, fromColumns("nearest", "The nearest distances "+pair(inst)+".", inst.output("distances"), []string{"distance"}, distance,
			func(c [][]float64) *figure.Figure { return figure.Histogram(distance, c[0]) }))
	case len(distinct) == 2 && inst == distinct[1]:
		first, second, labels := distinct[0].output("distances"), inst.output("distances"), [2]string{distinct[0].id, inst.id}
		all = append(all, drawing{
			name: "nearest-" + first.id + "-" + second.id, recipe: []any{"distances", first.digest(), second.digest(), labels, distance},
			caption: fmt.Sprintf("The nearest distances of “%s” (%s) and of “%s” (%s), and their quantiles against each other.", first.id, pair(first.instance), second.id, pair(inst)),
			draw: func(ctx context.Context) (*figure.Figure, error) {
				var lists [2][]float64
				for i, o := range []output{first, second} {
					c, err := o.columns(ctx, "distance")
					if err != nil {
						return nil, err
					}
					lists[i] = c[0]
				}
				return figure.Distances(distance, labels, lists), nil
			},
		})
	}
	return all
}
