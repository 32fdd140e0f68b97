package model

import (
	"cmp"

	"knoxflow/pipeline"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/temporal"
	"knoxflow/stages/internal/shared"
)

// This file has the types' estimates. Simulated events are not in them: how many
// there will be is known only once the window or the fit has been read.

func estimateSimulate(env *pipeline.Env, p *simulateParams) []pipeline.Need {
	return append(shared.Work{Row: 60}.OnInputs(env), shared.Replicates(env, p.Count, 100))
}

// drawn is the need of so many simulated events, of so many bytes each.
func drawn(key, fix string, events, each float64) pipeline.Need {
	return pipeline.Need{Key: key, For: shared.Many(events, "simulated events"), Fix: fix, Memory: each*events + shared.Writing(each*events), Disk: 4 * events}
}

// particles is the need of a Neyman-Scott likelihood's filters. A particle holds more clusters
// in a larger group, and a filter's spent ones take as much as 400 particles.
func particles(env *pipeline.Env, n int) pipeline.Need {
	each := min(500+10*env.Size("in.events").Rows, 15_000)
	return pipeline.Need{Key: "particles", For: shared.Many(float64(n), "particles"), PerWorker: each * float64(n+400)}
}

func estimateFitNeeds(env *pipeline.Env, p *fitParams) []pipeline.Need {
	const checks = 130 // a worker's simulation, or its test of a further term
	switch p.Model {
	case "neyman_scott":
		return append(shared.Work{Copies: 1, Row: 200, RowPerWorker: checks}.OnInputs(env), particles(env, cmp.Or(p.Particles, 256)))
	case "etas":
		return shared.Work{Copies: 2, Row: 1450, RowPerWorker: checks}.OnInputs(env)
	case "hawkes":
		return shared.Work{Copies: 2, Row: 270, RowPerWorker: checks}.OnInputs(env)
	}
	return shared.Work{Copies: 1, Row: 70, RowPerWorker: checks}.OnInputs(env)
}

func estimateEvaluate(env *pipeline.Env, p *evaluateParams) []pipeline.Need {
	return append(shared.Work{Copies: 1, Row: 250, RowPerWorker: 150}.OnInputs(env), shared.Replicates(env, p.Count, 200))
}

func estimateCausal(env *pipeline.Env, p *causalParams) []pipeline.Need {
	cells := float64(p.Grid[0] * p.Grid[1])
	tested := min(cells, env.Size("in.events").Rows/float64(p.MinEvents))
	return append(shared.Work{Row: 200, RowPerWorker: 400}.OnInputs(env), particles(env, p.Particles), shared.Replicates(env, p.Count, 50*tested),
		pipeline.Need{Key: "grid", For: shared.Many(cells, "cells"), Fix: "give a coarser grid", Memory: 1800 * cells})
}

// need is that of drawing from a model in time alone. The first draw is held twice more,
// as the merged events and as those of each process.
func (s inTime) need(m multivariate.Model, intensities []*temporal.Intensity) pipeline.Need {
	events := 0.0
	for _, in := range intensities {
		events += in.Total()
	}
	switch m := m.(type) {
	case multivariate.Poisson:
		events *= float64(len(m)) / float64(len(intensities))
	case multivariate.NeymanScott:
		size := 0.0
		for _, c := range m.Clusters {
			size += c.Size
		}
		events *= size
	}
	if s.Count > 4 {
		return drawn("count", "lower count or the intensity", events*float64(s.Count), 48+90/float64(s.Count))
	}
	return drawn("rate", "lower the rate or the intensity, or shorten the period", events, 90+48*float64(s.Count))
}
