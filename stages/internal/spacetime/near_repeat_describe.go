package spacetime

import (
	"fmt"
	"math"
	"strings"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type nearRepeatDone = stage.Done[nearRepeatParams, nearRepeatResult]

func nearRepeatFacts(d nearRepeatDone) []any { return mapped(tested(d.Instance, "events")) }

func describeNearRepeat(d nearRepeatDone) report.Description {
	p, r, sets := d.Params, d.Result, tested(d.Instance, "events")
	subject, null, axes := shared.Names(sets...), replicates(r.Method, r.Count), shared.OnAxes(sets[0])
	bands := fmt.Sprintf("distance and of time%s, with the edges %s and %s", axes, wordEdges(p.Distances), wordEdges(p.Times))
	if p.Metric == "manhattan" {
		bands = "Manhattan " + bands
	}
	if p.SamePlace {
		bands += ", and a band of their own for pairs at one place"
	}
	figures, counted := []report.Drawing{shared.EventsDrawing(sets...)}, "The pairs of "+subject
	if isDifference(p.Direction) { // a difference has no ratio to draw
		counted += fmt.Sprintf(" with the event of %s later, less those with it earlier,", sets[1])
	} else {
		figures = append(figures, nearRepeatDrawing(d, fmt.Sprintf("The near-repeat table of %s%s: observed pairs over their mean under %s. "+
			"Each band includes its low edge and not its high one. Marked cells are significant at the 5%% level, allowing for the whole table.", subject, axes, null)))
	}
	directed, more := pairMethod(p.Direction, p.Ties)
	return report.Description{
		Finding: nearRepeatFinding(d, sets), Figures: figures,
		Tables: []report.Table{{Port: "cells", Caption: fmt.Sprintf("%s in each band of %s and of %s%s, against %s.",
			counted, shared.WithUnit("distance", r.DistanceUnit), shared.WithUnit("time", r.TimeUnit), axes, null)}},
		Method: fmt.Sprintf("We counted the pairs of %s in bands of %s, as in the Knox test (Knox and Bartlett, 1964)%s, against %s, "+
			"and adjusted the p-values for the whole table by its largest standardised count.%s", subject, bands, directed, null, more),
		Notes: pairNotes(p.Null, r.Method), Cites: []string{citeKnox}, Unused: unusedCount(d.Instance),
	}
}

func wordEdges[T fmt.Stringer](edges []T) string {
	texts := make([]string, len(edges))
	for i, edge := range edges {
		texts[i] = shared.Spaced(edge)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

func nearRepeatFinding(d nearRepeatDone, sets []report.Output) report.Finding {
	r, direction := d.Result, d.Params.Direction
	claim, excess := fmt.Sprintf("the events of %s have near repeats", sets[0]), "there are more pairs"
	if isDifference(direction) {
		claim = fmt.Sprintf("in some band "+follows, sets[1], sets[0])
		excess = fmt.Sprintf("the pairs with the event of %s later, less those with it earlier, come to more", sets[1])
	} else if len(sets) == 2 {
		claim = shared.Names(sets...) + " occur together more often than by chance in some band"
	}
	f := report.Finding{Question: question(sets...), Lead: shared.Verdict(r.P, 1/float64(1+r.Count), claim)}
	if r.Ratio != nil {
		f.Detail = fmt.Sprintf("In the strongest cell, at %s%s, pairs are %s; that does not allow for the choice of the cell. ",
			r.Strongest, shared.OnAxes(sets[0]), effect(*r.Ratio, r.RatioLow, r.RatioHigh))
	} else if r.Significant > 0 {
		f.Detail = fmt.Sprintf("The strongest cell is at %s%s. ", r.Strongest, shared.OnAxes(sets[0]))
	}
	f.Detail += fmt.Sprintf("In %s of %s %s than %s explain, allowing for the whole table (least adjusted p = %s).",
		whole(r.Significant), words.Counted(r.Cells, "cell"), excess, replicates(r.Method, r.Count), brief(r.P))
	if len(sets) == 1 {
		return f
	}
	if oneWay(direction) {
		f.Detail += fmt.Sprintf(" Only pairs with the event of %s %s the other count, which says nothing of which tends to come first.%s", sets[1], direction, toTestOrder)
	} else if isDifference(direction) {
		f.Detail += " The opposite order was not tested; for that, swap the samples."
	}
	f.Detail += orderCaveat(direction, r.Method, r.P)
	if r.Method == blocks {
		f.Rank = shared.Better
	}
	return r.Trust.qualify(f, sets, r.Method, r.Count)
}

func nearRepeatDrawing(d nearRepeatDone, caption string) report.Drawing {
	band := func(low, high float64) string { return words.Number(low) + "–" + words.Number(high) }
	edges := d.Params.Times
	unit, size := d.Params.timeUnit()
	var times []string
	for i, edge := range edges[1:] {
		times = append(times, band(edges[i].Value/size, edge.Value/size))
	}
	columns := []string{"distance_low", "distance_high", "same_place", "observed", "null_mean", "p_adjusted"}
	return shared.FromColumns("near-repeat", caption, d.Output("cells"), columns, func(c [][]float64) *figure.Figure {
		low, high, samePlace, observed, mean, p := c[0], c[1], c[2], c[3], c[4], c[5]
		var distances []string
		rows := make([][]figure.Cell, len(low)/len(times))
		for i := range low {
			if i%len(times) == 0 {
				distance := band(low[i], high[i])
				if samePlace[i] == 1 {
					distance = "Same place"
				}
				distances = append(distances, distance)
			}
			ratio := math.NaN() // ratio_mean itself may be null throughout
			if mean[i] > 0 {
				ratio = observed[i] / mean[i]
			}
			rows[i/len(times)] = append(rows[i/len(times)], figure.Cell{Ratio: ratio, Significant: p[i] <= shared.Level})
		}
		return figure.NearRepeat(distances, times, shared.WithUnit("Distance", d.Result.DistanceUnit), shared.WithUnit("Time apart", unit), rows)
	})
}
