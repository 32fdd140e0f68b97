package spacetime

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

const citeDiggle = "Diggle, P. J., Chetwynd, A. G., Häggkvist, R. and Morris, S. E. (1995). Second-order analysis of space-time clustering. Statistical Methods in Medical Research 4(2), 124–136."

type kfunctionDone = stage.Done[kfunctionParams, kfunctionResult]

func measured(v float64, unit string) string {
	return strings.TrimSuffix(words.Number(v)+"\u00a0"+unit, "\u00a0")
}

// lag words days, in the largest unit of which there is at least one.
func (r kfunctionResult) lag(t float64) string {
	switch {
	case r.TimeUnit == "" || t >= 1 || t == 0:
		return measured(t, r.TimeUnit)
	case t*24 >= 1:
		return measured(t*24, "h")
	}
	return measured(t*24*60, "min")
}

func (r kfunctionResult) scale(s, t float64) string {
	return "distance " + measured(s, r.DistanceUnit) + " and lag " + r.lag(t)
}

func kfunctionNull(d kfunctionDone) nullTest {
	return randomNullTest(d.Instance, "Sum of D", d.Result.Statistic, d.Result.P, d.Params.Distances, d.Params.Times)
}

func kfunctionFacts(d kfunctionDone) []any {
	return []any{kfunctionNull(d), shared.Mapped{Events: d.Input("events")}}
}

func describeKFunction(d kfunctionDone) report.Description {
	r, events := d.Result, d.Input("events")
	subject, null := events.String()+shared.OnAxes(events), replicates(dataset.Random, r.Count)
	const cells = " Each cell holds all pairs up to its distance and lag. Marked cells have an excess at the 5% level, allowing for the whole grid."
	where, area := "the box of its window", words.Number(r.Area)
	if r.Region {
		where = "its region"
	}
	if r.DistanceUnit == "m" && r.Area >= 1e6 {
		area = measured(r.Area/1e6, "km²")
	} else if r.DistanceUnit != "" {
		area = measured(r.Area, r.DistanceUnit+"²")
	}
	return report.Description{
		Finding: kfunctionFinding(r, events),
		Figures: append([]report.Drawing{
			kfunctionDrawing(d, "kfunction", "D0 of "+subject+": the excess of close pairs, as a share of those expected with no interaction."+cells,
				"D0 (excess / expected)", []float64{0.1, 0.3, 1, 3}, func(excess, expected, _ float64) float64 { return excess / expected }),
			kfunctionDrawing(d, "kfunction-se", "The excess D of "+subject+", in standard errors. Where few pairs are expected, large values arise by chance."+cells,
				"D / standard error", []float64{1, 2, 4, 8}, func(excess, _, se float64) float64 { return excess / se }),
			shared.EventsDrawing(events),
		}, kfunctionNull(d).drawings()...),
		Tables: []report.Table{{Port: "surface", Caption: fmt.Sprintf("The space-time K function of %s, by %s and %s.",
			subject, shared.WithUnit("distance s", r.DistanceUnit), shared.WithUnit("lag t", r.TimeUnit))}},
		Method: fmt.Sprintf("We estimated the space-time K function (Diggle et al., 1995) of %s on a grid of %s, with edge corrections for %s (area %s) and its period (%s). "+
			"We compared the sum of D(s, t) = K(s, t) − K(s) K(t) with %s of the times, and tested each cell against the permutations' largest standardised √K(s, t).",
			subject, words.Counted(r.Cells, "cell"), where, area, r.lag(r.Period), null),
		Notes: []string{shared.MonteCarlo},
		Cites: []string{citeDiggle},
	}
}

func kfunctionFinding(r kfunctionResult, events report.Output) report.Finding {
	f := clusteringFinding(events, r.P, r.Count, "")
	summed, single := r.P <= shared.Level, r.Significant > 0
	if single && r.D0 != nil {
		f.Detail = fmt.Sprintf("The excess is clearest up to %s%s, where there are %s times as many pairs as with no interaction (D0 = %s; p = %s, allowing for the whole grid). "+
			"It is significant in %s of %s. %s ",
			r.scale(r.S, r.T), shared.OnAxes(events), words.Ratio(1+*r.D0), brief(*r.D0), brief(r.PStrongest),
			whole(r.Significant), words.Counted(r.Cells, "cell"), r.wordReach())
	} else {
		f.Detail = fmt.Sprintf("No single distance and lag stands out, allowing for the grid of %s (least adjusted p = %s). ", words.Counted(r.Cells, "cell"), brief(r.PStrongest))
	}
	f.Detail += fmt.Sprintf("The sum of D over the grid has p = %s, from %s. ", brief(r.P), replicates(dataset.Random, r.Count))
	if single && !summed {
		f.Lead = fmt.Sprintf("The events of %s cluster in space and time together at some scales, but not over the grid as a whole.", events)
		f.Detail += "The largest distances and lags dominate that sum. "
	}
	if r.MaxWeight > heavyWeight {
		f.Detail += fmt.Sprintf("Edge weights reach %s, so a few pairs can sway the larger distances. ", brief(r.MaxWeight))
	}
	if single || summed {
		f.Detail += "Permuting times counts any near repeats, or a population that shifts over time, as interaction, so this does not show contagion. "
	}
	f.Detail += "If you pick delta and tau from this surface, a Knox p-value on the same data will be optimistic; test them on other data."
	return f
}

func (r kfunctionResult) wordReach() string {
	if r.Reach == nil {
		return "In none of them is it as much as " + wholePercent(notableExcess) + "."
	}
	text := fmt.Sprintf("Those with an excess of %s or more reach distance %s at some lags, and lag %s at some distances; each includes all closer pairs, so the interaction itself may be shorter.",
		wholePercent(notableExcess), measured(r.Reach.S, r.DistanceUnit), r.lag(r.Reach.T))
	if r.Reach.AtEdge {
		text += " They touch the edge of the grid, so widen it to see where they end."
	}
	return text
}

func kfunctionDrawing(d kfunctionDone, name, caption, label string, marks []float64, value func(excess, expected, se float64) float64) report.Drawing {
	return shared.FromColumns(name, caption, d.Output("surface"), []string{"s", "t", "d", "ks", "kt", "se", "p_adjusted"}, func(c [][]float64) *figure.Figure {
		s, t, excess, ks, kt, se, p := c[0], c[1], c[2], c[3], c[4], c[5], c[6]
		x, y := figure.Axis{Label: "Lag, up to"}, figure.Axis{Label: shared.WithUnit("Distance, up to", d.Result.DistanceUnit)}
		values := make([]float64, len(s))
		for i := range s {
			if s[i] == s[0] {
				x.Categories = append(x.Categories, d.Result.lag(t[i]))
			}
			if t[i] == t[0] {
				y.Categories = append(y.Categories, words.Number(s[i]))
			}
			values[i] = value(excess[i], ks[i]*kt[i], se[i])
			if math.IsInf(values[i], 0) {
				values[i] = math.NaN()
			}
		}
		width := len(x.Categories)
		return figure.Excess(x, y, label, marks, slices.Collect(slices.Chunk(values, width)), func(i, j int) bool { return p[i*width+j] <= shared.Level })
	})
}
