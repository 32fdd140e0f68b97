package timeonly

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// nearestDistances is the fact that a stage has measured some.
type nearestDistances struct {
	table      report.Output
	pair, axis string
}

func distancesOf(d stage.Done[nearestParams, nearestResult]) nearestDistances {
	return nearestDistances{d.Output("distances"), fmt.Sprintf("from %s to %s", d.Input("x"), d.Input("y")), shared.WithUnit("Nearest distance", d.Result.TimeUnit)}
}

func describeNearest(d stage.Done[nearestParams, nearestResult]) report.Description {
	r, x, y, own := d.Result, d.Input("x"), d.Input("y"), distancesOf(d)
	caption := fmt.Sprintf("The Dutilleul plot of the nearest distances %s, %s. Left of the band the events are closer than chance. The band is from %s, and holds at each level by itself.",
		own.pair, given(d.Instance), words.Counted(r.Count, "simulation"))
	dutilleul := shared.FromColumns("dutilleul", caption, d.Output("curves"), []string{"level", "distance", "low", "high"}, func(c [][]float64) *figure.Figure {
		return figure.Dutilleul(own.axis, figure.Series{X: c[0], Y: c[1], Low: c[2], High: c[3]})
	})
	return report.Description{
		Finding: report.Finding{
			Question: dependenceQuestion(d.Instance),
			Lead:     fmt.Sprintf("The median time from an event of %s to the nearest of %s is %s%s.", x, y, words.Quantity(r.Median, r.TimeUnit), shared.OnAxes(x)),
			Detail: fmt.Sprintf("The distances are shorter than the band of independent Poisson events at %s of %s, and longer at %s. The band holds at each level by itself, so this is not a test.",
				number(r.Closer), words.Counted(r.Levels, "level"), number(r.Farther)),
		},
		Figures: append([]report.Drawing{dutilleul}, own.drawings(report.AllFacts[nearestDistances](d.Instance))...),
		Method: fmt.Sprintf("We compared the times from each event of %s to the nearest of %s with those in %s, %s, in a Dutilleul plot %s.",
			x, y, words.Counted(r.Count, "Poisson simulation"), given(d.Instance), afterCebrian),
		Cites: []string{cebrian},
	}
}

// drawings gives a histogram or, if the run has just two sets of distances, compares
// them. Stages that differ only in their intensities have one set, which is drawn once.
func (n nearestDistances) drawings(all []nearestDistances) []report.Drawing {
	var distinct []nearestDistances
	for _, other := range all {
		repeated := slices.ContainsFunc(distinct, func(d nearestDistances) bool { return d.table.Digest() == other.table.Digest() })
		if other.axis == n.axis && !repeated {
			distinct = append(distinct, other)
		}
	}
	if len(distinct) != 2 && slices.Contains(distinct, n) {
		histogram := shared.FromColumns("nearest", "The nearest distances "+n.pair+".", n.table, []string{"distance"},
			func(c [][]float64) *figure.Figure { return figure.Histogram(n.axis, c[0]) })
		histogram.Part = report.Diagnostics
		return []report.Drawing{histogram}
	}
	if len(distinct) != 2 || n != distinct[1] {
		return nil
	}
	first := distinct[0]
	return []report.Drawing{{
		Name: "nearest-" + first.table.ID + "-" + n.table.ID, Part: report.Diagnostics, Reads: []report.Output{first.table},
		Caption: fmt.Sprintf("The nearest distances of “%s” (%s) and of “%s” (%s), and their quantiles against each other.", first.table.ID, first.pair, n.table.ID, n.pair),
		Draw: func(ctx context.Context) (*figure.Figure, error) {
			a, errA := first.table.Columns(ctx, "distance")
			b, errB := n.table.Columns(ctx, "distance")
			if err := cmp.Or(errA, errB); err != nil {
				return nil, err
			}
			return figure.Distances(n.axis, [2]string{first.table.ID, n.table.ID}, [2][]float64{a[0], b[0]}), nil
		},
	}}
}
