package timeonly

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/multivariate"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type intervalParams struct {
	Statistic string     `key:"statistic" required:"true" enum:"time,count,columns" help:"the time of the k-th event; each process's number of events in a period; or any values that another stage has worked out"`
	K         int        `key:"k" min:"1" help:"time: which event; the first unless given"`
	Process   int        `key:"process" min:"1" help:"time: of this process; of all together unless given"`
	Between   *[2]string `key:"between" help:"count: the first and the last instant, both included, so a date means its midnight; the whole period unless given"`
	Columns   []string   `key:"columns" help:"columns: those of the input values to sum up"`
	Level     float64    `key:"level" default:"0.95" above:"0" max:"0.999999" help:"the share of the simulations between the ends; IndTestPP's 95% intervals are those of level 0.9"`
}

var intervalKeys = map[string]shared.Keys{
	"time":    {Needs: "in.simulations", May: "k process"},
	"count":   {Needs: "in.simulations", May: "between"},
	"columns": {Needs: "in.values columns", May: ""},
}

var Interval = stage.Type{Type: pipeline.Define(pipeline.Declaration[intervalParams]{
	Name:    "interval",
	Version: 1,
	Help: `Give simulation intervals for a statistic of a vector of processes.
The estimate is the mean over the simulations, and the ends are the quantiles at (1 - level) / 2 and (1 + level) / 2.
They show how the process varies under the model, and not how uncertain the model's parameters are.`,
	Inputs: []pipeline.Port{
		{Name: shared.SimulationsPort.Name, Kind: shared.SimulationsPort.Kind, Ext: ".parquet", Optional: true, Help: "that output of a simulate stage with a count"},
		stage.Optional(stage.TablePort("values", "a row for each simulation, such as an exec stage makes from that output")),
	},
	Outputs: []pipeline.Port{
		stage.TablePort("intervals", "a row for each value of the statistic: name, estimate, sd, median, low, high; calendar times are timestamps, and their sd is in days"),
		stage.TablePort("values", "a row for each simulation: replicate, and a column for each value"),
	},
	Fields: []pipeline.Field{
		{Name: "count", Help: "the number of simulations"},
		{Name: "level", Help: "the level"},
		{Name: "estimate", Help: "the mean of each value, by name"},
		{Name: "low", Help: "the low end of each; null if it lies beyond the period"},
		{Name: "high", Help: "the high end of each"},
	},
	Prepare: func(setup *pipeline.Setup, p *intervalParams) error {
		return shared.CheckKeys(setup, "statistic", p.Statistic, intervalKeys)
	},
	Run: runInterval,
})}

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

func runInterval(ctx context.Context, env *pipeline.Env, p *intervalParams) error {
	read := p.fromSimulations
	if p.Statistic == "columns" {
		read = p.fromColumns
	}
	s, err := read(ctx, env)
	if err != nil {
		return err
	}
	if len(s.values) == 0 {
		return pipeline.KeyErrorf("columns", "columns is empty; name at least one")
	}
	count := len(s.values[0])
	var estimate, sd, median, low, high []float64
	var headline []string
	columns := []dataset.Column{dataset.Replicates(count)}
	for i, name := range s.names {
		v, err := multivariate.IntervalOf(s.values[i], p.Level)
		if err != nil {
			return pipeline.KeyErrorf("columns", "%s: %w", name, err)
		}
		if s.units.Calendar {
			v.SD /= dataset.Day
		}
		estimate, sd, median, low, high = append(estimate, v.Mean), append(sd, v.SD), append(median, v.Median), append(low, v.Low), append(high, v.High)
		columns = append(columns, s.units.TimeResults(name, s.values[i]))
		headline = append(headline, fmt.Sprintf("%s %s (%s to %s)", name, s.word(v.Mean), s.word(v.Low), s.word(v.High)))
		if reached := slices.DeleteFunc(slices.Clone(s.values[i]), func(v float64) bool { return math.IsInf(v, 1) }); len(reached) < count {
			env.Warnf("in %d of %d simulations %s lies beyond the period, so it has no mean; go by the median, or lengthen the period", count-len(reached), count, name)
		}
	}
	if float64(count)*(1-p.Level)/2 < 5 {
		env.Warnf("with %s, fewer than 5 lie beyond each end of the interval, which is therefore rough; raise count", words.Counted(count, "simulation"))
	}
	env.Set("count", count)
	env.Set("level", p.Level)
	env.Set("estimate", s.byName(estimate))
	env.Set("low", s.byName(low))
	env.Set("high", s.byName(high))
	env.Headlinef("%s", strings.Join(headline, ", "))
	results := s.units.TimeResults
	return errors.Join(env.WriteTable("values", dataset.Table(columns...)), env.WriteTable("intervals", dataset.Table(dataset.Strings("name", s.names),
		results("estimate", estimate), dataset.Results("sd", sd), results("median", median), results("low", low), results("high", high))))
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
		if named[name] = nil; !shared.Undefined(values[i]) {
			named[name] = s.units.TimeValue(values[i])
		}
	}
	return named
}
