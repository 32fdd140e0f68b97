package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A mixture is a Hawkes likelihood once the pairs are summed: each event's intensity is a
// background and a triggering. The background's variation in time is fitted here, at no
// further cost in pairs.
type mixture struct {
	timing     *timing   // nil for a steady background
	rows       []float64 // its terms at each event
	background []float64 // at each event, but for mu and the timing
	volume     float64   // the integral of that

	sums      []triggering // at each event
	offspring triggering   // the integral of that

	warm      []float64 // the coefficients at the highest profile so far
	warmValue float64
}

func newMixture(t *timing, times, background []float64, volume float64) mixture {
	m := mixture{timing: t, background: background, volume: volume, sums: make([]triggering, len(times)), warmValue: math.Inf(-1)}
	if t != nil {
		m.rows, m.warm = make([]float64, len(times)*t.Len()), t.coefficients
		for i, at := range times {
			t.Row(m.row(i), t.origin+at)
		}
	}
	return m
}

func (m *mixture) row(i int) []float64 { return m.rows[i*len(m.warm):][:len(m.warm)] }

// A joint is a log-likelihood with its derivatives in the four parameters and in the
// coefficients of a timing, if there is one.
type joint struct {
	location
	coefficients []float64
	inTime       slope    // its value is not used
	cross        []vector // the information between each coefficient and the four
	triggered    []float64
}

// add adds k times the derivatives of background + g.sum, and returns its gradient.
func (p *location) add(k, background float64, g triggering) vector {
	first := vector{background, g.sum, g.s, g.t}
	p.gradient = p.gradient.plus(k, first)
	for i, second := range [4]vector{{background}, {0, g.sum, g.s, g.t}, {0, g.s, g.ss, g.st}, {0, g.t, g.st, g.tt}} {
		p.information[i] = p.information[i].plus(-k, second)
	}
	return first
}

// normalise returns the moments of the timing over the period, if there is one.
func (m *mixture) normalise(coefficients []float64) (period moments) {
	if m.timing != nil {
		period = m.timing.period.moments(coefficients)
	}
	return period
}

// evaluate calls visit, if it is not nil, with each event's chance of being triggered, and its
// part of the gradient in the four parameters and in the coefficients.
func (m *mixture) evaluate(at vector, coefficients []float64, period moments, visit func(i int, triggered float64, score vector, inTime []float64)) joint {
	p := joint{location: location{at: at}, coefficients: coefficients, cross: make([]vector, len(coefficients))}
	if m.timing != nil {
		p.inTime = penalty(coefficients)
		p.value = p.inTime.value
	}
	mu, immigrants, centred := math.Exp(at[iRate]), 0.0, make([]float64, len(coefficients))
	for i, g := range m.sums {
		background := mu * m.background[i]
		if m.timing != nil {
			background *= math.Exp(dot(m.row(i), coefficients) - period.log)
		}
		intensity := background + g.sum
		p.value += math.Log(intensity)
		first := p.add(1/intensity, background, g)
		for k := range p.information {
			p.information[k] = p.information[k].plus(first[k]/(intensity*intensity), first)
		}
		if m.timing != nil {
			share := background / intensity
			immigrants += share
			addOuter(p.inTime.information, share*(share-1), floats.SubTo(centred, m.row(i), period.mean))
			floats.Scale(share, centred)
			for a, v := range centred {
				p.inTime.gradient[a] += v
				p.cross[a] = p.cross[a].plus(v/intensity, first)
				p.cross[a][iRate] -= v
			}
		}
		if visit != nil {
			visit(i, g.sum/intensity, vector{}.plus(1/intensity, first), centred)
		}
	}
	if m.timing != nil {
		floats.AddScaled(p.inTime.information.RawSymmetric().Data, immigrants, period.covariance.RawSymmetric().Data)
	}
	p.value -= mu*m.volume + m.offspring.sum
	p.add(-1, mu*m.volume, m.offspring)
	return p
}

// best returns the likelihood at the best coefficients for the four parameters.
func (m *mixture) best(at vector) (p joint) {
	if m.timing == nil {
		return m.evaluate(at, nil, moments{}, nil)
	}
	bestCoefficients(m.warm, func(coefficients []float64) slope {
		p = m.evaluate(at, coefficients, m.normalise(coefficients), nil)
		return slope{p.value, p.inTime.gradient, p.inTime.information}
	})
	if p.value > m.warmValue {
		m.warm, m.warmValue = p.coefficients, p.value
	}
	return p
}

// profile returns the profile likelihood of the four parameters.
func (m *mixture) profile(at vector) location { return m.best(at).profiled() }

// maximum is [mixture.best], with each event's chance of being triggered.
func (m *mixture) maximum(at vector) joint {
	coefficients, triggered := m.best(at).coefficients, make([]float64, len(m.sums))
	p := m.evaluate(at, coefficients, m.normalise(coefficients), func(i int, chance float64, _ vector, _ []float64) { triggered[i] = chance })
	p.triggered = triggered
	return p
}

// profiled returns the derivatives in the four parameters when the coefficients follow
// them to their maximum. The information is the Schur complement.
func (p joint) profiled() location {
	if len(p.coefficients) == 0 {
		return p.location
	}
	reduced, solve, column := p.location, p.inTime.solver(), make([]float64, len(p.cross))
	for i := range reduced.information {
		for a, cross := range p.cross {
			column[a] = cross[i]
		}
		for a, follows := range solve(column) {
			reduced.gradient[i] -= follows * p.inTime.gradient[a]
			reduced.information[i] = reduced.information[i].plus(-follows, p.cross[a])
		}
	}
	return reduced
}

// follow returns the coefficients after a Newton step in which the four parameters move by step.
func (p joint) follow(step vector) []float64 {
	if len(p.coefficients) == 0 {
		return nil
	}
	left := make([]float64, len(p.cross))
	for a, cross := range p.cross {
		left[a] = p.inTime.gradient[a] - cross.dot(step)
	}
	moved := p.inTime.solver()(left)
	return floats.AddScaledTo(moved, p.coefficients, min(1, maxRadius/floats.Norm(moved, math.Inf(1))), moved)
}

// standardErrors returns those of the four logarithms, holding fixed any at a bound,
// and the covariance of the coefficients.
func (p joint) standardErrors(pr problem) (errs vector, coefficients mat.Symmetric) {
	var free []int
	errs = vector{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	for i, v := range p.at {
		if v > pr.lo[i] && v < pr.hi[i] {
			free = append(free, i)
		}
	}
	k := len(p.coefficients)
	if k+len(free) == 0 {
		return errs, nil
	}
	observed := mat.NewSymDense(k+len(free), nil)
	if k > 0 {
		observed.CopySym(p.inTime.information)
	}
	for a, i := range free {
		for b, j := range free {
			observed.SetSym(k+a, k+b, p.information[i][j])
		}
		for b, cross := range p.cross {
			observed.SetSym(k+a, b, cross[i])
		}
	}
	covariance := inverse(observed)
	for a, i := range free {
		errs[i] = math.Sqrt(covariance.At(k+a, k+a))
	}
	if k > 0 {
		coefficients = covariance.SliceSym(0, k)
	}
	return errs, coefficients
}
