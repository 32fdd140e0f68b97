package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"sync/atomic"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/temporal"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// This file is the part of simulate that draws vectors of processes in time alone.

const vectorKeys = "rate period in.intensity columns count "

var (
	intensityInputs = []string{"intensity", "intensity2", "intensity3"}
)

// connectedIntensities lists the inputs that give intensities.
func connectedIntensities(connected func(port string) bool) []string {
	return slices.DeleteFunc(slices.Clone(intensityInputs), func(port string) bool { return !connected(port) })
}

// size returns the number of processes, given that of the intensities.
func (p *simulateParams) size(intensities int) int {
	switch p.Model {
	case "common_shock":
		return bits.Len(uint(intensities))
	case "markov":
		return len(p.Transitions)
	case "queue":
		return cmp.Or(p.Processes, 2)
	}
	return cmp.Or(p.Processes, max(intensities, len(p.Size), len(p.Spread), len(p.Low), len(p.High)))
}

func (p *simulateParams) prepareVector(setup *pipeline.Setup) error {
	inputs := connectedIntensities(setup.Connected)
	switch given := len(inputs) > 0; {
	case given == (len(p.Rate) > 0) || given == (p.Period > 0):
		return pipeline.KeyErrorf("rate", "give either rate and period, or the input intensity")
	case !slices.Equal(inputs, intensityInputs[:len(inputs)]):
		return pipeline.KeyErrorf("in."+inputs[len(inputs)-1], "connect the inputs intensity, intensity2 and intensity3 in that order, leaving none out")
	case len(p.Columns) > 0 && len(inputs) != 1:
		return pipeline.KeyErrorf("columns", "columns chooses among the columns of one input, intensity; connect just that")
	}
	// With stand-ins for the series, all but the units can be checked now.
	line, rates := dataset.Timeline{Step: 1, Cells: cmp.Or(p.Period, 1)}, p.Rate
	if len(inputs) > 0 {
		rates = make([]float64, max(len(inputs), len(p.Columns)))
	}
	intensities, err := constantRates(rates, line.Cells)
	if err != nil {
		return err
	}
	scale := timeScale{line, shared.Sample{Units: line.Units(), Stage: "period"}, len(inputs) > 0}
	if _, err := p.vector(intensities, scale); err != nil {
		return err
	}
	outputs, d := []pipeline.Port{stage.EventsPort("events", "")}, p.size(len(intensities))
	for j := 1; j <= d; j++ {
		outputs = append(outputs, stage.EventsPort(fmt.Sprint("process", j), ""))
	}
	for _, port := range outputs {
		if len(inputs) == 0 {
			setup.Promise(port.Name, line.Units())
		}
	}
	for j := 1; j <= d && p.hasQueueIntensities(); j++ {
		outputs = append(outputs, shared.SeriesPort(fmt.Sprint("intensity", j), ""))
	}
	if p.Count > 0 {
		outputs = append(outputs, shared.SimulationsPort)
	}
	setup.SetOutputs(outputs...)
	return nil
}

func (p *simulateParams) hasQueueIntensities() bool {
	return p.Model == "queue" && p.Servers != "one" && temporal.Whole([]float64{p.Period}) && p.Period <= multivariate.MaxEvents
}

func constantRates(rates []float64, period float64) (intensities []*temporal.Intensity, err error) {
	for _, rate := range rates {
		in, err := temporal.Constant(rate, period)
		if err != nil {
			return nil, pipeline.KeyErrorf("rate", "%w", err)
		}
		intensities = append(intensities, in)
	}
	return intensities, nil
}

func (p *simulateParams) intensities(ctx context.Context, env *pipeline.Env) (all []*temporal.Intensity, line dataset.Timeline, err error) {
	if len(p.Rate) > 0 {
		all, err = constantRates(p.Rate, p.Period)
		return all, dataset.Timeline{Step: 1, Cells: p.Period}, err
	}
	columns := p.Columns
	if len(columns) == 0 {
		columns = []string{dataset.Lambda}
	}
	for i, port := range connectedIntensities(env.Connected) {
		series, err := shared.ReadSeries(ctx, env, port)
		if err != nil {
			return nil, line, err
		}
		if i > 0 && !series.Same(line) {
			return nil, line, pipeline.KeyErrorf("in."+port, "%q has %s, but %q has %s; give both the same rows", env.Upstream(port), series.Timeline, env.Upstream("intensity"), line)
		}
		line = series.Timeline
		for _, column := range columns {
			in, err := shared.IntensityOf(env, port, series, column)
			if err != nil {
				return nil, line, err
			}
			all = append(all, in)
		}
	}
	return all, line, nil
}

func (p *simulateParams) runVector(ctx context.Context, env *pipeline.Env) error {
	intensities, line, err := p.intensities(ctx, env)
	if err != nil {
		return err
	}
	m, err := p.vector(intensities, timeScale{Timeline: line, sample: shared.Sample{Units: line.Units(), Stage: env.Upstream("intensity")}})
	if err != nil {
		return err
	}
	draws, events := make([][][]float64, max(p.Count, 1)), atomic.Int64{}
	err = env.Loop(ctx, "simulations", len(draws), func(k int) error {
		draws[k] = m.Draw(pointproc.Stream(env.Seed(), k))
		for _, times := range draws[k] {
			for i, u := range times {
				times[i] = line.Time(u)
			}
			if events.Add(int64(len(times))) > 2*multivariate.MaxEvents {
				return pipeline.KeyErrorf("count", "%d simulations have more than the limit of %d events in all; lower count or the intensity", p.Count, 2*multivariate.MaxEvents)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := writeVector(env, line, draws[0]); err != nil {
		return err
	}
	switch m := m.(type) {
	case multivariate.Marks:
		err = shared.ReportMixing(env, m.Chain)
	case multivariate.Queues:
		if p.hasQueueIntensities() {
			err = writeQueueIntensities(env, line, m)
		}
	}
	if err != nil || p.Count == 0 {
		return err
	}
	table, err := (&dataset.Simulations{Timeline: line, Draws: draws}).Table()
	if err != nil {
		return err
	}
	env.Headlinef("%s, the first of %s", words.Counted(p.Count, "simulation"), words.Counted(len(slices.Concat(draws[0]...)), "event"))
	return env.WriteTable(shared.SimulationsPort.Name, table)
}

func writeVector(env *pipeline.Env, line dataset.Timeline, processes [][]float64) error {
	var times []float64
	var marks []int64
	for _, e := range multivariate.Merge(processes) {
		times, marks = append(times, e.Time), append(marks, int64(e.Process+1))
	}
	errs, sizes := []error{shared.WriteEvents(env, line.Events(times, dataset.Ints("process", marks)))}, []int{}
	for j, times := range processes {
		errs, sizes = append(errs, shared.WriteEventsTo(env, fmt.Sprint("process", j+1), line.Events(times))), append(sizes, len(times))
	}
	env.Set("processes", sizes)
	return errors.Join(errs...)
}

func writeQueueIntensities(env *pipeline.Env, line dataset.Timeline, m multivariate.Queues) error {
	all, err := m.Intensities()
	for j, cells := range all {
		err = errors.Join(err, shared.WriteSeries(env, fmt.Sprint("intensity", j+1), &dataset.Series{Timeline: line, Names: []string{dataset.Lambda}, Values: [][]float64{cells}}))
	}
	return err
}
