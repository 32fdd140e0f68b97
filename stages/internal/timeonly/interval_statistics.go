package timeonly

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/multivariate"
	"knoxflow/stages/internal/shared"
)

// simulated holds each value of a statistic, for every simulation.
type simulated struct {
	names  []string
	values [][]float64
	units  dataset.Units // of the values, if they are times
}

func (p *intervalParams) fromColumns(ctx context.Context, env *pipeline.Env) (*simulated, error) {
	table, err := env.Table(ctx, "values")
	if err != nil {
		return nil, err
	}
	s := &simulated{names: p.Columns}
	for i, name := range p.Columns {
		values, err := dataset.Numbers(ctx, table, name)
		if err != nil {
			return nil, shared.InputError(env, "values", err)
		}
		if field, _ := table.Schema().FieldsByName(name); field[0].Type.ID() == arrow.TIMESTAMP || name == "replicate" || slices.Index(p.Columns, name) < i {
			return nil, pipeline.KeyErrorf("columns", "column %q cannot be summed up; list each column once, of plain numbers, and not replicate", name)
		}
		s.values = append(s.values, values)
	}
	return s, nil
}

func (p *intervalParams) fromSimulations(ctx context.Context, env *pipeline.Env) (*simulated, error) {
	const port = "simulations"
	table, err := env.Table(ctx, port)
	if err != nil {
		return nil, err
	}
	sims, err := dataset.ReadSimulations(ctx, table)
	if err != nil {
		return nil, shared.InputError(env, port, err)
	}
	s, d := &simulated{names: []string{"time"}, units: sims.Units()}, len(sims.Draws[0])
	statistic, from, to := multivariate.TimeOfEvent(max(p.K, 1)), 0, d
	if p.Process > d {
		return nil, pipeline.KeyErrorf("process", "process is %d, but %q has %d", p.Process, env.Upstream(port), d)
	} else if p.Process > 0 {
		from, to = p.Process-1, p.Process
	}
	if p.Statistic == "count" {
		if statistic, err = p.counts(shared.Sample{Units: sims.Units(), Stage: env.Upstream(port)}, sims.Timeline); err != nil {
			return nil, err
		}
		s = new(simulated)
		for j := range d {
			s.names = append(s.names, fmt.Sprint("process", j+1))
		}
	}
	s.values = make([][]float64, len(s.names))
	for _, draw := range sims.Draws {
		for i, v := range statistic(draw[from:to]) {
			s.values[i] = append(s.values[i], v)
		}
	}
	return s, nil
}

func (p *intervalParams) counts(s shared.Sample, line dataset.Timeline) (multivariate.Statistic, error) {
	period := line.Period()
	if p.Between == nil {
		return multivariate.Counts(period.Lo, period.Hi), nil
	}
	a, errA := s.Time("between", p.Between[0])
	b, errB := s.Time("between", p.Between[1])
	if err := errors.Join(errA, errB); err != nil {
		return nil, err
	}
	if a >= b || a < period.Lo || b > period.Hi {
		return nil, pipeline.KeyErrorf("between", "between is [%s, %s]; give a time and a later one, within the %s that were simulated", p.Between[0], p.Between[1], line)
	}
	return multivariate.Counts(a, b), nil
}

func (s *simulated) word(v float64) string {
	switch {
	case shared.Undefined(v):
		return "unknown"
	case s.units.Calendar:
		return s.units.FormatTime(math.Round(v/60e6) * 60e6)
	}
	return words.Rounded(v)
}

func (s *simulated) byName(values []float64) map[string]any {
	named := map[string]any{}
	for i, name := range s.names {
		named[name] = nil
		if !shared.Undefined(values[i]) {
			named[name] = s.units.TimeValue(values[i])
		}
	}
	return named
}
