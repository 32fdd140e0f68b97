package spacetime

import (
	"math"
	"slices"
	"time"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/pipeline"
)

// maxScanSteps bounds the steps of a period.
const maxScanSteps = 1_000_000

// A scanPeriod cuts the events' window into steps, which are counted back from its
// end. Its times are the readings of the local clock, so every day is as long.
type scanPeriod struct {
	units dataset.Units
	start float64 // of the first step, which may be before that of the window
	step  float64
	steps int

	// grain is the span that a time stands for when it names a step's end: a day, or 1
	// for whole numbers. It is 0 for finer times.
	grain float64

	from, to float64 // the window; the end is exclusive

	local func(float64) float64 // reads a time of the events on the local clock
}

// instant is the inverse of local.
func (l scanPeriod) instant(wall float64) float64 {
	guess := wall - (l.local(wall) - wall)
	return wall - (l.local(guess) - guess)
}

func (l scanPeriod) stepName() string {
	if l.units.Calendar && l.step == dataset.Day {
		return "day"
	}
	return "step"
}

// edge returns the start of step k, counted from 0.
func (l scanPeriod) edge(k int) float64 { return l.start + float64(float64(k)*l.step) }

// first and last name the ends of step k, as its first and last dates do.
func (l scanPeriod) first(k int) float64 {
	if l.grain > 0 {
		return max(l.edge(k), math.Floor(l.from/l.grain)*l.grain)
	}
	return l.edge(k)
}

func (l scanPeriod) last(k int) float64 { return l.edge(k+1) - l.grain }

// weekday returns that of step k, from 0 for Thursday.
func (l scanPeriod) weekday(k int) int {
	return (int(math.Floor(l.edge(k)/dataset.Day))%7 + 7) % 7
}

// value returns a time for a summary: a date where that says it all.
func (l scanPeriod) value(t float64) any {
	if l.units.Calendar && l.grain > 0 {
		return time.UnixMicro(int64(t)).UTC().Format(time.DateOnly)
	}
	return l.units.TimeValue(t)
}

// wallClock returns the function that reads a time on the local clock.
func wallClock(env *pipeline.Env, events *dataset.Events, timezone string) (func(float64) float64, error) {
	if timezone == "" || !events.Zoned {
		return func(t float64) float64 { return t }, checkUTCDays(env, events)
	}
	zone, err := timeparse.LoadLocation(timezone)
	if err != nil {
		return nil, pipeline.KeyErrorf("timezone", "%w", err)
	}
	if events.Len() > 1 && every(events.T, func(t float64) bool { return multiple(t, dataset.Day) }) {
		if _, offset := time.UnixMicro(int64(events.T[0])).In(zone).Zone(); offset < 0 {
			env.Warnf("every time is at midnight in UTC, so these seem to be dates, and timezone moves each to the day before; remove timezone")
		}
	}
	return func(t float64) float64 {
		_, offset := time.UnixMicro(int64(t)).In(zone).Zone()
		return t + float64(float64(offset)*dataset.Second)
	}, nil
}

// checkUTCDays refuses instants whose days evidently start at another midnight than
// that of UTC, and warns of any others that are not dates.
func checkUTCDays(env *pipeline.Env, events *dataset.Events) error {
	if !events.Zoned || events.Len() == 0 {
		return nil
	}
	const fix = "set timezone on this stage, such as America/Chicago, or UTC"
	elsewhere := func(t float64) bool { return multiple(t, dataset.Hour/4) && !multiple(t, dataset.Day) }
	w, ts := events.Window.T, events.T
	stated := w.Lo < ts[0] && elsewhere(w.Lo) || w.Hi > ts[len(ts)-1] && elsewhere(w.Hi)
	// Dates in a zone are at one time of day, or with summer time at two.
	dates := every(ts, func(t float64) bool {
		return multiple(t-ts[0], dataset.Day) || multiple(t-ts[0]+dataset.Hour, dataset.Day) || multiple(t-ts[0]-dataset.Hour, dataset.Day)
	})
	switch {
	case stated || dates && ts[len(ts)-1]-ts[0] > dataset.Day/2 && slices.ContainsFunc(ts, elsewhere):
		return pipeline.KeyErrorf("in.events", "the times of %q have a zone, and its days do not start at midnight in UTC; %s", env.Upstream("events"), fix)
	case !every(ts, func(t float64) bool { return multiple(t, dataset.Day) }):
		env.Warnf("the times have a zone, and days and weekdays were taken in UTC; %s", fix)
	}
	return nil
}

func multiple(v, of float64) bool { return math.Mod(v, of) == 0 }

func every(values []float64, holds func(float64) bool) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !holds(v) })
}

// cutPeriod returns the period of some events, and the step of each.
func cutPeriod(env *pipeline.Env, events *dataset.Events, step float64, timezone string) (scanPeriod, []int, error) {
	local, err := wallClock(env, events, timezone)
	if err != nil {
		return scanPeriod{}, nil, err
	}
	times := make([]float64, events.Len())
	for i, t := range events.T {
		times[i] = local(t)
	}
	l := scanPeriod{units: dataset.Units{Calendar: events.Calendar}, step: step, local: local, from: local(events.Window.T.Lo), to: local(events.Window.T.Hi)}
	unit := 1.0 // to which dates, or whole numbers, are rounded
	if l.units.Calendar {
		unit = dataset.Day
	}
	rounded := every(times, func(t float64) bool { return multiple(t, unit) })
	if l.units.Calendar && rounded && step < unit && len(times) > 0 {
		return l, nil, pipeline.KeyErrorf("step", "the times of %q are dates alone, so a step of less than a day tells nothing; give 1d or more", env.Upstream("events"))
	}
	if multiple(step, unit) && (rounded || l.units.Calendar) {
		l.grain = unit
	}
	// A window that includes its end includes that date, if times are no finer.
	closed := events.EventAtEnd() || events.EndIncluded() && rounded && l.grain > 0
	if !closed && events.EndIncluded() && l.units.Calendar && multiple(l.to, dataset.Day) {
		env.Warnf("the period ends at the midnight that starts %s, so that day was not scanned; to settle it, give the day after the last as until where the events are read",
			time.UnixMicro(int64(l.to)).UTC().Format(time.DateOnly))
	}
	end := l.to
	if l.units.Calendar || l.grain > 0 {
		tick := min(step, unit)
		end = math.Ceil(l.to/tick) * tick
		if closed && end == l.to {
			end += tick
		}
		if rounded && l.grain > 0 && closed {
			l.to = end
		}
	}
	steps := max(math.Ceil((end-l.from)/step-1e-9), 1)
	if steps > maxScanSteps {
		return l, nil, pipeline.KeyErrorf("step", "the period has %s steps, and the limit is %s; give a longer step, or shorten the period with from and until", brief(steps), whole(maxScanSteps))
	}
	l.steps, l.start = int(steps), end-float64(steps*step)
	at := make([]int, len(times))
	for i, t := range times {
		at[i] = min(max(int(math.Floor((t-l.start)/step)), 0), l.steps-1)
		if i > 0 {
			at[i] = max(at[i], at[i-1]) // when summer time ends, the clock goes back
		}
	}
	if len(times) > 0 {
		l.warnPartial(env, events.T[0] == events.Window.T.Lo, events.EventAtEnd())
	}
	return l, at, nil
}

// warnPartial warns if the window covers only part of the first or the last step.
// firstEvent and lastEvent say that an event, and perhaps nothing else, marks that end.
func (l scanPeriod) warnPartial(env *pipeline.Env, firstEvent, lastEvent bool) {
	const slack = 1e-4 // of a step: 23:59:59 ends a day
	where := map[bool]string{true: " with an event,"}
	if share := (l.edge(1) - l.from) / l.step; share < 1-slack {
		env.Warnf("the period starts%s at %s, so it covers only %s of the first step, which was scanned as it is; to start on a whole step, set from to %v where the events are read",
			where[firstEvent], l.units.FormatTime(l.from), wholePercent(share), l.value(l.edge(1)))
	}
	if share := (l.to - l.edge(l.steps-1)) / l.step; share < 1-slack {
		env.Warnf("the period ends%s at %s, so it covers only %s of the last step, which was scanned as it is; where the events are read, set until to the end of the last complete day",
			where[lastEvent], l.units.FormatTime(l.to), wholePercent(share))
	}
}
