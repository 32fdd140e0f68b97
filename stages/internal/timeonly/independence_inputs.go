package timeonly

import (
	"context"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/independence"
	"knoxflow/stages/internal/shared"
)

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
		if strings.HasPrefix(in.Name, intensityPrefix) {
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
	counts := map[string]int{}
	for _, port := range a.ports {
		if counts[port[:1]] += len(a.Times[port]); len(a.Times[port]) == 0 {
			return nil, pipeline.KeyErrorf("in."+port, "%q has no events; see its summary and warnings, and loosen its filters or raise its rate", env.Upstream(port))
		}
	}
	for _, set := range []string{"x", "y", "z"} {
		if counts[set] > 0 {
			env.Set("n_"+set, counts[set])
		}
	}
	unit := ""
	if a.Calendar {
		unit = "d"
	}
	env.Set(timeUnitField.Name, unit)
	return a, nil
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
