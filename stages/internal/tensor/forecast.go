package tensor

import (
	"context"
	"errors"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type forecastParams struct {
	Model     string         `key:"model" enum:"mean,decay,kde,hawkes" help:"the baseline; needed unless the input fit is connected"`
	HalfLife  *spec.Duration `key:"half_life" help:"for decay, the age at which a frame's weight has halved; chosen unless given"`
	Blend     *float64       `key:"blend" min:"0" max:"1" help:"for decay, the weight of the training mean; chosen unless given"`
	Bandwidth *spec.Length   `key:"bandwidth" help:"the standard deviation of the kernel of kde, or of the background of hawkes; chosen unless given"`
	Kappa     *float64       `key:"kappa" min:"0" max:"0.995" help:"for hawkes, an event's mean number of direct offspring; give all of kappa, sigma and sigma_t, or none to have them fitted"`
	Sigma     *spec.Length   `key:"sigma" help:"the standard deviation of an offspring's displacement in x and in y"`
	SigmaT    *spec.Duration `key:"sigma_t" help:"the mean of its exponential delay"`
	Count     int            `key:"count" min:"1" max:"1000000" help:"with fit: the continuations that are simulated for each frame, of at most 10 million events together; 2,000 unless given"`

	Grid          [2]int         `key:"grid" default:"[25, 25]" min:"1" max:"16384" help:"as for rasterize; cells times channels may be at most 4,194,304"`
	Cell          *spec.Length   `key:"cell" help:"as for rasterize"`
	Step          *spec.Duration `key:"step" help:"as for rasterize"`
	Horizon       int            `key:"horizon" default:"1" min:"1" help:"a forecast uses the events up to the end of the frame that is this many steps before its own"`
	Align         string         `key:"align" enum:"midnight,period" help:"as for rasterize with history"`
	Channels      string         `key:"channels" help:"as for rasterize; each channel has a model of its own"`
	ChannelValues []string       `key:"channel_values" help:"as for rasterize"`
	Frames        int            `key:"frames" default:"14" min:"1" help:"as for rasterize; it matters only if history is too short for the first targets"`
	Format        string         `key:"format" default:"npy" enum:"npy,arrow,parquet" help:"the file format and extension of predictions"`

	Layout   string   `key:"layout" cache:"no" enum:"time_last,time_first" help:"no effect; accepted so that one anchor serves rasterize too"`
	Values   string   `key:"values" cache:"no" enum:"binary,counts" help:"likewise: predictions are always expected counts"`
	DType    string   `key:"dtype" cache:"no" enum:"uint8,uint16,uint32" help:"likewise"`
	Calendar []string `key:"calendar" cache:"no" help:"likewise"`
}

type forecastResult struct {
	Shape    []int   `key:"shape" help:"the shape of predictions"`
	Ground   string  `key:"ground" help:"as for rasterize"`
	From     any     `key:"from" help:"the start of the first frame"`
	Until    any     `key:"until" help:"the end of the last frame"`
	Expected float64 `key:"expected" help:"the sum of the predictions"`
	Observed *int    `key:"observed" omit:"zero" help:"with test, its number of events in those frames"`
	Settings
	Fitted     *fittedSettings
	ByChannel  []channelSettings `key:"by_channel" omit:"zero" help:"with channels, the settings above for each, and its name as channel"`
	LengthUnit string            `key:"length_unit" omit:"zero" help:"the unit of lengths, if the events have one; m for longitude and latitude"`
	TimeUnit   string            `key:"time_unit" omit:"zero" help:"d, if the times are calendar times"`
	Unobserved float64           `key:"unobserved" omit:"zero" help:"the time between the training period and the forecast that no input covers"`
	Incomplete bool              `key:"incomplete" omit:"zero" help:"without test, whether the data's last frame looks incomplete"`
	Top        []topCells        `key:"top" omit:"zero" help:"without test, for each channel: its expected count, the first hundredth of its cells with their count, and the first cell's row, column and count"`
}

// Forecast predicts counts in the cells and frames of [Rasterize], by a baseline or a fit.
var Forecast = stage.Define(stage.Declaration[forecastParams, forecastResult]{
	Name:    "forecast",
	Version: 1,
	Help: `Forecast the expected count in each cell and frame, by a baseline or a fitted model.
The frames are the targets of rasterize on the test events with history. Without test there is one: the frame after the last
event, or after the period if that ends later. Each forecast uses only earlier events, and every setting comes from the training
period, less what the horizon puts out of reach of the first forecast. Time that no input covers counts as unknown, not as empty.
mean is each cell's mean over the training period. decay blends that with an exponentially weighted mean of past frames. kde is a
Gaussian kernel density of all past events. Their settings are those with the best Poisson likelihood of the counts in cells,
when each of the last four fifths of the training period is forecast from what precedes it. hawkes is fitted as by fit with
kernel: exponential and background: smoothed, and counts the offspring of events yet to occur, whose parents it takes as spread evenly
in their cells. A fit that fails, or has a kappa above 0.995, is an error. Kernels are integrated over each cell's part of the region.
With fit in place of model, any Poisson, Hawkes or ETAS fit forecasts. It must have the window and region of train, and end before the
first forecast is made. Its background's counts are exact, and those of triggered events are means of simulated continuations.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("train", "the events from which settings are taken"),
		stage.Optional(stage.EventsPort("test", "the events of a later period, with the same window in space")),
		stage.Optional(stage.EventsPort("history", "events after the training period and before any test period; others are not used, so this may be the whole data set")),
		stage.Optional(shared.FitPort("fit", "in place of model, that of a fit stage; train is then only the first of the history")),
	},
	Outputs:  forecastOutputs(".npy"),
	Prepare:  prepareForecast,
	Estimate: shared.ByInputs[forecastParams](shared.Work{Copies: 1, Row: 120}),
	Run:      runForecast,
	Describe: describeForecast,
})

func forecastOutputs(ext string) []pipeline.Port {
	return []pipeline.Port{
		{Name: "predictions", Kind: "a tensor", Ext: ext, Help: "float32 [sample, row, column], and then any channel; the extension follows format"},
		stage.TablePort("cells", "without test, the region's cells from the highest count down: any channel, rank (ties share one), row, column, expected, x_low, x_high, y_low, y_high, t and t_end"),
		{Name: "geojson", Kind: "GeoJSON", Ext: ".geojson", Help: "the same as polygons; in no known coordinate system they have null geometries, since GeoJSON holds only longitude and latitude"},
	}
}

func (p *forecastParams) grid() gridParams {
	return gridParams{
		Grid: p.Grid, Cell: p.Cell, Step: p.Step, Frames: p.Frames, Horizon: p.Horizon, Align: p.Align,
		Channels: p.Channels, ChannelValues: p.ChannelValues,
	}
}

func prepareForecast(setup *pipeline.Setup, p *forecastParams) error {
	outputs := forecastOutputs("." + p.Format)
	if setup.Connected("test") {
		outputs = outputs[:1]
	}
	setup.SetOutputs(outputs...)
	setup.Promise("predictions", p.grid().coverage(setup, "test"))
	if err := errors.Join(shared.NeedPlaces(setup), p.grid().check(setup, "train"), p.checkSettings(setup)); err != nil {
		return err
	}
	train, known := shared.PromisedSample(setup, "train")
	if !known {
		return nil
	}
	for _, port := range []string{"test", "history"} {
		if other, promised := shared.PromisedSample(setup, port); promised {
			if err := sameUnits(train, other, port); err != nil {
				return err
			}
		}
	}
	if fit, promised := shared.PromisedSample(setup, "fit"); promised {
		return shared.SuitsFit(fit, train, "train")
	}
	_, err := p.stated(train)
	return err
}

func runForecast(ctx context.Context, env *pipeline.Env, p *forecastParams) (r forecastResult, err error) {
	in, err := readForecastInputs(ctx, env)
	if err != nil {
		return r, err
	}
	task, err := in.lay(env, p)
	if err != nil {
		return r, err
	}
	tensor, ext := task.tensor(), "."+p.Format
	if err := env.Need(task.need(env, ext)); err != nil {
		return r, err
	}
	units := in.train.Units
	r = forecastResult{
		Shape: tensor.Shape, Ground: task.digest(units), From: units.TimeValue(task.period().Lo), Until: units.TimeValue(task.period().Hi),
		LengthUnit: task.plane.LengthUnit(), TimeUnit: task.plane.TimeUnit(), Unobserved: units.InDays(task.unobserved), Incomplete: task.incomplete,
	}
	build := p.learn
	if env.Connected("fit") {
		build = p.fromFit
	}
	forecasters, err := build(ctx, env, task, &r)
	if err != nil {
		return r, err
	}
	last, total, err := task.writePredictions(ctx, env, forecasters, ext)
	if err != nil {
		return r, err
	}
	r.Expected = total
	if in.test != nil {
		r.Observed = new(in.test.Len() - before(in.test, task.period().Lo))
		env.Headlinef("%s events expected in %s, and %s observed", words.Rounded(total), words.Counted(tensor.Shape[0], "frame"), words.Rounded(float64(*r.Observed)))
		return r, nil
	}
	env.Headlinef("%s events expected in the frame from %s", words.Rounded(total), units.FormatTime(task.period().Lo))
	r.Top, err = task.writeCells(ctx, env, last)
	return r, err
}
