package spacetime

import (
	"context"
	"fmt"
	"slices"
	"time"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/report"
	"knoxflow/stages/internal/shared"
)

// drawnClusters returns how many of the clusters to draw: the signals, or else a few, up to most.
func drawnClusters(r scanResult, most int) int { return min(max(r.Signals, 4), r.Clusters, most) }

// strongest words the first n of the clusters.
func strongest(n int) string {
	if n == 1 {
		return "strongest cluster"
	}
	return fmt.Sprintf("%d strongest clusters", n)
}

func scanMap(d scanDone) report.Drawing {
	events, n := d.Input("events"), drawnClusters(d.Result, 30)
	draw := func(ctx context.Context) (*figure.Figure, error) {
		e, err := events.Events(ctx)
		if err != nil {
			return nil, err
		}
		c, err := d.Output("clusters").Columns(ctx, "x", "y", "radius")
		if err != nil {
			return nil, err
		}
		m, err := d.Output("members").Columns(ctx, "x", "y", "t", "cluster")
		if err != nil {
			return nil, err
		}
		circles := make([]figure.Circle, n)
		for k := range circles {
			circles[k].Signal = k < d.Result.Signals
			for _, p := range ringRound(c[0][k], c[1][k], c[2][k], e.Geographic) {
				circles[k].X, circles[k].Y = append(circles[k].X, p[0]), append(circles[k].Y, p[1])
			}
		}
		drawn, member := map[[3]float64]bool{}, make([]bool, e.Len())
		for i, cluster := range m[3] {
			drawn[[3]float64{m[0][i], m[1][i], m[2][i]}] = int(cluster) <= n
		}
		for i := range member {
			member[i] = drawn[[3]float64{e.X[i], e.Y[i], e.T[i]}]
		}
		return figure.ClusterMap(shared.UnitsOf(e), e.Pattern, member, circles), nil
	}
	return report.Drawing{
		Name: "clusters-" + d.ID, Draw: draw,
		Caption: fmt.Sprintf("The %s of %s, by rank, over all the events of the period. A circle too small to see is enlarged.", strongest(n), events),
	}
}

func scanTimelines(d scanDone) report.Drawing {
	n := drawnClusters(d.Result, 12)
	draw := func(ctx context.Context) (*figure.Figure, error) {
		p, err := d.Output("clusters").Columns(ctx, "p")
		if err != nil {
			return nil, err
		}
		c, err := d.Output("timeline").Columns(ctx, "cluster", "start", "until", "observed", "expected", "in_window")
		if err != nil {
			return nil, err
		}
		timelines := make([]figure.Timeline, n)
		for k := range timelines {
			from, _ := slices.BinarySearch(c[0], float64(k+1))
			to, _ := slices.BinarySearch(c[0], float64(k+2))
			first := from + slices.Index(c[5][from:to], 1)
			last := first
			for last+1 < to && c[5][last+1] == 1 {
				last++
			}
			timelines[k] = figure.Timeline{
				Title: fmt.Sprintf("Cluster %d, p = %s", k+1, brief(p[0][k])), Signal: k < d.Result.Signals, From: c[1][first], To: c[2][last],
				Edges: slices.Concat(c[1][from:to], c[2][to-1:to]), Observed: c[3][from:to], Expected: c[4][from:to],
			}
		}
		return figure.Timelines(figure.Units{Calendar: d.Result.Calendar}, "Events", timelines), nil
	}
	return report.Drawing{
		Name: "timelines-" + d.ID, Draw: draw,
		Caption: fmt.Sprintf("Events in the circle of the %s of %s, in steps of %s. The cluster's window is shaded.",
			strongest(n), d.Input("events"), shared.Spaced(d.Params.step(d.Result.Calendar))),
	}
}

func scanReplayDrawing(d scanDone) report.Drawing {
	units := dataset.Units{Calendar: d.Result.Calendar}
	caption := fmt.Sprintf("The scan of %s, replayed. The recurrence interval is how often chance would give a cluster as strong; the number of replicates caps it. A colour follows one cluster.", d.Input("events"))
	return shared.FromColumns("replay-", caption, d.Output("replay"), []string{"day", "cluster", "track", "signal", "recurrence"}, func(c [][]float64) *figure.Figure {
		first := figure.Series{Label: "Strongest cluster of the day"}
		var signals []figure.Series
		seriesOf := map[float64]int{} // by track
		for i, day := range c[0] {
			if _, found := seriesOf[c[2][i]]; !found && c[3][i] == 1 {
				when := moment(units.TimeValue(day))
				if units.Calendar && multiple(day, dataset.Day) {
					when = time.UnixMicro(int64(day)).UTC().Format(time.DateOnly)
				}
				seriesOf[c[2][i]], signals = len(signals), append(signals, figure.Series{Label: "First signal " + when})
			}
		}
		for i, day := range c[0] {
			if c[1][i] <= 1 {
				first.X, first.Y = append(first.X, day), append(first.Y, c[4][i])
			}
			if k, found := seriesOf[c[2][i]]; found {
				signals[k].X, signals[k].Y = append(signals[k].X, day), append(signals[k].Y, c[4][i])
			}
		}
		label := "Recurrence interval"
		if units.Calendar {
			label += " (days)"
		}
		return figure.Replay(figure.Units{Calendar: units.Calendar}, label, units.InDays(d.Params.step(units.Calendar).Value)/d.Params.Level, first, signals)
	})
}
