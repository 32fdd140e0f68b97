package report

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"knoxflow/figure"
	"knoxflow/internal/words"
)

// placeboNulls words each null, and says how to test with it.
var placeboNulls = map[string]struct{ name, use string }{
	"random":       {"random permutations", "knox without permutations"},
	"sop":          {"the paper's SOP", "permutations from permute"},
	"sop_at_scale": {"SOP with delta and tau", "permutations from permute, with this delta and tau"},
	"shift":        {"null: shift", "null: shift"},
	"blocks":       {"null: blocks", "null: blocks"},
	"auto":         {"null: auto", "null: auto"},
}

// A placeboRate is one null's entry in the summary.
type placeboRate struct {
	Verdict         string
	Rate, Low, High float64
	RateGreater     float64 `json:"rate_greater"`
	LowGreater      float64 `json:"low_greater"`
	HighGreater     float64 `json:"high_greater"`
}

// placeboRates returns the nulls that were tried, in order, and their rates.
func (inst *instance) placeboRates() (nulls []string, rates map[string]placeboRate) {
	text, err := json.Marshal(inst.value("rates"))
	if err != nil || json.Unmarshal(text, &rates) != nil || json.Unmarshal(inst.With["nulls"], &nulls) != nil {
		return nil, nil
	}
	return nulls, rates
}

// String gives the two-sided rate, unless the verdict rests on the other.
func (r placeboRate) String() string {
	tail, rate, low, high := "two-sided", r.Rate, r.Low, r.High
	if r.Verdict != "passes" && r.RateGreater > r.Rate {
		tail, rate, low, high = "for greater", r.RateGreater, r.LowGreater, r.HighGreater
	}
	return fmt.Sprintf("%s %s (%s to %s)", words.Percent(rate), tail, words.Percent(low), words.Percent(high))
}

func (inst *instance) placeboSubject() string {
	return fmt.Sprintf("“%s” and “%s”", inst.input("a").unscaled().id, inst.input("b").unscaled().id)
}

// inTurn joins names, as in "a, b and c".
func inTurn(names []string) string {
	last := len(names) - 1
	if last < 1 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

func wordPlacebo(inst *instance) (lead, detail string) {
	nulls, rates := inst.placeboRates()
	named := map[string][]string{}
	var parts []string
	for _, null := range nulls {
		name, r := placeboNulls[null].name, rates[null]
		named[r.Verdict] = append(named[r.Verdict], name)
		parts = append(parts, fmt.Sprintf("%s, %s", name, r))
	}
	lead = fmt.Sprintf("On independent copies of %s, the Knox test is not shown to give too many false alarms with any null that was tried.", inst.placeboSubject())
	if failed := named["too_often"]; failed != nil {
		lead = fmt.Sprintf("On independent copies of %s, the Knox test gives too many false alarms with %s.", inst.placeboSubject(), inTurn(failed))
	}
	if doubtful := named["doubtful"]; doubtful != nil {
		lead += fmt.Sprintf(" It is doubtful with %s.", inTurn(doubtful))
	}
	switch best := inst.text("recommended"); {
	case inst.value("reliable") != true:
		lead += " But the copies are too unlike the data for this to be relied on; see the warnings."
	case best != "":
		lead += " Use " + placeboNulls[best].use + "."
	case named["undecided"] != nil:
		lead += " No null is shown to pass: raise trials."
	case rates["auto"].Verdict == "":
		lead += " Add auto to nulls, to try that."
	default:
		lead += " Rely on none of them at this delta and tau."
	}
	detail = fmt.Sprintf("A valid test rejects in 5%% of trials on average, and by chance in up to about 10%% on one data set. "+
		"So an interval wholly above 10%% is too many, and one wholly above 5%% is doubtful. Over %s, for pairs within %s, the rates and their 95%% intervals were: %s.",
		words.Counted(int(inst.number("trials")), "trial"), inst.reach(), strings.Join(parts, "; "))
	if open := named["undecided"]; open != nil {
		detail += fmt.Sprintf(" The intervals are too wide to judge %s.", inTurn(open))
	}
	for _, port := range []string{"a", "b"} {
		if field := "clustering_kept_" + port; inst.value(field) != nil {
			detail += fmt.Sprintf(" The copies of “%s” have %.0f%% of its clustering.", inst.input(port).unscaled().id, 100*inst.number(field))
		}
	}
	return lead, detail
}

func (inst *instance) placeboMethod() (sentence string, cites []string) {
	return fmt.Sprintf("We measured the false-positive rate of the two-sample Knox test, for pairs within %s and with %s replicates, on %s of independent copies of %s. "+
		"Each copy kept the places and the smoothed trend of its sample, whose period was cut at random into pieces and shuffled, with time reversed in the first. "+
		"Intervals for these rates are exact (Clopper and Pearson, 1934), given the data and any SOP permutations, which were drawn once.",
		inst.reach(), inst.rounded("count"), words.Counted(int(inst.number("trials")), "pair"), inst.placeboSubject()), []string{"cp"}
}

func placeboOf(inst *instance) []drawing {
	if inst.Type != "placebo" {
		return nil
	}
	table := inst.output("rates")
	nulls, _ := inst.placeboRates()
	return []drawing{{
		name: "placebo-" + inst.id, recipe: []any{"placebo", table.digest()},
		caption: fmt.Sprintf("How often each null rejects at the 5%% level on independent copies of %s. Every rejection is a false alarm.", inst.placeboSubject()),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			c, err := table.columns(ctx, "rate", "low", "high", "rate_greater", "low_greater", "high_greater")
			if err != nil {
				return nil, err
			}
			return figure.FalseAlarms(nulls, level, []figure.Series{
				{Label: "Two-sided", Y: c[0], Low: c[1], High: c[2]},
				{Label: "Greater", Y: c[3], Low: c[4], High: c[5]},
			}), nil
		},
	}}
}
