package spacetime

import (
	"fmt"
	"strings"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pointproc/placebo"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// placeboNulls words each null, and says how to test with it.
var placeboNulls = map[placebo.Null]struct{ name, use string }{
	placebo.Random:     {"random permutations", "knox without permutations"},
	placebo.SOP:        {"the paper's SOP", "permutations from permute"},
	placebo.SOPAtScale: {"SOP with delta and tau", "permutations from permute, with this delta and tau"},
	placebo.Shift:      {"null: shift", "null: shift"},
	placebo.Blocks:     {"null: blocks", "null: blocks"},
	placebo.Auto:       {"null: auto", "null: auto"},
}

// String gives the two-sided rate, unless the verdict rests on the other.
func (r placeboRate) String() string {
	tail, rate, low, high := "two-sided", r.Rate, r.Low, r.High
	if r.Verdict != placebo.Passes && r.RateGreater > r.Rate {
		tail, rate, low, high = "for greater", r.RateGreater, r.LowGreater, r.HighGreater
	}
	return fmt.Sprintf("%s %s (%s to %s)", words.Percent(rate), tail, words.Percent(low), words.Percent(high))
}

func describePlacebo(d stage.Done[placeboParams, placeboResult]) report.Description {
	p, r, a, b := d.Params, d.Result, d.Input("a"), d.Input("b")
	subject, within := shared.Names(a, b), reach(p.Delta, p.Tau, a)
	caption := fmt.Sprintf("How often each null rejects at the 5%% level on independent copies of %s. Every rejection is a false alarm.", subject)
	draw := func(c [][]float64) *figure.Figure {
		return figure.FalseAlarms(p.Nulls, placebo.Level, []figure.Series{
			{Label: "Two-sided", Y: c[0], Low: c[1], High: c[2]},
			{Label: "Greater", Y: c[3], Low: c[4], High: c[5]},
		})
	}
	columns := []string{"rate", "low", "high", "rate_greater", "low_greater", "high_greater"}
	return report.Description{
		Finding: placeboFinding(p, r, a, b),
		Figures: []report.Drawing{shared.FromColumns("placebo", caption, d.Output("rates"), columns, draw)},
		Tables:  []report.Table{{Port: "rates", Caption: fmt.Sprintf("The false alarms of each null on independent copies of %s, with 95%% intervals.", subject)}},
		Method: fmt.Sprintf("We measured the false-positive rate of the two-sample Knox test, for pairs within %s and with %s, on %s of independent copies of %s. "+
			"Each copy kept the places and the smoothed trend of its sample, whose period was cut at random into pieces and shuffled, with time reversed in the first. "+
			"Intervals for these rates are exact (Clopper and Pearson, 1934), given the data and any SOP permutations, which were drawn once.",
			within, words.Counted(r.Count, "replicate"), words.Counted(r.Trials, "pair"), subject),
		Cites: []string{shared.ClopperPearson},
	}
}

func placeboFinding(p *placeboParams, r placeboResult, a, b report.Output) report.Finding {
	named := map[placebo.Verdict][]string{}
	var parts []string
	for _, null := range p.Nulls {
		name, rate := placeboNulls[placebo.Null(null)].name, r.Rates[null]
		named[rate.Verdict] = append(named[rate.Verdict], name)
		parts = append(parts, fmt.Sprintf("%s, %s", name, rate))
	}
	outcome := "is not shown to give too many false alarms with any null that was tried"
	if failed := named[placebo.TooOften]; failed != nil {
		outcome = "gives too many false alarms with " + words.List(failed)
	}
	f := report.Finding{Question: question(a, b), Lead: fmt.Sprintf("On independent copies of %s, the Knox test %s.", shared.Names(a, b), outcome)}
	if doubtful := named[placebo.Doubtful]; doubtful != nil {
		f.Lead += fmt.Sprintf(" It is doubtful with %s.", words.List(doubtful))
	}
	if r.flattersRandom() {
		f.Lead += " Random permutations pass, but that does not show them safe: the copies lost some of the clustering that makes them fail."
	}
	switch open := named[placebo.Undecided] != nil; {
	case !r.Reliable:
		f.Lead += " But the copies are too unlike the data for this to be relied on; see the warnings."
		f.Rank = shared.Unreliable
	case r.Recommended != nil:
		f.Lead += " Use " + placeboNulls[*r.Recommended].use + "."
	case open && r.flattersRandom():
		f.Lead += " No other null is shown to pass: raise trials."
	case open:
		f.Lead += " No null is shown to pass: raise trials."
	case !p.tries(placebo.Auto):
		f.Lead += " Add auto to nulls, to try that."
	default:
		f.Lead += " Rely on none of them at this delta and tau."
	}
	f.Detail = fmt.Sprintf("A valid test rejects in 5%% of trials on average, and by chance in up to about 10%% on one data set. "+
		"So an interval wholly above 10%% is too many, and one wholly above 5%% is doubtful. Over %s, for pairs within %s, the rates and their 95%% intervals were: %s.",
		words.Counted(r.Trials, "trial"), reach(p.Delta, p.Tau, a), strings.Join(parts, "; "))
	if open := named[placebo.Undecided]; open != nil {
		f.Detail += fmt.Sprintf(" The intervals are too wide to judge %s.", words.List(open))
	}
	for i, kept := range []*float64{r.KeptA, r.KeptB} {
		if kept != nil {
			f.Detail += fmt.Sprintf(" The copies of %s have %s of its clustering.", []report.Output{a, b}[i], wholePercent(*kept))
		}
	}
	return f
}

// flattersRandom reports whether random permutations pass on copies that cluster
// clearly less than a sample does, and so are an easier trial than the data.
func (r placeboResult) flattersRandom() bool {
	lost := func(kept *float64) bool { return kept != nil && *kept < 0.9 }
	return r.Rates[string(placebo.Random)].Verdict == placebo.Passes && (lost(r.KeptA) || lost(r.KeptB))
}
