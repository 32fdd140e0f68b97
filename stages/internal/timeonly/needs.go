package timeonly

import (
	"knoxflow/pipeline"
	"knoxflow/stages/internal/shared"
)

// This file has the types' estimates.

// timesWork is that of placing times in cells, or of summing an intensity.
var timesWork = shared.Work{Copies: 1, Row: 32}

// The replicates' curves are not in this: the mathematics asks for them.
func estimateIndependence(env *pipeline.Env, _ *independenceParams) []pipeline.Need {
	return shared.Work{Copies: 1, Row: 60, RowPerWorker: 30}.OnInputs(env)
}

// need is that of estimating an intensity on so many rows.
func (p *intensityParams) need(env *pipeline.Env, rows float64) pipeline.Need {
	each := 48.0
	if p.Method != "empirical" {
		each = 56 + 24*float64(p.coefficientCount()-1)
	}
	n := pipeline.Need{Key: "step", For: shared.Many(rows, "rows"), Fix: "give a longer step", Memory: each*rows + shared.Writing(each*rows), Disk: rows}
	if env.Connected("series") || env.Connected("excluded") {
		n.Key, n.Fix = "terms", "give fewer terms, or a series with fewer rows"
	}
	return n
}

func binsNeed(bins float64) pipeline.Need {
	return pipeline.Need{Key: "bin", For: shared.Many(bins, "bins"), Fix: "give a longer bin", Memory: 130 * bins, Disk: 2 * bins}
}
