package model

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/causal"
	"knoxflow/pointproc/simulate"
	"knoxflow/stages/internal/shared"
)

// A causalGrid is what a causal stage found.
type causalGrid struct {
	*causalParams
	setting *setting
	cells   []pointproc.Pattern
	results []causal.Result
}

func (g causalGrid) status(i int) string {
	switch r := g.results[i]; {
	case causal.Outside(g.cells[i]):
		return "outside"
	case r.Skipped:
		return "skipped"
	case r.Problem != "":
		return "failed"
	}
	return "tested"
}

// count returns the cells that meet a condition, and their events.
func (g causalGrid) count(meets func(causal.Result) bool) (cells, events int) {
	for i, r := range g.results {
		if meets(r) {
			cells, events = cells+1, events+g.cells[i].Len()
		}
	}
	return cells, events
}

func (g causalGrid) withStatus(status string) (cells, events int) {
	for i, cell := range g.cells {
		if g.status(i) == status {
			cells, events = cells+1, events+cell.Len()
		}
	}
	return cells, events
}

func (g causalGrid) result() causalResult {
	r := causalResult{Setting: g.setting.result(), Count: g.Count}
	if len(g.results) == 1 {
		r.OneCell = &cellResult{shared.IfFinite(g.results[0].Gain), shared.IfFinite(g.results[0].P)}
		r.Checked = &checkedResult{shared.IfFinite(g.results[0].PChecked)}
	}
	for _, cell := range g.results {
		r.FailedSimulations += cell.Failed
	}
	var testedEvents int
	r.Tested, testedEvents = g.withStatus("tested")
	r.Skipped, _ = g.withStatus("skipped")
	r.Failed, _ = g.withStatus("failed")
	r.Outside, _ = g.withStatus("outside")
	rejected := func(p func(causal.Result) float64) (cells int, shareCells, shareEvents *float64) {
		cells, events := g.count(func(cell causal.Result) bool { return p(cell) <= g.Level })
		return cells, shared.IfFinite(float64(cells) / float64(r.Tested)), shared.IfFinite(float64(events) / float64(testedEvents))
	}
	r.Rejected, r.ShareCells, r.ShareEvents = rejected(func(cell causal.Result) float64 { return cell.P })
	r.RejectedAdjusted, r.ShareCellsAdjusted, r.ShareEventsAdjusted = rejected(func(cell causal.Result) float64 { return cell.PAdjusted })
	r.Verdicts = g.verdicts()
	return r
}

func (r causalResult) headline() string {
	switch {
	case r.Tested == 0:
		return "no result"
	case r.OneCell != nil:
		test := fmt.Sprintf("gain %s per event, p = %.3g", words.Quantity(*r.OneCell.Gain, ""), *r.OneCell.P)
		if failed := r.Verdicts.doubts(); failed != nil {
			return fmt.Sprintf("no verdict, because of %s (%s)", failed[0].short, test)
		}
		return test
	case r.Verdicts.Withheld != nil:
		return fmt.Sprintf("triggering in %s of %s, and %s after adjusting; no verdict in %s", words.Number(float64(r.Verdicts.Triggering)),
			words.Counted(r.Tested, "cell"), words.Number(float64(r.Verdicts.TriggeringAdjusted)), words.Number(float64(r.Rejected-r.Verdicts.Triggering)))
	}
	return fmt.Sprintf("%s of %s reject, and %s after adjusting", words.Number(float64(r.Rejected)), words.Counted(r.Tested, "cell"), words.Number(float64(r.RejectedAdjusted)))
}

// boundsOf lists the bounds that either fit of a cell ended at.
func boundsOf(r causal.Result) (bounds []string) {
	if r.Hawkes != nil && r.NeymanScott != nil {
		bounds = slices.Concat(r.Hawkes.Bounds, r.NeymanScott.Bounds)
	}
	slices.Sort(bounds)
	return slices.Compact(bounds)
}

func (g causalGrid) warn(env *pipeline.Env, result causalResult) {
	// where begins a warning about some of the cells.
	where := func(cells int) string {
		if len(g.results) == 1 {
			return ""
		}
		return "in " + words.Counted(cells, "cell") + ", "
	}
	if skipped, events := g.withStatus("skipped"); events > 0 || result.Tested == 0 && skipped > 0 {
		env.Warnf("%sthere are fewer than %s, so %s went untested; the table cells lists them", where(skipped), words.Counted(g.MinEvents, "event"), words.Counted(events, "event"))
	}
	if i := slices.IndexFunc(g.results, func(r causal.Result) bool { return r.Problem != "" }); i >= 0 {
		env.Warnf("%sthere is no result, and none is counted: %s", where(result.Failed), g.results[i].Problem)
	}
	if failed := result.FailedSimulations; failed > 0 {
		env.Warnf("a fit failed in %s, which the p-values leave out", words.Counted(failed, "simulation"))
	}
	hit := map[string]int{}
	for _, r := range g.results {
		for _, bound := range boundsOf(r) {
			hit[bound]++
		}
	}
	for _, bound := range slices.Sorted(maps.Keys(hit)) {
		env.Warnf("%s%s", where(hit[bound]), g.setting.explainBound(bound))
	}
	for _, d := range doubts {
		if cells := result.Verdicts.Withheld[d.name]; cells > 0 {
			env.Warnf("%sthe test rejects, but that does not show triggering, because %s; %s", where(cells), d.reason, d.advice(g.causalParams))
		}
	}
	simulations := words.Counted(g.Count, "simulation")
	together, countForOne := causal.LeastRejections(result.Tested, g.Count, g.Level)
	if 1/float64(g.Count+1) > g.Level {
		env.Warnf("no p can be as low as the level with %s; raise count", simulations)
	} else if together > 1 {
		env.Warnf("with %s, no cell can reject after adjusting unless %s do; raise count to %.0f for one to stand alone", simulations, words.Number(together), countForOne)
	}
}

func (g causalGrid) table() arrow.Record {
	var rows dataset.Rows
	w, nan := g.setting.Window.Window(), math.NaN()
	edge := func(v pointproc.Interval, k, n int) float64 {
		return v.Lo + float64(v.Length()*(float64(k)/float64(n)))
	}
	for i, r := range g.results {
		row, column := i/g.Grid[1], i%g.Grid[1]
		h, ns := simulate.Branching{Mu: nan, Kappa: nan, Sigma: nan, SigmaT: nan}, simulate.Clusters{Rate: nan, Kappa: nan, Sigma: nan, SigmaT: nan}
		if r.Hawkes != nil && r.NeymanScott != nil {
			h, ns = r.Hawkes.Model, r.NeymanScott.Model
		}
		if g.status(i) == "skipped" {
			r.Problem = fmt.Sprintf("fewer than %d events", g.MinEvents)
		}
		rows.Add("row", row, "column", column,
			"x_low", edge(w.X, column, g.Grid[1]), "x_high", edge(w.X, column+1, g.Grid[1]), "y_low", edge(w.Y, row, g.Grid[0]), "y_high", edge(w.Y, row+1, g.Grid[0]),
			"events", g.cells[i].Len(), "status", g.status(i), "gain", r.Gain, "p", r.P, "p_adjusted", r.PAdjusted, "failed", r.Failed,
			"hawkes_mu", h.Mu, "hawkes_kappa", h.Kappa, "hawkes_sigma", h.Sigma, "hawkes_sigma_t", h.SigmaT,
			"neyman_scott_mu", ns.CentreRate(), "neyman_scott_kappa", ns.Kappa, "neyman_scott_sigma", ns.Sigma, "neyman_scott_sigma_t", ns.SigmaT,
			"bounds", strings.Join(boundsOf(r), ", "), "problem", r.Problem,
			"p_interaction", r.Checks.Interaction, "p_even_space", r.Checks.EvenInSpace, "p_even_time", r.Checks.EvenInTime,
			"p_checked", r.PChecked, "p_checked_adjusted", r.PCheckedAdjusted, "verdict", g.verdict(r))
	}
	return g.setting.events.Shape(dataset.Boxes, "x_low", "x_high", "y_low", "y_high").Declare(rows.Table())
}

func (g causalGrid) null() arrow.Record {
	var row, column, replicate []int64
	var gains []float64
	for i, r := range g.results {
		for k, gain := range r.Null {
			row, column = append(row, int64(i/g.Grid[1])), append(column, int64(i%g.Grid[1]))
			replicate, gains = append(replicate, int64(k+1)), append(gains, gain)
		}
	}
	return dataset.Table(dataset.Ints("row", row), dataset.Ints("column", column), dataset.Ints("replicate", replicate), dataset.Results("statistic", gains))
}
