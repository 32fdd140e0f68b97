package dataset

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/simulate"
)

// Draw simulates the model with no history, in the units, window and region of its data.
func (f *Fitted) Draw(ctx context.Context, rng *rand.Rand) (*Events, error) {
	if !f.Converged {
		return nil, errors.New("that fit failed, so there is no model to draw from; see its warnings")
	}
	if f.Model != "etas" && f.Timing == nil && f.Coordinates != None {
		return f.drawSteady(ctx, rng)
	}
	p, err := f.Process()
	if err != nil {
		return nil, err
	}
	period := f.Window.Window().T
	drawn, err := process.Draw(ctx, p, process.Past{}, f.FlatPeriod(period), simulate.MaxEvents, rng)
	if errors.Is(err, process.ErrTooMany) {
		err = fmt.Errorf("a draw grew past %d events, so the model is explosive or its period too long; fit another model, or fewer events", simulate.MaxEvents)
	}
	if err != nil {
		return nil, err
	}
	return f.Recorded(drawn, period), nil
}

// drawSteady draws a model whose clusters are Gaussian, on a background that is steady in time.
func (f *Fitted) drawSteady(ctx context.Context, rng *rand.Rand) (*Events, error) {
	background := f.Surface()
	var m simulate.Model = simulate.Branching{Mu: f.Rate, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Exponential: f.Kernel == "exponential", Background: background}
	if f.Model == "neyman_scott" {
		m = simulate.Clusters{Rate: f.Rate, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Background: background}
	}
	area, err := pointproc.RescaleRegion(f.Region, f.Window.Window(), f.Flat())
	if err != nil {
		return nil, err
	}
	flat, err := simulate.InRegion(ctx, m, f.Flat(), area, rng)
	if err != nil {
		return nil, err
	}
	flat.Region = nil // the events get the fit's own, unrounded
	events, err := f.Events(flat)
	events.Region = f.Region
	f.roundTimes(events.T, events.Window.T)
	return events, err
}

// Surface returns the shape of the background over the plane's window. It may be nil if that is flat.
func (f *Fitted) Surface() *simulate.Surface {
	if f.ETAS != nil {
		size, values := f.ETAS.Surface(f.Window.Window(), f.Coordinates == LonLat)
		return &simulate.Surface{Size: size, Values: values}
	}
	if f.Background == nil {
		return nil
	}
	return &simulate.Surface{Size: int(math.Sqrt(float64(len(f.Background)))), Values: f.Background}
}

// BranchingRatio returns the mean number of an event's direct offspring, wherever they fall.
func (f *Fitted) BranchingRatio() float64 {
	switch {
	case f.ETAS != nil:
		return f.ETAS.BranchingRatio()
	case f.Model == "hawkes":
		return f.Kappa
	}
	return 0
}

// MagnitudeCap returns the greatest magnitude that is drawn, or nil if the model has none.
func (f *Fitted) MagnitudeCap() *float64 {
	if f.ETAS == nil {
		return nil
	}
	return new(f.ETAS.Cap())
}

// FlatPeriod puts a period on the plane, whether or not it is in the window.
func (pl Plane) FlatPeriod(period pointproc.Interval) pointproc.Interval {
	return pointproc.Interval{Lo: pl.FlatTime(period.Lo), Hi: pl.FlatTime(period.Hi)}
}

// RecordingStep returns Step on the scale of the events' own times.
func (f *Fitted) RecordingStep() float64 {
	if f.Calendar {
		return math.Round(f.Step * Day)
	}
	return f.Step
}

// roundTimes moves each time back to a whole number of steps from the start of its period.
func (f *Fitted) roundTimes(times []float64, period pointproc.Interval) {
	step := f.RecordingStep()
	if step == 0 {
		return
	}
	last := math.Ceil(period.Length()/step-1e-9) - 1
	for i, t := range times {
		times[i] = period.Lo + float64(min(math.Floor((t-period.Lo)/step), last)*step)
	}
}

// Recorded takes events that were drawn on the plane, in order of time, and gives them as
// the model's data were: in their units and region, with their steps of time and any
// column of magnitudes. The period is in the data's own times, and no event is at its end.
func (f *Fitted) Recorded(drawn []process.Event, period pointproc.Interval) *Events {
	window, flat := f.Window.Window(), f.Flat()
	own := func(v float64, from, to pointproc.Interval) float64 {
		if from == to {
			return v
		}
		return min(to.Lo+float64((v-from.Lo)/from.Length()*to.Length()), to.Hi)
	}
	n := len(drawn)
	e := &Events{Units: f.Units}
	e.X, e.Y, e.T = make([]float64, n), make([]float64, n), make([]float64, n)
	e.Geographic, e.Region, e.Window.T = f.Coordinates == LonLat, f.Region, period
	if f.Coordinates != None {
		e.Window.X, e.Window.Y = window.X, window.Y
	}
	magnitudes, last := make([]float64, n), math.Nextafter(period.Hi, period.Lo)
	for i, d := range drawn {
		e.X[i], e.Y[i], magnitudes[i] = own(d.X, flat.X, window.X), own(d.Y, flat.Y, window.Y), d.M
		if e.Geographic && e.X[i] > 180 {
			e.X[i] -= 360
		}
		e.T[i] = min(max(d.T, period.Lo), last)
		if f.Calendar {
			e.T[i] = math.Floor(min(max(window.T.Lo+float64(d.T*Day), period.Lo), last))
		}
	}
	f.roundTimes(e.T, period)
	if f.Magnitudes != nil {
		e.Kept = []Column{Floats(f.Magnitudes.Column, magnitudes)}
	}
	return e
}
