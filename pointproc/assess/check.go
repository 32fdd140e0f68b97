package assess

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// A Model is a process or, if it has no conditional intensity, a way to draw a period's
// events in order of time, with their mean intensity.
type Model struct {
	Process process.Process
	Draw    func(context.Context, pointproc.Interval, *rand.Rand) ([]process.Event, error)
	Mean    *process.Background

	// Magnitudes says that the process has them. Its simulations then take the sample's.
	Magnitudes bool
}

// Options say how to check a model.
type Options struct {
	Scales []Scale
	Count  int // of simulations; at least 2
	Seed   uint64
	Loop   pointproc.Loop // nil runs them in turn

	// Fitted says that the model was fitted to these events. The check is then meant to
	// be cheap and to raise few alarms; see [Check.Verdicts].
	Fitted bool
}

// FittedCount returns the number of simulations for a cheap check of a fit to so many events.
func FittedCount(events int) int {
	switch {
	case events > 50_000:
		return 5
	case events > 5000:
		return 9
	}
	return 19
}

// Runaway is how many times the larger of the observed and the expected events, and 10,000
// more, a simulation may have before it is stopped.
const Runaway = 10

// referenceDraws is the most simulations whose gaps make the reference for coarse times.
const referenceDraws = 19

// Pairs are the close pairs at one scale.
type Pairs struct {
	Scale
	Observed  float64
	Simulated []float64 // sorted; infinite for a simulation that ran away
}

// Median returns that of the simulations.
func (p Pairs) Median() float64 { return p.Simulated[len(p.Simulated)/2] }

// A Check is how a sample departs from a model. A test that does not apply has a P of NaN.
type Check struct {
	Spread Spread
	Residuals
	Levels []float64 // of each gap in its distribution under the model; uniform if the model is right

	GapTest   Test // Kolmogorov's, of the levels
	CountTest Test // of the counts in stretches of the period

	Map       Map  // empty for a model that was fitted to the sample
	PlaceTest Test // of its shares

	Pairs    []Pairs
	Worst    int  // the scale at which the data are furthest from the simulations
	PairTest Test // the size is the ratio to the median there, and the p-value allows for that choice
	RanAway  int  // the number of simulations that were stopped

	options Options
}

// Run checks a model. Simulations continue from the sample's history, and their times
// are rounded as the sample's were. Spreading coarse times blurs the gaps between them,
// so those are judged against the gaps of simulations that were blurred alike.
func Run(ctx context.Context, m Model, s Sample, o Options) (*Check, error) {
	c := &Check{Spread: s.Spread(pointproc.Stream(o.Seed, 0)), options: o}
	if m.Process != nil {
		var err error
		c.Residuals, err = Rescale(ctx, m.Process, c.Spread)
		if err != nil {
			return nil, err
		}
	}
	history, limit := c.Spread.Events[:s.First], int(min(Runaway*max(float64(s.Len()), c.Expected)+10_000, 4e7))
	// Row 0 is the data's.
	counts, gaps := make([][]float64, 1+o.Count), make([][]float64, referenceDraws)
	count := func(events []process.Event, most int) (row []float64) {
		for _, scale := range o.Scales {
			row = append(row, s.closePairs(events, scale, most))
		}
		return row
	}
	simulate := func(k int) error {
		rng := pointproc.Stream(o.Seed, k+1)
		events, whole, err := m.draw(ctx, c.Spread.Sample, limit, rng)
		if !whole {
			counts[k+1] = slices.Repeat([]float64{math.Inf(1)}, len(o.Scales))
			return err
		}
		s.record(events)
		counts[k+1] = count(events, 4)
		if s.Step == 0 || m.Process == nil || k >= referenceDraws {
			return nil
		}
		copied := s
		copied.Events, copied.First = events, 0
		blurred := copied.Spread(rng)
		blurred.Events, blurred.First = slices.Concat(history, blurred.Events), len(history)
		r, err := Rescale(ctx, m.Process, blurred)
		gaps[k] = r.Gaps
		return err
	}
	measure := func() (err error) {
		counts[0] = count(s.Events[s.First:], 1024)
		intensity := m.Process
		if intensity == nil {
			intensity = m.Mean
		}
		if !o.Fitted {
			c.Map, err = newMap(ctx, intensity, c.Spread, pointproc.Stream(o.Seed, -1))
		}
		return err
	}
	err := o.Loop.Run(ctx, "samples", 1+o.Count, func(row int) error {
		if row == 0 {
			return measure()
		}
		return simulate(row - 1)
	})
	if err != nil {
		return nil, err
	}
	c.comparePairs(counts)
	c.GapTest, c.CountTest, c.PlaceTest = Test{P: math.NaN()}, Test{P: math.NaN()}, Test{P: math.NaN()}
	if m.Process != nil && c.Expected > 0 {
		reference := slices.Concat(gaps...)
		slices.Sort(reference)
		if len(reference) == 0 {
			reference = nil
		}
		c.Levels, c.CountTest = levels(c.Gaps, reference), c.stretches(o.Fitted)
		if s.Step == 0 || reference != nil {
			c.GapTest = kolmogorov(c.Levels, len(reference))
		}
	}
	if m.Process != nil && !o.Fitted {
		c.PlaceTest = c.Map.test()
	}
	return c, nil
}

// draw simulates a sample's period, and reports whether it got to the end within a limit of events.
func (m Model) draw(ctx context.Context, s Sample, limit int, rng *rand.Rand) (events []process.Event, whole bool, err error) {
	switch {
	case m.Process == nil:
		events, err = m.Draw(ctx, s.Period, rng)
	case m.Magnitudes:
		events, err = drawGivenMagnitudes(ctx, m.Process, s, limit, rng)
	default:
		events, err = process.Draw(ctx, m.Process, process.Past{Events: s.Events[:s.First]}, s.Period, limit, rng)
	}
	if errors.Is(err, process.ErrTooMany) {
		return nil, false, nil
	}
	return events, err == nil, err
}
