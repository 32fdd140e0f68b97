// Package stages lists Knoxflow's stage types. Each is declared in one place, in
// the package of its subject under internal.
package stages

import (
	"knoxflow/pipeline"
	"knoxflow/stage"
	"knoxflow/stages/internal/input"
	"knoxflow/stages/internal/model"
	"knoxflow/stages/internal/spacetime"
	"knoxflow/stages/internal/sweep"
	"knoxflow/stages/internal/tensor"
	"knoxflow/stages/internal/timeonly"
)

// All returns the built-in stage types. Append your own, made with [stage.Define],
// and hand the list to cli.Main.
func All() []stage.Type {
	return []stage.Type{
		input.Ingest,
		input.Region,
		model.Simulate,
		input.Filter,
		input.Merge,
		input.Project,
		input.Rescale,
		spacetime.LFunction,
		spacetime.Permute,
		spacetime.Knox,
		spacetime.LocalKnox,
		spacetime.Scan,
		spacetime.NearRepeat,
		spacetime.Mantel,
		spacetime.Jacquez,
		spacetime.KFunction,
		spacetime.Envelope,
		spacetime.Placebo,
		timeonly.Independence,
		timeonly.Nearest,
		model.Fit,
		model.Evaluate,
		model.Causal,
		tensor.Split,
		tensor.Rasterize,
		tensor.Forecast,
		tensor.Score,
		timeonly.Transitions,
		timeonly.Interval,
		input.Series,
		timeonly.Peaks,
		timeonly.Shocks,
		timeonly.Intensity,
		timeonly.Counts,
		timeonly.Extremal,
		sweep.Collect,
		sweep.Tabulate,
		sweep.RejectionRate,
		sweep.LearningCurves,
		sweep.Export,
		sweep.Check,
		sweep.Exec,
	}
}

// Types returns the same for [pipeline.Load], which needs no descriptions.
func Types() []*pipeline.Type { return stage.Types(All()) }
