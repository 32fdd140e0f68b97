package input

import (
	"knoxflow/pipeline"
	"knoxflow/stages/internal/shared"
)

// estimateReading is for the types that read users' files. Only reading them tells
// how many rows are kept, so it counts the buffers, and the rest is stated as it grows.
func estimateReading[P any](fix string) func(*pipeline.Env, *P) []pipeline.Need {
	return func(env *pipeline.Env, _ *P) []pipeline.Need {
		return []pipeline.Need{{Key: "path", For: "its files", Fix: fix, Memory: 1<<20 + min(env.Size("path").File, 32<<20)}}
	}
}

const fewerEvents = "keep fewer columns, or fewer rows by where, from and until"

// ingested is the need of checking and writing so many events, once they are read.
func ingested(events, kept int) pipeline.Need {
	n := float64(events)
	return pipeline.Need{Key: "path", For: shared.Many(n, "events"), Fix: fewerEvents, Memory: n * (90 + 16*float64(kept))}
}

// affordEvents states the need of sorting the events that have been read, of which
// some may yet be dropped.
func affordEvents(env *pipeline.Env, kept int) func(events int) error {
	return func(events int) error {
		n := float64(events)
		return env.Need(pipeline.Need{Key: "path", For: "the first " + shared.Many(n, "events"), Fix: fewerEvents, Memory: n * (56 + 8*float64(kept))})
	}
}

const fewerCells = "read fewer columns or rows"

// affordSeries states the need of ordering and writing the rows that have been read.
func affordSeries(env *pipeline.Env) func(rows, columns int) error {
	return func(rows, columns int) error {
		n := float64(rows)
		return env.Need(pipeline.Need{Key: "path", For: "the first " + shared.Many(n, "rows"), Fix: fewerCells, Memory: n * (24 + 20*float64(columns))})
	}
}
