package model

import (
	"math"

	"knoxflow/dataset"
	"knoxflow/pointproc/modulation"
)

// recordedStep returns the step in which the times were recorded, on the plane, or 0. It is
// coarse if it is an hour or more, or if events must often share a step by chance. Otherwise
// events at one time are more likely duplicates, and only brief clusters need the step.
func (s *setting) recordedStep(given resolution) (step float64, coarse bool) {
	if given.Time != nil {
		return s.options.Resolution.Time, true
	}
	step, times := s.events.Resolution(), s.flat.T
	if s.Calendar {
		step /= dataset.Day
	}
	least := s.options.Resolution.Time
	onLattice := least > step && times[len(times)-1]-times[0] >= 8*least
	for i := 1; i < len(times) && onLattice; i++ {
		onLattice = math.Abs(math.Remainder(times[i]-times[i-1], least)) < 1e-4*least
	}
	switch {
	case s.Calendar && step == 28:
		step = modulation.Year / 12
	case onLattice:
		step = least
	}
	period := s.flat.Window.T.Length()
	if step > period {
		return 0, false
	}
	return step, s.Calendar && step >= 1.0/24 || s.repeatedTimes && step*float64(len(times)) >= 0.02*period
}

// useStep takes each time for the step that it starts. The window then lasts until the last
// event's step ends, and the fitted period starts with a step.
func (s *setting) useStep(step float64) {
	s.options.Step = step
	last, length := s.events.T[s.events.Len()-1], step
	if s.events.EndIncluded() {
		last = s.events.Window.T.Hi
	}
	if s.Calendar {
		length = math.Round(step * dataset.Day)
	}
	s.Window.T[1] = max(s.Window.T[1], last+length)
	s.flat.Window.T = s.Flat().T
	if first := s.flat.T[s.history]; step > 0 && s.from > s.flat.Window.T.Lo {
		s.from = max(s.from-step/20, first-math.Floor((first-s.from)/step+0.05)*step) // summer time moves a date by less
		if s.history > 0 && s.from <= s.flat.T[s.history-1] {
			s.from = first
		}
	}
}
