package stages

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"

	"knoxflow/internal/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

type simulateParams struct {
	Model    string  `key:"model" required:"true" enum:"poisson,hawkes,hardcore" help:"the process to draw from"`
	Mu       float64 `key:"mu" above:"0" help:"poisson, hawkes: (background) events per unit area per unit time"`
	Theta    float64 `key:"theta" min:"0" help:"hawkes: the mean number of direct offspring of an event, below 1"`
	Omega    float64 `key:"omega" above:"0" help:"hawkes: one over the mean delay of an offspring"`
	Sigma    float64 `key:"sigma" above:"0" help:"hawkes: the standard deviation of an offspring's displacement in x and in y"`
	N        int     `key:"n" min:"1" help:"hardcore: the number of events"`
	Distance float64 `key:"distance" above:"0" help:"hardcore: the least distance between two events, in space and time together"`
	Window   box     `key:"window" default:"{}" help:"where and when events fall; the unit cube unless given"`
}

var simulateType = pipeline.Define(pipeline.Declaration[simulateParams]{
	Name:    "simulate",
	Version: 1,
	Help: `Draw events from a point process.
The events are planar, and their places and times have no units. A Hawkes process starts with no history, and
an offspring that falls outside the window is discarded with its line. Hard-core events are placed one at a
time, each at least the distance from those before; if they do not fit, the stage fails and says how many did.`,
	Outputs: []pipeline.Port{eventsPort("events", "the simulated events")},
	Fields:  []pipeline.Field{{Name: "events", Help: "the number of events"}},
	Prepare: prepareSimulate,
	Run:     runSimulate,
})

type model interface {
	Validate() error
	Simulate(context.Context, pointproc.Window, *rand.Rand) (pointproc.Pattern, error)
}

var modelKeys = []string{"mu", "theta", "omega", "sigma", "n", "distance"}

// model returns the process, and which of modelKeys it takes.
func (p *simulateParams) model() (model, []string) {
	switch p.Model {
	case "hawkes":
		return simulate.Hawkes{Mu: p.Mu, Theta: p.Theta, Omega: p.Omega, Sigma: p.Sigma}, []string{"mu", "theta", "omega", "sigma"}
	case "hardcore":
		return simulate.HardCore{N: p.N, Distance: p.Distance}, []string{"n", "distance"}
	}
	return simulate.Poisson{Mu: p.Mu}, []string{"mu"}
}

func prepareSimulate(setup *pipeline.Setup, p *simulateParams) error {
	setup.Random()
	setup.Promise("events", dataset.Units{Coordinates: dataset.Planar})
	m, takes := p.model()
	errs := []error{p.Window.check("window")}
	for _, key := range modelKeys {
		switch taken := slices.Contains(takes, key); {
		case taken && !setup.Given(key):
			errs = append(errs, pipeline.KeyErrorf(key, "%s is missing; the %s model takes %s", key, p.Model, strings.Join(takes, ", ")))
		case !taken && setup.Given(key):
			errs = append(errs, pipeline.KeyErrorf(key, "the %s model has no %s; it takes %s", p.Model, key, strings.Join(takes, ", ")))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	if err := m.Validate(); err != nil {
		culprit, _, _ := strings.Cut(err.Error(), " ") // the models' errors start with the parameter
		return pipeline.KeyErrorf(culprit, "%w", err)
	}
	return nil
}

func runSimulate(ctx context.Context, env *pipeline.Env, p *simulateParams) error {
	m, _ := p.model()
	pattern, err := m.Simulate(ctx, p.Window.window(), pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return err
	}
	return writeEvents(env, &dataset.Events{Pattern: pattern, Units: dataset.Units{Coordinates: dataset.Planar}})
}
