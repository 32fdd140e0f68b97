package input

import (
	"knoxflow/internal/eventfile"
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

// ingestNeed is that of holding what was read, at so many bytes an event.
func ingestNeed(held eventfile.Held, each int) pipeline.Need {
	// Parquet's writer grows a dictionary of the text of about a million rows.
	rows := float64(held.Events + held.Rejected)
	copies := 3 + 4*min(1, 1e6/max(rows, 1))
	return pipeline.Need{
		Key: "path", Fix: fewerEvents,
		For:    shared.Many(float64(held.Events), "events") + " and " + shared.Many(float64(held.Rejected), "rejected rows so far"),
		Memory: float64(each)*float64(held.Events) + 320*float64(held.Rejected) + copies*float64(held.Text) + 2*float64(held.Repeats),
	}
}

const fewerCells = "read fewer columns or rows"

// affordSeries states the need of ordering and writing the rows that have been read.
func affordSeries(env *pipeline.Env) func(rows, columns int) error {
	return func(rows, columns int) error {
		n := float64(rows)
		return env.Need(pipeline.Need{Key: "path", For: shared.Many(n, "rows read so far"), Fix: fewerCells, Memory: n * (24 + 20*float64(columns))})
	}
}
