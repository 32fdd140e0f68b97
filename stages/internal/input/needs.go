package input

import (
	"knoxflow/pipeline"
	"knoxflow/stages/internal/shared"
)

// estimateReading is for the types that read users' files. Only reading them tells
// how many rows are kept, so it counts the buffers, and leaves the rest to the
// engine's watch.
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
