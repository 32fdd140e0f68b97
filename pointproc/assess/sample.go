// Package assess sets a fitted process against events: it scores them, tests whether the
// process describes them, and says which triggered which.
//
// The residuals are those of Ogata (1988). Under the true model, the compensator turns
// the events' times into a Poisson process of rate 1.
package assess

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// A Sample is the events of a period, after their history.
type Sample struct {
	process.Area
	Events []process.Event // in order of time
	First  int             // the first that is not history
	Period pointproc.Interval

	// Step, if not 0, says that a time t was recorded for any from t to t + Step.
	Step float64

	// Latitudes, unless they are 0 to 0, are those of the area's box, in degrees. Its width is
	// true at the middle one, and close pairs allow for that.
	Latitudes pointproc.Interval
}

// eastward returns the true length of a unit of x.
func (s Sample) eastward(y float64) float64 {
	if s.Latitudes.Length() == 0 {
		return 1
	}
	const radian = math.Pi / 180
	at := s.Latitudes.Lo + float64((y-s.Y.Lo)/s.Y.Length()*s.Latitudes.Length())
	return max(math.Cos(at*radian)/math.Cos((s.Latitudes.Lo+s.Latitudes.Hi)/2*radian), 1e-3)
}

// Len returns the number of events in the period.
func (s Sample) Len() int { return len(s.Events) - s.First }

// Recorded returns the sample with the step in which its times were recorded, and with
// a period of whole steps. The step is the stated one if the times bear it out, and
// otherwise their least gap if any repeat. One too fine to matter counts as 0: under 1%
// of the times repeat, and it is under 1% of the mean gap.
func (s Sample) Recorded(stated float64) Sample {
	const slack = 0.1 // of a step, since days and months vary in length
	least, repeats := math.Inf(1), 0
	for i := 1; i < len(s.Events); i++ {
		if gap := s.Events[i].T - s.Events[i-1].T; gap > 0 {
			least = min(least, gap)
		} else {
			repeats++
		}
	}
	step := stated
	if stated == 0 || least < (1-slack)*stated {
		step = 0
		if 100*repeats >= len(s.Events) && !math.IsInf(least, 0) {
			step = least
		}
	}
	if step == 0 || s.Len() == 0 || 100*repeats < len(s.Events) && 100*step*float64(s.Len()) < s.Period.Length() {
		return s
	}
	first, last := s.Events[s.First].T, s.Events[len(s.Events)-1].T
	s.Step = step
	s.Period.Lo = first - step*math.Floor((first-s.Period.Lo)/step+slack)
	s.Period.Hi = last + step*max(1, math.Ceil((s.Period.Hi-last)/step-slack))
	return s
}

// A Spread is a sample in continuous time.
type Spread struct {
	Sample
	Source []int // for each event, its index in the sample as recorded
}

// Spread moves each event to a uniform time within its step.
func (s Sample) Spread(rng *rand.Rand) Spread {
	source := make([]int, len(s.Events))
	for i := range source {
		source[i] = i
	}
	if s.Step == 0 {
		return Spread{s, source}
	}
	times := process.Times(s.Events)
	for i := range times {
		times[i] += float64(s.Step * rng.Float64())
		if i < s.First {
			times[i] = min(times[i], s.Period.Lo)
		} else {
			times[i] = min(max(times[i], s.Period.Lo), s.Period.Hi)
		}
	}
	slices.SortFunc(source, func(a, b int) int { return cmp.Or(cmp.Compare(times[a], times[b]), a-b) })
	events := make([]process.Event, len(source))
	for i, from := range source {
		events[i] = s.Events[from]
		events[i].T = times[from]
	}
	s.Events = events
	return Spread{s, source}
}

// record rounds simulated times down as the sample's were.
func (s Sample) record(events []process.Event) {
	if s.Step == 0 {
		return
	}
	last := math.Round(s.Period.Length()/s.Step) - 1
	for i, e := range events {
		events[i].T = s.Period.Lo + float64(s.Step*min(math.Floor((e.T-s.Period.Lo)/s.Step), last))
	}
}
