package etas

import "math"

// A vector has an entry for each parameter of the intensity. Derivatives are in the
// logarithms of Mu, K0, C, Tau, D and Rho, and in the others themselves.
type vector [dimensions]float64

const (
	iMu = iota
	iK
	iA
	iC
	iOmega
	iTau
	iD
	iGamma
	iRho
	dimensions
)

var parameterNames = [dimensions]string{"mu", "k0", "a", "c", "omega", "tau", "d", "gamma", "rho"}

func (v *vector) add(k float64, w *vector) {
	for i := range v {
		v[i] += k * w[i]
	}
}

func (v *vector) dot(w *vector) (sum float64) {
	for i := range v {
		sum += v[i] * w[i]
	}
	return sum
}

// A kernel is the triggering at some parameters, among a catalogue's events.
type kernel struct {
	Parameters
	*catalogue
	bySize []sized
}

// sized is what the kernel takes from a magnitude.
type sized struct{ excess, logScale, spread float64 }

func (c *catalogue) kernel(p Parameters) *kernel {
	k := &kernel{Parameters: p, catalogue: c}
	for _, m := range c.sizes {
		k.bySize = append(k.bySize, sized{m, math.Log(p.K0) + p.A*m, p.D * math.Exp(p.Gamma*m)})
	}
	return k
}

// A member stands for so many of its group's events.
type member struct {
	event  int32
	weight float64
}

// sums holds the terms of an intensity, and those times the factors that its derivatives need.
type sums struct{ value, excess, overDelay, logDelay, delay, near, nearExcess, logSquare float64 }

func (s sums) plus(k float64, o sums) sums {
	return sums{s.value + k*o.value, s.excess + k*o.excess, s.overDelay + k*o.overDelay, s.logDelay + k*o.logDelay,
		s.delay + k*o.delay, s.near + k*o.near, s.nearExcess + k*o.nearExcess, s.logSquare + k*o.logSquare}
}

// accumulate adds what some earlier events trigger at an event.
func (k *kernel) accumulate(s *sums, at *event, members []member) {
	inTime, inSpace, rate, total := 1+k.Omega, 1+k.Rho, 1/k.Tau, *s
	for _, m := range members {
		from := &k.events[m.event]
		size := &k.bySize[from.size]
		dx, dy, dz := at.place[0]-from.place[0], at.place[1]-from.place[1], at.place[2]-from.place[2]
		square, delay := dx*dx+dy*dy+dz*dz, at.t-from.t
		if k.Geographic && square <= shortChord {
			square = shortArc(square)
		} else if k.Geographic {
			square = squaredArc(square)
		}
		square += size.spread
		shifted := delay + k.C
		logDelay, logSquare := quickLog(shifted), quickLog(square)
		v := m.weight * quickExp(size.logScale-delay*rate-inTime*logDelay-inSpace*logSquare)
		near := v * size.spread / square
		total.value += v
		total.excess += v * size.excess
		total.overDelay += v / shifted
		total.logDelay += v * logDelay
		total.delay += v * delay
		total.near += near
		total.nearExcess += near * size.excess
		total.logSquare += v * logSquare
	}
	*s = total
}

// gradient returns that of the triggered intensity.
func (k *kernel) gradient(s *sums) vector {
	return vector{
		iK: s.value, iA: s.excess,
		iC: -(1 + k.Omega) * k.C * s.overDelay, iOmega: -s.logDelay, iTau: s.delay / k.Tau,
		iD: -(1 + k.Rho) * s.near, iGamma: -(1 + k.Rho) * s.nearExcess, iRho: -k.Rho * s.logSquare,
	}
}

// squares returns the least and the greatest squared distance from an event to a group's box.
func (k *kernel) squares(at *event, g *group) (least, most float64) {
	for axis, v := range at.place {
		below, above := g.low[axis]-v, v-g.high[axis]
		gap, reach := (below+math.Abs(below)+above+math.Abs(above))/2, (math.Abs(below-above)-below-above)/2
		least, most = least+gap*gap, most+reach*reach
	}
	if k.Geographic {
		return squaredArc(least), squaredArc(most)
	}
	return least, most
}

// spreads returns the least and the greatest in a group.
func (k *kernel) spreads(g *group) (least, most float64) {
	least, most = k.bySize[g.smallest].spread, k.bySize[g.largest].spread
	if k.Gamma < 0 {
		return most, least
	}
	return least, most
}
