package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/temporal"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// This file is the part of simulate that draws vectors of processes in time alone.

// inTime is what every model in time alone embeds.
type inTime struct {
	Rate      []float64 `may:"rate"`
	Period    float64   `may:"period"`
	Intensity bool      `may:"in.intensity"`
	Columns   []string  `may:"columns"`
	Count     int       `may:"count"`
}

// A vector is the settings of a model in time alone.
type vector interface {
	// model returns it for at least one intensity, with its number of processes.
	model([]*temporal.Intensity, timeScale) (m multivariate.Model, processes int, err error)

	// morePorts lists the outputs that only this model has. finish writes them, and
	// completes the result.
	morePorts() []pipeline.Port
	finish(*pipeline.Env, dataset.Timeline, multivariate.Model, *simulateResult) error
}

func (inTime) morePorts() []pipeline.Port { return nil }

func (inTime) finish(*pipeline.Env, dataset.Timeline, multivariate.Model, *simulateResult) error {
	return nil
}

// A timeScale converts a model's durations to cells.
type timeScale struct {
	dataset.Timeline
	sample  shared.Sample
	unknown bool // the timeline is a stand-in, so any unit may turn out right
}

func (s timeScale) cells(key string, d spec.Duration) (float64, error) {
	switch {
	case s.unknown:
		return d.Value, nil
	case d.HasUnit && s.sample.Stage == "period":
		return 0, pipeline.KeyErrorf(key, "%s is %s, but rate and period give times that are plain numbers; give a bare number", key, d)
	}
	v, err := s.sample.Duration(key, d)
	return v / s.Step, err
}

var intensityInputs = []string{"intensity", "intensity2", "intensity3"}

// connectedIntensities lists the inputs that give intensities.
func connectedIntensities(connected func(port string) bool) []string {
	return slices.DeleteFunc(slices.Clone(intensityInputs), func(port string) bool { return !connected(port) })
}

func (s inTime) prepareVector(setup *pipeline.Setup, v vector) error {
	inputs := connectedIntensities(setup.Connected)
	switch given := len(inputs) > 0; {
	case given == (len(s.Rate) > 0) || given == (s.Period > 0):
		return pipeline.KeyErrorf("rate", "give either rate and period, or the input intensity")
	case !slices.Equal(inputs, intensityInputs[:len(inputs)]):
		return pipeline.KeyErrorf("in."+inputs[len(inputs)-1], "connect the inputs intensity, intensity2 and intensity3 in that order, leaving none out")
	case len(s.Columns) > 0 && len(inputs) != 1:
		return pipeline.KeyErrorf("columns", "columns chooses among the columns of one input, intensity; connect just that")
	}
	// With stand-ins for the series, all but the units can be checked now.
	line, rates := dataset.Timeline{Step: 1, Cells: cmp.Or(s.Period, 1)}, s.Rate
	if len(inputs) > 0 {
		rates = make([]float64, max(len(inputs), len(s.Columns)))
	}
	intensities, err := constantRates(rates, line.Cells)
	if err != nil {
		return err
	}
	scale := timeScale{line, shared.Sample{Units: line.Units(), Stage: "period"}, len(inputs) > 0}
	m, d, err := v.model(intensities, scale)
	if err != nil {
		return err
	}
	if err := m.Validate(); err != nil {
		return err
	}
	outputs := []pipeline.Port{stage.EventsPort("events", "")}
	for j := 1; j <= d; j++ {
		outputs = append(outputs, stage.EventsPort(fmt.Sprint("process", j), ""))
	}
	for _, port := range outputs {
		if len(inputs) == 0 {
			setup.Promise(port.Name, line.Units())
		}
	}
	outputs = append(outputs, v.morePorts()...)
	if s.Count > 0 {
		outputs = append(outputs, shared.SimulationsPort)
	}
	setup.SetOutputs(outputs...)
	return nil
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

func (s inTime) intensities(ctx context.Context, env *pipeline.Env) (all []*temporal.Intensity, line dataset.Timeline, err error) {
	if len(s.Rate) > 0 {
		all, err = constantRates(s.Rate, s.Period)
		return all, dataset.Timeline{Step: 1, Cells: s.Period}, err
	}
	columns := s.Columns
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

func (s inTime) drawVector(ctx context.Context, env *pipeline.Env, v vector) (result simulateResult, err error) {
	intensities, line, err := s.intensities(ctx, env)
	if err != nil {
		return result, err
	}
	m, _, err := v.model(intensities, timeScale{Timeline: line, sample: shared.Sample{Units: line.Units(), Stage: env.Upstream("intensity")}})
	if err != nil {
		return result, err
	}
	if err := m.Validate(); err != nil {
		return result, err
	}
	if err := env.Need(s.need(m, intensities)); err != nil {
		return result, err
	}
	draws, events := make([][][]float64, max(s.Count, 1)), atomic.Int64{}
	err = env.Loop(ctx, "simulations", len(draws), func(k int) error {
		draws[k] = m.Draw(pointproc.Stream(env.Seed(), k))
		for _, times := range draws[k] {
			for i, u := range times {
				times[i] = line.Time(u)
			}
			total := events.Add(int64(len(times)))
			if total > 2*multivariate.MaxEvents {
				return pipeline.KeyErrorf("count", "%d simulations have more than the limit of %d events in all; lower count or the intensity", s.Count, 2*multivariate.MaxEvents)
			}
		}
		return nil
	})
	if err != nil {
		return result, err
	}
	result, err = writeVector(env, line, draws[0])
	if err == nil {
		err = v.finish(env, line, m, &result)
	}
	if err != nil || s.Count == 0 {
		return result, err
	}
	table, err := (&dataset.Simulations{Timeline: line, Draws: draws}).Table()
	if err != nil {
		return result, err
	}
	env.Headlinef("%s, the first of %s", words.Counted(s.Count, "simulation"), words.Counted(result.Events, "event"))
	return result, env.WriteTable(shared.SimulationsPort.Name, table)
}

func writeVector(env *pipeline.Env, line dataset.Timeline, processes [][]float64) (simulateResult, error) {
	var times []float64
	var marks []int64
	for _, e := range multivariate.Merge(processes) {
		times, marks = append(times, e.Time), append(marks, int64(e.Process+1))
	}
	result, err := writeSimulated(env, line.Events(times, dataset.Ints("process", marks)))
	for j, times := range processes {
		result.Processes = append(result.Processes, len(times))
		err = errors.Join(err, shared.WriteEventsTo(env, fmt.Sprint("process", j+1), line.Events(times)))
	}
	return result, err
}

// byProcess splits the ticks of a vector by its column process, if it has any events.
func byProcess(whole figure.Process, e *dataset.Events) (rows []figure.Process) {
	for i, mark := range dataset.Plottable(dataset.Table(e.Kept...), "process") {
		for len(rows) < int(mark) {
			row := whole
			row.Label, row.Times = fmt.Sprint("Process ", len(rows)+1), nil
			rows = append(rows, row)
		}
		row := &rows[int(mark)-1]
		row.Times = append(row.Times, e.T[i])
	}
	if rows == nil {
		return []figure.Process{whole}
	}
	return rows
}
