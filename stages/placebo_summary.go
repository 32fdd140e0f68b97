package stages

import (
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/placebo"
)

func summarisePlacebo(env *pipeline.Env, p *placeboParams, r *placebo.Result) {
	rates, named := map[string]any{}, map[placebo.Verdict][]string{}
	var parts []string
	for _, n := range r.Rates {
		rates[string(n.Null)] = map[string]any{
			"verdict": string(n.Verdict()), "rate": n.TwoSided.Rate, "low": n.TwoSided.Low, "high": n.TwoSided.High,
			"rate_greater": n.Greater.Rate, "low_greater": n.Greater.Low, "high_greater": n.Greater.High,
		}
		named[n.Verdict()] = append(named[n.Verdict()], string(n.Null))
		parts = append(parts, string(n.Null)+" "+words.Percent(n.TwoSided.Rate))
	}
	var recommended any
	if n, ok := r.Recommended(); ok {
		recommended = string(n)
	}
	env.Set("trials", p.Trials)
	env.Set("count", p.Count)
	env.Set("rates", rates)
	env.Set("too_often", len(named[placebo.TooOften]))
	env.Set("doubtful", len(named[placebo.Doubtful]))
	env.Set("recommended", recommended)
	reportFidelity(env, "a", r.A)
	reportFidelity(env, "b", r.B)
	env.Set("reliable", r.Reliable())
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
}

func reportFidelity(env *pipeline.Env, port string, f placebo.Fidelity) {
	var kept any
	if f.Clustered {
		kept = f.Kept
	}
	env.Set("clustering_kept_"+port, kept)
	if f.Short {
		env.Warnf("the period of %s is under %d times tau (or the step of its times), too short to cut into pieces, so the rates say little about the data; use a shorter tau or a longer period",
			port, placebo.LeastTaus)
	}
	if f.Distorted() {
		env.Warnf("the copies of %s have %.0f%% of its clustering, so the rates may not be those of the data; try a shorter tau, or a period in which the rate of events is steadier",
			port, 100*f.Kept)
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
