package tensor

import (
	"context"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/raster"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type rasterizeParams struct {
	Grid    [2]int         `key:"grid" default:"[25, 25]" min:"1" max:"16384" help:"the number of rows (along y) and of columns (along x)"`
	Frames  int            `key:"frames" default:"14" min:"1" help:"the frames in a sample's features"`
	Step    *spec.Duration `key:"step" help:"the length of a frame; 1d on calendar times and 1 on plain numbers unless given"`
	Horizon int            `key:"horizon" default:"1" min:"1" help:"the steps from the last frame of the features to the target"`
	Layout  string         `key:"layout" default:"time_last" enum:"time_last,time_first" help:"features as [sample, row, column, frame], or as [sample, frame, row, column]"`
	Values  string         `key:"values" enum:"binary,counts" help:"whether a cell holds any event during a frame, or how many; binary unless given"`
	DType   string         `key:"dtype" enum:"uint8,uint16,uint32" help:"the type of the values, uint8 unless given; a count that does not fit is an error"`
	Format  string         `key:"format" default:"npy" enum:"npy,arrow,parquet" help:"the tensors' file format and extension: NumPy, Arrow IPC or Parquet"`
}

type rasterizeResult struct {
	shared.Convergence
	Samples       int   `key:"samples" help:"the number of samples in all"`
	Count         int   `key:"count" help:"the number of permutations"`
	FeaturesShape []int `key:"features_shape" help:"the shape of features"`
	TargetsShape  []int `key:"targets_shape" help:"the shape of targets"`
}

// Rasterize turns events into tensors for a forecaster.
var Rasterize = stage.Define(stage.Declaration[rasterizeParams, rasterizeResult]{
	Name:    "rasterize",
	Version: 1,
	Help: `Turn events and their permutations into tensors for a forecaster.
A value is 1 if its cell holds an event during its frame, or with counts the number of those events. Row 0 is
the lowest y, column 0 the lowest x, and frame 0 the oldest. Cells and frames cover the events' window and are
half-open, the last one closed. Samples are ordered by replicate, the data first, and then by time.
Cells outside the events' region, if they have one, are 0.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the events"),
		stage.Optional(shared.PermutationsPort("permutations of those events, each of which adds a copy of the samples")),
	},
	Outputs: rasterizeOutputs(".npy"),
	Prepare: func(setup *pipeline.Setup, p *rasterizeParams) error {
		setup.SetOutputs(rasterizeOutputs("." + p.Format)...)
		// These two defaults stay out of the key, as in caches and runs that predate them.
		if p.Values == "binary" {
			p.Values = ""
		}
		if p.DType == string(artifact.Uint8) {
			p.DType = ""
		}
		if err := shared.NeedPlaces(setup); err != nil {
			return err
		}
		if p.Step != nil && p.Step.Value == 0 {
			return pipeline.KeyErrorf("step", "step is 0; give the length of a frame")
		}
		s, known := shared.PromisedSample(setup, "events")
		if !known {
			return nil
		}
		step := p.step(s.Units)
		p.Step = &step
		_, err := s.Duration("step", step)
		return err
	},
	Run:      runRasterize,
	Describe: describeRasterize,
})

func rasterizeOutputs(ext string) []pipeline.Port {
	return []pipeline.Port{
		{Name: "features", Kind: "a tensor", Ext: ext, Help: "[sample, row, column, frame], unless layout says otherwise; the extension follows format"},
		{Name: "targets", Kind: "a tensor", Ext: ext, Help: "[sample, row, column]; the extension follows format"},
		stage.TablePort("samples", "a row for each sample: replicate (0 for the data), and t and t_end, the edges of its target frame"),
	}
}

func (p *rasterizeParams) step(u dataset.Units) spec.Duration {
	switch {
	case p.Step != nil:
		return *p.Step
	case u.Calendar:
		return spec.Duration{Value: dataset.Day, HasUnit: true}
	}
	return spec.Duration{Value: 1}
}

func runRasterize(ctx context.Context, env *pipeline.Env, p *rasterizeParams) (r rasterizeResult, err error) {
	events, err := stage.ReadEvents(ctx, env, "events")
	if err != nil {
		return r, err
	}
	permutations, err := shared.ReadPermutations(ctx, env, events, "events")
	if err != nil {
		return r, err
	}
	// Only for its warning or refusal: each replicate is cut to the window when it is made.
	if _, err := shared.Inside(ctx, env, "events", events); err != nil {
		return r, err
	}
	shared.IgnoreRegion(env, "events", events, "the grid covers the window's whole box, and a cell outside the region is 0, like one without events; leave such cells out of any score")
	o := raster.Options{
		Rows: p.Grid[0], Cols: p.Grid[1], Frames: p.Frames, Horizon: p.Horizon,
		TimeFirst: p.Layout == "time_first", Counts: p.Values == "counts",
	}
	if o.Step, err = (shared.Sample{Units: events.Units, Stage: env.Upstream("events")}).Duration("step", p.step(events.Units)); err != nil {
		return r, err
	}
	grid, err := raster.NewGrid(events.Window.Enclosing(events.Region), o)
	if err != nil {
		return r, pipeline.KeyErrorf("step", "%q has %s from %s to %s, and step is %s: %w", env.Upstream("events"), words.Counted(events.Len(), "event"),
			events.FormatTime(events.Window.T.Lo), events.FormatTime(events.Window.T.Hi), p.step(events.Units), err)
	}
	if share := grid.LastFrameShare(); share < 1 {
		env.Warnf("the window is not a whole number of steps, so each replicate's last target covers only %s of one; choose a window or step that fits", words.Percent(share))
	}
	d := newTensorSet(grid, o, p, events, permutations.Sources)
	r = rasterizeResult{
		Convergence: shared.ConvergenceOf(permutations), Samples: d.features.Shape[0], Count: len(permutations.Sources),
		FeaturesShape: d.features.Shape, TargetsShape: d.targets.Shape,
	}
	env.Headlinef("features %s", shapeText(d.features.Shape))
	if o.Counts {
		if err := d.checkCounts(ctx, env); err != nil {
			return r, err
		}
	}
	if err := d.reserve(ctx, env); err != nil {
		return r, err
	}
	return r, d.write(ctx, env, "samples", env.Create)
}
