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
)

// A causalGrid is what a causal stage found.
type causalGrid struct {
	*causalParams
	setting *setting
	cells   []pointproc.Pattern
	results []causal.Result
}

func cellStatus(r causal.Result) string {
	switch {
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
	return g.count(func(r causal.Result) bool { return cellStatus(r) == status })
}

func (g causalGrid) summarise(env *pipeline.Env) {
	env.Set("events", g.setting.events.Len())
	env.Set("count", g.Count)
	if len(g.results) == 1 {
		env.Set("gain", orNull(g.results[0].Gain))
		env.Set("p", orNull(g.results[0].P))
	}
	for _, status := range []string{"tested", "skipped", "failed"} {
		cells, _ := g.withStatus(status)
		env.Set(status, cells)
	}
	env.Set("failed_simulations", g.failedSimulations())
	tested, testedEvents := g.withStatus("tested")
	shares := func(suffix string, p func(causal.Result) float64) int {
		cells, events := g.count(func(r causal.Result) bool { return p(r) <= g.Level })
		env.Set("rejected"+suffix, cells)
		env.Set("share_cells"+suffix, orNull(float64(cells)/float64(tested)))
		env.Set("share_events"+suffix, orNull(float64(events)/float64(testedEvents)))
		return cells
	}
	raw, adjusted := shares("", func(r causal.Result) float64 { return r.P }), shares("_adjusted", func(r causal.Result) float64 { return r.PAdjusted })
	switch {
	case tested == 0:
		env.Headlinef("no result")
	case len(g.results) == 1:
		env.Headlinef("gain %.3g per event, p = %.3g", g.results[0].Gain, g.results[0].P)
	default:
		env.Headlinef("%d of %s reject, and %d after adjusting", raw, words.Counted(tested, "cell"), adjusted)
	}
}

func (g causalGrid) failedSimulations() (n int) {
	for _, r := range g.results {
		n += r.Failed
	}
	return n
}

// boundsOf lists the bounds that either fit of a cell ended at.
func boundsOf(r causal.Result) (bounds []string) {
	if r.Hawkes != nil && r.NeymanScott != nil {
		bounds = slices.Concat(r.Hawkes.Bounds, r.NeymanScott.Bounds)
	}
	slices.Sort(bounds)
	return slices.Compact(bounds)
}

func (g causalGrid) warn(env *pipeline.Env) {
	// where begins a warning about some of the cells.
	where := func(cells int) string {
		if len(g.results) == 1 {
			return ""
		}
		return "in " + words.Counted(cells, "cell") + ", "
	}
	tested, _ := g.withStatus("tested")
	if skipped, events := g.withStatus("skipped"); events > 0 || tested == 0 && skipped > 0 {
		env.Warnf("%sthere are fewer than %d events, so %s went untested; the table cells lists them", where(skipped), g.MinEvents, words.Counted(events, "event"))
	}
	if i := slices.IndexFunc(g.results, func(r causal.Result) bool { return r.Problem != "" }); i >= 0 {
		failed, _ := g.withStatus("failed")
		env.Warnf("%sthere is no result, and none is counted: %s", where(failed), g.results[i].Problem)
	}
	if failed := g.failedSimulations(); failed > 0 {
		env.Warnf("a fit failed in %s, which the p-values leave out", words.Counted(failed, "simulation"))
	}
	if rough, _ := g.count(func(r causal.Result) bool { return r.NeymanScott != nil && r.NeymanScott.MonteCarloError > 1 }); rough > 0 && g.Test == "neyman_scott" {
		env.Warnf("%sthe Neyman-Scott log-likelihood has a Monte Carlo error above 1, so the gain is probably too high; raise particles until it settles", where(rough))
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
	if rejected, _ := g.count(func(r causal.Result) bool { return r.P <= g.Level }); rejected > 0 && g.Background == "constant" && g.Test == "neyman_scott" {
		env.Warnf("%sthe test rejects, but lasting hot spots usually cause that too, without any triggering; to allow for them, set background: smoothed", where(rejected))
	}
	if least := 1 / float64(g.Count+1); least > g.Level {
		env.Warnf("with %s no p can be as low as the level; raise count", words.Counted(g.Count, "simulation"))
	} else if needed := math.Ceil(float64(tested) * least / g.Level); needed > 1 {
		env.Warnf("with %s, no cell can reject after adjusting unless %.0f do; raise count to %.0f for one to stand alone",
			words.Counted(g.Count, "simulation"), needed, math.Ceil(float64(tested)/g.Level)-1)
	}
}

func (g causalGrid) table() arrow.Record {
	var rows dataset.Rows
	w, nan := g.setting.events.Window, math.NaN()
	edge := func(v pointproc.Interval, k, n int) float64 {
		return v.Lo + float64(v.Length()*(float64(k)/float64(n)))
	}
	for i, r := range g.results {
		row, column := i/g.Grid[1], i%g.Grid[1]
		h, ns := simulate.Branching{Mu: nan, Kappa: nan, Sigma: nan, SigmaT: nan}, simulate.Clusters{Rate: nan, Kappa: nan, Sigma: nan, SigmaT: nan}
		if r.Hawkes != nil && r.NeymanScott != nil {
			h, ns = r.Hawkes.Model, r.NeymanScott.Model
		}
		if r.Skipped {
			r.Problem = fmt.Sprintf("fewer than %d events", g.MinEvents)
		}
		rows.Add("row", row, "column", column,
			"x_low", edge(w.X, column, g.Grid[1]), "x_high", edge(w.X, column+1, g.Grid[1]), "y_low", edge(w.Y, row, g.Grid[0]), "y_high", edge(w.Y, row+1, g.Grid[0]),
			"events", g.cells[i].Len(), "status", cellStatus(r), "gain", r.Gain, "p", r.P, "p_adjusted", r.PAdjusted, "failed", r.Failed,
			"hawkes_mu", h.Mu, "hawkes_kappa", h.Kappa, "hawkes_sigma", h.Sigma, "hawkes_sigma_t", h.SigmaT,
			"neyman_scott_mu", ns.Rate/ns.Kappa, "neyman_scott_kappa", ns.Kappa, "neyman_scott_sigma", ns.Sigma, "neyman_scott_sigma_t", ns.SigmaT,
			"bounds", strings.Join(boundsOf(r), ", "), "problem", r.Problem)
	}
	return rows.Table()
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
