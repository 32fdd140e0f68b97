package fit

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A vector holds the logarithms of a model's parameters, or a gradient in those.
type vector [4]float64

// The parameters, in both models.
const (
	iRate = iota
	iKappa
	iSigma
	iSigmaT
)

func (v vector) dot(w vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] + v[3]*w[3] }

// plus returns v + k w.
func (v vector) plus(k float64, w vector) vector {
	return vector{v[0] + k*w[0], v[1] + k*w[1], v[2] + k*w[2], v[3] + k*w[3]}
}

func (v vector) exp() (rate, kappa, sigma, sigmaT float64) {
	return math.Exp(v[0]), math.Exp(v[1]), math.Exp(v[2]), math.Exp(v[3])
}

// A point is a log-likelihood at some parameters.
type point struct {
	at, gradient vector
	value        float64
	noise        float64   // the Monte Carlo error of value
	curvature    [4]vector // the negative Hessian
}

func (p point) finite() bool {
	sum := p.value + p.noise + floats.Sum(p.gradient[:])
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

// A hill is a log-likelihood within bounds. It is climbed here because gonum's
// methods take neither bounds nor values with Monte Carlo error.
type hill struct {
	lo, hi   vector
	evaluate func(at vector) (point, error)

	// guessed says that a point's curvature is only a guess. That of the start is then
	// improved from the gradients, by the damped BFGS formula.
	guessed bool
}

const (
	widestStep = 1.5  // in any logarithm
	enough     = 1e-5 // a gain in log-likelihood that is not worth a step
	mostSteps  = 200
)

var errNoSummit = errors.New("the search stopped short of a maximum")

// climb takes Newton steps within a trust region. With an error, it returns where it
// stopped. If it is heading for a top that is already known, it returns that.
func (h hill) climb(from vector, known []point) (point, error) {
	here, err := h.evaluate(h.clamp(from))
	if err == nil && !here.finite() {
		err = errNoSummit
	}
	if err != nil {
		return point{value: math.Inf(-1)}, err
	}
	radius, obstacle := widestStep, errNoSummit
	for range mostSteps {
		step := h.step(here, widestStep)
		promise, noisy := step.dot(here.gradient)/2, here.noise > 0.01
		switch {
		case promise < max(enough, min(here.noise/10, 0.05)):
			return here, nil
		case noisy && radius < 0.03 && errors.Is(obstacle, errNoSummit):
			return here, nil // ever shorter steps overshoot, so the top is within the noise
		case radius < 2e-3 && promise < 0.05:
			return here, nil // approximations leave the value and the gradient slightly at odds
		case radius < 2e-3:
			return here, obstacle
		case radius < widestStep:
			step = h.step(here, radius)
		}
		target := h.clamp(here.at.plus(1, step))
		for _, top := range known {
			if top.value >= here.value && floats.Distance(top.at[iKappa:], target[iKappa:], math.Inf(1)) < 0.5 {
				return top, nil
			}
		}
		next, err := h.evaluate(target)
		if err == nil && !next.finite() {
			radius /= 8
			continue
		} else if errors.Is(err, errTooWide) {
			radius, obstacle = radius/8, err
			continue
		} else if err != nil {
			return here, err
		}
		step = next.at.plus(-1, here.at)
		gain := next.value - here.value
		if noisy = max(here.noise, next.noise) > math.Abs(gain)/4; noisy {
			gain = step.dot(here.gradient.plus(1, next.gradient)) / 2 // gradients are far less noisy than values
		}
		if h.guessed {
			here.learn(step, here.gradient.plus(-1, next.gradient))
			if noisy && gain <= 0 {
				here.curvature = next.curvature // what was learnt may be noise
			}
			next.curvature = here.curvature
		}
		switch {
		case !(gain > 0):
			radius = min(radius, floats.Norm(step[:], math.Inf(1))) / 3
		case noisy:
			here, radius = next, min(1.2*radius, widestStep)
		default:
			here, radius = next, min(2*radius, widestStep)
		}
	}
	return here, obstacle
}

func (h hill) clamp(v vector) vector {
	for i := range v {
		v[i] = min(max(v[i], h.lo[i]), h.hi[i])
	}
	return v
}

// step solves for a Newton step, damped until it is uphill and within radius. A
// parameter at a bound stays there if the gradient, or else the step, points outside.
func (h hill) step(p point, radius float64) vector {
	var held [4]bool
	hold := func(direction vector) (more bool) {
		for i, v := range direction {
			if !held[i] && (p.at[i] <= h.lo[i] && v < 0 || p.at[i] >= h.hi[i] && v > 0) {
				held[i], more = true, true
			}
		}
		return more
	}
	hold(p.gradient)
	var factor mat.Cholesky
	var step vector
	matrix, solution := mat.NewSymDense(4, nil), mat.NewVecDense(4, step[:])
	for damping, tries := 0.0, 0; tries < 200; tries++ {
		uphill := p.gradient
		for i := range 4 {
			for j := range i + 1 {
				if matrix.SetSym(i, j, p.curvature[i][j]); held[i] || held[j] {
					matrix.SetSym(i, j, 0)
				}
			}
			if matrix.SetSym(i, i, p.curvature[i][i]+damping); held[i] {
				matrix.SetSym(i, i, 1)
				uphill[i] = 0
			}
		}
		if factor.Factorize(matrix) && factor.SolveVecTo(solution, mat.NewVecDense(4, uphill[:])) == nil {
			if hold(step) {
				continue
			}
			if floats.Norm(step[:], math.Inf(1)) <= radius {
				return step
			}
		}
		damping = max(3*damping, floats.Norm(uphill[:], math.Inf(1))/radius/100, 1e-12)
	}
	return p.gradient // it is not a number, so the step will fail
}

// learn updates the curvature from the fall in the gradient along a step.
func (p *point) learn(step, fall vector) {
	var expected vector
	for i, row := range p.curvature {
		expected[i] = row.dot(step)
	}
	before, seen := step.dot(expected), step.dot(fall)
	if !(before > 0) || math.IsNaN(seen) {
		return
	}
	if seen < 0.2*before {
		fall = expected.plus(0.8*before/(before-seen), fall.plus(-1, expected))
		seen = step.dot(fall)
	}
	for i := range p.curvature {
		p.curvature[i] = p.curvature[i].plus(fall[i]/seen, fall).plus(-expected[i]/before, expected)
	}
}

// summit climbs from each start and returns the highest point, or nil if none beats
// the Poisson process. A climb that failed above all the others fails the fit.
func (h hill) summit(d *data, starts []vector) (*point, Outcome, error) {
	outcome := d.poisson()
	var best *point
	var known []point
	for _, from := range starts {
		top, err := h.climb(from, known)
		if err == nil {
			known = append(known, top)
		} else if !errors.Is(err, errNoSummit) && !errors.Is(err, errTooWide) {
			return nil, outcome, err
		}
		if top.value > outcome.LogLikelihood+100*enough {
			best, outcome.LogLikelihood, outcome.Converged, outcome.Problem = &top, top.value, err == nil, ""
		} else if best != nil || !math.IsInf(top.value, -1) {
			continue
		}
		if err != nil {
			outcome.Converged, outcome.Problem = false, err.Error()
		}
	}
	for i, name := range []string{"mu", "kappa", "sigma", "sigma_t"} {
		if best != nil && best.at[i] <= h.lo[i] {
			outcome.Bounds = append(outcome.Bounds, name+" low")
		} else if best != nil && best.at[i] >= h.hi[i] {
			outcome.Bounds = append(outcome.Bounds, name+" high")
		}
	}
	return best, outcome, nil
}
