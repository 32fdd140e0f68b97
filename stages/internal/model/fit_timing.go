package model

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/modulation"
	"knoxflow/stages/internal/shared"
)

// This file reads the keys that let a background vary in time, and says when they are wanted.

const timingKeys = " from season cycle harmonics weekday trend knots timezone"

const defaultHarmonics = 2

func (p *fitParams) onClock() bool { return p.Season || p.Weekday || len(p.Cycle) > 0 }

func checkTiming(setup *pipeline.Setup, p *fitParams) error {
	switch {
	case p.Harmonics > 0 && !p.Season && len(p.Cycle) == 0:
		return pipeline.KeyErrorf("harmonics", "harmonics has no effect without a season or a cycle; set season: true, or leave it out")
	case p.Knots > 0 && !p.Trend:
		return pipeline.KeyErrorf("knots", "knots has no effect without a trend; set trend: true, or leave it out")
	case p.Timezone != "" && !p.onClock():
		return pipeline.KeyErrorf("timezone", "timezone has no effect without season, weekday or cycle; leave it out")
	case p.Timezone != "":
		if _, err := timeparse.LoadLocation(p.Timezone); err != nil {
			return pipeline.KeyErrorf("timezone", "%w", err)
		}
		setup.AddToKey("time zone's rules", timeparse.Rules(p.Timezone))
	}
	sample, known := shared.PromisedSample(setup, "events")
	if !known {
		return nil
	}
	_, err := p.terms(sample)
	return err
}

// terms returns them in the time of the plane, without their clock.
func (p *fitParams) terms(s shared.Sample) (terms modulation.Terms, err error) {
	if (p.Season || p.Weekday) && !s.Calendar {
		key := "weekday"
		if p.Season {
			key = "season"
		}
		return terms, pipeline.KeyErrorf(key, "%s needs dates, but %q has %s; give the period's length as cycle, such as cycle: 365.25", key, s.Stage, s.DescribeTimes())
	}
	harmonics := cmp.Or(p.Harmonics, defaultHarmonics)
	if p.Season {
		terms.Cycles = []modulation.Cycle{{Name: "season", Period: modulation.Year, Harmonics: harmonics}}
	}
	for _, cycle := range p.Cycle {
		period, err := s.Duration("cycle", cycle)
		if err != nil {
			return terms, err
		}
		if s.Calendar {
			period /= dataset.Day
		}
		switch {
		case period == 0:
			return terms, pipeline.KeyErrorf("cycle", "a cycle is 0; give its period, above 0")
		case p.Weekday && period == 7:
			return terms, pipeline.KeyErrorf("cycle", "a cycle of a week cannot be told from the weekdays; leave out one of them")
		}
		terms.Cycles = append(terms.Cycles, modulation.Cycle{Name: "cycle_" + cycle.String(), Period: period, Harmonics: harmonics})
	}
	terms.Weekdays = p.Weekday
	if p.Trend {
		terms.Trend = p.Knots + 1
	}
	return terms, nil
}

// readTiming sets the terms of the setting's options, after its step and its period.
func (s *setting) readTiming(env *pipeline.Env, p *fitParams) error {
	terms, err := p.terms(shared.Sample{Units: s.Units, Stage: env.Upstream("events")})
	if err != nil {
		return err
	}
	if terms.Clock, err = s.clock(env, p); err != nil {
		return err
	}
	terms.From, terms.Until = s.from, s.flat.Window.T.Hi
	s.options.Terms = &terms
	step, period := s.options.Step, terms.Until-terms.From
	say := func(length float64) string { return words.Quantity(length, s.TimeUnit()) }
	switch {
	case terms.Weekdays && step > 1:
		return pipeline.KeyErrorf("weekday", "the times are recorded in steps of %s, which cannot show weekdays; leave weekday out", say(step))
	case terms.Weekdays && period < 7:
		return pipeline.KeyErrorf("weekday", "the fitted period lasts %s, which is less than a week; leave weekday out", say(period))
	}
	for _, c := range terms.Cycles {
		key := "cycle"
		if c.Name == "season" {
			key = c.Name
		}
		switch {
		case c.Period <= 2*step*float64(c.Harmonics)*(1+1e-9):
			return pipeline.KeyErrorf(key, "the times are recorded in steps of %s, which cannot show %s of a period of %s; leave %s out, or lower harmonics", say(step), words.Counted(c.Harmonics, "harmonic"), say(c.Period), key)
		case period < 0.9*c.Period:
			return pipeline.KeyErrorf(key, "the fitted period lasts %s, so it does not show a whole %s of %s; leave %[2]s out, and set trend: true, with knots if the rate bends", say(period), key, say(c.Period))
		case period < 1.9*c.Period:
			env.Warnf("the fitted period holds the %s less than twice, so whatever happened once is taken to recur; do not rely on it for other periods", key)
		}
	}
	if err := terms.Validate(); err != nil {
		return pipeline.KeyErrorf("cycle", "%w", err)
	}
	return nil
}

// clock returns the shifts from the plane's time to days since 1970 on the events' own
// calendar, for a century after the window.
func (s *setting) clock(env *pipeline.Env, p *fitParams) ([]modulation.Shift, error) {
	if p.Timezone != "" && !s.Zoned {
		env.Warnf("the times have no zone, so they were taken as written, and timezone has no effect")
	}
	if !s.Calendar {
		return nil, nil
	}
	zone, start := time.UTC, s.Window.T[0]
	utcDates := !slices.ContainsFunc(s.events.T, func(t float64) bool { return math.Mod(t, dataset.Day) != 0 })
	switch {
	case !s.Zoned:
	case p.Timezone != "" && utcDates:
		env.Warnf("every time is at midnight in UTC, so these were taken as dates, and timezone has no effect")
	case p.Timezone != "":
		var err error
		if zone, err = timeparse.LoadLocation(p.Timezone); err != nil {
			return nil, pipeline.KeyErrorf("timezone", "%w", err)
		}
	case !utcDates && (p.Weekday || len(p.Cycle) > 0):
		return nil, pipeline.KeyErrorf("timezone", "the times of %q have a zone, so their weekdays and hours depend on where they happened; set timezone on this stage, such as America/Chicago, or UTC", env.Upstream("events"))
	}
	offsetAt := func(t time.Time) float64 {
		_, seconds := t.In(zone).Zone()
		return float64(seconds) * dataset.Second
	}
	// A date that is written with a stand-in such as noon still stands for its own day.
	standIn := 0.0
	if first := s.events.T[0]; s.options.Step == 1 {
		local := first + offsetAt(time.UnixMicro(int64(first)))
		standIn = local - math.Floor(local/dataset.Day)*dataset.Day
	}
	var shifts []modulation.Shift
	for t, end := time.UnixMicro(int64(start)).In(zone), time.UnixMicro(int64(s.Window.T[1])).AddDate(100, 0, 0); t.Before(end); {
		shift := modulation.Shift{From: s.FlatTime(float64(t.UnixMicro())), Offset: (start + offsetAt(t) - standIn) / dataset.Day}
		if shifts == nil || shift.Offset != shifts[len(shifts)-1].Offset {
			shifts = append(shifts, shift)
		}
		_, next := t.ZoneBounds()
		if next.IsZero() {
			break
		}
		if !next.After(t) { // as on the last day of a leap year, where the rules are extrapolated
			next = t.Add(24 * time.Hour)
		}
		t = next
	}
	return shifts, nil
}

// warnOverlooked tests each way in which the background could vary in time, and does not. It
// warns of those that are beyond chance, at a level of 0.001, and that move the rate by a fifth
// or more. It returns the settings that allow for them.
func (e *estimate) warnOverlooked(ctx context.Context, env *pipeline.Env) (keys []string, err error) {
	s := e.setting
	has, step := *s.options.Terms, s.options.Step
	period := has.Until - has.From
	times := slices.Clone(s.flat.T[s.history:])
	for i := range times {
		times[i] += step / 2
	}
	var curve *modulation.Curve
	if e.modulation != nil {
		curve = &e.modulation.Curve
	}
	wanted := func(part int, more modulation.Terms, leastSwing float64) bool {
		refit, _, p, err := fit.Overlooked(times, e.fittedChances(), curve, more)
		if err == nil && p >= 0.001 && e.model.Kappa > 0 {
			// Long clusters can mimic a term so well that it adds little to them. It is wanted
			// all the same if it explains more by itself than they do.
			_, before, _, _ := fit.Overlooked(times, nil, nil, has) // 0 if the fit has no terms
			alone, gain, pAlone, err := fit.Overlooked(times, nil, nil, more)
			if err == nil && gain-before > max(e.gain, 2*chanceGain) {
				refit, p = alone, pAlone
			}
		}
		return err == nil && p < 0.001 && swingOf(refit, part) >= leastSwing // an error says that the fit has the like already
	}
	type trial struct {
		way, key string
		wanted   func() bool
	}
	var trials []trial
	try := func(way, key string, part int, more modulation.Terms, leastSwing float64) {
		trials = append(trials, trial{way, key, func() bool { return wanted(part, more, leastSwing) }})
	}
	const notable = 1.2
	withCycle := func(period float64) modulation.Terms {
		more := has
		more.Cycles = append(slices.Clone(has.Cycles), modulation.Cycle{Period: period, Harmonics: defaultHarmonics})
		return more
	}
	if s.Calendar && period >= 1.9*modulation.Year && step < 45 {
		try("with the time of year", "season: true", len(has.Cycles), withCycle(modulation.Year), notable)
	}
	if least := notable; s.Calendar && period >= 14 && step < 0.25 {
		// The time of day cannot pass for longer clusters, but a strong one still spoils the gaps between events.
		if e.model.SigmaT >= 1 {
			least = 10
		}
		try("with the time of day", "cycle: 1d", len(has.Cycles), withCycle(1), least)
	}
	if more := has; s.Calendar && !has.Weekdays && period >= 28 && step <= 1 {
		more.Weekdays = true
		try("by weekday", "weekday: true", len(has.Cycles), more, notable)
	}
	if more := has; has.Trend == 0 {
		more.Trend = 1
		try("over the period", "trend: true", len(partNames(more))-1, more, notable)
	}
	found := make([]bool, len(trials))
	err = env.Loop(ctx, "further terms", len(trials), func(i int) error {
		found[i] = trials[i].wanted()
		return nil
	})
	var ways []string
	for i, t := range trials {
		if found[i] {
			ways, keys = append(ways, t.way), append(keys, t.key)
		}
	}
	if err != nil || keys == nil {
		return nil, err
	}
	consequence := "which this model leaves out"
	if e.model.Kappa > 0 {
		consequence = "which can pass for triggering"
	}
	env.Warnf("the background rate varies %s, %s; set %s", words.List(ways), consequence, words.List(keys))
	return keys, nil
}

// partNames names the parts of [modulation.Estimate.Part].
func partNames(terms modulation.Terms) (names []string) {
	for _, c := range terms.Cycles {
		names = append(names, c.Name)
	}
	if terms.Weekdays {
		names = append(names, "weekday")
	}
	if terms.Trend > 0 {
		names = append(names, "trend")
	}
	return names
}

// sampled returns a part's factors, finely enough to draw them.
func sampled(curve *modulation.Estimate, part int) ([]modulation.Effect, []float64) {
	if curve.Weekdays && part == len(curve.Cycles) {
		return curve.Part(part, 7)
	}
	return curve.Part(part, 365)
}

// swingOf returns a part's highest factor over its lowest.
func swingOf(curve *modulation.Estimate, part int) float64 {
	factors, _ := sampled(curve, part)
	byValue := func(a, b modulation.Effect) int { return cmp.Compare(a.Value, b.Value) }
	return slices.MaxFunc(factors, byValue).Value / slices.MinFunc(factors, byValue).Value
}
