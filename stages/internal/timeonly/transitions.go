package timeonly

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/multivariate"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type transitionsParams struct {
	Column string `key:"column" help:"with x alone, the kept column whose values are the states; process unless given"`
}

type transitionsResult struct {
	States []string `key:"states" help:"the states, in order"`
	shared.Mixing
}

// Transitions estimates the Markov chain of the marks of events.
var Transitions = stage.Define(stage.Declaration[transitionsParams, transitionsResult]{
	Name:    "transitions",
	Version: 1,
	Help: `Estimate which process's event follows which: a transition matrix, and its spectral gap.
The states are the inputs x, y and z or, with x alone, the values of one of its columns, up to 100. The events are
merged by time, and simultaneous ones are taken in the order of the states.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("x", "the first process, or events of all the processes"),
		stage.Optional(stage.EventsPort("y", "the second")), stage.Optional(stage.EventsPort("z", "the third")),
	},
	Outputs: []pipeline.Port{stage.TablePort("matrix", "a row for each pair of states: from, to, count, probability")},
	Prepare: func(setup *pipeline.Setup, _ *transitionsParams) error {
		if setup.Given("column") && len(setup.Inputs()) > 1 {
			return pipeline.KeyErrorf("column", "column has no effect with several inputs, which are the states; leave it out")
		}
		return nil
	},
	Estimate: shared.ByInputs[transitionsParams](timesWork),
	Run:      runTransitions,
	Describe: describeTransitions,
})

func (p *transitionsParams) states(ctx context.Context, env *pipeline.Env) (names []string, times [][]float64, err error) {
	const most = 100
	ports := slices.DeleteFunc([]string{"x", "y", "z"}, func(port string) bool { return !env.Connected(port) })
	in, err := shared.ReadProcesses(ctx, env, ports, nil)
	if err != nil {
		return nil, nil, err
	}
	if len(ports) > 1 {
		for _, port := range ports {
			times = append(times, in.Events[port].T)
		}
		return ports, times, nil
	}
	events, name := in.Events["x"], cmp.Or(p.Column, "process")
	var kept []string
	for _, c := range events.Kept {
		kept = append(kept, c.Name)
	}
	if !slices.Contains(kept, name) {
		return nil, nil, pipeline.KeyErrorf("column", "%q has no kept column %q%s; keep it on the ingest stage, or connect y", env.Upstream("x"), name, suggest.Hint(name, kept))
	}
	marks, byState := events.Kept[slices.Index(kept, name)].Values, map[string][]float64{}
	for i, t := range events.T {
		byState[marks.ValueStr(i)] = append(byState[marks.ValueStr(i)], t)
	}
	if marks.NullN() > 0 || len(byState) < 2 || len(byState) > most {
		return nil, nil, pipeline.KeyErrorf("column", "column %q has %s and is missing in %s; it needs from 2 to %d, and none missing",
			name, words.Counted(len(byState), "value"), words.Counted(marks.NullN(), "event"), most)
	}
	names = slices.Sorted(maps.Keys(byState))
	if dataset.Plottable(dataset.Table(dataset.Column{Name: name, Values: marks}), name) != nil { // so that 2 precedes 10
		slices.SortStableFunc(names, func(a, b string) int { return len(a) - len(b) })
	}
	for _, state := range names {
		times = append(times, byState[state])
	}
	return names, times, nil
}

func runTransitions(ctx context.Context, env *pipeline.Env, p *transitionsParams) (r transitionsResult, err error) {
	names, times, err := p.states(ctx, env)
	if err != nil {
		return r, err
	}
	merged, tied := multivariate.Merge(times), 0
	for i := 1; i < len(merged); i++ {
		if merged[i].Time == merged[i-1].Time && merged[i].Process != merged[i-1].Process {
			tied++
		}
	}
	if tied > 0 {
		env.Warnf("%s between simultaneous events, whose order is only that of the states", words.Counted(tied, "transition"))
	}
	counts, chain := multivariate.Transitions(times)
	var matrix dataset.Rows
	for a, from := range names {
		row := chain[a]
		if row == nil {
			row = slices.Repeat([]float64{math.NaN()}, len(names))
			env.Warnf("no event follows one of %s, so its row and the spectral gap are unknown", from)
		}
		for b, to := range names {
			matrix.Add("from", from, "to", to, "count", counts[a][b], "probability", row[b])
		}
	}
	r.States = names
	env.Headlinef("%s", words.Counted(len(names), "state"))
	if chain.Validate() == nil {
		mixing, err := shared.MixingOf(env, chain)
		if err != nil {
			return r, err
		}
		r.Mixing = *mixing
	}
	return r, env.WriteTable("matrix", matrix.Table())
}

func describeTransitions(d stage.Done[transitionsParams, transitionsResult]) report.Description {
	finding := report.Finding{Question: dependenceQuestion(d.Instance), Lead: "There are too few events to estimate every transition."}
	if gap := d.Result.SpectralGap; gap != nil {
		finding.Lead = fmt.Sprintf("The order of the events has a spectral gap of %s.", measure(gap))
		finding.Detail = "The gap is near 1 if an event's process says nothing about the next one's, and falls as it says more. It is a measure, not a test."
	}
	return report.Description{
		Finding: finding,
		Tables:  []report.Table{{Port: "matrix", Caption: "How often an event of each state is followed by one of each state."}},
		Method:  fmt.Sprintf("We merged the events of %s by time, and counted the transitions between their %s.", members(d.Instance, "xyz"), words.Counted(len(d.Result.States), "state")),
	}
}
