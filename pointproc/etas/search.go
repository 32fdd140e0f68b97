package etas

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A search maximises a likelihood within bounds, which gonum's methods do not take.
//
// Its coordinates are a [vector]'s, but for three that leave the likelihood nearer to a
// quadratic: Alpha in place of A; in place of K0, the logarithm of the offspring that an
// event of magnitude m0 has within the span; and log(1 + span/Tau), since long values of
// Tau are hard to tell apart.
type search struct {
	*likelihood
	span      float64 // of the catalogue
	low, high vector

	// stable, if not nil, has a law of magnitudes. The logarithm of the branching ratio
	// then takes the place of K0, so that it can be bounded.
	stable *Model
}

// A location is an evaluation in the search's coordinates.
type location struct {
	at vector
	evaluation
}

// parameters also returns the derivatives of each of a vector's entries in the coordinates.
func (s *search) parameters(at vector) (p Parameters, jacobian matrix) {
	p = Parameters{
		Mu: math.Exp(at[iMu]), C: math.Exp(at[iC]), Omega: at[iOmega], Tau: s.span / math.Expm1(at[iTau]),
		D: math.Exp(at[iD]), Gamma: at[iGamma], Rho: math.Exp(at[iRho]),
	}
	decay := p.Decay()
	inTime, tilt := decay.tail(0), 1.0
	if s.stable == nil {
		late := decay.tail(s.span)
		inTime.add(-1, &late)
	} else {
		const h = 1e-6
		tilt = s.stable.meanTilt(at[iA])
		jacobian[iK][iA] = math.Log(s.stable.meanTilt(at[iA]-h)/s.stable.meanTilt(at[iA]+h)) / (2 * h)
	}
	p.A = at[iA] + p.Gamma*p.Rho
	p.K0 = math.Exp(at[iK]+p.Rho*at[iD]) * p.Rho / math.Pi / inTime[iK] / tilt
	for i := range jacobian {
		jacobian[i][i] = 1
	}
	jacobian[iTau][iTau] = 1 / math.Expm1(-at[iTau])
	jacobian[iA][iGamma], jacobian[iA][iRho] = p.Rho, p.Gamma*p.Rho
	jacobian[iK][iD], jacobian[iK][iRho] = p.Rho, 1+p.Rho*at[iD]
	for _, i := range []int{iC, iOmega, iTau} {
		jacobian[iK][i] = -inTime[i] / inTime[iK] * jacobian[i][i]
	}
	return p, jacobian
}

func (s *search) locate(ctx context.Context, at vector) (location, error) {
	for i, v := range at {
		at[i] = min(max(v, s.low[i]), s.high[i])
	}
	p, jacobian := s.parameters(at)
	e, err := s.evaluate(ctx, p)
	here := location{at, evaluation{value: e.value}}
	for i := range jacobian {
		here.gradient.add(e.gradient[i], &jacobian[i])
		var row vector
		for j, v := range e.information[i] {
			row.add(v, &jacobian[j])
		}
		for j, v := range jacobian[i] {
			here.information[j].add(v, &row)
		}
	}
	return here, err
}

// maximise takes Fisher's scoring steps within a trust region, and near the maximum corrects
// the information by the BFGS formula. It has converged when a step promises less than gain.
func (s *search) maximise(ctx context.Context, best location, gain float64) (_ location, converged bool, err error) {
	const maxRadius, maxSteps, near = 2.0, 150, 3.0
	curvature, radius := best.information, maxRadius
	for steps := 0; steps < maxSteps && radius > 1e-6 && err == nil; steps++ {
		step := s.step(&best, &curvature, maxRadius)
		promised := step.dot(&best.gradient) / 2
		if promised < gain {
			return best, true, nil
		}
		step = s.step(&best, &curvature, radius)
		step.add(1, &best.at)
		var next location
		next, err = s.locate(ctx, step)
		step = next.at
		step.add(-1, &best.at)
		improved := next.value > best.value && !math.IsNaN(floats.Sum(next.gradient[:]))
		if promised < near {
			decrease := best.gradient
			decrease.add(-1, &next.gradient)
			curvature.updateBFGS(&step, &decrease)
		} else if improved {
			curvature = next.information
		}
		if improved {
			best, radius = next, min(2*radius, maxRadius)
		} else {
			radius = min(radius, floats.Norm(step[:], math.Inf(1))) / 3
		}
	}
	return best, false, err
}

// step solves for a Newton step, damped until it is within radius. A coordinate at a bound
// stays there if the gradient, or else the step, points outside.
func (s *search) step(from *location, curvature *matrix, radius float64) vector {
	var held [dimensions]bool
	hold := func(direction vector) (more bool) {
		for i, v := range direction {
			if !held[i] && (from.at[i] <= s.low[i] && v < 0 || from.at[i] >= s.high[i] && v > 0) {
				held[i], more = true, true
			}
		}
		return more
	}
	hold(from.gradient)
	for damping, tries := 0.0, 0; tries < 200; tries++ {
		inverse, ok := curvature.inverse(held, damping)
		var step vector
		for i := range inverse {
			step[i] = inverse[i].dot(&from.gradient)
		}
		if ok && floats.Norm(step[:], math.Inf(1)) <= radius {
			if !hold(step) {
				return step
			}
			damping = 0
			continue
		}
		damping = max(2*damping, 1e-6)
	}
	return from.gradient // it is not a number, so the step will fail
}

// inverse inverts the rows and columns that are not held, with damping added to their
// diagonal. The rest of the result is 0. It fails unless those are positive definite.
func (m *matrix) inverse(held [dimensions]bool, damping float64) (inverse matrix, ok bool) {
	dense := mat.NewSymDense(dimensions, nil)
	for i := range m {
		dense.SetSym(i, i, 1)
		for j := 0; j <= i && !held[i]; j++ {
			if i == j {
				dense.SetSym(i, i, m[i][i]+damping)
			} else if !held[j] {
				dense.SetSym(i, j, m[i][j])
			}
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(dense) || factor.InverseTo(dense) != nil {
		return inverse, false
	}
	for i := range m {
		for j := range m {
			if !held[i] && !held[j] {
				inverse[i][j] = dense.At(i, j)
			}
		}
	}
	return inverse, true
}

// updateBFGS takes in the decrease of the gradient along a step, with Powell's damping.
func (m *matrix) updateBFGS(step, decrease *vector) {
	var expected, used vector
	for i := range m {
		expected[i] = m[i].dot(step)
	}
	before, seen := step.dot(&expected), step.dot(decrease)
	if !(before > 0) || math.IsNaN(seen) {
		return
	}
	share := 1.0
	if seen < 0.2*before {
		share = 0.8 * before / (before - seen)
	}
	used.add(share, decrease)
	used.add(1-share, &expected)
	for i := range m {
		m[i].add(used[i]/step.dot(&used), &used)
		m[i].add(-expected[i]/before, &expected)
	}
}
