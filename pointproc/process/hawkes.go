package process

import (
	"context"
	"math"
	"math/rand/v2"
	"sort"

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

	Loop pointproc.Loop // if not nil, shares the work of Intensities; it changes no result
}

// peak is the delay's density at 0, times SigmaT.
func (h Hawkes) peak() float64 {
	if h.Exponential {
		return 1
	}
	return math.Sqrt(2 / math.Pi)
}

// decay returns the logarithm of the delay's density at 0 over that at a delay.
func (h Hawkes) decay(delay float64) float64 {
	z := delay / h.SigmaT
	if h.Exponential {
		return z
	}
	return z * z / 2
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
	if h.Placeless() {
		return at, h.addInTime(ctx, events, at)
	}
	perArea := 1 / (2 * h.Sigma * h.Sigma)
	peak := h.Kappa * h.peak() / h.SigmaT * perArea / math.Pi
	reach := 21 + max(0, math.Log(peak/h.rate))
	gap := h.SigmaT * math.Sqrt(2*reach)
	if h.Exponential {
		gap = h.SigmaT * reach
	}
	parts := min(1+len(at)/4096, 16)
	return at, h.Loop.Run(ctx, "intensities", parts, func(part int) error {
		from, to := first+part*len(at)/parts, first+(part+1)*len(at)/parts
		near := newNeighbours(h.Area, h.Sigma*math.Sqrt(2*reach), gap, events)
		lead := sort.Search(from, func(j int) bool { return from == to || events[from].T-events[j].T <= gap })
		for i := lead; i < to; i++ {
			if i%256 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			if e := events[i]; i >= from {
				v := &at[i-first]
				for j := range near.before(e) {
					dx, dy := e.X-events[j].X, e.Y-events[j].Y
					if exponent := h.decay(e.T-events[j].T) + (dx*dx+dy*dy)*perArea; e.T > events[j].T && exponent <= reach {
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
		return nil
	})
}

// addInTime adds the triggered part to the intensities of the last events, for a process
// in time alone. There the likeliest parent is the latest.
func (h Hawkes) addInTime(ctx context.Context, events []Event, at []Intensity) error {
	times, parent := Times(events[len(events)-len(at):]), -1
	rates, _, err := h.Ground(ctx, events, times)
	for i, rate := range rates {
		for events[parent+1].T < times[i] {
			parent++
		}
		if parent >= 0 && rate > at[i].Background {
			adds := h.Kappa * h.peak() / h.SigmaT * math.Exp(-h.decay(times[i]-events[parent].T))
			at[i].Full, at[i].Parent, at[i].FromParent = rate, parent, min(adds, rate-at[i].Background)
		}
	}
	return err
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
