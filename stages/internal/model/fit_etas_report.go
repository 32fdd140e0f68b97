package model

import (
	"fmt"
	"math"
	"strings"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pointproc/etas"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

const mizrahi = "Mizrahi, L., Nandan, S. and Wiemer, S. (2021). The effect of declustering on the size distribution of mainshocks. Seismological Research Letters 92(4), 2333–2342."

func describeETAS(d stage.Done[fitParams, fitResult], about *report.Description) {
	r, f, events := d.Result.ETAS, &about.Finding, d.Input("events")
	mc := words.Fixed(r.Mc, 1)
	details := []string{f.Detail}
	if r.Supercritical > 0 {
		f.Lead, f.Rank = fmt.Sprintf("The ETAS fit to %s is supercritical, so it gives no sound estimate.", events), shared.Unreliable
		details = []string{sentence(d.Result.Problem)}
		about.Tables[0].Caption = fmt.Sprintf("The model that was held stable, in place of the supercritical ETAS fit to %s. Only the b-value is an estimate.", events)
		about.Method += fmt.Sprintf(" The maximum was supercritical, so we held the branching ratio at %g.", etas.MaxBranching)
	}
	if r.BelowMc > 0 {
		details = append(details, fmt.Sprintf("The fit leaves out %s below magnitude %s.", words.Counted(r.BelowMc, "event"), mc))
	}
	if r.Completeness != nil && *r.Completeness > r.Mc {
		details = append(details, fmt.Sprintf("The catalogue seems complete only from magnitude %s, which biases the estimates.", words.Fixed(*r.Completeness, 1)))
	}
	f.Detail = strings.TrimSpace(strings.Join(details, " "))

	if d.Result.Setting.LengthUnit != "" {
		about.Tables[0].Caption += " Lengths are in km."
	}
	if r.Supercritical == 0 && d.Result.Converged {
		about.Tables[0].Caption += " The interval for tau is too narrow: it covers about 90% of the time."
	}
	levels := d.Output("magnitudes")
	about.Figures = append(about.Figures,
		shared.FromColumns("magnitudes", fmt.Sprintf("The magnitudes of %s, and the Gutenberg-Richter law from mc = %s. Where the counts fall below a straight line, events are missing.", events, mc),
			levels, []string{"magnitude", "count", "at_least", "expected"}, drawMagnitudes),
		shared.FromColumns("b-value", fmt.Sprintf("The b-value of %s for each choice of mc, with its 95%% interval. It rises until the catalogue is complete, and then stays level.", events),
			levels, []string{"magnitude", "b", "low", "high"}, drawBValues))

	about.Method += fmt.Sprintf(" It had a tapered Omori law and a power law in distance (Mizrahi et al., 2021), and took the %s of magnitude %s or more, after rounding to 0.1.", words.Counted(r.Fitted, "event"), mc)
	if d.Params.From != "" {
		about.Method += fmt.Sprintf(" Events before %s could trigger them, but were not fitted.", d.Params.From)
	}
	if d.Params.Edges == "ignore" {
		about.Method += " The kernel in distance was integrated over the whole plane."
	}
	about.Cites = append(about.Cites, mizrahi)
}

func drawMagnitudes(c [][]float64) *figure.Figure {
	var series []figure.Series
	for i, label := range []string{"At this magnitude", "At least this magnitude", "Gutenberg-Richter law"} {
		s := figure.Series{Label: label}
		for row, v := range c[i+1] {
			if v >= 0.5 {
				s.X, s.Y = append(s.X, c[0][row]), append(s.Y, v)
			}
		}
		series = append(series, s)
	}
	return figure.Plot(figure.Axis{Label: "Magnitude"}, figure.Axis{Label: "Events", Log: true}, series)
}

func drawBValues(c [][]float64) *figure.Figure {
	n := 0
	for n < len(c[1]) && !math.IsNaN(c[1][n]) {
		n++
	}
	if n == 0 {
		return nil
	}
	return figure.Curves("mc", "b-value", figure.Series{X: c[0][:n], Y: c[1][:n], Low: c[2][:n], High: c[3][:n]})
}
