package tensor

import (
	"context"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/score"
	"knoxflow/stage"
)

type scoreParams struct {
	Path    spec.Files `key:"path" help:"a .npy file of predictions, in place of the input"`
	Channel *int       `key:"channel" min:"0" help:"the channel to score, counted from 0 in the order of rasterize's channels; needed if the targets have several"`
	Flag    float64    `key:"flag" default:"0.01" above:"0" help:"the share of each frame's cells that is flagged, for the hit rate and PAI; below 1"`
	Block   *int       `key:"block" min:"1" help:"the least number of frames in a block of the bootstrap, which should outlast any run of good or bad frames; the square root of the number of frames unless given"`
	Count   int        `key:"count" default:"999" min:"99" max:"100000" help:"the number of resamples"`
}

// Score measures forecasts against targets.
var Score = stage.Define(stage.Declaration[scoreParams, scoreResult]{
	Name:    "score",
	Version: 1,
	Help: `Score predictions against targets, and compare them with a baseline.
Only the order of the predictions matters: higher means more likely. They are floats, integers or bool, in C order, with
the targets' shape. They may also hold the chosen channel alone, end in an axis of 1, or be one map for all samples.
AUC and average precision pool all cells of all frames. The hit rate is the share of events in the top cells of each
frame; cells count as equal in area, and those tied at the cut share it. With binary targets, a cell's events count as one.
The 95% intervals resample blocks of frames, so the targets must be in time order and hold no replicates. They widen
as blocks get fewer, and need 5 with events. They leave out the chance in a model's training, and are
too narrow if runs of good or bad frames last as long as a block.
Tensors are streamed. The limits are 10 million cells with events, 2^26 values in a frame, and 1,000 blocks.`,
	Inputs: []pipeline.Port{
		{Name: "predictions", Kind: "a tensor", Optional: true, Help: "those of forecast, or a .npy file from exec; needed unless path is given"},
		{Name: "targets", Kind: "a tensor", Help: "those of rasterize, binary or counts"},
		{Name: "baseline", Kind: "a tensor", Optional: true, Help: "predictions to compare with, such as those of forecast with model: mean"},
		{Name: "mask", Kind: "a tensor", Optional: true, Help: "[row, column], as from rasterize: only cells that are 1 are scored"},
	},
	Outputs: []pipeline.Port{
		stage.TablePort("scores", "a row for each measure: model, low, high; and with a baseline: baseline, difference, difference_low, difference_high"),
		stage.TablePort("curves", "up to 1,600 points: forecast (model or baseline), curve, x, y. The curves are roc (false and true positive rate), precision_recall (recall, precision) and hit_rate (share flagged, hit rate)"),
	},
	Prepare:  prepareScore,
	Estimate: estimateScore,
	Run:      runScore,
	Describe: describeScore,
})

func prepareScore(setup *pipeline.Setup, p *scoreParams) error {
	setup.RandomWithoutName()
	if err := checkCoverage(setup); err != nil {
		return err
	}
	switch {
	case setup.Connected("predictions") == (len(p.Path) > 0):
		return pipeline.KeyErrorf("path", "give either the input predictions, or path, a .npy file of them")
	case len(p.Path) > 1:
		return pipeline.KeyErrorf("path", "path names %d files; give one, or score each with a matrix", len(p.Path))
	case p.Flag >= 1:
		return pipeline.KeyErrorf("flag", "flag is %v; give a share below 1, such as 0.01 for 1%% of the cells", p.Flag)
	case len(p.Path) == 1 && p.Path[0].URL == "" && !p.Path[0].Absent():
		_, err := fileArray(p.Path[0])
		return err
	}
	return nil
}

func runScore(ctx context.Context, env *pipeline.Env, p *scoreParams) (r scoreResult, err error) {
	observed, err := inputArray(ctx, env, "targets")
	if err != nil {
		return r, err
	}
	layout, err := layoutOf(observed, p.Channel)
	if err != nil {
		return r, err
	}
	block := score.DefaultBlock(layout.samples)
	if p.Block != nil {
		block = *p.Block
	}
	o := score.Options{Flag: p.Flag, Blocks: max(1, layout.samples/block)}
	if o.Blocks > score.MaxBlocks {
		return r, pipeline.KeyErrorf("block", "block is %d, which makes %s, and the limit is %d; give at least %d",
			block, words.Counted(o.Blocks, "block"), score.MaxBlocks, layout.samples/(score.MaxBlocks+1)+1)
	}
	if err := env.Need(layout.need()); err != nil {
		return r, err
	}
	forecasts, err := openForecasts(ctx, env, p, layout)
	if err != nil {
		return r, err
	}
	targets, outside, err := readScoreTargets(ctx, env, layout, observed)
	if err != nil {
		return r, err
	}
	if err := env.Need(occupiedNeed(targets.Occupied, len(forecasts))); err != nil {
		return r, err
	}
	var scored [2]*score.Scored
	for i, in := range forecasts {
		done, total := int64(0), 2*int64(layout.samples)
		scored[i], err = targets.Forecast(layout.frames(ctx, in, func(int, []float64) {
			done++
			if done%(1+total/100) == 0 || done == total {
				env.Progress("frames of the "+in.name+", twice", done, total)
			}
		}), o)
		if err != nil {
			return r, layout.explain(in, err)
		}
		if scored[i].Constant {
			env.Warnf("every value of the %s is the same, so its scores are those of chance", in.name)
		}
	}
	c, err := score.Bootstrap(ctx, scored[0], scored[1], p.Count, env.Seed(), env.Loop)
	if err != nil {
		return r, err
	}
	r = newScoreResult(c, p.Flag, scored[1] != nil)
	r.Frames, r.Cells, r.Occupied, r.Events, r.Outside = targets.Frames, targets.Cells, targets.Occupied, targets.Events, outside
	r.Block = targets.Frames / o.Blocks
	r.announce(env)
	if err := env.WriteTable("scores", r.table()); err != nil {
		return r, err
	}
	return r, env.WriteTable("curves", curvesTable(scored[:len(forecasts)]))
}

// openForecasts returns the predictions, and then any baseline.
func openForecasts(ctx context.Context, env *pipeline.Env, p *scoreParams, layout *scoreLayout) (forecasts []*scoreInput, err error) {
	for _, port := range []string{"predictions", "baseline"} {
		var in *scoreInput
		switch {
		case env.Connected(port):
			in, err = inputArray(ctx, env, port)
		case port == "predictions":
			in, err = fileArray(p.Path[0])
		default:
			continue
		}
		if err != nil {
			return nil, err
		}
		if err := layout.fit(in); err != nil {
			return nil, err
		}
		forecasts = append(forecasts, in)
	}
	return forecasts, nil
}

// readScoreTargets applies any mask, and also returns how many cells with events that leaves out.
func readScoreTargets(ctx context.Context, env *pipeline.Env, layout *scoreLayout, observed *scoreInput) (_ *score.Targets, outside int, err error) {
	if env.Connected("mask") {
		mask, err := inputArray(ctx, env, "mask")
		if err != nil {
			return nil, 0, err
		}
		if err := layout.applyMask(ctx, mask); err != nil {
			return nil, 0, err
		}
	}
	occupied := 0
	targets, err := score.ReadTargets(layout.frames(ctx, observed, func(_ int, frame []float64) {
		for _, v := range frame {
			if v > 0 {
				occupied++
			}
		}
	}))
	if err != nil {
		return nil, 0, layout.explain(observed, err)
	}
	return targets, occupied - targets.Occupied, nil
}
