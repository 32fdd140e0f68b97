package spacetime

import (
	"cmp"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/stages/internal/shared"
)

// This file has the types' estimates. Close pairs are not in them: the mathematics
// asks for those once it has counted them.

// nullRow is a replicate's statistic, its sorted copy, and its row in the table.
const nullRow = 32

// sweepRow is an event in order of time, with its share of the grid, for a sweep.
const sweepRow = 50

// pairWork is that of a test on close pairs. A worker holds a batch of permutations.
func pairWork(null string) shared.Work {
	if null == auto || null == blocks { // which finds the blocks, too
		return shared.Work{Row: 130, RowPerWorker: 60}
	}
	return shared.Work{Row: 70 + sweepRow, RowPerWorker: 60}
}

func estimateKnox(env *pipeline.Env, p *knoxParams) []pipeline.Need {
	return append(pairWork(p.Null).OnInputs(env), shared.Replicates(env, p.Count, nullRow))
}

func estimateNearRepeat(env *pipeline.Env, p *nearRepeatParams) []pipeline.Need {
	cells := float64(len(p.Distances) * (len(p.Times) - 1))
	needs := append(pairWork(p.Null).OnInputs(env), shared.Replicates(env, p.Count, 4*cells+16))
	if p.Null == auto || p.Null == blocks {
		const tables = 2 << 20 // for every block and shift of both samples
		bands := float64(len(p.Times) - 1)
		needs = append(needs, pipeline.Need{Key: "times", For: shared.Many(bands, "bands"), Memory: tables * bands})
	}
	return needs
}

func estimateLocalKnox(env *pipeline.Env, _ *localKnoxParams) []pipeline.Need {
	n := env.Size("in.events").Rows
	geojson := pipeline.Need{Key: "in.events", For: shared.Many(n, "events"), Disk: 120 * n}
	return append([]pipeline.Need{geojson}, shared.Work{Copies: 1, Row: 170 + sweepRow}.OnInputs(env)...)
}

func estimateMantel(env *pipeline.Env, p *mantelParams) []pipeline.Need {
	replicates := shared.Replicates(env, p.Count, nullRow)
	replicates.Memory += 8 * min(float64(p.Count)*env.Size("in.events").Rows, 1<<23) // a batch of permuted times
	return append(shared.Work{Row: 100, RowPerWorker: 8}.OnInputs(env), replicates)
}

func estimateJacquez(env *pipeline.Env, p *jacquezParams) []pipeline.Need {
	n := env.Size("in.events").Rows
	neighbours := n * min(float64(p.K), n)
	return append(shared.Work{Row: 110, RowPerWorker: 8}.OnInputs(env), shared.Replicates(env, p.Count, nullRow),
		pipeline.Need{Key: "k", For: shared.Many(neighbours, "neighbours"), Memory: 8 * neighbours})
}

func estimateKFunctionNeeds(env *pipeline.Env, p *kfunctionParams) []pipeline.Need {
	distances := float64(cmp.Or(len(p.Distances), 8)) // each has a sum for every event
	return append(shared.Work{Row: 140 + 8*distances, RowPerWorker: 70}.OnInputs(env), shared.Replicates(env, p.Count, nullRow+8))
}

// curveWork is that of L functions: a worker has a grid of the events.
var curveWork = shared.Work{Row: 70, RowPerWorker: 70}

// curves is the need of so many curves, each of whose points takes so many bytes.
func curves(n float64, points int, each float64) pipeline.Need {
	values := n * float64(points)
	return pipeline.Need{
		Key: "points", For: shared.Many(n, "curves") + " of " + shared.Many(float64(points), "points"), Fix: "lower points, or the count of permutations",
		Memory: each*values + shared.Writing(each*values),
	}
}

// curvePoint is a point of an L function, with its row in the table of curves.
const curvePoint = 70

func estimateLFunction(env *pipeline.Env, p *lfunctionParams) []pipeline.Need {
	return append(curveWork.OnInputs(env), curves(1+env.Size("in.permutations").Rows, p.Points, curvePoint))
}

func estimateEnvelope(env *pipeline.Env, p *envelopeParams) []pipeline.Need {
	count := float64(p.Count)
	if env.Connected("permutations") {
		count = env.Size("in.permutations").Rows
	}
	return append(curveWork.OnInputs(env), curves(count, p.Points, 13), shared.Replicates(env, p.Count, 600))
}

func estimatePermute(env *pipeline.Env, p *permuteParams) []pipeline.Need {
	n, count := env.Size("in.events").Rows, float64(p.Count)
	replicates := pipeline.Need{Key: "count", For: shared.Many(count, "replicates") + " of " + shared.Many(n, "events")}
	work := curveWork
	if p.permutes() {
		replicates.Memory, replicates.Disk = count*(10*n+300), count*n
	} else {
		replicates.Memory, replicates.Disk = count*n*60, count*n*4
	}
	replicates.Memory += 2 * shared.Writing(replicates.Memory)
	if p.scale().given() {
		work.Row += sweepRow
	}
	if p.Method == dataset.SOP {
		work.RowPerWorker = 200
	}
	needs := append(work.OnInputs(env), replicates)
	if p.hasCurves() && !p.scale().given() {
		if p.Method == dataset.SOP {
			count *= 2
		}
		needs = append(needs, curves(count, p.Points, curvePoint))
	}
	return needs
}

func estimatePlacebo(env *pipeline.Env, p *placeboParams) []pipeline.Need {
	needs := shared.Work{Row: 150, RowPerWorker: 300}.OnInputs(env)
	if p.tries("sop") || p.tries("sop_at_scale") {
		pool, n := 2*float64(p.Count), env.Size("in.b").Rows
		needs = append(needs, pipeline.Need{Key: "count", For: shared.Many(pool, "SOP permutations"), Memory: pool * (4*n + 2400)})
	}
	return needs
}

// estimateScan leaves the circles to [scanStudy.checkWork], which counts them.
func estimateScan(env *pipeline.Env, p *scanParams) []pipeline.Need {
	return append(shared.Work{Row: 120}.OnInputs(env), shared.Replicates(env, p.Count, nullRow))
}
