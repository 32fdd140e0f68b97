package simulate

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/budget"
)

// City is a process in metres and days with the traits that make real events
// hard to test. Every draw with the same traits has the same hot spots, addresses
// and seasons, so two draws share all of those and are still independent.
//
// A town is a square of 10 km. Six in ten of its background events fall in 20
// Gaussian hot spots, with deviations of 150 to 600 m. Each event has 0.5 near
// repeats on average, 100 m away along each axis and 7 days later. The process
// has run for 200 days when the period starts.
type City struct {
	Events float64 // the mean number; see Sequences, and a Trend lowers it by a few percent

	NoRepeats bool // there are no near repeats
	Wide      bool // clusters are larger and wider: 0.8 near repeats an event, 500 m away
	Dense     bool // the town is a square of 3 km
	TwoTowns  bool // half of the hot spots and of the other events are in a town 200 km away
	Addresses bool // every event moves to the nearest corner of a street grid of 200 m

	// With Sequences an event's mean number of near repeats is Pareto, with mean 0.8
	// and index 1.2, cut off at Events/4. The cut leaves about half of Events, or more if they are many.
	Sequences bool

	Season    bool // the background rate varies by 80% either way over a year
	Trend     bool // it rises fivefold over the period
	Weekly    bool // it is three times as high on two days of each week
	FiveYears bool // the period is 1,826 days, not 365
	Dates     bool // times are rounded down to whole days

	Stray    bool // one event is geocoded 5,000 km away
	Misdated bool // one event is dated 120 years early

	// Each of Parents, in the same units, adds one near repeat with this Probability.
	Parents     pointproc.Pattern
	Probability float64
}

// Validate reports a number of events that is not positive or is over
// [MaxEvents], a Probability outside [0, 1], and traits that contradict each other.
func (c City) Validate() error {
	errs := []error{checkPositive("events", c.Events), checkExpected(c.Events), c.Parents.Validate()}
	if !(c.Probability >= 0 && c.Probability <= 1) {
		errs = append(errs, parameterErrorf("probability", "is %g; it must be from 0 to 1", c.Probability))
	}
	if c.NoRepeats && (c.Wide || c.Sequences) {
		errs = append(errs, errors.New("a city without near repeats cannot have wide ones or sequences of them; leave one trait out"))
	}
	return errors.Join(errs...)
}

const (
	cityHotSpots = 20
	cityWarmUp   = 200.0
	cityDelay    = 7.0
	citySpread   = 100.0
)

// Simulate draws a pattern. Its Window is the period, and the bounds of the places.
func (c City) Simulate(ctx context.Context, rng *rand.Rand) (pointproc.Pattern, error) {
	period := pointproc.Interval{Hi: 365}
	if c.FiveYears {
		period.Hi = 1826
	}
	if err := errors.Join(c.Validate(), checkSetting(domain{Window: pointproc.UnitCube()}, rng)); err != nil {
		return pointproc.Pattern{}, err
	}
	if err := afford(ctx, "n", c.Events); err != nil {
		return pointproc.Pattern{}, err
	}
	all, err := c.draw(budget.Scaled(ctx, "n", 0.5), period.Hi, rng) // what it thins out is never sorted
	if err != nil {
		return pointproc.Pattern{}, err
	}
	for i, t := range c.Parents.T {
		if rng.Float64() < c.Probability {
			all = append(all, triggered(event{c.Parents.X[i], c.Parents.Y[i], t}, 1/cityDelay, citySpread, rng))
		}
	}
	events := all[:0]
	for _, e := range all {
		if e.t >= 0 && e.t < period.Hi {
			events = append(events, c.record(e))
		}
	}
	if c.Stray && len(events) > 0 {
		events[rng.IntN(len(events))].x += 5e6
	}
	if c.Misdated && len(events) > 0 {
		period.Lo = -120 * 365
		events[rng.IntN(len(events))].t = period.Lo
	}
	p, err := toPattern(ctx, events, domain{Window: pointproc.Window{T: period}})
	p.Window = p.Bounds()
	p.Window.T = period
	return p, err
}

// draw returns the events from the start of the warm-up, and some after the end.
func (c City) draw(ctx context.Context, end float64, rng *rand.Rand) ([]event, error) {
	offspring, spread := 0.5, citySpread
	if c.NoRepeats {
		offspring = 0
	}
	if c.Wide || c.Sequences {
		offspring = 0.8
	}
	if c.Wide {
		spread = 500
	}
	const highest = 1.8 * (5.0 / 3) * (21.0 / 11) // of the rate
	place, span := c.places(), pointproc.Interval{Lo: -cityWarmUp, Hi: end}
	candidates, err := scatter(ctx, highest*c.Events*(1-offspring)*span.Length()/end, func() event {
		e := place(rng)
		e.t = uniform(span, rng)
		return e
	}, rng)
	if err != nil {
		return nil, err
	}
	var events []event
	for _, e := range candidates {
		if float64(highest*rng.Float64()) < c.rate(e.t, end) {
			events = append(events, e)
		}
	}
	for i := 0; i < len(events); i++ {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		parent, mean := events[i], offspring
		if c.Sequences {
			const index = 1.2
			mean = min(offspring*(index-1)/index*math.Pow(1-rng.Float64(), -1/index), c.Events/4)
		}
		// The arrivals of a Poisson process of rate 1, up to the mean.
		for sum := rng.ExpFloat64(); sum < mean && parent.t < end; sum += rng.ExpFloat64() {
			events = append(events, triggered(parent, 1/cityDelay, spread, rng))
		}
	}
	return events, nil
}

// places lays out the city, and returns a way to draw a background event's place.
func (c City) places() func(*rand.Rand) event {
	town, layout := pointproc.Interval{Hi: 10_000}, pointproc.Stream(0, 0)
	if c.Dense {
		town.Hi = 3000
	}
	var spots [cityHotSpots]HotSpot
	for i := range spots {
		spots[i] = HotSpot{X: uniform(town, layout), Y: uniform(town, layout), Sigma: uniform(pointproc.Interval{Lo: 150, Hi: 600}, layout)}
	}
	return func(rng *rand.Rand) event {
		i := rng.IntN(len(spots))
		e := event{x: uniform(town, rng), y: uniform(town, rng)}
		if rng.Float64() < 0.6 {
			e = event{x: gaussian(spots[i].X, spots[i].Sigma, rng), y: gaussian(spots[i].Y, spots[i].Sigma, rng)}
		}
		if c.TwoTowns && i%2 == 1 {
			e.x += 200_000
		}
		return e
	}
}

// rate returns the background rate at a time, over its mean.
func (c City) rate(t, end float64) float64 {
	rate := 1.0
	if c.Season {
		rate *= 1 - float64(0.8*math.Cos(2*math.Pi*t/365.25))
	}
	if c.Trend {
		rate *= (1 + float64(4*max(t, 0)/end)) / 3
	}
	if c.Weekly {
		rate *= 7.0 / 11
		if math.Mod(t+7*cityWarmUp, 7) < 2 {
			rate *= 3
		}
	}
	return rate
}

// record rounds an event as a register would.
func (c City) record(e event) event {
	if c.Addresses {
		e.x, e.y = 200*math.Round(e.x/200), 200*math.Round(e.y/200)
	}
	if c.Dates {
		e.t = math.Floor(e.t)
	}
	return e
}
