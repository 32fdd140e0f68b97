package input

import (
	"fmt"
	"time"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

var (
	repeatedField   = pipeline.Field{Name: "repeated", Help: "events with the place and time of an earlier one"}
	midnightField   = pipeline.Field{Name: "at_midnight", Help: "events at exactly 00:00, in timezone if that is set"}
	resolutionField = pipeline.Field{Name: "time_resolution", Help: "the step to which times are rounded, in seconds if they are calendar times; 0 if they show none"}
)

// reportRecording looks at one set of events, whose clocks are read in zone.
func reportRecording(env *pipeline.Env, events *dataset.Events, zone *time.Location) {
	n, repeated, clock, resolution := events.Len(), events.Repeated(), events.Clock(zone), events.Resolution()
	env.Set(repeatedField.Name, repeated)
	env.Set(midnightField.Name, clock.At(0))
	setResolution(env, events.Units, resolution)
	if events.Coordinates == dataset.None { // the other warnings are about pairs in space and time
		if repeated > 0 {
			env.Warnf("an earlier event's time recurs in %s of %d; if these are one event on several rows, set dedupe: true", words.Counted(repeated, "event"), n)
		}
		return
	}
	if repeated > 0 {
		env.Warnf("an earlier event's place and time recur in %s of %d, and each such pair is close in any test; if these are one incident on several rows, as with a row for each victim, set dedupe: true",
			words.Counted(repeated, "event"), n)
	}
	if n > 1 && clock.At(0) == n {
		env.Warnf("every time is at midnight, so these are dates alone; many gaps will equal a tau of whole days, and `inclusive` decides whether those count")
		return
	}
	for _, minute := range clock.Heaps(n) {
		at := fmt.Sprintf("%02d:%02d", minute/60, minute%60)
		if minute == 0 {
			at = "midnight"
		} else if events.Zoned && zone == time.UTC {
			at += " UTC"
		}
		env.Warnf("%s of %d are at exactly %s, which probably stands for an unknown time of day; a tau of less than a few days would count those as close",
			words.Counted(clock.At(minute), "event"), n, at)
	}
}

func setResolution(env *pipeline.Env, units dataset.Units, resolution float64) {
	if units.Calendar {
		resolution /= dataset.Second
	}
	env.Set(resolutionField.Name, resolution)
}
