package sweep

import (
	"knoxflow/pipeline"
	"knoxflow/stages/internal/shared"
)

// This file has the types' estimates. The type exec must have none: its command has a
// process of its own, and would be killed and started again when another stage outgrew this one.

func estimateExport(env *pipeline.Env, p *exportParams) []pipeline.Need {
	table := env.Size("in.table")
	written := pipeline.Need{Key: "in.table", For: shared.Many(table.Rows, "rows")}
	if p.Format == "csv" || p.Format == "geojson" {
		written.Disk = table.Decoded / 8 // a character for each number
	}
	return append([]pipeline.Need{written}, shared.Work{Copies: 2.5}.OnInputs(env)...)
}
