package tensor

import (
	"math"
	"slices"
	"time"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stages/internal/shared"
)

// A cycle is a part of the calendar that gives covariates.
type cycle struct {
	names   []string
	longest float64 // the longest frame that it can describe, in days
	values  func(t time.Time) []float64
}

var cycleNames = []string{"weekday", "season", "hour"}

var cycles = map[string]cycle{
	"weekday": {[]string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}, 1, func(t time.Time) []float64 {
		days := make([]float64, 7)
		days[(t.Weekday()+6)%7] = 1
		return days
	}},
	"season": {[]string{"season_sin", "season_cos"}, 183, func(t time.Time) []float64 {
		year := time.Date(t.Year(), 1, 1, 0, 0, 0, 0, time.UTC)
		return phase(t, year, year.AddDate(1, 0, 0))
	}},
	"hour": {[]string{"hour_sin", "hour_cos"}, 0.5, func(t time.Time) []float64 {
		day := t.Truncate(24 * time.Hour)
		return phase(t, day, day.AddDate(0, 0, 1))
	}},
}

// phase returns the sine and cosine of an angle that makes one turn from start to end.
func phase(t, start, end time.Time) []float64 {
	sin, cos := math.Sincos(2 * math.Pi * t.Sub(start).Seconds() / end.Sub(start).Seconds())
	return []float64{sin, cos}
}

func checkCalendar(names []string, s shared.Sample, step spec.Duration) error {
	for i, name := range names {
		c, known := cycles[name]
		switch {
		case !known:
			return pipeline.KeyErrorf("calendar", "the calendar has no %q%s", name, suggest.Choices(name, cycleNames))
		case slices.Contains(names[:i], name):
			return pipeline.KeyErrorf("calendar", "calendar has %s twice; give it once", name)
		case !s.Calendar:
			return pipeline.KeyErrorf("calendar", "%q has %s, and so no calendar; ingest dates, or give covariates as a series", s.Stage, s.DescribeTimes())
		case step.Value > c.longest*dataset.Day:
			return pipeline.KeyErrorf("calendar", "a frame of %s has no one %s; leave it out, or give a step of at most %s", step, name, spec.Duration{Value: c.longest * dataset.Day, HasUnit: true})
		}
	}
	return nil
}
