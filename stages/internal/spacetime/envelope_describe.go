package spacetime

import (
	"fmt"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

var envelopeLeads = map[string]string{
	verdictUnknown:     "The envelope test can show nothing about %s, since the permutations hardly change the L function.",
	verdictOnlyAtScale: "The SOP permutations keep the clustering of %s at the scale given, but do not match it at other scales.",
	verdictSequence:    "The SOP permutations keep the count of close pairs of %s, but do not rebuild its huge sequences; give a two-sample test null: auto instead.",
	verdictMismatch:    "The SOP permutations do not match %s; give a two-sample test null: auto instead.",
	verdictMatch:       "The SOP permutations match %s.",
	verdictUnsafe:      "A two-sample Knox test with random permutations of %s is not safe; use null: auto.",
	verdictSafe:        "Nothing speaks against a two-sample Knox test with random permutations of %s.",
}

func describeEnvelope(d stage.Done[envelopeParams, envelopeResult]) report.Description {
	r, events, null, stay := d.Result, d.Input("events"), replicates(d.Result.Method, d.Result.Count), "stay inside"
	if r.Rejected {
		stay = "leave"
	}
	f := report.Finding{
		Question: fmt.Sprintf("Is it safe to permute the times of %s?", events),
		Lead:     fmt.Sprintf(envelopeLeads[r.Verdict], events),
		Detail:   fmt.Sprintf("The data %s the global envelope of %s at the %s level (p = %s).", stay, null, words.Percent(r.Level), brief(r.P)),
	}
	if r.ScalesOutside > 0 {
		f.Detail += fmt.Sprintf(" Their close pairs are outside it at %s of %s.", whole(r.ScalesOutside), words.Counted(r.Scales, "scale"))
	}
	if r.LeastKept != nil {
		f.Detail += fmt.Sprintf(" At the worst scale, %s of the clustering is kept.", wholePercent(*r.LeastKept))
	}
	f.Detail += r.AtScale.sentence(d.Params.scale(), events)
	if r.Verdict == verdictUnknown {
		f.Rank = shared.Unreliable
	}
	caption := fmt.Sprintf("The L function of %s and its global envelope under %s. The test rejects if the curve leaves the envelope anywhere.", events, null) + r.L.sentence()
	draw := func(c [][]float64) *figure.Figure { return figure.Envelope(c[0], c[1], c[2], c[3], c[4]) }
	return report.Description{
		Finding: f,
		Figures: []report.Drawing{shared.FromColumns("envelope", caption, d.Output("envelope"), []string{"r", "data", "mean", "low", "high"}, draw)},
		Method: fmt.Sprintf("We compared %s with %s by a global envelope test (Myllymäki et al., 2017), which joined the extreme rank length of the L function "+
			"with the greatest standardised deviation of the counts of close pairs at %s.", events, null, words.Counted(r.Scales, "scale")) + r.L.sentence(),
		Cites: []string{citeMyllymaki}, Unused: unusedCount(d.Instance),
	}
}
