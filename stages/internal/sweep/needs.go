package sweep

import (
	"knoxflow/pipeline"
	"knoxflow/stages/internal/shared"
)

// This file has the types' estimates.

// estimateExec is empty, since a command has a process of its own: its `resources`
// say what it needs.
func estimateExec(*pipeline.Env, *execParams) []pipeline.Need { return nil }

func estimateExport(env *pipeline.Env, p *exportParams) []pipeline.Need {
	table := env.Size("in.table")
	written := pipeline.Need{Key: "in.table", For: shared.Many(table.Rows, "rows")}
	if p.Format == "csv" || p.Format == "geojson" {
		written.Disk = table.Decoded / 8 // a character for each number
	}
	return append([]pipeline.Need{written}, shared.Work{Copies: 2.5}.OnInputs(env)...)
}
