package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"knoxflow/pointproc/modulation"
)

// ridge is the precision of a Gaussian penalty on the coefficients of a background that varies
// in time. It keeps them finite where a weekday has no events, and is too weak to move others.
const ridge = 1e-4

// A timing is the terms by which a background varies in time. Its factor is
// exp(coefficients · terms) over the mean of that in the fitted period.
type timing struct {
	modulation.Terms
	origin float64 // the terms' time at the data's time 0
	period rule    // over the fitted period

	// The Poisson fit: its coefficients, their information, and its gain over a steady rate.
	coefficients []float64
	information  *mat.SymDense
	gain         float64
}

// A rule is the terms at some times, by rows, and weights that sum to 1.
type rule struct{ rows, weights []float64 }

func newTiming(terms modulation.Terms, from, until float64) (*timing, error) {
	terms.From, terms.Until = from, until
	if err := terms.Validate(); err != nil {
		return nil, err
	}
	t := &timing{Terms: terms, origin: from, coefficients: make([]float64, terms.Len())}
	t.period = t.over(0, until-from)
	return t, nil
}

// over returns a rule for the mean over an interval, which may be one instant.
func (t *timing) over(from, until float64) (q rule) {
	add := func(at, weight float64) {
		q.rows, q.weights = append(q.rows, make([]float64, t.Len())...), append(q.weights, weight)
		t.Row(q.rows[len(q.rows)-t.Len():], at)
	}
	t.Nodes(t.origin+from, t.origin+until, add)
	if q.weights == nil {
		add(t.origin+from, 1)
	}
	floats.Scale(1/floats.Sum(q.weights), q.weights)
	return q
}

// moments are the logarithm of the mean of exp(coefficients · terms), and its first two derivatives.
type moments struct {
	log        float64
	mean       []float64
	covariance *mat.SymDense
}

func (q rule) moments(coefficients []float64) moments {
	k := len(coefficients)
	m := moments{mean: make([]float64, k), covariance: mat.NewSymDense(k, nil)}
	sum := 0.0
	for i, weight := range q.weights {
		z := q.rows[i*k:][:k]
		w := weight * math.Exp(dot(z, coefficients))
		sum += w
		for a, v := range z {
			m.mean[a] += w * v
		}
		addOuter(m.covariance, w, z)
	}
	m.log = math.Log(sum)
	floats.Scale(1/sum, m.mean)
	m.covariance.ScaleSym(1/sum, m.covariance)
	addOuter(m.covariance, -1, m.mean)
	return m
}

func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// addOuter adds w z zᵀ to s.
func addOuter(s *mat.SymDense, w float64, z []float64) {
	raw := s.RawSymmetric()
	for a, v := range z {
		if v != 0 {
			row, wv := raw.Data[a*raw.Stride+a:], w*v
			for b, u := range z[a:] {
				row[b] += wv * u
			}
		}
	}
}

// A slope is a log-likelihood with its derivatives in the coefficients.
type slope struct {
	value       float64
	gradient    []float64
	information *mat.SymDense
}

// penalty starts a slope with the [ridge].
func penalty(coefficients []float64) slope {
	k := len(coefficients)
	s := slope{-ridge * dot(coefficients, coefficients) / 2, floats.ScaleTo(make([]float64, k), -ridge, coefficients), mat.NewSymDense(k, nil)}
	for a := range k {
		s.information.SetSym(a, a, ridge)
	}
	return s
}

// add adds count times m.log.
func (s *slope) add(count float64, m moments) {
	s.value += count * m.log
	floats.AddScaled(s.gradient, count, m.mean)
	floats.AddScaled(s.information.RawSymmetric().Data, -count, m.covariance.RawSymmetric().Data)
}

// solver returns the function that divides by the information, damped until it is positive definite.
func (s slope) solver() func(b []float64) []float64 {
	k := len(s.gradient)
	var factor mat.Cholesky
	damped := mat.NewSymDense(k, nil)
	damped.CopySym(s.information)
	for damping := ridge; !factor.Factorize(damped); damping *= 4 {
		if math.IsInf(damping, 0) {
			return func([]float64) []float64 { return make([]float64, k) } // it is not a number
		}
		for a := range k {
			damped.SetSym(a, a, s.information.At(a, a)+damping)
		}
	}
	return func(b []float64) []float64 {
		x := make([]float64, k)
		_ = factor.SolveVecTo(mat.NewVecDense(k, x), mat.NewVecDense(k, b)) // only a warning of the condition number
		return x
	}
}

// bestCoefficients takes Newton steps, halved until they gain. Its last evaluation is at the result.
func bestCoefficients(from []float64, evaluate func(coefficients []float64) slope) ([]float64, slope) {
	at, here := from, evaluate(from)
	for range maxIterations {
		step := here.solver()(here.gradient)
		floats.Scale(min(1, maxRadius/floats.Norm(step, math.Inf(1))), step)
		for tries := 0; ; tries++ {
			if !(dot(step, here.gradient) > gainTolerance/100) {
				if tries > 0 {
					here = evaluate(at)
				}
				return at, here
			}
			to := floats.AddTo(make([]float64, len(at)), at, step)
			if there := evaluate(to); there.value > here.value {
				at, here = to, there
				break
			}
			floats.Scale(0.5, step)
		}
	}
	return at, here
}

// setTiming fits the Poisson process with the terms, if there are any.
func (d *data) setTiming() (err error) {
	if d.Terms == nil || d.Terms.Len() == 0 {
		return nil
	}
	d.timing, err = newTiming(*d.Terms, d.origin, d.origin+d.size[2])
	if err != nil {
		return err
	}
	t := d.timing
	// Exact times enter by the sum of their terms, and others by each distinct step.
	exact := moments{mean: make([]float64, t.Len()), covariance: mat.NewSymDense(t.Len(), nil)}
	var steps []rule
	var counts []float64
	for i, at := range d.at[2] {
		switch {
		case d.Step == 0:
			floats.Add(exact.mean, t.over(at, at).rows)
		case i > 0 && at == d.at[2][i-1]:
			counts[len(counts)-1]++
		default:
			steps, counts = append(steps, t.over(at, at+d.Step)), append(counts, 1)
		}
	}
	var best slope
	t.coefficients, best = bestCoefficients(t.coefficients, func(coefficients []float64) slope {
		s := penalty(coefficients)
		exact.log = dot(exact.mean, coefficients)
		s.add(1, exact)
		for i, step := range steps {
			s.add(counts[i], step.moments(coefficients))
		}
		s.add(-float64(d.n), t.period.moments(coefficients))
		return s
	})
	t.gain, t.information = best.value, best.information
	return nil
}

// poisson returns the Poisson fit's curve, or nil for a nil timing.
func (t *timing) poisson() *modulation.Estimate {
	if t == nil {
		return nil
	}
	return t.estimate(t.coefficients, inverse(t.information))
}

func (t *timing) estimate(coefficients []float64, covariance mat.Symmetric) *modulation.Estimate {
	if t == nil {
		return nil
	}
	m := t.period.moments(coefficients)
	curve := modulation.Curve{Terms: t.Terms, Coefficients: slices.Clone(coefficients), Level: -m.log}
	return &modulation.Estimate{Curve: curve, Covariance: covariance}
}

// inverse returns a matrix of NaN unless information is positive definite.
func inverse(information *mat.SymDense) *mat.SymDense {
	n := information.SymmetricDim()
	var factor mat.Cholesky
	covariance := mat.NewSymDense(n, nil)
	if factor.Factorize(information) && factor.InverseTo(covariance) == nil {
		return covariance
	}
	return mat.NewSymDense(n, slices.Repeat([]float64{math.NaN()}, n*n))
}
