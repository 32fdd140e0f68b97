package model

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type simulateParams struct {
	Model       string     `key:"model" enum:"poisson,inhomogeneous_poisson,hawkes,hardcore,neyman_scott,city,nonhomogeneous_poisson,common_shock,multivariate_neyman_scott,queue,markov" help:"the process to draw from, unless the input fit gives it; those from nonhomogeneous_poisson on are in time alone"`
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
	Window      shared.Box `key:"window" default:"{}" help:"where and when events fall; the unit cube unless given"`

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
	Count       int             `key:"count" min:"1" max:"100000" help:"in time alone: draw this many vectors, into the output simulations, for an interval stage"`
}

type hotSpot struct {
	X      float64 `key:"x" required:"true" help:"the x of its centre"`
	Y      float64 `key:"y" required:"true" help:"the y of its centre"`
	Sigma  float64 `key:"sigma" required:"true" above:"0" help:"its standard deviation in x and in y"`
	T      float64 `key:"t" help:"with sigma_t, the time of its peak"`
	SigmaT float64 `key:"sigma_t" above:"0" help:"its standard deviation in time; it lasts the whole period unless given"`
	Events float64 `key:"events" required:"true" above:"0" help:"the mean number of events that it adds, counting any outside the window"`
}

var Simulate = stage.Type{Type: pipeline.Define(pipeline.Declaration[simulateParams]{
	Name:    "simulate",
	Version: 1,
	Help: `Draw events from a point process.
The events are planar, and their places and times have no units. A Hawkes process starts with no history, and
an offspring that falls outside the window is discarded with its line. Hard-core events are placed one at a
time, each at least the distance from those before; if they do not fit, the stage fails and says how many did.
Neyman-Scott clusters are Gaussian in space and time, and their centres are not events.
The city model is the exception: it is in metres, on a calendar from 2021, and has the traits of real events.
The models in time alone draw a vector of processes, without places. The output events then has them all, with
a column process, and the outputs process1, process2 and so on have one each. A queue with unlimited servers also
gives their intensities, as intensity1, intensity2 and so on.`,
	Inputs: []pipeline.Port{
		stage.Optional(stage.EventsPort("parents", "hawkes, city: events of another process that trigger some of this one, by the same kernel")),
		stage.Optional(fitPort("fit", "in place of a model and a window, those of a fit stage; the events then have the units of its data")),
		stage.Optional(shared.SeriesPort("intensity", "in time alone: that of the events, shocks, centres or arrivals")),
		stage.Optional(shared.SeriesPort("intensity2", "in place of columns: the second intensity")),
		stage.Optional(shared.SeriesPort("intensity3", "and the third")),
	},
	Outputs: []pipeline.Port{stage.EventsPort("events", "the simulated events")},
	Fields: []pipeline.Field{
		{Name: "events", Help: "the number of events"},
		{Name: "processes", Help: "in time alone, the number of events in each process"},
		shared.SpectralGapField, shared.StationaryField,
	},
	Prepare: prepareSimulate,
	Run:     runSimulate,
})}

type model interface {
	Validate() error
	Simulate(context.Context, pointproc.Window, *rand.Rand) (pointproc.Pattern, error)
}

// modelKeys lists the parameters and inputs that each model needs, and those that it may have.
var modelKeys = map[string]shared.Keys{
	"poisson":               {Needs: "mu", May: "window"},
	"hawkes":                {Needs: "mu sigma", May: "theta kappa kernel omega sigma_t window probability in.parents"},
	"inhomogeneous_poisson": {Needs: "hot_spots", May: "mu window"},
	"fitted":                {Needs: "in.fit", May: ""},
	"neyman_scott":          {Needs: "mu kappa sigma sigma_t", May: "window"},
	"hardcore":              {Needs: "n distance", May: "window"},
	"city":                  {Needs: "n", May: "traits probability in.parents"},

	"nonhomogeneous_poisson":    {Needs: "", May: vectorKeys + "processes in.intensity2 in.intensity3"},
	"common_shock":              {Needs: "", May: vectorKeys + "in.intensity2 in.intensity3"},
	"multivariate_neyman_scott": {Needs: "size", May: vectorKeys + "processes spread low high dependent"},
	"queue":                     {Needs: "service", May: vectorKeys + "processes servers"},
	"markov":                    {Needs: "transitions", May: vectorKeys + "initial"},
}

// model returns a process in space and time, or nil for one in time alone.
func (p *simulateParams) model() model {
	switch p.Model {
	case "poisson":
		return simulate.Poisson{Mu: p.Mu}
	case "inhomogeneous_poisson":
		m := simulate.Inhomogeneous{Mu: p.Mu}
		for _, h := range p.HotSpots {
			m.HotSpots = append(m.HotSpots, simulate.HotSpot(h))
		}
		return m
	case "hawkes":
		offspring := cmp.Or(p.Theta, p.Kappa)
		if p.SigmaT > 0 {
			return simulate.Branching{Mu: p.Mu, Kappa: offspring, Sigma: p.Sigma, SigmaT: p.SigmaT}
		}
		return simulate.Hawkes{Mu: p.Mu, Theta: offspring, Omega: p.Omega, Sigma: p.Sigma}
	case "neyman_scott":
		return simulate.NeymanScott{Mu: p.Mu, Offspring: p.Kappa, Sigma: p.Sigma, SigmaT: p.SigmaT}
	case "hardcore":
		return simulate.HardCore{N: p.N, Distance: p.Distance}
	}
	return nil
}

func prepareSimulate(setup *pipeline.Setup, p *simulateParams) error {
	setup.Random()
	if p.Model == "" {
		if !setup.Connected("fit") {
			return pipeline.KeyErrorf("model", "model is missing from `with`: name the process to draw from, or connect the input fit")
		}
		setup.Promise("events", setup.Promised("fit"))
		return shared.CheckKeys(setup, "model", "fitted", modelKeys)
	}
	m, err := p.model(), shared.CheckKeys(setup, "model", p.Model, modelKeys)
	if p.Model == "city" {
		return cmp.Or(err, p.prepareCity(setup))
	}
	if m == nil {
		return cmp.Or(err, p.prepareVector(setup))
	}
	setup.Promise("events", dataset.Units{Coordinates: dataset.Planar})
	if p.Model == "hawkes" {
		err = errors.Join(err, p.checkHawkes(setup))
	}
	if err := errors.Join(p.Window.Check("window"), shared.NeedPlaces(setup), err); err != nil {
		return err
	}
	if err := m.Validate(); err != nil {
		culprit, _, _ := strings.Cut(err.Error(), " ") // the models' errors start with the parameter
		return pipeline.KeyErrorf(culprit, "%w", err)
	}
	return nil
}

func (p *simulateParams) checkHawkes(setup *pipeline.Setup) error {
	switch halfNormal := setup.Given("sigma_t"); {
	case !setup.Given("theta") && !setup.Given("kappa"):
		return pipeline.KeyErrorf("theta", "theta is missing; give the mean number of direct offspring of an event")
	case setup.Given("theta") && setup.Given("kappa"):
		return pipeline.KeyErrorf("kappa", "in the hawkes model kappa is another name for theta; give one of them")
	case halfNormal == setup.Given("omega") || p.Kernel != "" && halfNormal != (p.Kernel == "half_normal"):
		return pipeline.KeyErrorf("omega", "give either omega, for the exponential kernel, or sigma_t, for the half_normal one")
	case p.Kappa >= 1 || halfNormal && p.Theta >= 1:
		return pipeline.KeyErrorf("kappa", "each event has one offspring or more on average, so the process grows without bound; give a mean below 1")
	case setup.Connected("parents") != setup.Given("probability") || setup.Connected("parents") && halfNormal:
		return pipeline.KeyErrorf("probability", "the input parents and probability go together, and only with the exponential kernel")
	}
	return nil
}

func runSimulate(ctx context.Context, env *pipeline.Env, p *simulateParams) error {
	if env.Connected("fit") {
		return simulateFitted(ctx, env)
	}
	if p.Model == "city" {
		return p.runCity(ctx, env)
	}
	m := p.model()
	if m == nil {
		return p.runVector(ctx, env)
	}
	pattern, err := m.Simulate(ctx, p.Window.Window(), pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return err
	}
	if env.Connected("parents") {
		parents, err := stage.ReadEvents(ctx, env, "parents")
		if err != nil {
			return err
		}
		if parents.Geographic || parents.Calendar {
			return pipeline.KeyErrorf("in.parents", "%q has %s and %s; rescale it to the window first", env.Upstream("parents"), parents.DescribePlaces(), parents.DescribeTimes())
		}
		triggered := simulate.Offspring{Parents: parents.Pattern, Probability: p.Probability, Omega: p.Omega, Sigma: p.Sigma}
		offspring, err := triggered.Simulate(ctx, pattern.Window, pointproc.Stream(env.Seed(), 1))
		if err != nil {
			return err
		}
		pattern = simulate.Superpose(pattern, offspring)
	}
	return shared.WriteEvents(env, &dataset.Events{Pattern: pattern, Units: dataset.Units{Coordinates: dataset.Planar}})
}

// simulateFitted is the simulate stage with the input fit.
func simulateFitted(ctx context.Context, env *pipeline.Env) error {
	table, err := env.Table(ctx, "fit")
	if err != nil {
		return err
	}
	f, err := dataset.ReadFitted(table)
	if err == nil && !f.Converged {
		err = errors.New("that fit failed, so there is no model to draw from; see its warnings")
	}
	if err != nil {
		return shared.InputError(env, "fit", err)
	}
	var background *simulate.Surface
	if f.Background != nil {
		background = &simulate.Surface{Size: int(math.Sqrt(float64(len(f.Background)))), Values: f.Background}
	}
	var m model = simulate.Branching{Mu: f.Rate, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Exponential: f.Kernel == "exponential", Background: background}
	if f.Model == "neyman_scott" {
		m = simulate.Clusters{Rate: f.Rate, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Background: background}
	}
	flat, err := m.Simulate(ctx, f.Flat(), pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return shared.InputError(env, "fit", err)
	}
	events, err := f.Events(flat)
	if err != nil {
		return err
	}
	return shared.WriteEvents(env, events)
}
