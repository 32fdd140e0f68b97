package report

import (
	"context"
	"fmt"
	"math"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pointproc"
)

var modelNames = map[string]string{
	"hawkes": "Hawkes", "neyman_scott": "Neyman-Scott", "poisson": "homogeneous Poisson", "inhomogeneous_poisson": "inhomogeneous Poisson",
}

// rival names what a causal test compares the Hawkes fit with.
func (inst *instance) rival() string {
	if inst.param("test") == "reversal" {
		return "the same model with time reversed"
	}
	return "a Neyman-Scott process"
}

// causalClaim says what a rejection shows. The gain itself may be negative, as with
// coarse times, so it is not that the Hawkes process fits better.
func (inst *instance) causalClaim() string {
	return fmt.Sprintf("a Hawkes process, set against %s, explains %s better than it would without triggering", inst.rival(), inst.subject())
}

func (inst *instance) oneCell() bool {
	return inst.number("tested")+inst.number("skipped")+inst.number("failed") == 1
}

func wordCausal(inst *instance) (lead, detail string) {
	simulations := words.Counted(int(inst.number("count")), "simulation") + " of the fitted Neyman-Scott process"
	switch {
	case inst.number("tested") == 0:
		return fmt.Sprintf("The events of %s could not be tested for triggering; see the warnings.", inst.subject()), ""
	case inst.oneCell():
		lead = verdict(inst.number("p"), 1/(1+inst.number("count")), inst.causalClaim())
		detail = fmt.Sprintf("The information gain is %.3g per event (p = %.3g, from %s).", inst.number("gain"), inst.number("p"), simulations)
	default:
		lead = fmt.Sprintf("In %s of %s cells, %s.", inst.rounded("rejected"), inst.rounded("tested"), inst.causalClaim())
		detail = fmt.Sprintf("That is %s of the tested cells, with %s of their events, at the level %s and against %s. After adjusting for false discoveries, %s remain.",
			words.Percent(inst.number("share_cells")), words.Percent(inst.number("share_events")), inst.param("level"), simulations, inst.rounded("rejected_adjusted"))
	}
	if inst.number("rejected") > 0 && inst.param("test") == "neyman_scott" && inst.param("background") == "constant" {
		detail += " With a constant background, lasting hot spots give this result too, so it does not show triggering."
	}
	return lead, detail
}

func wordFit(inst *instance) (lead, detail string) {
	model := modelNames[inst.param("model")]
	if inst.value("converged") != true {
		return fmt.Sprintf("The %s fit to %s failed.", model, inst.subject()), ""
	}
	if lead = fmt.Sprintf("The %s fit to %s has %s.", model, inst.subject(), inst.Headline); inst.value("triggered") != nil {
		detail = fmt.Sprintf("If that model is right, %s of the events are triggered by earlier ones.", words.Percent(inst.number("triggered")))
	}
	return lead, detail
}

func (inst *instance) causalMethod() (sentence string, cites []string) {
	background := ""
	if inst.param("background") == "smoothed" {
		background = ", with a kernel-smoothed background,"
	}
	if inst.Type == "fit" {
		return fmt.Sprintf("We fitted a %s process%s to %s by maximum likelihood.", modelNames[inst.param("model")], background, inst.subject()), nil
	}
	sentence = fmt.Sprintf("For %s, we compared the information gain of a Hawkes process%s over %s with its values in %s of the fitted Neyman-Scott process, each refitted as the data were (McGovern et al., 2023).",
		inst.subject(), background, inst.rival(), words.Counted(int(inst.number("count")), "simulation"))
	if inst.oneCell() {
		return sentence, []string{"mcgovern"}
	}
	return sentence + fmt.Sprintf(" We did so in each cell of a %s grid that has at least %s events, and adjusted for the false discovery rate (Benjamini and Hochberg, 1995).",
		flow(inst.With["grid"]), inst.param("min_events")), []string{"mcgovern", "bh"}
}

func causalOf(inst *instance) []drawing {
	if inst.Type != "causal" || inst.number("tested") == 0 {
		return nil
	}
	if inst.oneCell() {
		simulated := inst.output("null")
		null := figure.Null{Label: "Neyman-Scott simulations", Observed: inst.number("gain"), Note: fmt.Sprintf("p = %.3g", inst.number("p"))}
		return []drawing{{
			name: "causal-" + inst.id, recipe: []any{"gains", null, simulated.digest()},
			caption: fmt.Sprintf("The information gain of a Hawkes process over %s, for %s and for simulations without triggering.", inst.rival(), inst.subject()),
			draw: func(ctx context.Context) (*figure.Figure, error) {
				columns, err := simulated.columns(ctx, "statistic")
				if err != nil {
					return nil, err
				}
				null.Values = columns[0]
				return figure.Nulls("Information gain per event", []figure.Null{null}), nil
			},
		}}
	}
	events, cells := inst.input("events"), inst.output("cells")
	var at float64
	_, _ = fmt.Sscan(inst.param("level"), &at) // the stage has read it as a number
	return []drawing{{
		name: "causal-" + inst.id, recipe: []any{"cells", events.digest(), cells.digest(), at},
		caption: fmt.Sprintf("The cells in which %s, at the level %g.", inst.causalClaim(), at),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			e, err := events.events(ctx)
			if err != nil {
				return nil, err
			}
			table, err := cells.table(ctx)
			if err != nil {
				return nil, err
			}
			column := func(name string) []float64 { return dataset.Plottable(table, name) }
			p, adjusted, status := column("p"), column("p_adjusted"), table.Column(table.Schema().FieldIndices("status")[0])
			west, east, south, north := column("x_low"), column("x_high"), column("y_low"), column("y_high")
			drawn := make([]figure.MapCell, len(p))
			for i := range drawn {
				c := &drawn[i]
				switch c.X, c.Y = (pointproc.Interval{Lo: west[i], Hi: east[i]}), (pointproc.Interval{Lo: south[i], Hi: north[i]}); {
				case adjusted[i] <= at:
					c.Verdict = figure.RejectedAdjusted
				case p[i] <= at:
					c.Verdict = figure.Rejected
				case !math.IsNaN(p[i]):
					c.Verdict = figure.NotRejected
				case status.ValueStr(i) == "failed":
					c.Verdict = figure.NoResult
				}
			}
			return figure.CellMap(unitsOf(e), e.Pattern, drawn), nil
		},
	}}
}
