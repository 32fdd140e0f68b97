package tensor

import (
	"context"
	"errors"

	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/report"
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

	Cell          *spec.Length `key:"cell" help:"in place of grid, the side of a cell, counted from the window's low corner; on longitude and latitude, cells are square at its middle latitude"`
	Align         string       `key:"align" enum:"midnight,period" help:"whether frames of whole days start at the period's first midnight (UTC if times have zones) or with the period; midnight if there is cell, channels or history"`
	Channels      string       `key:"channels" help:"a kept column, with a channel for each of its values"`
	ChannelValues []string     `key:"channel_values" help:"those values, in order, at most 256; needed unless the column is the label of a merge or filter stage"`
	Calendar      []string     `key:"calendar" help:"covariates: any of weekday (seven indicators), season and hour (a sine and a cosine each)"`
}

type rasterizeResult struct {
	shared.Convergence
	Samples       int   `key:"samples" help:"the number of samples in all"`
	Count         int   `key:"count" help:"the number of permutations"`
	FeaturesShape []int `key:"features_shape" help:"the shape of features"`
	TargetsShape  []int `key:"targets_shape" help:"the shape of targets"`

	Ground     string   `key:"ground" omit:"zero" help:"a digest of the cells' edges, the mask and the channels: tensors that differ in it do not match"`
	Channels   []string `key:"channels" omit:"zero" help:"the value of each channel"`
	Covariates []string `key:"covariates" omit:"zero" help:"the name of each covariate"`
	History    int      `key:"history_frames" omit:"zero" help:"the frames before the period"`
	Inside     int      `key:"cells_inside" omit:"zero" help:"with a region, the cells that are 1 in mask"`
	Distortion float64  `key:"distortion" omit:"zero" help:"with cell on longitude and latitude, the largest share by which a width differs from it"`
	Fidelity   *fidelity
}

// Rasterize turns events into tensors for a forecaster.
var Rasterize = stage.Define(stage.Declaration[rasterizeParams, rasterizeResult]{
	Name:    "rasterize",
	Version: 2,
	Help: `Turn events and their permutations into tensors for a forecaster.
A value is 1 if its cell holds an event during its frame, or with counts the number of those events. Row 0 is
the lowest y, column 0 the lowest x, and frame 0 the oldest. Cells and frames cover the events' window and are
half-open, the last one closed. Samples are ordered by replicate, the data first, and then by time.
Cells outside the events' region, if they have one, are 0, in mask too.
With history, every frame of the period is a target, as far as the history reaches back; it is never permuted.
With calendar or series there is one more output, covariates: float32 [sample, frame, covariate]. The calendar is that of each
frame's start, in UTC if times have zones, and again as target_NAME for the frame horizon steps later, which from the last frame
is the target. A series gives the mean of its rows that end within a frame, or if none does the latest to have ended; NaN is missing.
With permutations there is a table replicates, with a row for each replicate and each channel or two (past 12 channels, each
alone): replicate, channel, other; pairs, of events in the same or adjacent cells and frames; random_mean, of those were each
channel's times shuffled; clustering_kept, the excess of pairs over the data's random_mean, as a share of the data's own;
new_samples and new_cells, as in the summary.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the events"),
		stage.Optional(shared.PermutationsPort("any replicates that permute drew for those events, each of which adds a copy of the samples")),
		stage.Optional(stage.EventsPort("history", "events that fill the frames before the period; later ones are not used, so this may be the whole data set")),
		stage.Optional(shared.SeriesPort("series", "covariates, one for each column")),
	},
	Outputs:  rasterizeOutputs(".npy"),
	Prepare:  prepareRasterize,
	Estimate: shared.ByInputs[rasterizeParams](shared.Work{Copies: 1, Row: 70}),
	Run:      runRasterize,
	Describe: func(d stage.Done[rasterizeParams, rasterizeResult]) report.Description {
		return describeFidelity(d, describeRasterize(d))
	},
})

func rasterizeOutputs(ext string) []pipeline.Port {
	return []pipeline.Port{
		{Name: "features", Kind: "a tensor", Ext: ext, Help: "[sample, row, column, frame], unless layout says otherwise, and then any channel; the extension follows format"},
		{Name: "targets", Kind: "a tensor", Ext: ext, Help: "[sample, row, column], and then any channel; the extension follows format"},
		stage.TablePort("samples", "a row for each sample: replicate (0 for the data), and t and t_end, the edges of its target frame"),
		stage.TablePort("edges", "the box of each column, row and frame: axis, index, x, x_end, y, y_end, t and t_end; a replicate's sample s starts at frame s"),
		{Name: "mask", Kind: "a tensor", Ext: ".npy", Help: "uint8 [row, column]: 1 if some of the cell's area is in the region, or if there is none"},
	}
}

func (p *rasterizeParams) grid() gridParams {
	return gridParams{
		Grid: p.Grid, Cell: p.Cell, Step: p.Step, Frames: p.Frames, Horizon: p.Horizon, Align: p.Align,
		Channels: p.Channels, ChannelValues: p.ChannelValues, TimeFirst: p.Layout == "time_first", Counts: p.Values == "counts",
	}
}

func prepareRasterize(setup *pipeline.Setup, p *rasterizeParams) error {
	outputs := rasterizeOutputs("." + p.Format)
	if len(p.Calendar) > 0 || setup.Connected("series") {
		outputs = append(outputs, pipeline.Port{Name: "covariates", Kind: "a tensor", Ext: "." + p.Format, Help: "float32 [sample, frame, covariate]"})
	}
	if setup.Connected("permutations") {
		outputs = append(outputs, replicatesPort)
	}
	setup.SetOutputs(outputs...)
	setup.Promise("targets", p.grid().coverage(setup, "events"))
	// A default has one key, whether or not it is written out.
	if p.Values == "binary" {
		p.Values = ""
	}
	if p.DType == string(artifact.Uint8) {
		p.DType = ""
	}
	if err := errors.Join(shared.NeedPlaces(setup), p.grid().check(setup, "events")); err != nil {
		return err
	}
	s, known := shared.PromisedSample(setup, "events")
	if !known {
		return nil
	}
	step := p.grid().step(s.Units)
	p.Step = &step
	if past, promised := shared.PromisedSample(setup, "history"); promised {
		if err := sameUnits(s, past, "history"); err != nil {
			return err
		}
	}
	return checkCalendar(p.Calendar, s, step)
}

func runRasterize(ctx context.Context, env *pipeline.Env, p *rasterizeParams) (r rasterizeResult, err error) {
	events, err := stage.ReadEvents(ctx, env, "events")
	if err != nil {
		return r, err
	}
	permutations, err := shared.ReadAugmentation(ctx, env, events, "events")
	if err != nil {
		return r, err
	}
	// Only for its warning or refusal: each replicate is cut to the window when it is made.
	if _, err := shared.Inside(ctx, env, "events", events); err != nil {
		return r, err
	}
	history, err := readHistory(ctx, env, events)
	if err != nil {
		return r, err
	}
	var past *pointproc.Interval
	if history != nil {
		past = &history.Window.T
	}
	l, err := p.grid().lay(env, "events", events, past)
	if err != nil {
		return r, err
	}
	d := newTensorSet(l, p, events, permutations)
	if err := d.checkAugmentation(env); err != nil {
		return r, err
	}
	if d.channel, err = l.channelsOf(env, "events", events); err != nil {
		return r, err
	}
	if d.history, err = l.framesBefore(ctx, env, events, history); err != nil {
		return r, err
	}
	if d.covariates, err = readCovariates(ctx, env, p, l, events.Units); err != nil {
		return r, err
	}
	r = rasterizeResult{
		Convergence: shared.ConvergenceOf(&permutations.Permutations), Samples: d.features.Shape[0], Count: permutations.Count,
		FeaturesShape: d.features.Shape, TargetsShape: d.targets.Shape, Channels: l.channels, Covariates: d.covariates.names,
		Ground: l.digest(events.Units), Distortion: l.distortion, History: l.options.History,
	}
	if events.Region != nil {
		r.Inside = occupied(l.mask)
	}
	if l.channels == nil {
		env.Headlinef("features %s", shapeText(d.features.Shape))
	} else {
		env.Headlinef("features %s, of %s", shapeText(d.features.Shape), someOf(l.channels))
	}
	if err := env.Need(d.need()); err != nil {
		return r, err
	}
	if l.options.Counts {
		if err := d.checkCounts(ctx, env); err != nil {
			return r, err
		}
	}
	if err := d.reserve(ctx, env); err != nil {
		return r, err
	}
	r.Fidelity, err = d.measureFidelity(ctx, env)
	if err != nil {
		return r, err
	}
	return r, d.write(ctx, env, "samples", env.Create, func(int) error { return nil })
}
