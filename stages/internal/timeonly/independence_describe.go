package timeonly

import (
	"fmt"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pipeline/spec"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

var independenceTests = map[string]struct{ name, statistic string }{
	"normal":  {"conditional Normal test", ""},
	"poisson": {"conditional Poisson test", ""},
	"pab":     {"parametric bootstrap test of close points", "Kolmogorov-Smirnov distance"},
	"los":     {"Lotwick-Silverman test of close points", "Kolmogorov-Smirnov distance"},
	"k":       {"cross K test", "Mean of K(r)/2r"},
	"j":       {"cross J test", "Mean of |J(r) − 1|"},
}

// A doneTest is a test of independence that succeeded.
type doneTest stage.Done[independenceParams, independenceResult]

func describeIndependence(done stage.Done[independenceParams, independenceResult]) report.Description {
	d := doneTest(done)
	said := report.Description{Finding: d.finding(), Method: d.method(), Cites: []string{cebrian}, Unused: unusedKeys(independenceKeys, d.Params.Test)}
	if !d.Params.conditional() {
		said.Figures, said.Notes = d.drawings(), []string{shared.MonteCarlo}
	}
	if d.Params.Test == "pab" && d.Params.Model == "poisson" {
		said.Unused = append(said.Unused, "displacement")
	}
	return said
}

func (d doneTest) members(sets string) string { return members(d.Instance, sets) }

func (d doneTest) given() string {
	if d.Params.Test == "los" {
		return constantRates
	}
	return given(d.Instance)
}

// reach words the r of a conditional test, or the greatest of a cross function.
func (d doneTest) reach() string {
	if d.Params.conditional() {
		return shared.Spaced(d.Params.R.list[0]) + shared.OnAxes(d.Input("x"))
	}
	return words.Quantity(d.Result.Outcome.RMax, d.Result.TimeUnit) + shared.OnAxes(d.Input("x"))
}

func (d doneTest) replicates() string {
	name := "time shift"
	switch p := d.Params; {
	case p.rescaled():
		name = "rescaled time shift"
	case p.Test == "pab":
		name = map[string]string{"poisson": "Poisson", "neyman_scott": "Neyman-Scott"}[p.Model] + " simulation"
	}
	return words.Counted(d.Result.Outcome.Count, name) + " of " + d.members("yz")
}

func (d doneTest) finding() report.Finding {
	f, out := report.Finding{Question: dependenceQuestion(d.Instance), Rank: shared.Better}, d.Result.Outcome
	least, relation, statistic, p := 1/float64(1+out.Count), "depend on", words.Quantity(out.Statistic, ""), wordP(out.P)
	switch d.Params.Test {
	case "normal", "poisson":
		least = 0
		f.Detail = fmt.Sprintf("Within %s of an event of %s there are %s of %s, against %s expected (%s, two-sided %s).", d.reach(), d.members("x"),
			words.Counted(out.Intervals.Observed, "event"), d.members("y"), words.Quantity(out.Intervals.Expected, ""), independenceTests[d.Params.Test].name, p)
	case "k":
		relation = "gather near"
		f.Detail = fmt.Sprintf("The mean of K(r)/2r up to r = %s is %s (one-sided %s, from %s).", d.reach(), statistic, p, d.replicates())
	case "j":
		f.Detail = fmt.Sprintf("Up to r = %s, J(r) is on average %s away from 1 (%s, from %s).", d.reach(), statistic, p, d.replicates())
	default:
		f.Detail = fmt.Sprintf("The ranks of the mean distances to close points have a Kolmogorov-Smirnov distance of %s from uniform (%s, from %s).", statistic, p, d.replicates())
	}
	claim := fmt.Sprintf("the events of %s %s those of %s", d.members("y"), relation, d.members("x"))
	if d.Connected("z") {
		claim = "there is dependence among " + d.members("xyz")
	}
	f.Lead = shared.Verdict(out.P, least, claim+", "+d.given())
	if !d.Result.Reliable {
		f.Rank = shared.Unreliable
		f.Lead += " But this result cannot be relied on."
		f.Detail += " The reason is that " + d.Result.Caveat + "."
	}
	if len(d.Warnings) > 0 {
		f.Detail += " Read this stage's warnings before relying on p."
	}
	return f
}

func (d doneTest) method() string {
	p, out := d.Params, d.Result.Outcome
	var how []string
	say := func(applies bool, text string) {
		if applies {
			how = append(how, text)
		}
	}
	say(p.conditional(), "intervals that reach "+d.reach()+" on each side")
	say(p.conditional() && p.Shorten, "overlaps shared equally")
	say(p.SharedEnds == "twice", "events on a shared end counted twice")
	say(!p.conditional(), d.replicates())
	say(p.rescaled(), "each shift made on the scale of the integrated intensity")
	say(p.Model == "neyman_scott", fmt.Sprintf("clusters of mean size %s and %s spread %s",
		listOf(p.Size, words.Number), p.Displacement, listOf(p.Spread, func(s spec.Duration) string { return shared.Spaced(s) })))
	say(p.Round, "simulated times rounded as the data are")
	say(p.Widen, "the widened relation of closeness")
	say(p.Missing == "in_order", "missing distances ranked in order of sample")
	say(p.cross(), "distances up to "+d.reach())
	say(p.Test == "k", "estimator "+number(out.Estimator))
	say(p.Test == "j", "F measured from "+words.Counted(out.FPoints, "time"))
	return fmt.Sprintf("We tested the independence of %s from %s, %s, by the %s %s, with %s.",
		d.members("yz"), d.members("x"), d.given(), independenceTests[p.Test].name, afterCebrian, words.List(how))
}

// drawings gives those of a Monte Carlo test.
func (d doneTest) drawings() (all []report.Drawing) {
	test, out, distance := independenceTests[d.Params.Test], d.Result.Outcome, shared.WithUnit("Distance r", d.Result.TimeUnit)
	pair := fmt.Sprintf("from %s to %s, %s", d.members("x"), d.members("y"), d.given())
	band := fmt.Sprintf("The band is from %s, and holds at each r by itself.", d.replicates())
	null := figure.Null{Label: "Time shifts", Method: "shift", Observed: out.Statistic, Note: wordP(out.P)}
	switch d.Params.Test {
	case "k":
		all = append(all, shared.FromColumns("cross-k", "The cross K function "+pair+". Above the band, pairs are more common than chance. "+band,
			d.Output("curves"), []string{"r", "k", "low", "high", "expected"}, func(c [][]float64) *figure.Figure {
				return figure.CrossK(distance, figure.Series{X: c[0], Y: c[1], Low: c[2], High: c[3]}, c[4])
			}))
	case "j":
		all = append(all, shared.FromColumns("cross-j", "The cross J function "+pair+". Below the band the events attract each other, and above it they avoid each other. "+band,
			d.Output("curves"), []string{"r", "j", "low", "high", "d", "f"}, func(c [][]float64) *figure.Figure {
				return figure.CrossJ(distance, figure.Series{X: c[0], Y: c[1], Low: c[2], High: c[3]}, c[4], c[5])
			}))
	case "pab":
		null.Label, null.Method = "Simulations", ""
	}
	return append(all, shared.FromColumns("null", fmt.Sprintf("The statistic of the %s for %s, against %s.", test.name, d.members("xyz"), d.replicates()),
		d.Output("null"), []string{"statistic"}, func(c [][]float64) *figure.Figure {
			null.Values = c[0]
			return figure.Nulls(test.statistic, []figure.Null{null})
		}))
}
