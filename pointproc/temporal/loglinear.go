package temporal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Term of a log-linear intensity is one or more covariates that are tested
// together, as the sine and cosine of a harmonic are. Each column has a value for
// every cell, which may be NaN where there is no exposure.
type Term struct {
	Name    string
	Columns [][]float64
}

// A Fit is a nonhomogeneous Poisson process whose intensity on cell k is exp(β·z_k).
type Fit struct {
	// Coefficients is β: the intercept, and then one for each column of each term.
	Coefficients []float64
	// SE holds their standard errors, from the information in the likelihood.
	// SEAllCells adds that of the cells without exposure, as R's NHPoisson does,
	// and so is too small.
	SE, SEAllCells []float64
	// LogLikelihood is Σ counts_k log λ_k - Σ exposure_k λ_k.
	LogLikelihood float64
	// Lambda is the intensity on every cell, and NaN where a covariate is.
	Lambda []float64
}

// AIC returns Akaike's information criterion.
func (f *Fit) AIC() float64 { return 2*float64(len(f.Coefficients)) - 2*f.LogLikelihood }

// A RatioTest is a likelihood-ratio test, with p from the chi-squared distribution.
type RatioTest struct {
	Statistic float64
	DF        int
	P         float64
}

// Against tests the fit against one of the same tally with only some of its terms.
func (f *Fit) Against(nested *Fit) RatioTest {
	test := RatioTest{max(2*(f.LogLikelihood-nested.LogLikelihood), 0), len(f.Coefficients) - len(nested.Coefficients), math.NaN()}
	if test.DF > 0 {
		test.P = distuv.ChiSquared{K: float64(test.DF)}.Survival(test.Statistic)
	}
	return test
}

// FitLogLinear maximises the likelihood, by Newton's method on an orthonormal basis
// of the terms, so that their origins and scales do not matter. With no terms the
// rate is constant. It is an error if the terms are collinear, or if the maximum
// does not exist or is not reached. The time is linear in the cells.
func (t Tally) FitLogLinear(ctx context.Context, terms []Term) (*Fit, error) {
	if err := t.check(); err != nil {
		return nil, err
	}
	if floats.Sum(t.Counts) == 0 {
		return nil, errors.New("there are no events to fit")
	}
	d, err := newDesign(ctx, t, terms)
	if err != nil {
		return nil, err
	}
	gamma, eta, err := d.maximise(ctx)
	if err != nil {
		return nil, err
	}
	f := &Fit{Coefficients: d.coefficients(gamma), LogLikelihood: d.logLikelihood(eta, make([]float64, len(eta))), Lambda: make([]float64, len(eta))}
	included, all := make([]float64, len(eta)), make([]float64, len(eta))
	for k, v := range eta {
		if f.Lambda[k] = math.NaN(); d.missing[k] {
			continue
		}
		if f.Lambda[k] = math.Exp(v); math.IsInf(f.Lambda[k], 0) {
			return nil, fmt.Errorf("the fitted intensity overflows on row %d, which is excluded; check its covariates", k+1)
		}
		included[k], all[k] = t.Exposure[k]*f.Lambda[k], f.Lambda[k]
	}
	if f.SE = d.standardErrors(included); f.SE == nil {
		return nil, errNoMaximum
	}
	if f.SEAllCells = f.SE; !slices.Equal(included, all) {
		if f.SEAllCells = d.standardErrors(all); f.SEAllCells == nil {
			f.SEAllCells = slices.Repeat([]float64{math.NaN()}, len(f.SE))
		}
	}
	return f, nil
}

var errNoMaximum = errors.New("the fit did not converge; use fewer terms, and check the covariates for extreme values")

// logLikelihood also sets mu to the expected counts.
func (d *design) logLikelihood(eta, mu []float64) float64 {
	var total sum
	for k, w := range d.Exposure {
		if w > 0 {
			mu[k] = w * math.Exp(eta[k])
			total = total.plus(d.Counts[k]*eta[k] - mu[k])
		}
	}
	return total.value + total.lost
}

// maximise returns the estimate in the basis, and the logarithm of the intensity.
func (d *design) maximise(ctx context.Context) (gamma, eta []float64, err error) {
	n, p, events := len(d.Counts), len(d.basis), floats.Sum(d.Counts)
	gamma, eta = make([]float64, p), make([]float64, n)
	gamma[0] = math.Log(events/floats.Sum(d.Exposure)) / d.transform[0][0]
	floats.AddScaled(eta, gamma[0], d.basis[0])
	mu, change, trial := make([]float64, n), make([]float64, n), make([]float64, n)
	best := d.logLikelihood(eta, mu)
	gradient, step := mat.NewVecDense(p, nil), mat.NewVecDense(p, nil)
	for iteration, sliding := 0, 0; iteration < 200; iteration++ {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		floats.SubTo(trial, d.Counts, mu)
		for j, q := range d.basis {
			gradient.SetVec(j, floats.Dot(q, trial))
		}
		if information := d.information(mu); information == nil || information.SolveVecTo(step, gradient) != nil {
			return nil, nil, d.separation(gamma) // the cells that tell the terms apart have no weight left
		}
		clear(change)
		for j, q := range d.basis {
			floats.AddScaled(change, step.AtVec(j), q)
		}
		// Near a maximum the steps vanish with the gain. Where there is none they keep
		// their length, as the intensity of some cells without events slides to 0.
		gain := mat.Dot(gradient, step) / events
		if gain < 1e-9 && d.largest(change) > 0.5 {
			if sliding++; sliding == 6 {
				return nil, nil, d.separation(step.RawVector().Data)
			}
		}
		size := 1.0
		for ; ; size /= 2 {
			if size < 1e-18 {
				return nil, nil, errNoMaximum
			}
			floats.AddScaledTo(trial, eta, size, change)
			if value := d.logLikelihood(trial, mu); value >= best-1e-13*(math.Abs(best)+events) {
				best, eta, trial = value, trial, eta
				break
			}
		}
		if floats.AddScaled(gamma, size, step.RawVector().Data); gain < 1e-18 {
			return gamma, eta, nil
		}
	}
	return nil, nil, errNoMaximum
}

// largest returns the largest magnitude on a cell with exposure.
func (d *design) largest(values []float64) (most float64) {
	for k, v := range values {
		if d.Exposure[k] > 0 {
			most = max(most, math.Abs(v))
		}
	}
	return most
}

// separation names the term that moves most along a direction without a maximum.
func (d *design) separation(direction []float64) error {
	moves := d.coefficients(direction)
	for j := range moves {
		moves[j] = math.Abs(moves[j]) * d.spread[j]
	}
	return fmt.Errorf("the term %q sets rows without events so far apart from those with events that no finite estimate can be found; remove the term, exclude those rows, or check it for extreme values",
		d.names[floats.MaxIdx(moves)])
}
