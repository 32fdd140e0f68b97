package stages

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"

	"knoxflow/internal/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/raster"
)

type rasterizeParams struct {
	Grid    [2]int         `key:"grid" default:"[25, 25]" min:"1" max:"16384" help:"the number of rows (along y) and of columns (along x)"`
	Frames  int            `key:"frames" default:"14" min:"1" help:"the frames in a sample's features"`
	Step    *spec.Duration `key:"step" help:"the length of a frame; 1d on calendar times and 1 on plain numbers unless given"`
	Horizon int            `key:"horizon" default:"1" min:"1" help:"the steps from the last frame of the features to the target"`
	Layout  string         `key:"layout" default:"time_last" enum:"time_last,time_first" help:"features as [sample, row, column, frame], or as [sample, frame, row, column]"`
	Format  string         `key:"format" default:"npy" enum:"npy" help:"the tensors' file format"`
}

var rasterizeType = pipeline.Define(pipeline.Declaration[rasterizeParams]{
	Name:    "rasterize",
	Version: 1,
	Help: `Turn events and their permutations into tensors for a forecaster.
A value is 1 if its cell holds an event during its frame. Row 0 is the lowest y, column 0 the lowest x, and frame
0 the oldest. Cells and frames cover the events' window and are half-open, the last one closed. Samples are
ordered by replicate, the data first, and then by time.`,
	Inputs: []pipeline.Port{
		eventsPort("events", "the events"),
		optional(permutationsPort("permutations of those events, each of which adds a copy of the samples")),
	},
	Outputs: []pipeline.Port{
		{Name: "features", Kind: "a tensor", Ext: ".npy", Help: "uint8 [sample, row, column, frame]"},
		{Name: "targets", Kind: "a tensor", Ext: ".npy", Help: "uint8 [sample, row, column]"},
		tablePort("samples", "a row for each sample: replicate (0 for the data), and t and t_end, the edges of its target frame"),
	},
	Fields: []pipeline.Field{
		{Name: "samples", Help: "the number of samples in all"},
		{Name: "count", Help: "the number of permutations"},
		{Name: "features_shape", Help: "the shape of features"},
		{Name: "targets_shape", Help: "the shape of targets"},
		convergedField,
	},
	Prepare: func(setup *pipeline.Setup, p *rasterizeParams) error {
		if p.Step != nil && p.Step.Value == 0 {
			return pipeline.KeyErrorf("step", "step is 0; give the length of a frame")
		}
		s, known := promisedSample(setup, "events")
		if !known {
			return nil
		}
		step := p.step(s.Units)
		p.Step = &step
		_, err := s.duration("step", step)
		return err
	},
	Run: runRasterize,
})

func (p *rasterizeParams) step(u dataset.Units) spec.Duration {
	switch {
	case p.Step != nil:
		return *p.Step
	case u.Calendar:
		return spec.Duration{Value: dataset.Day, HasUnit: true}
	}
	return spec.Duration{Value: 1}
}

func runRasterize(ctx context.Context, env *pipeline.Env, p *rasterizeParams) error {
	events, err := readEvents(ctx, env, "events")
	if err != nil {
		return err
	}
	permutations, err := readPermutations(ctx, env, events, "events")
	if err != nil {
		return err
	}
	o := raster.Options{Rows: p.Grid[0], Cols: p.Grid[1], Frames: p.Frames, Horizon: p.Horizon, TimeFirst: p.Layout == "time_first"}
	if o.Step, err = (sample{events.Units, env.Upstream("events")}).duration("step", p.step(events.Units)); err != nil {
		return err
	}
	grid, err := raster.NewGrid(events.Window, o)
	if err != nil {
		return pipeline.KeyErrorf("step", "%q has %s from %s to %s, and step is %s: %w", env.Upstream("events"), words.Counted(events.Len(), "event"),
			events.FormatTime(events.Window.T.Lo), events.FormatTime(events.Window.T.Hi), p.step(events.Units), err)
	}
	if share := grid.LastFrameShare(); share < 1 {
		env.Warnf("the window is not a whole number of steps, so each replicate's last target covers only %s of one; choose a window or step that fits", words.Percent(share))
	}
	samples := grid.Samples() * (1 + len(permutations.Sources))
	features, targets := []int{samples, o.Rows, o.Cols, o.Frames}, []int{samples, o.Rows, o.Cols}
	if o.TimeFirst {
		features = []int{samples, o.Frames, o.Rows, o.Cols}
	}
	env.Set("samples", samples)
	env.Set("count", len(permutations.Sources))
	env.Set("features_shape", features)
	env.Set("targets_shape", targets)
	env.Headlinef("features %s", strings.ReplaceAll(fmt.Sprint(features), " ", ", "))
	if err := writeTensors(ctx, env, grid, events.Pattern, permutations.Sources, features, targets); err != nil {
		return err
	}
	var replicate []int64
	var start, end []float64
	for i := range samples {
		target := grid.TargetTime(i % grid.Samples())
		replicate, start, end = append(replicate, int64(i/grid.Samples())), append(start, target.Lo), append(end, target.Hi)
	}
	return env.WriteTable("samples", dataset.Table(dataset.Ints("replicate", replicate), events.Times("t", start), events.Times("t_end", end)))
}

// writeTensors streams the samples of the data, and then of each permutation.
func writeTensors(ctx context.Context, env *pipeline.Env, grid *raster.Grid, data pointproc.Pattern, sources [][]int32, featuresShape, targetsShape []int) error {
	features, closeFeatures, err := createTensor(env, "features", featuresShape)
	if err != nil {
		return err
	}
	targets, closeTargets, err := createTensor(env, "targets", targetsShape)
	if err != nil {
		return err
	}
	for k := range len(sources) + 1 {
		pattern := data
		if k > 0 {
			if pattern, err = data.Permuted(sources[k-1]); err != nil {
				return err
			}
		}
		err := grid.Each(ctx, pattern, func(_ int, f, t []uint8) error {
			if _, err := features.Write(f); err != nil {
				return err
			}
			_, err := targets.Write(t)
			return err
		})
		if err != nil {
			return err
		}
		env.Progress("replicates", int64(k+1), int64(len(sources)+1))
	}
	return errors.Join(closeFeatures(), closeTargets())
}

func createTensor(env *pipeline.Env, port string, shape []int) (tensor *artifact.NPYWriter, finish func() error, err error) {
	w, err := env.Create(port)
	if err != nil {
		return nil, nil, err
	}
	buffered := bufio.NewWriterSize(w, 1<<20)
	tensor, err = artifact.NewNPYWriter(buffered, shape...)
	return tensor, func() error { return errors.Join(tensor.Close(), buffered.Flush()) }, err
}
