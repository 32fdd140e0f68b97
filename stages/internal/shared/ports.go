package shared

import (
	"context"
	"errors"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/stage"
)

// PermutationsPort returns the port "permutations".
func PermutationsPort(help string) pipeline.Port {
	return pipeline.Port{Name: "permutations", Kind: "permutations", Ext: ".parquet", Help: help}
}

// InputError places an error at the input whose contents caused it.
func InputError(env *pipeline.Env, port string, err error) error {
	return pipeline.KeyErrorf("in."+port, "input %s, from %q: %w", port, env.Upstream(port), err)
}

// ReadTimes reads events, with places or without.
func ReadTimes(ctx context.Context, env *pipeline.Env, port string) (*dataset.Events, error) {
	table, err := env.Table(ctx, port)
	if err != nil {
		return nil, err
	}
	events, err := dataset.ReadEvents(ctx, table)
	if err != nil {
		return nil, InputError(env, port, err)
	}
	stage.WarnOutside(env, port, events)
	return events, nil
}

func noPlaces(port, stage string) error {
	return pipeline.KeyErrorf("in."+port, "%q %w", stage, dataset.ErrNoPlaces)
}

// NeedPlaces refuses, before the run, the inputs that are known to have no places.
func NeedPlaces(setup *pipeline.Setup) error {
	var errs []error
	for _, port := range setup.Inputs() {
		if s, known := PromisedSample(setup, port.Name); known && s.Coordinates == dataset.None {
			errs = append(errs, noPlaces(port.Name, s.Stage))
		}
	}
	return errors.Join(errs...)
}

// ReadSomeEvents is [stage.ReadEvents] for a stage that has no answer without events.
func ReadSomeEvents(ctx context.Context, env *pipeline.Env, port string) (*dataset.Events, error) {
	events, err := stage.ReadEvents(ctx, env, port)
	if err == nil && events.Len() == 0 {
		return nil, pipeline.KeyErrorf("in."+port, "%q has no events; see its summary and warnings, and loosen its filters, raise its rate, or leave it out of the matrix", env.Upstream(port))
	}
	return events, err
}

// WriteEvents writes the output "events", and makes their number the headline.
func WriteEvents(env *pipeline.Env, events *dataset.Events) error {
	env.Headlinef("%s", words.Counted(events.Len(), "event"))
	return WriteEventsTo(env, "events", events)
}

// WriteEventsTo writes an output that is events.
func WriteEventsTo(env *pipeline.Env, port string, events *dataset.Events) error {
	table, err := events.Table()
	if err != nil {
		return err
	}
	return env.WriteTable(port, table)
}

// ReadPermutations returns the input "permutations", which must have been drawn
// for the events of the port named of. If it is not connected, the result has
// no Sources. It passes on the news of searches that did not converge.
func ReadPermutations(ctx context.Context, env *pipeline.Env, events *dataset.Events, of string) (*dataset.Permutations, error) {
	const port = "permutations"
	if !env.Connected(port) {
		return &dataset.Permutations{Method: dataset.Random}, nil
	}
	table, err := env.Table(ctx, port)
	if err != nil {
		return nil, err
	}
	p, err := dataset.ReadPermutations(table)
	if err != nil {
		return nil, InputError(env, port, err)
	}
	return p, checkDrawnFor(env, p, events, of)
}

// ReadAugmentation is [ReadPermutations] for a stage that makes training data, and so
// takes replicates of any kind. If the input is not connected, their Count is 0.
func ReadAugmentation(ctx context.Context, env *pipeline.Env, events *dataset.Events, of string) (*dataset.Augmentation, error) {
	const port = "permutations"
	if !env.Connected(port) {
		return &dataset.Augmentation{}, nil
	}
	table, err := env.Table(ctx, port)
	if err != nil {
		return nil, err
	}
	a, err := dataset.ReadAugmentation(table)
	if err != nil {
		return nil, InputError(env, port, err)
	}
	if !a.Fits(events) {
		return nil, pipeline.KeyErrorf("in."+port, "%q was drawn in other coordinates or another window than those of %q; give both stages the same events", env.Upstream(port), env.Upstream(of))
	}
	return a, checkDrawnFor(env, &a.Permutations, events, of)
}

func checkDrawnFor(env *pipeline.Env, p *dataset.Permutations, events *dataset.Events, of string) error {
	const port = "permutations"
	if !p.AreFor(events) {
		return pipeline.KeyErrorf("in."+port, "%q was drawn for other events (%d of them) than the %d of %q, which is input %s; give the permute stage those events, rescaled or not",
			env.Upstream(port), p.N, events.Len(), env.Upstream(of), of)
	}
	if p.Method == dataset.SOP {
		ReportConvergence(env, p.Converged)
	}
	return nil
}

// ReadScaled returns the input "events" on the scale of L functions, and its
// permutations as ReadPermutations does.
func ReadScaled(ctx context.Context, env *pipeline.Env) (pointproc.Pattern, *dataset.Permutations, error) {
	events, err := ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return pointproc.Pattern{}, nil, err
	}
	permutations, err := ReadPermutations(ctx, env, events, "events")
	if err != nil {
		return pointproc.Pattern{}, nil, err
	}
	pattern, err := events.Scaled()
	return pattern, permutations, err
}

// Convergence is the part of a result that passes on how SOP searches ended.
type Convergence struct {
	Converged *float64 `key:"converged" omit:"zero" help:"with SOP permutations, the share that reached their tolerance"`
}

// ConvergenceOf returns that of some permutations.
func ConvergenceOf(p *dataset.Permutations) Convergence {
	if p.Method != dataset.SOP {
		return Convergence{}
	}
	return Convergence{&p.Converged}
}

// ReportConvergence warns of searches that did not converge.
func ReportConvergence(env *pipeline.Env, share float64) {
	if share < 1 {
		env.Warnf("this rests on SOP permutations of which %s did not reach their tolerance", words.Percent(1-share))
	}
}

// ForTraining is what permute promises, in place of its method, of replicates that suit no test.
type ForTraining struct{ Method, Channels string }

// PrepareNull makes a test draw its own replicates, unless permutations are connected.
func PrepareNull(setup *pipeline.Setup) error {
	if promised, ok := setup.Promised("permutations").(ForTraining); ok {
		return pipeline.KeyErrorf("in.permutations", "input permutations, from %q: %w", setup.Upstream("permutations"), dataset.OnlyForTraining(promised.Method, promised.Channels))
	}
	if !setup.Connected("permutations") {
		setup.Random()
	} else if setup.Given("count") {
		return pipeline.KeyErrorf("count", "count has no effect when permutations are connected; set it on %q instead", setup.Upstream("permutations"))
	}
	return nil
}
