package spacetime

import (
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/placebo"
	"knoxflow/stages/internal/shared"
)

// A placeboRate is one null's entry in the summary.
type placeboRate struct {
	High        float64         `json:"high"`
	HighGreater float64         `json:"high_greater"`
	Low         float64         `json:"low"`
	LowGreater  float64         `json:"low_greater"`
	Rate        float64         `json:"rate"`
	RateGreater float64         `json:"rate_greater"`
	Verdict     placebo.Verdict `json:"verdict"`
}

func summarisePlacebo(env *pipeline.Env, p *placeboParams, s samples, r *placebo.Result) placeboResult {
	rates, named := map[string]placeboRate{}, map[placebo.Verdict][]string{}
	var parts []string
	for _, n := range r.Rates {
		rates[string(n.Null)] = placeboRate{
			Verdict: n.Verdict(), Rate: n.TwoSided.Rate, Low: n.TwoSided.Low, High: n.TwoSided.High,
			RateGreater: n.Greater.Rate, LowGreater: n.Greater.Low, HighGreater: n.Greater.High,
		}
		named[n.Verdict()] = append(named[n.Verdict()], string(n.Null))
		parts = append(parts, string(n.Null)+" "+words.Percent(n.TwoSided.Rate))
	}
	result := placeboResult{
		NA: s.a.Len(), NB: s.b.Len(), Trials: p.Trials, Count: p.Count, Rates: rates,
		TooOften: len(named[placebo.TooOften]), Doubtful: len(named[placebo.Doubtful]),
		KeptA: shared.IfDefined(r.A.Kept, r.A.Clustered), KeptB: shared.IfDefined(r.B.Kept, r.B.Clustered), Reliable: r.Reliable(),
	}
	if n, ok := r.Recommended(); ok && (n != placebo.Random || !result.flattersRandom()) {
		result.Recommended = &n
	}
	warnOfCopies(env, "a", r.A)
	warnOfCopies(env, "b", r.B)
	headline := "two-sided false alarms: " + strings.Join(parts, ", ")
	if failed := named[placebo.TooOften]; failed != nil {
		headline += "; too many, two-sided or for greater: " + strings.Join(failed, ", ")
	}
	if doubtful := named[placebo.Doubtful]; doubtful != nil {
		headline += "; doubtful: " + strings.Join(doubtful, ", ")
	}
	env.Headlinef("%s", headline)
	if open := named[placebo.Undecided]; open != nil {
		env.Warnf("with %s, the intervals are too wide to judge %s; raise trials", words.Counted(p.Trials, "trial"), strings.Join(open, ", "))
	}
	return result
}

func warnOfCopies(env *pipeline.Env, port string, f placebo.Fidelity) {
	if f.Short {
		env.Warnf("the period of %s is under %d times tau (or the step of its times), too short to cut into pieces, so the rates say little about the data; use a shorter tau or a longer period",
			port, placebo.LeastTaus)
	}
	if f.Distorted() {
		env.Warnf("the copies of %s have %s of its clustering, so the rates may not be those of the data; try a shorter tau, or a period in which the rate of events is steadier",
			port, wholePercent(f.Kept))
	}
}

func placeboTable(trials int, rates []placebo.Rates) arrow.Record {
	var nulls, verdicts []string
	var counts []int64
	var twoSided, greater []placebo.Rate
	for _, r := range rates {
		nulls, verdicts, counts = append(nulls, string(r.Null)), append(verdicts, string(r.Verdict())), append(counts, int64(trials))
		twoSided, greater = append(twoSided, r.TwoSided), append(greater, r.Greater)
	}
	columns := []dataset.Column{dataset.Strings("null", nulls), dataset.Strings("verdict", verdicts), dataset.Ints("trials", counts)}
	columns = append(columns, rateColumns("", twoSided)...)
	return dataset.Table(append(columns, rateColumns("_greater", greater)...)...)
}

func rateColumns(suffix string, rates []placebo.Rate) []dataset.Column {
	var rejections []int64
	var rate, low, high []float64
	for _, r := range rates {
		rejections = append(rejections, int64(r.Rejections))
		rate, low, high = append(rate, r.Rate), append(low, r.Low), append(high, r.High)
	}
	return []dataset.Column{dataset.Ints("rejections"+suffix, rejections),
		dataset.Floats("rate"+suffix, rate), dataset.Floats("low"+suffix, low), dataset.Floats("high"+suffix, high)}
}
