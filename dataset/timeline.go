package dataset

import (
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
)

// A Timeline cuts a period into the cells in which package temporal counts time.
//
// On plain numbers, cell k is (Start + (k-1) Step, Start + k Step], and its end
// names it. On calendar times it is [Start + (k-1) Step, Start + k Step), and its
// start names it, as midnight does a day.
type Timeline struct {
	Calendar bool    `json:"calendar"`
	Zoned    bool    `json:"zoned"`
	Start    float64 `json:"start"`
	Step     float64 `json:"step"`
	Cells    float64 `json:"cells"` // whole for a series

	// discrete says that every event is at the time that names its cell.
	discrete bool
}

// Units returns those of events on the timeline, which have no places.
func (l Timeline) Units() Units {
	return Units{Coordinates: None, Calendar: l.Calendar, Zoned: l.Zoned}
}

// Period returns the ends of the timeline, as the data's times.
func (l Timeline) Period() pointproc.Interval {
	return pointproc.Interval{Lo: l.Start, Hi: l.after(l.Cells)}
}

// Same reports whether two timelines have the same cells.
func (l Timeline) Same(other Timeline) bool {
	return l.Calendar == other.Calendar && l.Start == other.Start && l.Step == other.Step && l.Cells == other.Cells
}

func (l Timeline) String() string {
	period := l.Period()
	return fmt.Sprintf("%.10g steps from %s to %s", l.Cells, l.Units().FormatTime(period.Lo), l.Units().FormatTime(period.Hi))
}

// Name returns the time that names cell k, counted from 1.
func (l Timeline) Name(k int) float64 {
	if l.Calendar {
		k--
	}
	return l.after(float64(k))
}

// after returns the time some steps from Start. Short decimals are added as such,
// so that three steps of 0.1 give the 0.3 that a file would hold.
func (l Timeline) after(steps float64) float64 {
	if l.Calendar {
		return l.Start + math.Round(steps*l.Step)
	}
	for scale := 1.0; scale <= 1e9 && steps == math.Trunc(steps); scale *= 10 {
		if start, step := math.Round(l.Start*scale), math.Round(l.Step*scale); start/scale == l.Start && step/scale == l.Step && math.Abs(start)+math.Abs(steps*step) < 1<<53 {
			return (start + steps*step) / scale
		}
	}
	return l.Start + float64(steps*l.Step)
}

// Binned returns the same period in cells of another length, of which the last may
// be short. [Timeline.Place] then puts each event inside the cell that holds it.
func (l Timeline) Binned(step float64) Timeline {
	bins := Timeline{Calendar: l.Calendar, Zoned: l.Zoned, Start: l.Start, Step: step}
	bins.Cells = bins.steps(l.Period().Hi)
	return bins
}

// steps returns the steps from Start to t, without the rounding of a step such as 0.1.
func (l Timeline) steps(t float64) float64 {
	u := (t - l.Start) / l.Step
	if whole := math.Round(u); !l.Calendar && math.Abs(l.Start+float64(whole*l.Step)-t) <= 0x1p-50*max(math.Abs(t), math.Abs(l.Start)) {
		return whole
	}
	return u
}

// For returns the timeline on which to place some events. If all are at the times
// that name cells, as dates are, one in cell k gets the time k.
func (l Timeline) For(events ...*Events) Timeline {
	l.discrete = !slices.ContainsFunc(events, func(e *Events) bool {
		return slices.ContainsFunc(e.T, func(t float64) bool { return l.steps(t) != math.Trunc(l.steps(t)) })
	})
	return l
}

// Discrete reports whether all the events given to [Timeline.For] get whole times.
func (l Timeline) Discrete() bool { return l.discrete }

// TimelineOf returns a timeline, ready for them, that covers the windows of some
// events with one kind of time.
func TimelineOf(step float64, events ...*Events) Timeline {
	period := events[0].Window.T
	for _, e := range events {
		period = pointproc.Interval{Lo: min(period.Lo, e.Window.T.Lo), Hi: max(period.Hi, e.Window.T.Hi)}
	}
	l := Timeline{Calendar: events[0].Calendar, Zoned: events[0].Zoned, Start: period.Lo, Step: step}.For(events...)
	l.Cells = l.steps(period.Hi)
	occupied := func(edge float64) bool {
		return l.discrete && slices.ContainsFunc(events, func(e *Events) bool { return slices.Contains(e.T, edge) })
	}
	// An event on the period's open end names one more cell.
	if l.Calendar && occupied(period.Hi) {
		l.Cells++
	} else if !l.Calendar && occupied(period.Lo) {
		l.Start, l.Cells = l.after(-1), l.Cells+1
	}
	return l
}

// Place converts times of the data to times in (0, Cells]. One outside the
// timeline is an error.
func (l Timeline) Place(times []float64) ([]float64, error) {
	placed := make([]float64, len(times))
	for i, t := range times {
		u := l.steps(t)
		switch {
		case l.Calendar && l.discrete:
			u++
		case !l.discrete && u < l.Cells && (u == 0 || l.Calendar && u == math.Trunc(u)):
			u = math.Nextafter(u, math.Inf(1)) // into the cell that it starts
		}
		placed[i] = u
		if !(u > 0 && u <= l.Cells) {
			return nil, fmt.Errorf("the event at %s is outside the %s", l.Units().FormatTime(t), l)
		}
	}
	return placed, nil
}

// Time is the inverse of [Timeline.Place].
func (l Timeline) Time(u float64) float64 {
	if l.Calendar && l.discrete {
		u--
	}
	return l.after(u)
}

// Events returns events without places, at some times of the data, observed over the timeline.
func (l Timeline) Events(times []float64, kept ...Column) *Events {
	nowhere, period := make([]float64, len(times)), l.Period()
	if len(times) > 0 { // which rounding may have left just outside
		period = pointproc.Interval{Lo: min(period.Lo, slices.Min(times)), Hi: max(period.Hi, slices.Max(times))}
	}
	return &Events{Pattern: pointproc.Pattern{X: nowhere, Y: nowhere, T: times, Window: pointproc.Window{T: period}}, Units: l.Units(), Kept: kept}
}
