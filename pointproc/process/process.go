// Package process describes a fitted point process by its conditional intensity, so
// that one piece of code can score, check, decluster and simulate any of them.
//
// Everything is on a plane and in continuous time. Events are in order of time, and
// none triggers a simultaneous one. A process holds at any time, before or after the
// period to which it was fitted.
package process

import (
	"context"
	"math/rand/v2"

	"knoxflow/pointproc"
)

// An Event is a place, a time and, if the process has them, a magnitude.
type Event struct{ X, Y, T, M float64 }

// An Intensity is the conditional intensity at an event, per unit of area and of time,
// or of time alone for a process without places. It leaves out the density of magnitudes.
type Intensity struct {
	Full       float64
	Background float64 // the part of Full that no event triggered
	Parent     int     // the earlier event that adds most to Full; -1 if none adds anything
	FromParent float64 // what it adds; its chance of being the parent is FromParent / Full
}

// A Process is a background of independent events, each of which may have offspring,
// as those may in turn. Its methods are safe for concurrent use.
type Process interface {
	// Intensities returns the intensity at each of events[first:], given those before it.
	Intensities(ctx context.Context, events []Event, first int) ([]Intensity, error)

	// Ground returns, for times in order, the intensity integrated over the study area,
	// given the events before each time; and the compensator's steps, which are its
	// integrals from the previous time. The first step is 0.
	Ground(ctx context.Context, events []Event, times []float64) (rates, steps []float64, err error)

	// Immigrants draws the background events of a period, in any order. It stops if
	// emit returns false.
	Immigrants(period pointproc.Interval, rng *rand.Rand, emit func(Event) bool)

	// Offspring draws those direct offspring of an event that fall in a period and in
	// the study area. The parent may precede the period. It stops if emit returns false.
	Offspring(parent Event, period pointproc.Interval, rng *rand.Rand, emit func(Event) bool)
}

// Events lists a pattern's events. The magnitudes may be nil.
func Events(p pointproc.Pattern, magnitudes []float64) []Event {
	events := make([]Event, p.Len())
	for i, t := range p.T {
		events[i] = Event{X: p.X[i], Y: p.Y[i], T: t}
		if magnitudes != nil {
			events[i].M = magnitudes[i]
		}
	}
	return events
}
