package fit

import (
	"cmp"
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

// A location is a log-likelihood at some parameters.
type location struct {
	at, gradient vector
	value        float64
	noise        float64   // the Monte Carlo error of value
	information  [4]vector // the negative Hessian
}

func (p location) finite() bool {
	sum := p.value + p.noise + floats.Sum(p.gradient[:])
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

// A problem is a log-likelihood within bounds. It is maximised here because gonum's
// methods take neither bounds nor values with Monte Carlo error.
type problem struct {
	lo, hi   vector
	evaluate func(at vector) (location, error)

	// quasiNewton says that a location's information is only approximate. That of the start is then
	// improved from the gradients, by the damped BFGS formula.
	quasiNewton bool

	// roughly, if above 0, is the radius at which the search of a noisy likelihood may stop early.
	roughly float64
}

const (
	maxRadius     = 1.5  // in any logarithm
	gainTolerance = 1e-5 // a gain in log-likelihood that is not worth a step
	maxIterations = 200
)

var errNotConverged = errors.New("the search stopped short of a maximum")

// maximise takes Newton steps within a trust region. With an error, it returns where it
// stopped. If it is heading for a maximum that is already known, it returns that.
func (pr problem) maximise(from vector, known []location) (location, error) {
	current, err := pr.evaluate(pr.clamp(from))
	if err == nil && !current.finite() {
		err = errNotConverged
	}
	if err != nil {
		return location{value: math.Inf(-1)}, err
	}
	radius, failure := maxRadius, errNotConverged
	for range maxIterations {
		step := pr.step(current, maxRadius)
		predicted, noisy := step.dot(current.gradient)/2, current.noise > 0.01
		switch {
		case predicted < max(gainTolerance, min(current.noise/10, 0.05)):
			return current, nil
		case noisy && radius < cmp.Or(pr.roughly, 0.03) && errors.Is(failure, errNotConverged):
			return current, nil // ever shorter steps overshoot, so the maximum is within the noise
		case radius < 2e-3 && predicted < 0.05:
			return current, nil // approximations leave the value and the gradient slightly at odds
		case radius < 2e-3:
			return current, failure
		case radius < maxRadius:
			step = pr.step(current, radius)
		}
		if !pr.quasiNewton && radius < maxRadius {
			step = pr.upToBound(current.at, step)
		}
		target := pr.clamp(current.at.plus(1, step))
		for _, optimum := range known {
			if optimum.value >= current.value && floats.Distance(optimum.at[iKappa:], target[iKappa:], math.Inf(1)) < 0.5 {
				return optimum, nil
			}
		}
		next, err := pr.evaluate(target)
		if err == nil && !next.finite() {
			radius /= 8
			continue
		} else if errors.Is(err, errTooWide) {
			radius, failure = radius/8, err
			continue
		} else if err != nil {
			return current, err
		}
		step = next.at.plus(-1, current.at)
		gain := next.value - current.value
		noisy = max(current.noise, next.noise) > math.Abs(gain)/4
		if noisy {
			gain = step.dot(current.gradient.plus(1, next.gradient)) / 2 // gradients are far less noisy than values
		}
		if pr.quasiNewton {
			current.updateBFGS(step, current.gradient.plus(-1, next.gradient))
			if noisy && gain <= 0 {
				current.information = next.information // the updates may be noise
			}
			next.information = current.information
		}
		switch {
		case !(gain > 0):
			radius = min(radius, floats.Norm(step[:], math.Inf(1))) / 3
		case noisy:
			current, radius = next, min(1.2*radius, maxRadius)
		default:
			current, radius = next, min(2*radius, maxRadius)
		}
	}
	return current, failure
}

// upToBound shortens a step to end just past the first bound in its way. Clamping alone would turn
// it off a narrow ridge, such as that of kappa and sigma_t where the clusters are a trend.
func (pr problem) upToBound(from, step vector) vector {
	share := 1.0
	for i, allowed := range pr.clamp(from.plus(1, step)) {
		if allowed != from[i]+step[i] && allowed != from[i] {
			share = min(share, (allowed-from[i])/step[i]+1e-6)
		}
	}
	return vector{}.plus(share, step)
}

func (pr problem) clamp(v vector) vector {
	for i := range v {
		v[i] = min(max(v[i], pr.lo[i]), pr.hi[i])
	}
	return v
}

// step solves for a Newton step, damped until it is an ascent direction and within radius. A
// parameter at a bound stays there if the gradient, or else the step, points outside.
func (pr problem) step(p location, radius float64) vector {
	var active [4]bool
	for i := range active {
		active[i] = pr.lo[i] == pr.hi[i]
	}
	activate := func(direction vector) (more bool) {
		for i, v := range direction {
			if !active[i] && (p.at[i] <= pr.lo[i] && v < 0 || p.at[i] >= pr.hi[i] && v > 0) {
				active[i], more = true, true
			}
		}
		return more
	}
	activate(p.gradient)
	var factor mat.Cholesky
	var step vector
	matrix, solution := mat.NewSymDense(4, nil), mat.NewVecDense(4, step[:])
	for damping, tries := 0.0, 0; tries < 200; tries++ {
		gradient := p.gradient
		for i := range 4 {
			for j := range i + 1 {
				matrix.SetSym(i, j, p.information[i][j])
				if active[i] || active[j] {
					matrix.SetSym(i, j, 0)
				}
			}
			matrix.SetSym(i, i, p.information[i][i]+damping)
			if active[i] {
				matrix.SetSym(i, i, 1)
				gradient[i] = 0
			}
		}
		solved := factor.Factorize(matrix) && factor.SolveVecTo(solution, mat.NewVecDense(4, gradient[:])) == nil
		if solved {
			changed := activate(step)
			if changed {
				continue
			}
			if floats.Norm(step[:], math.Inf(1)) <= radius {
				return step
			}
		}
		damping = max(3*damping, floats.Norm(gradient[:], math.Inf(1))/radius/100, 1e-12)
	}
	return p.gradient // it is not a number, so the step will fail
}

// updateBFGS updates the information from the decrease in the gradient along a step.
func (p *location) updateBFGS(step, decrease vector) {
	var expected vector
	for i, row := range p.information {
		expected[i] = row.dot(step)
	}
	before, seen := step.dot(expected), step.dot(decrease)
	if !(before > 0) || math.IsNaN(seen) {
		return
	}
	if seen < 0.2*before {
		decrease = expected.plus(0.8*before/(before-seen), decrease.plus(-1, expected))
		seen = step.dot(decrease)
	}
	for i := range p.information {
		p.information[i] = p.information[i].plus(decrease[i]/seen, decrease).plus(-expected[i]/before, expected)
	}
}

// multistart maximises from each start and returns the highest location, or nil if none beats
// the Poisson process. A search that failed above all the others fails the fit.
func (pr problem) multistart(d *data, starts []vector) (*location, Outcome, error) {
	outcome := d.poisson()
	var best *location
	var known []location
	for _, from := range starts {
		optimum, err := pr.maximise(from, known)
		if err == nil {
			known = append(known, optimum)
		} else if !errors.Is(err, errNotConverged) && !errors.Is(err, errTooWide) {
			return nil, outcome, err
		}
		if optimum.value > outcome.LogLikelihood+100*gainTolerance {
			best, outcome.LogLikelihood, outcome.Converged, outcome.Problem = &optimum, optimum.value, err == nil, ""
		} else if best != nil || !math.IsInf(optimum.value, -1) {
			continue
		}
		if err != nil {
			outcome.Converged, outcome.Problem = false, err.Error()
		}
	}
	outcome.Bounds = append(outcome.Bounds, pr.reached(best)...)
	return best, outcome, nil
}

// reached names the bounds at which a location lies, if it is not nil.
func (pr problem) reached(p *location) (bounds []string) {
	for i, name := range []string{"mu", "kappa", "sigma", "sigma_t"} {
		if p != nil && p.at[i] <= pr.lo[i] {
			bounds = append(bounds, name+" low")
		} else if p != nil && p.at[i] >= pr.hi[i] {
			bounds = append(bounds, name+" high")
		}
	}
	return bounds
}
