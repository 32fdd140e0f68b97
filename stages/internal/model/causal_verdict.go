package model

import (
	"math"
	"slices"

	"knoxflow/pointproc/causal"
)

// A doubt words a reason why a rejection does not show triggering.
type doubt struct {
	kind                causal.Doubt
	name, short, reason string
	advice              func(*causalParams) string
}

var doubts = []doubt{
	{
		causal.NoInteraction, "no_interaction", "clustering that needs no triggering",
		"the events are not clearly closer in space and time together than with their times shuffled, so lasting hot spots, a season or a trend could explain them",
		func(p *causalParams) string {
			if p.Background == "constant" && p.Test == "neyman_scott" {
				return "to allow for hot spots, set background: smoothed"
			}
			return "it would take more events to tell"
		},
	},
	{
		causal.UnevenInSpace, "hot_spots", "hot spots", "the background has lasting hot spots, and the test takes it as constant",
		func(*causalParams) string { return "to allow for them, set background: smoothed" },
	},
	{
		causal.UnevenInTime, "season_or_trend", "a season or trend", "the background's rate changes over time, and the test takes it as steady",
		func(*causalParams) string {
			return "test a period in which the rate is steady, or use fit, which can allow for a season and a trend"
		},
	},
	{
		causal.RoughLikelihood, "monte_carlo", "Monte Carlo error", "the Monte Carlo error of the Neyman-Scott likelihood could account for the gain",
		func(*causalParams) string { return "raise particles, or give a finer grid" },
	},
}

// The verdicts that are not the name of a doubt.
const triggered, notRejected = "triggering", "not_rejected"

// verdict is "" for a cell without a p.
func (g causalGrid) verdict(r causal.Result) string {
	if math.IsNaN(r.P) {
		return ""
	} else if r.P > g.Level {
		return notRejected
	}
	if i := slices.IndexFunc(doubts, func(d doubt) bool { return d.kind == r.Doubt(g.Level) }); i >= 0 {
		return doubts[i].name
	}
	return triggered
}

func (g causalGrid) verdicts() *verdictsResult {
	r := new(verdictsResult)
	for _, cell := range g.results {
		switch verdict := g.verdict(cell); verdict {
		case "", notRejected:
		case triggered:
			r.Triggering++
			if cell.PCheckedAdjusted <= g.Level {
				r.TriggeringAdjusted++
			}
		default:
			if r.Withheld == nil {
				r.Withheld = map[string]int{}
			}
			r.Withheld[verdict]++
		}
	}
	return r
}

// doubts lists those for which some cell's verdict is withheld.
func (r *verdictsResult) doubts() (found []doubt) {
	for _, d := range doubts {
		if r.Withheld[d.name] > 0 {
			found = append(found, d)
		}
	}
	return found
}
