package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// models lists what simulate can draw from.
var models = []shared.Variant[drawable]{
	{Name: "poisson", Settings: poisson{}},
	{Name: "inhomogeneous_poisson", Settings: inhomogeneousPoisson{}},
	{Name: "hawkes", Settings: hawkes{}},
	{Name: "hardcore", Settings: hardCore{}},
	{Name: "neyman_scott", Settings: neymanScott{}},
	{Name: "city", Settings: city{}},
	{Name: "nonhomogeneous_poisson", Settings: poissonVector{}},
	{Name: "common_shock", Settings: commonShock{}},
	{Name: "multivariate_neyman_scott", Settings: neymanScottVector{}},
	{Name: "queue", Settings: queue{}},
	{Name: "markov", Settings: markov{}},
	{Name: fittedModel, Settings: fitted{}},
}

// A drawable is the settings of one model; see [shared.Variant].
type drawable interface {
	// prepare validates the settings, and says what the outputs will be. It is called
	// even if a key is missing, so that later stages can be checked.
	prepare(*pipeline.Setup) error

	// draw writes the outputs.
	draw(context.Context, *pipeline.Env) (simulateResult, error)
}

type modelName string

// Choices lists the names that a config may give.
func (modelName) Choices() (names []string) {
	for _, m := range models {
		if m.Name != fittedModel {
			names = append(names, m.Name)
		}
	}
	return names
}

// simulateParams declares every key once, since models share them.
type simulateParams struct {
	Model       modelName  `key:"model" help:"the process to draw from, unless the input fit gives it; those from nonhomogeneous_poisson on are in time alone"`
	Mu          float64    `key:"mu" above:"0" help:"poisson, inhomogeneous_poisson, hawkes, neyman_scott: the events, events outside hot spots, background events or cluster centres per unit area per unit time"`
	Theta       float64    `key:"theta" min:"0" help:"hawkes: the mean number of direct offspring of an event, below 1"`
	Omega       float64    `key:"omega" above:"0" help:"hawkes with the exponential kernel: one over the mean delay of an offspring"`
	Sigma       float64    `key:"sigma" above:"0" help:"hawkes, neyman_scott: the standard deviation of an offspring's displacement in x and in y"`
	Kappa       float64    `key:"kappa" above:"0" help:"neyman_scott: the mean number of events in a cluster; hawkes: another name for theta"`
	SigmaT      float64    `key:"sigma_t" above:"0" help:"neyman_scott: the standard deviation of an event's displacement in time; hawkes with the half-normal kernel: that of the normal whose upper half is the delay"`
	Kernel      string     `key:"kernel" enum:"exponential,half_normal" help:"hawkes: the distribution of an offspring's delay; half_normal if sigma_t is given, and otherwise exponential"`
	HotSpots    []hotSpot  `key:"hot_spots" help:"inhomogeneous_poisson: Gaussian bumps in the intensity"`
	Probability float64    `key:"probability" min:"0" max:"1" help:"hawkes or city with parents: the chance that a parent adds one offspring"`
	N           int        `key:"n" min:"1" help:"hardcore: the number of events; city: their mean number"`
	Traits      []string   `key:"traits" enum:"no_repeats,wide,sequences,dense,two_towns,addresses,season,trend,weekly,five_years,dates,stray,misdated" help:"city: what else it has besides hot spots and near repeats"`
	Distance    float64    `key:"distance" above:"0" help:"hardcore: the least distance between two events, in space and time together"`
	Window      shared.Box `key:"window" default:"{}" help:"where and when events fall; the unit cube unless given; with the input region, give only t"`
	Start       string     `key:"start" help:"a date, such as 2021-01-01, that puts the events on a calendar: all times and rates are then in days, and window.t counts from it; with history, the time from which to continue, its end unless given: later events are only compared with the forecast"`
	Unit        string     `key:"unit" enum:"m,km,ft,mi" help:"the unit of window's x and y, and of all lengths, so that the events can be merged with others"`

	Rate        []float64       `key:"rate" min:"0" help:"in time alone, without the input intensity: the events per unit of time; a list as for columns"`
	Period      float64         `key:"period" above:"0" help:"with rate: the events fall between 0 and this"`
	Columns     []string        `key:"columns" help:"the columns of the input intensity, lambda unless given: one for each process of nonhomogeneous_poisson, or for each set of common_shock"`
	Processes   int             `key:"processes" min:"1" max:"100" help:"nonhomogeneous_poisson, multivariate_neyman_scott, queue: how many processes; as many as the lists have, or 2 for a queue, unless given"`
	Size        []float64       `key:"size" above:"0" help:"multivariate_neyman_scott: the mean number of events in a cluster, for all processes or for each"`
	Spread      []spec.Duration `key:"spread" help:"multivariate_neyman_scott: the standard deviation of their normal displacement, for all or for each"`
	Low         []float64       `key:"low" help:"in place of spread: the low end of a uniform displacement, in rows of the intensity or units of time"`
	High        []float64       `key:"high" help:"and its high end"`
	Dependent   *bool           `key:"dependent" help:"multivariate_neyman_scott: whether the processes share their centres; true unless given"`
	Service     *service        `key:"service" help:"queue: the service times"`
	Servers     string          `key:"servers" enum:"unlimited,one" help:"queue: the servers of each queue; unlimited unless given"`
	Transitions [][]float64     `key:"transitions" min:"0" max:"1" help:"markov: row a gives the chance of each process after an event of process a"`
	Initial     int             `key:"initial" min:"1" help:"markov: the row from which the first mark is drawn; 1 unless given"`
	Count       int             `key:"count" min:"1" max:"100000" help:"in time alone: draw this many vectors, into the output simulations, for an interval stage; with history: this many continuations, at least 39, for a forecast"`

	Horizon *spec.Duration `key:"horizon" help:"with history: how far to continue it"`
	Step    *spec.Duration `key:"step" help:"with history and count: the length of a row of periods; a day unless given, or more to make at most 100; a tenth of a horizon that is under two days or has no unit"`
	Cell    *spec.Length   `key:"cell" help:"with history and count: the side of a cell; 25 by 25 cells cover the window unless given"`

	process drawable // the chosen model, set by Prepare
}

type simulateResult struct {
	Events    int   `key:"events" help:"the number of events"`
	Processes []int `key:"processes" omit:"zero" help:"in time alone, the number of events in each process"`
	Mixing    *shared.Mixing
	Region    string `key:"region" omit:"zero" help:"the region in which they were drawn, if any: its polygons' names, or their number"`

	Placeless    bool     `key:"time_alone" omit:"zero" help:"whether they are from a fit in time alone"`
	MaxMagnitude *float64 `key:"max_magnitude" omit:"zero" help:"from an etas fit: the cap on magnitudes, which is the fit's, or else 9.5"`
	Continued    *continuedResult
	Outlook      *outlookResult
}

// Simulate draws events from a model.
var Simulate = stage.Define(stage.Declaration[simulateParams, simulateResult]{
	Name:    "simulate",
	Version: 1,
	Help: `Draw events from a point process.
The events are planar, and their places and times have no units, unless region, unit or start gives some. In a region,
mu is per unit of its area, n counts the events inside, and lengths are in its unit. For longitude and latitude they
are metres, and a constant rate is uniform on the ground. A Hawkes process starts with no history, and
an offspring that falls outside the window or region is discarded with its line. Hard-core events are placed one at a
time, each at least the distance from those before; if they do not fit, the stage fails and says how many did.
Neyman-Scott clusters are Gaussian in space and time, and their centres, which may lie outside, are not events.
The city model is the exception: it is in metres, on a calendar from 2021, and has the traits of real events.
It takes no region.
The models in time alone draw a vector of processes, without places. The output events then has them all, with
a column process, and the outputs process1, process2 and so on have one each. A queue with unlimited servers also
gives their intensities, as intensity1, intensity2 and so on.
With fit and history, the events continue the history for the horizon, in the fit's area and its steps of time. ETAS
magnitudes follow the fitted Gutenberg-Richter law up to a cap, in the fit's column. Neyman-Scott and supercritical fits are
refused. With count, there are three more outputs. periods has t, t_end, expected, the 95% interval from low to high, the
quartiles, median, the chance of any event, and any observed count. cells has the like for the whole horizon, ranked, with each
cell's box. draws has every continuation's events, by replicate. The intervals take the fitted parameters as true. The limits
are 10 million events in all, 10,000 steps and 250,000 cells.`,
	Inputs: []pipeline.Port{
		stage.Optional(stage.EventsPort("parents", "hawkes, city: events of another process that trigger some of this one, by the same kernel; hawkes keeps to their region")),
		stage.Optional(stage.RegionPort("region", "the area in which to draw, in place of the window's x and y; the events have its coordinates")),
		stage.Optional(shared.FitPort("fit", "in place of a model and a window, those of a fit stage; the events then have the units and any region of its data")),
		stage.Optional(stage.EventsPort("history", "with fit: the events to continue, which go on triggering; those outside the fit's area or below its mc are left out")),
		stage.Optional(shared.SeriesPort("intensity", "in time alone: that of the events, shocks, centres or arrivals")),
		stage.Optional(shared.SeriesPort("intensity2", "in place of columns: the second intensity")),
		stage.Optional(shared.SeriesPort("intensity3", "and the third")),
	},
	Outputs:  []pipeline.Port{stage.EventsPort("events", "the simulated events")},
	Prepare:  prepareSimulate,
	Estimate: estimateSimulate,
	Run: func(ctx context.Context, env *pipeline.Env, p *simulateParams) (simulateResult, error) {
		return p.process.draw(ctx, env)
	},
	Describe: describeSimulate,
})

func prepareSimulate(setup *pipeline.Setup, p *simulateParams) (err error) {
	setup.Random()
	if p.Model == "" && !setup.Connected("fit") {
		return pipeline.KeyErrorf("model", "model is missing from `with`: name the process to draw from, or connect the input fit")
	}
	p.process, err = shared.Choose(setup, p, "model", cmp.Or(string(p.Model), fittedModel), models)
	if m, ok := p.process.(windowed); ok {
		err = errors.Join(err, m.check(setup))
	}
	return cmp.Or(err, p.process.prepare(setup))
}

func writeSimulated(env *pipeline.Env, events *dataset.Events) (simulateResult, error) {
	r := simulateResult{Events: events.Len(), Placeless: env.Connected("fit") && events.Coordinates == dataset.None}
	if events.Region != nil {
		r.Region = nameRegion(events.Region)
	}
	if err := env.Need(drawn("model", "draw fewer", float64(events.Len()), 0)); err != nil {
		return r, err
	}
	return r, shared.WriteEvents(env, events)
}

func describeSimulate(d stage.Done[simulateParams, simulateResult]) (said report.Description) {
	if _, ok := d.Params.process.(windowed); !ok {
		said.Unused = []string{"window"}
	}
	if d.Result.Continued != nil {
		return describeContinued(d)
	}
	events, how := d.Output("events"), "("+d.Settings(said.Unused...)+")"
	if t := d.Params.Window.T; d.Connected("region") {
		how = fmt.Sprintf("(%s), for times from %g to %g", d.Settings("window"), t[0], t[1])
	}
	if d.Connected("fit") {
		how = "from the model fitted by “" + d.Input("fit").ID + "”" + d.Result.wordCap()
	}
	if d.Result.Region != "" {
		how += ", inside the study region (" + d.Result.Region + ")"
	}
	said.Method = fmt.Sprintf("The %s events of %s were simulated %s.", words.Number(float64(d.Result.Events)), events, how)
	said.Figures = d.Result.drawings(d.Instance)
	return said
}

func (r simulateResult) drawings(inst *report.Instance) []report.Drawing {
	events := inst.Output("events")
	switch {
	case r.Processes != nil:
		return []report.Drawing{shared.TicksDrawing("processes-"+inst.ID, "The processes simulated by "+events.String(), byProcess, events)}
	case r.Placeless:
		return []report.Drawing{shared.TicksDrawing("processes-"+inst.ID, "The events simulated by "+events.String(), nil, events)}
	}
	return shared.OwnEventsDrawings(inst)
}
