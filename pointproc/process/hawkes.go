package process

import (
	"context"
	"math"
	"math/rand/v2"

	"knoxflow/pointproc"
)

// Hawkes is a [Process] in which every event has on average Kappa offspring, displaced
// by a Gaussian and delayed by a half-normal or an exponential. Those that fall outside
// the area do not exist.
type Hawkes struct {
	*Background
	Kappa       float64
	Sigma       float64 // the displacement's standard deviation in x and in y; unused in time alone
	SigmaT      float64 // the half-normal's parameter, or the exponential's mean
	Exponential bool
}

// peak is the delay's density at 0, times SigmaT.
func (h Hawkes) peak() float64 {
	if h.Exponential {
		return 1
	}
	return math.Sqrt(2 / math.Pi)
}

// survival returns the chance that a delay exceeds z times SigmaT.
func (h Hawkes) survival(z float64) float64 {
	if h.Exponential {
		return math.Exp(-z)
	}
	return math.Erfc(z / math.Sqrt2)
}

// Intensities implements [Process]. A pair is left out where it adds less than 10^-9 of
// the background's mean.
func (h Hawkes) Intensities(ctx context.Context, events []Event, first int) ([]Intensity, error) {
	at, _ := h.Background.Intensities(ctx, events, first)
	peak, perArea := h.Kappa*h.peak()/h.SigmaT, 0.0
	if !h.Placeless() {
		peak, perArea = peak/(2*math.Pi*h.Sigma*h.Sigma), 1/(2*h.Sigma*h.Sigma)
	}
	reach := 21 + max(0, math.Log(peak/h.rate))
	gap := h.SigmaT * math.Sqrt(2*reach)
	if h.Exponential {
		gap = h.SigmaT * reach
	}
	near := newNeighbours(h.Area, h.Sigma*math.Sqrt(2*reach), gap, events)
	for i, e := range events {
		if i%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if i >= first {
			v := &at[i-first]
			for j := range near.before(e) {
				dx, dy, late := e.X-events[j].X, e.Y-events[j].Y, (e.T-events[j].T)/h.SigmaT
				if !h.Exponential {
					late *= late / 2
				}
				if exponent := late + (dx*dx+dy*dy)*perArea; e.T > events[j].T && exponent <= reach {
					adds := peak * math.Exp(-exponent)
					v.Full += adds
					if adds > v.FromParent {
						v.Parent, v.FromParent = j, adds
					}
				}
			}
		}
		near.enter(i)
	}
	return at, nil
}

// Ground implements [Process], in time that is linear in the events and the times.
func (h Hawkes) Ground(ctx context.Context, events []Event, times []float64) (rates, steps []float64, err error) {
	rates, steps, _ = h.Background.Ground(ctx, events, times)
	var due pending = &halfNormalSum{scale: h.SigmaT}
	if h.Exponential {
		due = &exponentialSum{scale: h.SigmaT}
	}
	next, before := 0, 0.0
	for k, t := range times {
		for ; next < len(events) && events[next].T < t; next++ {
			if next%1024 == 0 && ctx.Err() != nil {
				return nil, nil, ctx.Err()
			}
			e := events[next]
			offspring := h.Kappa * h.gaussianMass(e.X, e.Y, h.Sigma)
			due.add(e.T, offspring)
			before += offspring
		}
		rate, left := due.at(t)
		rates[k] += rate
		if k > 0 {
			steps[k] += max(0, before-left)
		}
		before = left
	}
	return rates, steps, nil
}

// Offspring implements [Process].
func (h Hawkes) Offspring(parent Event, period pointproc.Interval, rng *rand.Rand, emit func(Event) bool) {
	if parent.T >= period.Hi {
		return
	}
	most, least := h.survival(max(0, period.Lo-parent.T)/h.SigmaT), h.survival((period.Hi-parent.T)/h.SigmaT)
	for range Count(h.Kappa*(most-least), rng) {
		left := most - float64(rng.Float64()*(most-least))
		z := -math.Log(left)
		if !h.Exponential {
			z = math.Sqrt2 * math.Erfcinv(left)
		}
		child := Event{T: min(max(parent.T+float64(z*h.SigmaT), period.Lo), period.Hi)}
		if !h.Placeless() {
			child.X, child.Y = parent.X+float64(h.Sigma*rng.NormFloat64()), parent.Y+float64(h.Sigma*rng.NormFloat64())
		}
		if h.Contains(child.X, child.Y) && !emit(child) {
			return
		}
	}
}
