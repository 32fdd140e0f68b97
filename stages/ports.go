package stages

import (
	"context"
	"errors"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
)

func eventsPort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "events", Ext: ".parquet", Help: help}
}

func permutationsPort(help string) pipeline.Port {
	return pipeline.Port{Name: "permutations", Kind: "permutations", Ext: ".parquet", Help: help}
}

func tablePort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "a table", Ext: ".parquet", Help: help}
}

func optional(p pipeline.Port) pipeline.Port {
	p.Optional = true
	return p
}

func inputError(env *pipeline.Env, port string, err error) error {
	return pipeline.KeyErrorf("in."+port, "input %s, from %q: %w", port, env.Upstream(port), err)
}

// readTimes reads events, with places or without.
func readTimes(ctx context.Context, env *pipeline.Env, port string) (*dataset.Events, error) {
	table, err := env.Table(ctx, port)
	if err != nil {
		return nil, err
	}
	events, err := dataset.ReadEvents(ctx, table)
	if err != nil {
		return nil, inputError(env, port, err)
	}
	return events, nil
}

// readEvents reads events that have places.
func readEvents(ctx context.Context, env *pipeline.Env, port string) (*dataset.Events, error) {
	events, err := readTimes(ctx, env, port)
	if err != nil {
		return nil, err
	}
	if events.Coordinates == dataset.None {
		return nil, noPlaces(port, env.Upstream(port))
	}
	if events.Undeclared {
		env.Warnf("input %s does not state its units, so x and y were taken as planar; if they are degrees, pass it through an ingest stage first", port)
	}
	return events, nil
}

func noPlaces(port, stage string) error {
	return pipeline.KeyErrorf("in."+port, "%q has times but no places, and this stage needs both; give events with x and y, or for times alone use an independence stage", stage)
}

// needPlaces refuses, before the run, the inputs that are known to have no places.
func needPlaces(setup *pipeline.Setup) error {
	var errs []error
	for _, port := range setup.Inputs() {
		if s, known := promisedSample(setup, port.Name); known && s.Coordinates == dataset.None {
			errs = append(errs, noPlaces(port.Name, s.stage))
		}
	}
	return errors.Join(errs...)
}

// readSomeEvents is readEvents for a stage that has no answer without events.
func readSomeEvents(ctx context.Context, env *pipeline.Env, port string) (*dataset.Events, error) {
	events, err := readEvents(ctx, env, port)
	if err == nil && events.Len() == 0 {
		return nil, pipeline.KeyErrorf("in."+port, "%q has no events; see its summary and warnings, and loosen its filters or raise its rate", env.Upstream(port))
	}
	return events, err
}

// writeEvents also sets the summary field "events".
func writeEvents(env *pipeline.Env, events *dataset.Events) error {
	env.Set("events", events.Len())
	env.Headlinef("%s", words.Counted(events.Len(), "event"))
	return writeEventsTo(env, "events", events)
}

func writeEventsTo(env *pipeline.Env, port string, events *dataset.Events) error {
	table, err := events.Table()
	if err != nil {
		return err
	}
	return env.WriteTable(port, table)
}

var convergedField = pipeline.Field{Name: "converged", Help: "with SOP permutations, the share that reached their tolerance"}

// readPermutations returns the input "permutations", which must have been drawn
// for the events of the port named of. If it is not connected, the result has
// no Sources. It passes on the news of searches that did not converge.
func readPermutations(ctx context.Context, env *pipeline.Env, events *dataset.Events, of string) (*dataset.Permutations, error) {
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
		return nil, inputError(env, port, err)
	}
	if !p.AreFor(events) {
		return nil, pipeline.KeyErrorf("in."+port, "%q was drawn for other events (%d of them) than the %d of %q, which is input %s; give the permute stage those events, rescaled or not",
			env.Upstream(port), p.N, events.Len(), env.Upstream(of), of)
	}
	if p.Method == dataset.SOP {
		reportConvergence(env, p.Converged)
	}
	return p, nil
}

// readScaled returns the input "events" on the scale of L functions, and its
// permutations as readPermutations does.
func readScaled(ctx context.Context, env *pipeline.Env) (pointproc.Pattern, *dataset.Permutations, error) {
	events, err := readSomeEvents(ctx, env, "events")
	if err != nil {
		return pointproc.Pattern{}, nil, err
	}
	permutations, err := readPermutations(ctx, env, events, "events")
	if err != nil {
		return pointproc.Pattern{}, nil, err
	}
	pattern, err := events.Scaled()
	return pattern, permutations, err
}

func reportConvergence(env *pipeline.Env, share float64) {
	env.Set(convergedField.Name, share)
	if share < 1 {
		env.Warnf("this rests on SOP permutations of which %s did not reach their tolerance", words.Percent(1-share))
	}
}

// prepareNull makes a test draw its own replicates, unless permutations are connected.
func prepareNull(setup *pipeline.Setup) error {
	if !setup.Connected("permutations") {
		setup.Random()
	} else if setup.Given("count") {
		return pipeline.KeyErrorf("count", "count has no effect when permutations are connected; set it on %q instead", setup.Upstream("permutations"))
	}
	return nil
}
