package placebo

import (
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
)

// A pairing draws a copy of each sample, with a running backwards.
//
// Pieces that run in opposite ways meet at moments, and there the pairs of a true
// interaction are close again. On average they are so as often as any pair, but
// the number of meetings varies, and a strong interaction would then widen the
// statistic's spread and pass for false alarms. So of several plans, a pairing
// takes that whose meetings are nearest the average. It looks at no pair of events.
type pairing struct {
	a, b    *copier
	moments [][2]float64 // in the operational time of each
	reach   float64      // within which a moment meets itself
	mean    float64      // the number that do
}

const (
	probes     = 512
	candidates = 16
)

func newPairing(a, b *copier, tau float64) *pairing {
	p := &pairing{a: a, b: b, reach: max(tau, min(a.period.length, b.period.length)/64)}
	if b.period.length < a.period.length { // the shorter period has more probes in the overlap
		a, b = b, a
	}
	others := make([]float64, probes)
	for i := range others {
		others[i] = b.time((float64(i) + 0.5) / probes)
	}
	near := 0
	for i := range probes {
		u := (float64(i) + 0.5) / probes
		t := a.time(u)
		from, _ := slices.BinarySearch(others, t-p.reach)
		until, _ := slices.BinarySearch(others, math.Nextafter(t+p.reach, math.Inf(1)))
		near += until - from
		if position, shared := b.period.position(t); shared {
			moment := [2]float64{u, b.trend.cdf(position / b.period.length)}
			if a != p.a {
				slices.Reverse(moment[:])
			}
			p.moments = append(p.moments, moment)
		}
	}
	p.mean = float64(len(p.moments)) * float64(near) / (probes * probes)
	return p
}

func (p *pairing) draw(rng *rand.Rand) (a, b pointproc.Pattern) {
	var bestA, bestB plan
	least := math.Inf(1)
	for range candidates {
		planA, planB, met := p.a.plan(rng, true), p.b.plan(rng, false), 0.0
		for _, m := range p.moments {
			if math.Abs(p.a.move(planA, m[0])-p.b.move(planB, m[1])) <= p.reach {
				met++
			}
		}
		if miss := math.Abs(met - p.mean); miss < least {
			bestA, bestB, least = planA, planB, miss
		}
	}
	return p.a.apply(bestA), p.b.apply(bestB)
}
