package dataset

import (
	"math"
	"slices"
	"time"
)

// This file measures the traits of recorded events that can change the answer
// of a test without anyone noticing.

// Spans of calendar time, in microseconds.
const (
	Second = 1e6
	Hour   = 3600 * Second
	Day    = 24 * Hour
)

// A Clock counts calendar events by their time of day.
type Clock struct {
	onMinute map[int]int // by minute of the day, the events with no seconds
	atOnce   map[int]int // the most of those that share one instant
}

// Clock reads the events' times of day in a zone.
func (e *Events) Clock(zone *time.Location) Clock {
	c := Clock{map[int]int{}, map[int]int{}}
	for from, to := 0, 0; e.Calendar && from < e.Len(); from = to {
		for to = from; to < e.Len() && e.T[to] == e.T[from]; {
			to++
		}
		if micros := int64(e.T[from]); micros%Second == 0 {
			if hour, minute, second := time.UnixMicro(micros).In(zone).Clock(); second == 0 {
				c.onMinute[hour*60+minute] += to - from
				c.atOnce[hour*60+minute] = max(c.atOnce[hour*60+minute], to-from)
			}
		}
	}
	return c
}

// At counts the events at exactly a minute of the day.
func (c Clock) At(minute int) int { return c.onMinute[minute] }

// Heaps lists the minutes of the day that look like stand-ins for an unknown
// time. Each has at least 5 events and 1% of all n, and three times as many as
// the upper quartile of the whole hours, at which times heap by mere rounding.
// A stand-in recurs from day to day, so but for midnight and noon, the largest
// group at one instant, such as the reports of one storm, counts as one event.
func (c Clock) Heaps(n int) []int {
	var hours [24]int
	for h := range hours {
		hours[h] = c.onMinute[60*h]
	}
	slices.Sort(hours[:])
	var heaps []int
	for minute := range 24 * 60 {
		count := c.onMinute[minute]
		if minute%(12*60) != 0 {
			count -= c.atOnce[minute] - 1
		}
		if count >= max(5, n/100, 3*hours[18]) {
			heaps = append(heaps, minute)
		}
	}
	return heaps
}

// Resolution returns the step to which the times were evidently rounded, or 0
// if they show none. Calendar times are tried against months (as 28 days),
// weeks, days, hours, minutes and seconds; whole numbers against their common
// divisor. A coarse step needs enough distinct times not to be chance.
func (e *Events) Resolution() float64 {
	const enough = 8
	var step int64 // the greatest common divisor of the gaps
	distinct, monthly, daily := 0, e.Calendar, e.Calendar
	for i, t := range e.T {
		if i > 0 && t == e.T[i-1] {
			continue
		}
		if t != math.Trunc(t) || math.Abs(t) > 1<<61 {
			return 0
		}
		distinct++
		gap := int64(t) - int64(e.T[0])
		monthly = monthly && time.UnixMicro(int64(t)).UTC().Day() == time.UnixMicro(int64(e.T[0])).UTC().Day()
		// Local midnights, as instants, move by an hour with daylight saving.
		off := gap % Day
		daily = daily && (off == 0 || e.Zoned && (off == Hour || off == Day-Hour))
		for gap != 0 && step != 1 {
			step, gap = gap, step%gap
		}
	}
	switch {
	case distinct < 2:
		return 0
	case !e.Calendar && distinct >= enough:
		return float64(step)
	case !e.Calendar:
		return 1
	case monthly && daily && distinct >= enough/2:
		return 28 * Day
	case step%(7*Day) == 0 && distinct >= enough/2:
		return 7 * Day
	case daily && (step%Day == 0 || distinct >= enough):
		return Day
	}
	for _, unit := range []int64{Hour, 60 * Second, Second} {
		if step%unit == 0 {
			return float64(unit)
		}
	}
	return 0
}
