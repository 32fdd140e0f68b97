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
	Model       string  `key:"model" required:"true" enum:"poisson,hawkes,hardcore,neyman_scott" help:"the process to draw from"`
	Mu          float64 `key:"mu" above:"0" help:"poisson, hawkes, neyman_scott: the events, background events or cluster centres per unit area per unit time"`
	Theta       float64 `key:"theta" min:"0" help:"hawkes: the mean number of direct offspring of an event, below 1"`
	Omega       float64 `key:"omega" above:"0" help:"hawkes: one over the mean delay of an offspring"`
	Sigma       float64 `key:"sigma" above:"0" help:"hawkes, neyman_scott: the standard deviation of an offspring's displacement in x and in y"`
	Kappa       float64 `key:"kappa" above:"0" help:"neyman_scott: the mean number of events in a cluster"`
	SigmaT      float64 `key:"sigma_t" above:"0" help:"neyman_scott: the standard deviation of an event's displacement in time"`
	Probability float64 `key:"probability" min:"0" max:"1" help:"hawkes with parents: the chance that a parent adds one offspring"`
	N           int     `key:"n" min:"1" help:"hardcore: the number of events"`
	Distance    float64 `key:"distance" above:"0" help:"hardcore: the least distance between two events, in space and time together"`
	Window      box     `key:"window" default:"{}" help:"where and when events fall; the unit cube unless given"`
}

var simulateType = pipeline.Define(pipeline.Declaration[simulateParams]{
	Name:    "simulate",
	Version: 1,
	Help: `Draw events from a point process.
The events are planar, and their places and times have no units. A Hawkes process starts with no history, and
an offspring that falls outside the window is discarded with its line. Hard-core events are placed one at a
time, each at least the distance from those before; if they do not fit, the stage fails and says how many did.
Neyman-Scott clusters are Gaussian in space and time, and their centres are not events.`,
	Inputs:  []pipeline.Port{optional(eventsPort("parents", "hawkes: events of another process that trigger some of this one, by the same kernel"))},
	Outputs: []pipeline.Port{eventsPort("events", "the simulated events")},
	Fields:  []pipeline.Field{{Name: "events", Help: "the number of events"}},
	Prepare: prepareSimulate,
	Run:     runSimulate,
})

type model interface {
	Validate() error
	Simulate(context.Context, pointproc.Window, *rand.Rand) (pointproc.Pattern, error)
}

var modelKeys = []string{"mu", "theta", "omega", "sigma", "kappa", "sigma_t", "n", "distance"}

// model returns the process, and which of modelKeys it takes.
func (p *simulateParams) model() (model, []string) {
	switch p.Model {
	case "hawkes":
		return simulate.Hawkes{Mu: p.Mu, Theta: p.Theta, Omega: p.Omega, Sigma: p.Sigma}, []string{"mu", "theta", "omega", "sigma"}
	case "neyman_scott":
		return simulate.NeymanScott{Mu: p.Mu, Offspring: p.Kappa, Sigma: p.Sigma, SigmaT: p.SigmaT}, []string{"mu", "kappa", "sigma", "sigma_t"}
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
	if triggered := setup.Connected("parents"); triggered != setup.Given("probability") || triggered && p.Model != "hawkes" {
		errs = append(errs, pipeline.KeyErrorf("probability", "the input parents and probability go together, and only with the hawkes model"))
	}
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
	if env.Connected("parents") {
		parents, err := readEvents(ctx, env, "parents")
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
	return writeEvents(env, &dataset.Events{Pattern: pattern, Units: dataset.Units{Coordinates: dataset.Planar}})
}
