package timeonly

import (
	"context"
	"errors"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/temporal"
	"knoxflow/stages/internal/shared"
)

const intensityPrefix = "intensity_"

func isIntensity(port string) bool { return strings.HasPrefix(port, intensityPrefix) }

// checkPromisedProcesses checks, as far as is known, that the inputs have one kind of
// times, which it returns, and that the intensities are intensities.
func checkPromisedProcesses(setup *pipeline.Setup) (s shared.Sample, known bool, err error) {
	s, known, err = shared.PromisedTimes(setup)
	for _, in := range setup.Inputs() {
		if isIntensity(in.Name) {
			err = errors.Join(err, shared.CheckPromisedColumns(setup, in.Name, "in."+in.Name, dataset.Lambda))
		}
	}
	return s, known, err
}

// An analysis is a running stage that compares processes with x.
type analysis struct {
	*shared.Processes
	env   *pipeline.Env
	ports []string // of events: x first

	caveat string // why p cannot be relied on, if anything has shown that
}

func newAnalysis(ctx context.Context, env *pipeline.Env) (*analysis, error) {
	a := &analysis{env: env}
	var series []string
	for _, in := range env.Inputs() {
		if isIntensity(in.Name) {
			series = append(series, in.Name)
		} else {
			a.ports = append(a.ports, in.Name)
		}
	}
	slices.Sort(a.ports)
	var err error
	if a.Processes, err = shared.ReadProcesses(ctx, env, a.ports, series); err != nil {
		return nil, err
	}
	for _, port := range a.ports {
		if len(a.Times[port]) == 0 {
			return nil, pipeline.KeyErrorf("in."+port, "%q has no events; see its summary and warnings, and loosen its filters, raise its rate, or leave it out of the matrix", env.Upstream(port))
		}
	}
	return a, nil
}

// size is the number of events in the set x, y or z.
func (a *analysis) size(set byte) (n int) {
	for _, port := range a.ports {
		if port[0] == set {
			n += len(a.Times[port])
		}
	}
	return n
}

// timeUnit is that of distances in the outputs.
func (a *analysis) timeUnit() string {
	if a.Calendar {
		return "d"
	}
	return ""
}

// process returns an input with its intensity, which must allow every event.
func (a *analysis) process(port string) (independence.Process, error) {
	intensity, err := a.Intensity(a.env, port, intensityPrefix+port)
	if err != nil {
		return independence.Process{}, err
	}
	for i, t := range a.Times[port] {
		if intensity.At(t) == 0 {
			return independence.Process{}, pipeline.KeyErrorf("in."+intensityPrefix+port, "the intensity from %q is 0 or missing at %s, where %q has an event; give one that is above 0 at every event, such as a fitted one",
				a.env.Upstream(intensityPrefix+port), a.Sample.FormatTime(a.Events[port].T[i]), a.env.Upstream(port))
		}
	}
	return independence.Process{Times: a.Times[port], Intensity: intensity}, nil
}

// cellLength is the length of a cell in the outputs' unit.
func (a *analysis) cellLength() float64 {
	if a.Calendar {
		return a.Step / dataset.Day
	}
	return a.Step
}

// lengths makes a column of distances, given in cells.
func (a *analysis) lengths(name string, cells []float64) dataset.Column {
	values := make([]float64, len(cells))
	for i, v := range cells {
		values[i] = v * a.cellLength()
	}
	return dataset.Results(name, values)
}

// eventTimes is the column t of a table with a row for each event of x.
func (a *analysis) eventTimes() dataset.Column { return a.Sample.Times("t", a.Events["x"].T) }

func (a *analysis) replicates(count int) independence.Replicates {
	return independence.Replicates{Count: count, Seed: a.env.Seed(), Loop: a.env.Loop}
}

// checkDrawable refuses an intensity with too many events to simulate.
func (a *analysis) checkDrawable(port string, intensity *temporal.Intensity) error {
	if total := intensity.Total(); total > multivariate.MaxEvents {
		return pipeline.KeyErrorf("in."+port, "a simulation of %s would draw %.3g points, and the limit is %d; check that its intensity is in events per row", port, total, multivariate.MaxEvents)
	}
	return nil
}
