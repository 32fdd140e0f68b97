package input

import (
	"fmt"
	"time"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

// recording is the part of a result that says how coarsely events were recorded.
type recording struct {
	Repeated   int     `key:"repeated" help:"events with the place and time of an earlier one"`
	AtMidnight int     `key:"at_midnight" help:"events at exactly 00:00, in timezone if that is set"`
	Resolution float64 `key:"time_resolution" help:"the step to which times are rounded, in seconds if they are calendar times; 0 if they show none"`
}

// checkRecording warns of duplicates and of heaped times. Clocks are read in zone.
// Events that rows count are meant to repeat.
func checkRecording(env *pipeline.Env, events *dataset.Events, zone *time.Location, counted bool) recording {
	n, clock := events.Len(), events.Clock(zone)
	r := recording{Repeated: events.Repeated(), AtMidnight: clock.At(0), Resolution: inSeconds(events.Units, events.Resolution())}
	some := func(k int) string { return words.Number(float64(k)) + " of " + words.Counted(n, "event") }
	duplicates := some(r.Repeated) + " are duplicates"
	if r.Repeated == 1 {
		duplicates = some(1) + " is a duplicate"
	}
	if events.Coordinates == dataset.None { // the other warnings are about pairs in space and time
		switch {
		case r.Repeated == 0 || counted:
		case tiedByChance(events, r.Repeated):
			env.Warnf("%s (same time), as separate events often are when times are this coarse; all were kept, and should be unless the file repeats rows", duplicates)
		default:
			env.Warnf("%s (same time); if these rows are one event, set dedupe: true", duplicates)
		}
		return r
	}
	if r.Repeated > 0 && counted {
		env.Warnf("%s (same place and time), as counted cases are; any test of pairs counts them as close", duplicates)
	} else if r.Repeated > 0 {
		env.Warnf("%s (same place and time), which any test counts as close pairs; if these rows are one incident, as with a row for each victim, set dedupe: true", duplicates)
	}
	if n > 1 && r.AtMidnight == n {
		env.Warnf("every time is at midnight, so these are dates alone, and many gaps will equal a tau of whole days; set `inclusive` to say whether those count")
		return r
	}
	for _, minute := range clock.Heaps(n) {
		at := fmt.Sprintf("%02d:%02d", minute/60, minute%60)
		if minute == 0 {
			at = "midnight"
		} else if events.Zoned && zone == time.UTC {
			at += " UTC"
		}
		env.Warnf("%s are at exactly %s, which probably stands for an unknown time of day; a tau of less than a few days would count those as close",
			some(clock.At(minute)), at)
	}
	return r
}

// tiedByChance reports whether the times are so coarse that separate events could give that
// many repeats. Of n times in k steps, about n²/2k pairs share one, and more if they cluster.
func tiedByChance(events *dataset.Events, repeats int) bool {
	n, step := float64(events.Len()), events.Resolution()
	return events.Calendar && step >= dataset.Day || 10*n*n*step/2 >= float64(repeats)*events.Window.T.Length()
}

// warnOfLostTies says when dedupe has removed what are probably separate events.
func warnOfLostTies(env *pipeline.Env, events *dataset.Events, dropped int) {
	if events.Coordinates == dataset.None && dropped > 0 && tiedByChance(events, dropped) {
		env.Warnf("without places, dedupe keeps one event for each time, and it removed %s; at times this coarse those are probably separate events, so leave dedupe out", words.Counted(dropped, "row"))
	}
}

// inSeconds converts a duration between calendar times, and leaves any other alone.
func inSeconds(units dataset.Units, duration float64) float64 {
	if units.Calendar {
		return duration / dataset.Second
	}
	return duration
}
