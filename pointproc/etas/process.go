package etas

import (
	"cmp"
	"context"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// A Process is a model in its region or window, as a [process.Process] on a plane.
type Process struct {
	*Sampler
	Loop pointproc.Loop // if not nil, shares the work of Intensities; it changes no result

	domain pointproc.Pattern // without events
}

// Process places the model in a pattern's region or window, whose events it ignores. The
// box of the plane is that window, scaled along each axis.
func (m *Model) Process(domain pointproc.Pattern, plane process.Area) (*Process, error) {
	domain.X, domain.Y, domain.T, domain.Window = nil, nil, nil, domain.Window.Enclosing(domain.Region)
	if err := cmp.Or(m.Validate(), checkDomain(domain, m.WholePlane)); err != nil {
		return nil, err
	}
	return &Process{Sampler: m.Sampler(domain, plane), domain: domain}, nil
}

// stretch returns the true area of a unit of the plane's.
func (p *Process) stretch(y float64) float64 {
	w := p.domain.Window
	ratio := w.X.Length() / p.plane.X.Length() * w.Y.Length() / p.plane.Y.Length()
	if p.domain.Geographic {
		const degree = pointproc.EarthRadius * radian
		ratio *= degree * degree * math.Cos(y*radian)
	}
	return ratio
}

func (p *Process) catalogue(events []process.Event) *catalogue {
	pattern, magnitudes := p.domain, make([]float64, len(events))
	for i, e := range events {
		x, y := rescaled(e.X, p.plane.X, p.window.X), rescaled(e.Y, p.plane.Y, p.window.Y)
		pattern.X, pattern.Y, pattern.T, magnitudes[i] = append(pattern.X, x), append(pattern.Y, y), append(pattern.T, e.T), e.M
	}
	return newCatalogue(pattern, magnitudes, p.model.M0)
}

// Intensities implements [process.Process]. The parents are exact.
func (p *Process) Intensities(ctx context.Context, events []process.Event, first int) ([]process.Intensity, error) {
	c := p.catalogue(events)
	t, err := newTree(ctx, c)
	if err != nil {
		return nil, err
	}
	k := c.kernel(p.model.Parameters)
	plan, at := t.newPlan(k, fine), make([]process.Intensity, len(events)-first)
	return at, inBatches(ctx, p.Loop, first, len(events), func(_, from, to int) {
		var groups []int32
		for i := from; i < to; i++ {
			background, stretch := p.model.Mu*p.model.Background.At(c.X[i], c.Y[i]), p.stretch(c.Y[i])
			var triggered float64
			groups, triggered = plan.choose(groups[:0], i, background)
			parent, most := t.parent(k, i)
			full := background + max(triggered, most)
			at[i-first] = process.Intensity{Full: full * stretch, Background: background * stretch, Parent: parent, FromParent: most * stretch}
		}
	})
}

// Ground implements [process.Process].
func (p *Process) Ground(ctx context.Context, events []process.Event, times []float64) (rates, steps []float64, err error) {
	c := p.catalogue(events)
	b, err := newBorder(ctx, nil, c, p.model.WholePlane)
	if err != nil {
		return nil, nil, err
	}
	decay, shares, background := p.model.Decay(), b.shares(p.model.Parameters), p.model.Mu*Area(p.domain)
	rates, steps = make([]float64, len(times)), make([]float64, len(times))
	// The triggered rate is the sum of state, whose terms each decay at their own rate.
	state, now, next := make([]float64, len(decay.Rates)), math.Inf(-1), 0
	advance := func(to float64) (integral float64) {
		for k, rate := range decay.Rates {
			if state[k] > 1e-200 {
				lost := -state[k] * math.Expm1(-rate*(to-now))
				state[k], integral = state[k]-lost, integral+lost/rate
			}
		}
		now = to
		return integral
	}
	for i, t := range times {
		step := 0.0
		for ; next < len(events) && events[next].T < t; next++ {
			if next%batchSize == 0 && ctx.Err() != nil {
				return nil, nil, ctx.Err()
			}
			step += advance(events[next].T)
			productivity := p.model.Productivity(events[next].M) * shares(next).value
			for k, weight := range decay.Weights {
				state[k] += productivity * weight
			}
		}
		step += advance(t)
		rates[i] = background
		for _, v := range state {
			rates[i] += v
		}
		if i > 0 {
			steps[i] = step + background*(t-times[i-1])
		}
	}
	return rates, steps, ctx.Err()
}
