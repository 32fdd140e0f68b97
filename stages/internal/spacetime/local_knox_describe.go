package spacetime

import (
	"context"
	"fmt"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

func describeLocalKnox(d stage.Done[localKnoxParams, localKnoxResult]) report.Description {
	p, r, events, local := d.Params, d.Result, d.Input("events"), d.Output("local")
	within, fdr := reach(p.Delta, p.Tau, events), words.Percent(r.FDR)
	draw := func(ctx context.Context) (*figure.Figure, error) {
		e, err := events.Events(ctx)
		if err != nil {
			return nil, err
		}
		c, err := local.Columns(ctx, "hot")
		if err != nil {
			return nil, err
		}
		hot := make([]bool, len(c[0]))
		for i, v := range c[0] {
			hot[i] = v == 1
		}
		return figure.HotSpots(shared.UnitsOf(e), e.Pattern, hot), nil
	}
	return report.Description{
		Finding: report.Finding{
			Question: question(events),
			Lead:     fmt.Sprintf("Hot spots hold %s of the %s of %s.", whole(r.Hot), words.Counted(r.Events, "event"), events),
			Detail: fmt.Sprintf("An event is hot if more of its neighbours within %s in space are also within %s in time%s than chance explains, at a false discovery rate of %s.",
				shared.Spaced(p.Delta), shared.Spaced(p.Tau), shared.OnAxes(events), fdr),
		},
		Figures: []report.Drawing{{
			Name: "hot-spots-" + d.ID, Draw: draw,
			Caption: fmt.Sprintf("The events of %s that have more neighbours within %s than chance explains, at a false discovery rate of %s.", events, within, fdr),
		}},
		Method: fmt.Sprintf("For each event of %s we tested its count of neighbours within %s by an exact conditional test, and held the false discovery rate at %s (Benjamini and Hochberg, 1995).",
			events, within, fdr),
		Cites: []string{shared.BenjaminiHochberg},
	}
}
