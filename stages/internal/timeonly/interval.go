package timeonly

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/multivariate"
	"knoxflow/report"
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

type intervalResult struct {
	Count    int            `key:"count" help:"the number of simulations"`
	Level    float64        `key:"level" help:"the level"`
	Estimate map[string]any `key:"estimate" help:"the mean of each value, by name"`
	Low      map[string]any `key:"low" help:"the low end of each; null if it lies beyond the period"`
	High     map[string]any `key:"high" help:"the high end of each"`
}

// Interval gives simulation intervals for a statistic.
var Interval = stage.Define(stage.Declaration[intervalParams, intervalResult]{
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
	Prepare: func(setup *pipeline.Setup, p *intervalParams) error {
		return shared.CheckKeys(setup, "statistic", p.Statistic, intervalKeys)
	},
	Estimate: shared.ByInputs[intervalParams](shared.Work{Copies: 2}),
	Run:      runInterval,
	Describe: describeInterval,
})

func runInterval(ctx context.Context, env *pipeline.Env, p *intervalParams) (r intervalResult, err error) {
	read := p.fromSimulations
	if p.Statistic == "columns" {
		read = p.fromColumns
	}
	s, err := read(ctx, env)
	if err != nil {
		return r, err
	}
	if len(s.values) == 0 {
		return r, pipeline.KeyErrorf("columns", "columns is empty; name at least one")
	}
	count := len(s.values[0])
	var estimate, sd, median, low, high []float64
	var headline []string
	columns := []dataset.Column{dataset.Replicates(count)}
	for i, name := range s.names {
		v, err := multivariate.IntervalOf(s.values[i], p.Level)
		if err != nil {
			return r, pipeline.KeyErrorf("columns", "%s: %w", name, err)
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
	r = intervalResult{Count: count, Level: p.Level, Estimate: s.byName(estimate), Low: s.byName(low), High: s.byName(high)}
	env.Headlinef("%s", strings.Join(headline, ", "))
	results := s.units.TimeResults
	return r, errors.Join(env.WriteTable("values", dataset.Table(columns...)), env.WriteTable("intervals", dataset.Table(dataset.Strings("name", s.names),
		results("estimate", estimate), dataset.Results("sd", sd), results("median", median), results("low", low), results("high", high))))
}

func describeInterval(d stage.Done[intervalParams, intervalResult]) report.Description {
	p, subject, source := d.Params, "The simulated values", d.Input("simulations")
	switch p.Statistic {
	case "columns":
		source = d.Input("values")
	case "time":
		subject = "The time of the first event"
		if p.K > 1 {
			subject = "The time of event number " + number(p.K)
		}
		if p.Process > 0 {
			subject += " of process " + number(p.Process)
		}
	case "count":
		subject = "The numbers of events"
		if p.Between != nil {
			subject += fmt.Sprintf(" in [%s, %s]", p.Between[0], p.Between[1])
		}
	}
	return report.Description{Finding: report.Finding{
		Question: fmt.Sprintf("What do the simulations in %s predict?", source),
		Lead:     fmt.Sprintf("%s: %s.", subject, d.Headline),
		Detail:   fmt.Sprintf("Each is the mean of %s, with the range of the central %s.", words.Counted(d.Result.Count, "simulation"), words.Percent(d.Result.Level)),
	}}
}
