package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/proportion"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type rejectionRateParams struct {
	P          string  `key:"p" default:"p_two_sided" help:"the column of p-values"`
	Level      float64 `key:"level" default:"0.05" above:"0" max:"1" help:"a trial rejects when its p is at most this"`
	Over       string  `key:"over" default:"trial" help:"the axis of independent trials; each combination of the other axes gets a rate of its own"`
	Confidence float64 `key:"confidence" default:"0.95" above:"0" max:"0.999999" help:"the confidence of the interval"`
	OnMissing  string  `key:"on_missing" enum:"fail,no_rejection" help:"whether a trial without a p is an error, or counts as not rejecting; fail unless given"`
}

type rejectionRateResult struct {
	Groups    int `key:"groups" help:"the number of rates"`
	Only      *onlyRate
	Converged *float64 `key:"converged" omit:"zero" help:"with SOP permutations, the share over all trials that reached their tolerance"`
}

type onlyRate struct {
	Trials     int64   `key:"trials" help:"the number of trials"`
	Rejections int64   `key:"rejections" help:"those that rejected"`
	Rate       float64 `key:"rate" help:"rejections / trials"`
	Low        float64 `key:"low" help:"the low end of its interval"`
	High       float64 `key:"high" help:"the high end"`
}

// RejectionRate is the stage type rejection_rate.
var RejectionRate = stage.Define(stage.Declaration[rejectionRateParams, rejectionRateResult]{
	Name:    "rejection_rate",
	Version: 1,
	Help: `Measure how often a test rejects over the trials of a sweep.
On simulated data without an effect this is the false-positive rate, and with one it is the power. The interval is
Clopper and Pearson's exact one. The summary has the rate only if the trials are the sweep's one axis.`,
	Inputs:  []pipeline.Port{stage.TablePort("table", "a collected sweep of a test")},
	Outputs: []pipeline.Port{stage.TablePort("rates", "a row for each combination of the other axes: those, trials, rejections, rate, low, high")},
	Prepare: func(setup *pipeline.Setup, p *rejectionRateParams) error {
		s, known := setup.Promised("table").(sweep)
		if !known {
			return nil
		}
		field, renamed := strings.CutSuffix(p.P, resultSuffix)
		if !renamed || !slices.Contains(s.axes, field) {
			field = p.P
		}
		if s.fields != nil && !slices.Contains(s.fields, field) {
			return pipeline.KeyErrorf("p", "the sweep has no result %q%s", p.P, suggest.Choices(p.P, s.fields))
		}
		if err := p.checkAxis(s.axes); err != nil {
			return err
		}
		copies, further := s.copies(p.Over)
		return checkCopies(setup, "in.table", p.Over, copies, further)
	},
	Estimate: shared.ByInputs[rejectionRateParams](shared.Work{Copies: 1, Row: 100}),
	Run:      runRejectionRate,
	Describe: describeRejectionRate,
	Facts: func(d stage.Done[rejectionRateParams, rejectionRateResult]) []any {
		if d.Result.Groups == 1 {
			return nil
		}
		return []any{ratesDrawn{d.Input("table")}}
	},
})

func (p *rejectionRateParams) checkAxis(axes []string) error {
	if slices.Contains(axes, p.P) {
		return pipeline.KeyErrorf("p", "%s is an axis of the sweep, not a result; a result of that name is in the column %[1]s%s", p.P, resultSuffix)
	}
	if slices.Contains(axes, p.Over) {
		return nil
	}
	return errNoTrials(p.Over, axes)
}

func errNoTrials(over string, axes []string) error {
	return pipeline.KeyErrorf("over", "over must name the axis of trials, but the sweep has no axis %q%s", over, suggest.Choices(over, axes))
}

// checkCopies refuses trials that are one result. It only warns if they are
// further upstream, since trials may be meant to share their data.
func checkCopies(setup *pipeline.Setup, key, over string, copies []string, further bool) error {
	if copies == nil {
		return nil
	}
	fact := fmt.Sprintf("%s and %s are one result, since nothing that goes into them differs", copies[0], copies[1])
	fix := fmt.Sprintf("set random: true in the exec stage that draws random numbers and seed it from KNOXFLOW_SEED, or make the data depend on $(%s)", over)
	if further {
		setup.Warnf(key, "%s, so the trials vary only by the stages after them; %s, or if that is meant, declare the axis further down", fact, fix)
		return nil
	}
	return pipeline.KeyErrorf(key, "%s, so they cannot count as two trials; %s", fact, fix)
}

func runRejectionRate(ctx context.Context, env *pipeline.Env, p *rejectionRateParams) (r rejectionRateResult, err error) {
	table, err := env.Table(ctx, "table")
	if err != nil {
		return r, err
	}
	axes, err := dataset.SweepAxes(table)
	if err != nil {
		return r, pipeline.KeyErrorf("in.table", "%w", err)
	}
	var names []string
	for _, axis := range axes {
		names = append(names, axis.Name)
	}
	pValues, err := dataset.Numbers(ctx, table, p.P)
	if failed := failedRows(table, p.P); failed > 0 && p.OnMissing != "no_rejection" {
		return r, pipeline.KeyErrorf("in.table", "%s of %d did not succeed, and a rate of the others could be biased; mend them, or set on_missing", words.Counted(failed, "trial"), table.NumRows())
	}
	if some := dataset.Plottable(table, p.P); err != nil && some != nil && p.OnMissing == "no_rejection" {
		missing := 0
		for row, v := range some {
			if math.IsNaN(v) {
				some[row] = 1
				missing++
			}
		}
		pValues, err = some, nil
		env.Warnf("%d of %s have no p, and count as not rejecting", missing, words.Counted(len(some), "trial"))
	}
	if err == nil && slices.ContainsFunc(pValues, func(v float64) bool { return !(v >= 0 && v <= 1) }) {
		err = fmt.Errorf("column %q has values outside 0 to 1", p.P)
	}
	if err != nil {
		err = pipeline.KeyErrorf("p", "%w; name a column with a p-value for every trial, or set on_missing", err)
	}
	if err := errors.Join(err, p.checkAxis(names)); err != nil {
		return r, err
	}
	axes = slices.DeleteFunc(axes, func(c dataset.Column) bool { return c.Name == p.Over })

	labels, firstRows, trials, rejections := countRejections(axes, pValues, p.Level)
	if len(pValues) > len(trials) && distinctRows(table, p.Over) == len(trials) {
		env.Warnf("the trials of each rate have the very same results; if they are copies, the interval is far too narrow, so make each depend on $(%s) or, in an exec stage, set random: true", p.Over)
	}
	rate, low, high := make([]float64, len(trials)), make([]float64, len(trials)), make([]float64, len(trials))
	for g := range trials {
		rate[g] = float64(rejections[g]) / float64(trials[g])
		low[g], high[g], err = proportion.Interval(int(rejections[g]), int(trials[g]), p.Confidence)
		if err != nil {
			return r, err
		}
		labels[g] += fmt.Sprintf("%s of %s reject (%s interval %s to %s)", words.Percent(rate[g]), words.Counted(int(trials[g]), "trial"), words.Percent(p.Confidence), words.Percent(low[g]), words.Percent(high[g]))
	}
	r.Groups = len(trials)
	if len(trials) == 1 {
		r.Only = &onlyRate{trials[0], rejections[0], rate[0], low[0], high[0]}
	}
	env.Headlinef("%s", strings.Join(labels, "; "))
	if len(labels) > 2 {
		env.Headlinef("%d rates, from %s to %s", len(rate), words.Percent(slices.Min(rate)), words.Percent(slices.Max(rate)))
	}
	r.Converged = shared.IfDefined(dataset.Mean(table, "converged"))
	if r.Converged != nil {
		shared.ReportConvergence(env, *r.Converged)
	}
	for i, axis := range axes {
		axes[i], err = axis.Take(ctx, firstRows)
		if err != nil {
			return r, err
		}
	}
	results := []dataset.Column{dataset.Ints("trials", trials), dataset.Ints("rejections", rejections),
		dataset.Floats("rate", rate), dataset.Floats("low", low), dataset.Floats("high", high)}
	for i := range results {
		for slices.ContainsFunc(axes, func(axis dataset.Column) bool { return axis.Name == results[i].Name }) {
			results[i].Name += resultSuffix
		}
	}
	rates, err := dataset.SweepTable(axes, results)
	if err != nil {
		return r, err
	}
	return r, env.WriteTable("rates", rates)
}

func describeRejectionRate(d stage.Done[rejectionRateParams, rejectionRateResult]) report.Description {
	about := report.Description{
		Finding: report.Finding{
			Question: "How often do the tests reject?",
			Lead:     fmt.Sprintf("At the level %g: %s.", d.Params.Level, d.Headline),
			Detail:   fmt.Sprintf("These are the trials collected by %s, judged by %s.", d.Input("table"), d.Params.P),
		},
		Tables: []report.Table{{Port: "rates", Caption: fmt.Sprintf("The rejection rates by %s.", d.Params.P)}},
		Notes:  []string{"Intervals for rejection rates are exact (Clopper and Pearson, 1934)."},
		Cites:  []string{shared.ClopperPearson},
	}
	if d.Result.Groups > 1 {
		about.Figures = []report.Drawing{sweepDrawing(d.Output("rates"), fmt.Sprintf("The rejection rates of “%s” at the level %g, with their intervals.", d.ID, d.Params.Level))}
	}
	return about
}

// distinctRows counts the rows that differ in a column other than the ignored one.
func distinctRows(table arrow.Record, ignored string) int {
	seen := map[string]bool{}
	for row := range int(table.NumRows()) {
		var text strings.Builder
		for i, column := range table.Columns() {
			if table.ColumnName(i) != ignored {
				text.WriteString(column.ValueStr(row) + "\x00")
			}
		}
		seen[text.String()] = true
	}
	return len(seen)
}

// countRejections groups the rows by their values on axes.
func countRejections(axes []dataset.Column, pValues []float64, level float64) (labels []string, firstRows, trials, rejections []int64) {
	groups := map[string]int{}
	for row, pValue := range pValues {
		label := ""
		for _, axis := range axes {
			label += fmt.Sprintf("%s=%s: ", axis.Name, axis.Values.ValueStr(row))
		}
		g, seen := groups[label]
		if !seen {
			g, groups[label] = len(labels), len(labels)
			labels, firstRows, trials, rejections = append(labels, label), append(firstRows, int64(row)), append(trials, 0), append(rejections, 0)
		}
		trials[g]++
		if pValue <= level {
			rejections[g]++
		}
	}
	return labels, firstRows, trials, rejections
}
