package shared

import (
	"context"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/temporal"
)

// This file reads the inputs of the stages about time alone.

// SeriesPort returns a port that holds a series.
func SeriesPort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "a series", Ext: ".parquet", Help: help}
}

// ReadSeries reads an input that is a series.
func ReadSeries(ctx context.Context, env *pipeline.Env, port string) (*dataset.Series, error) {
	table, err := env.Table(ctx, port)
	if err != nil {
		return nil, err
	}
	series, err := dataset.ReadSeries(ctx, table)
	if err != nil {
		return nil, InputError(env, port, err)
	}
	return series, nil
}

// WriteSeries writes an output that is a series.
func WriteSeries(env *pipeline.Env, port string, series *dataset.Series) error {
	table, err := series.Table()
	if err != nil {
		return err
	}
	return env.WriteTable(port, table)
}

// IntensityOf returns a column of the series at port as an intensity. A missing
// value, as at the ends of an empirical rate, counts as 0.
func IntensityOf(env *pipeline.Env, port string, series *dataset.Series, column string) (*temporal.Intensity, error) {
	cells, err := series.Column(column)
	if err != nil {
		return nil, InputError(env, port, err)
	}
	cells, missing := slices.Clone(cells), 0
	for k, v := range cells {
		if math.IsNaN(v) {
			cells[k] = 0
			missing++
		}
	}
	if missing > 0 {
		env.Warnf("input %s has no %s on %s, which count as 0", port, column, words.Counted(missing, "row"))
	}
	intensity, err := temporal.NewIntensity(cells)
	if err != nil {
		return nil, InputError(env, port, err)
	}
	return intensity, nil
}

// Processes are some inputs of a stage, on one timeline.
type Processes struct {
	dataset.Timeline
	Sample Sample                     // for converting durations and times
	Events map[string]*dataset.Events // by port
	Times  map[string][]float64       // by port, in cells
	Series map[string]*dataset.Series // by port
}

// ReadProcesses reads those of the ports that are connected, which must include
// some events. The timeline is that of the series, which must agree. With none, it
// covers the events' windows, in steps of 1, or of a day on calendar times.
func ReadProcesses(ctx context.Context, env *pipeline.Env, eventPorts, seriesPorts []string) (*Processes, error) {
	return ReadProcessesBy(ctx, env, nil, eventPorts, seriesPorts)
}

// ReadProcessesBy is ReadProcesses with the parameter step, if that is not nil.
func ReadProcessesBy(ctx context.Context, env *pipeline.Env, by *spec.Duration, eventPorts, seriesPorts []string) (*Processes, error) {
	unconnected := func(port string) bool { return !env.Connected(port) }
	eventPorts, seriesPorts = slices.DeleteFunc(slices.Clone(eventPorts), unconnected), slices.DeleteFunc(slices.Clone(seriesPorts), unconnected)
	p := &Processes{Events: map[string]*dataset.Events{}, Times: map[string][]float64{}, Series: map[string]*dataset.Series{}}
	var all []*dataset.Events
	for _, port := range eventPorts {
		events, err := ReadTimes(ctx, env, port)
		if err == nil {
			events, err = insidePeriod(ctx, env, port, events)
		}
		if err != nil {
			return nil, err
		}
		p.Events[port], all = events, append(all, events)
		p.Sample = Sample{all[0].Units, env.Upstream(eventPorts[0])}
		if events.Calendar != p.Sample.Calendar {
			return nil, p.Sample.otherTimes(port, Sample{events.Units, env.Upstream(port)})
		}
	}
	step := 1.0
	if p.Sample.Calendar {
		step = dataset.Day
	}
	if by != nil {
		var err error
		if step, err = p.Sample.Duration("step", *by); err != nil {
			return nil, err
		}
	}
	p.Timeline = dataset.TimelineOf(step, all...)
	for i, port := range seriesPorts {
		series, err := ReadSeries(ctx, env, port)
		switch {
		case err != nil:
			return nil, err
		case series.Calendar != p.Calendar:
			return nil, p.Sample.otherTimes(port, Sample{series.Units(), env.Upstream(port)})
		case i > 0 && !series.Same(p.Timeline):
			return nil, pipeline.KeyErrorf("in."+port, "%q has %s, but %q has %s; give both the same rows", env.Upstream(port), series.Timeline, env.Upstream(seriesPorts[0]), p.Timeline)
		}
		p.Series[port], p.Timeline = series, series.For(all...)
	}
	if p.Cells == 0 {
		return nil, pipeline.KeyErrorf("in."+eventPorts[0], "%q covers no period; state one with from and until on its ingest stage", p.Sample.Stage)
	}
	for _, port := range eventPorts {
		var err error
		if p.Times[port], err = p.Place(p.Events[port].T); err != nil {
			return nil, pipeline.KeyErrorf("in."+port, "in %q, %w that the series has; set from and until on its ingest stage", env.Upstream(port), err)
		}
		p.checkCoverage(env, port)
		p.checkWholeSteps(env, port)
		if p.Calendar && p.Events[port].Zoned != p.Zoned {
			env.Warnf("the times of input %s and of another input differ in having a zone, and those without were taken as UTC; the inputs may be hours out of step. If the written zone is false, set timezone: ignore where it is read; if it is true, set timezone where the others are read", port)
		}
	}
	return p, nil
}

// checkCoverage warns of events that were watched for less than the timeline,
// by more than the wait for a first and a last event would explain.
func (p *Processes) checkCoverage(env *pipeline.Env, port string) {
	events, period := p.Events[port], p.Period()
	watched := events.Window.T.Length()
	if p.Discrete() {
		watched += p.Step // both ends name a cell
	}
	if unwatched := 1 - watched/period.Length(); unwatched > max(0.01, 8/float64(8+events.Len())) {
		env.Warnf("the window of input %s leaves out %s of the period from %s to %s, which counts as a time without events; give all inputs one period, with from and until",
			port, words.Percent(unwatched), events.FormatTime(period.Lo), events.FormatTime(period.Hi))
	}
}

// checkWholeSteps warns of dates, or whole numbers, among which some times are not.
// They count as continuous, although they coincide as rounded times do. Half of
// the gaps are whole if the times are rounded to halves, so it takes clearly more.
func (p *Processes) checkWholeSteps(env *pipeline.Env, port string) {
	unit, kind, fix := 1.0, "numbers", "round them all"
	if p.Calendar {
		unit, kind, fix = dataset.Day, "days", "read dates without a timezone, whose summer time moves them, and without clock times"
	}
	times, whole := slices.Compact(slices.Clone(p.Events[port].T)), 0.0
	for i := 1; i < len(times); i++ {
		if math.Abs(math.Remainder(times[i]-times[i-1], unit)) <= 1e-9*unit && times[i]-times[i-1] > unit/2 {
			whole++
		}
	}
	if gaps := float64(len(times) - 1); whole < gaps && whole > gaps/2+1.5*math.Sqrt(gaps) {
		env.Warnf("most gaps between the times of input %s are whole %s, but %.0f of %.0f are not, so the times count as continuous: bins and rows may get the wrong events, and a test takes equal times for dependence; %s",
			port, kind, gaps-whole, gaps, fix)
	}
}

// Intensity returns the column lambda of the series at seriesPort or, if that is
// not connected, the mean rate of the events at eventPort.
func (p *Processes) Intensity(env *pipeline.Env, eventPort, seriesPort string) (*temporal.Intensity, error) {
	if series := p.Series[seriesPort]; series != nil {
		return IntensityOf(env, seriesPort, series, dataset.Lambda)
	}
	return temporal.Constant(float64(len(p.Times[eventPort]))/p.Cells, p.Cells)
}

// InCells converts the parameter key to a number of cells.
func (p *Processes) InCells(key string, d spec.Duration) (float64, error) {
	v, err := p.Sample.Duration(key, d)
	return v / p.Step, err
}

// SimulationsPort holds many draws of a vector of processes.
var SimulationsPort = pipeline.Port{Name: "simulations", Kind: "simulations", Ext: ".parquet"}

// Duration converts cells back to the data's times.
func (p *Processes) Duration(cells float64) spec.Duration {
	return spec.Duration{Value: cells * p.Step, HasUnit: p.Calendar}
}
