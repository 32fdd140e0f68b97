package stages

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

func seriesPort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "a series", Ext: ".parquet", Help: help}
}

func readSeries(ctx context.Context, env *pipeline.Env, port string) (*dataset.Series, error) {
	table, err := env.Table(ctx, port)
	if err != nil {
		return nil, err
	}
	series, err := dataset.ReadSeries(ctx, table)
	if err != nil {
		return nil, inputError(env, port, err)
	}
	return series, nil
}

func writeSeries(env *pipeline.Env, port string, series *dataset.Series) error {
	table, err := series.Table()
	if err != nil {
		return err
	}
	return env.WriteTable(port, table)
}

// intensityOf returns a column of the series at port as an intensity. A missing
// value, as at the ends of an empirical rate, counts as 0.
func intensityOf(env *pipeline.Env, port string, series *dataset.Series, column string) (*temporal.Intensity, error) {
	cells, err := series.Column(column)
	if err != nil {
		return nil, inputError(env, port, err)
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
		return nil, inputError(env, port, err)
	}
	return intensity, nil
}

// processes are some inputs of a stage, on one timeline.
type processes struct {
	dataset.Timeline
	sample sample                     // for converting durations and times
	events map[string]*dataset.Events // by port
	times  map[string][]float64       // by port, in cells
	series map[string]*dataset.Series // by port
}

// readProcesses reads those of the ports that are connected, which must include
// some events. The timeline is that of the series, which must agree. With none, it
// covers the events' windows, in steps of 1, or of a day on calendar times.
func readProcesses(ctx context.Context, env *pipeline.Env, eventPorts, seriesPorts []string) (*processes, error) {
	return readProcessesBy(ctx, env, nil, eventPorts, seriesPorts)
}

// readProcessesBy is readProcesses with the parameter step, if that is not nil.
func readProcessesBy(ctx context.Context, env *pipeline.Env, by *spec.Duration, eventPorts, seriesPorts []string) (*processes, error) {
	unconnected := func(port string) bool { return !env.Connected(port) }
	eventPorts, seriesPorts = slices.DeleteFunc(slices.Clone(eventPorts), unconnected), slices.DeleteFunc(slices.Clone(seriesPorts), unconnected)
	p := &processes{events: map[string]*dataset.Events{}, times: map[string][]float64{}, series: map[string]*dataset.Series{}}
	var all []*dataset.Events
	for _, port := range eventPorts {
		events, err := readTimes(ctx, env, port)
		if err != nil {
			return nil, err
		}
		p.events[port], all = events, append(all, events)
		if p.sample = (sample{all[0].Units, env.Upstream(eventPorts[0])}); events.Calendar != p.sample.Calendar {
			return nil, p.sample.otherTimes(port, sample{events.Units, env.Upstream(port)})
		}
	}
	step := 1.0
	if p.sample.Calendar {
		step = dataset.Day
	}
	if by != nil {
		var err error
		if step, err = p.sample.duration("step", *by); err != nil {
			return nil, err
		}
	}
	p.Timeline = dataset.TimelineOf(step, all...)
	for i, port := range seriesPorts {
		series, err := readSeries(ctx, env, port)
		switch {
		case err != nil:
			return nil, err
		case series.Calendar != p.Calendar:
			return nil, p.sample.otherTimes(port, sample{series.Units(), env.Upstream(port)})
		case i > 0 && !series.Same(p.Timeline):
			return nil, pipeline.KeyErrorf("in."+port, "%q has %s, but %q has %s; give both the same rows", env.Upstream(port), series.Timeline, env.Upstream(seriesPorts[0]), p.Timeline)
		}
		p.series[port], p.Timeline = series, series.For(all...)
	}
	if p.Cells == 0 {
		return nil, pipeline.KeyErrorf("in."+eventPorts[0], "%q covers no period; state one with from and until on its ingest stage", p.sample.stage)
	}
	for _, port := range eventPorts {
		var err error
		if p.times[port], err = p.Place(p.events[port].T); err != nil {
			return nil, pipeline.KeyErrorf("in."+port, "in %q, %w that the series has; set from and until on its ingest stage", env.Upstream(port), err)
		}
		p.checkCoverage(env, port)
		p.checkWholeSteps(env, port)
		if p.Calendar && p.events[port].Zoned != p.Zoned {
			env.Warnf("the times of input %s and of another input differ in having a zone, and those without were taken as UTC; if they are local, the inputs are hours out of step, so set timezone where they are read", port)
		}
	}
	return p, nil
}

// checkCoverage warns of events that were watched for less than the timeline,
// by more than the wait for a first and a last event would explain.
func (p *processes) checkCoverage(env *pipeline.Env, port string) {
	events, period := p.events[port], p.Period()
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
func (p *processes) checkWholeSteps(env *pipeline.Env, port string) {
	unit, kind, fix := 1.0, "numbers", "round them all"
	if p.Calendar {
		unit, kind, fix = dataset.Day, "days", "read dates without a timezone, whose summer time moves them, and without clock times"
	}
	times, whole := slices.Compact(slices.Clone(p.events[port].T)), 0.0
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

// intensity returns the column lambda of the series at seriesPort or, if that is
// not connected, the mean rate of the events at eventPort.
func (p *processes) intensity(env *pipeline.Env, eventPort, seriesPort string) (*temporal.Intensity, error) {
	if series := p.series[seriesPort]; series != nil {
		return intensityOf(env, seriesPort, series, dataset.Lambda)
	}
	return temporal.Constant(float64(len(p.times[eventPort]))/p.Cells, p.Cells)
}

// cells converts the parameter key to a number of cells.
func (p *processes) cells(key string, d spec.Duration) (float64, error) {
	v, err := p.sample.duration(key, d)
	return v / p.Step, err
}
