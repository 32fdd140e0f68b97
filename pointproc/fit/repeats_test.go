package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc/simulate"
)

// The oracle is the scatter of fits with independent seeds.
func TestStatedErrorsCoverTheScatterOfSeeds(t *testing.T) {
	p := draw(simulate.NeymanScott{Mu: 16, Offspring: 5, Sigma: 0.08, SigmaT: 0.08}, 2)
	var kappas, values, ofKappa, ofValue []float64
	for seed := range uint64(12) {
		f := must(NeymanScott(t.Context(), p, Options{Particles: 8, Seed: 1000 * seed, Once: seed >= 3}))
		kappas, values = append(kappas, f.Model.Kappa), append(values, f.LogLikelihood)
		if seed < 3 {
			if f.Shortfall < 3*f.MonteCarloError {
				t.Fatalf("seed %d: %+v", seed, f)
			}
			ofKappa, ofValue = append(ofKappa, f.Scatter.Kappa), append(ofValue, f.MonteCarloError)
		}
	}
	for name, c := range map[string][2][]float64{"kappa": {ofKappa, kappas}, "the log-likelihood": {ofValue, values}} {
		if stated, seen := stat.Mean(c[0], nil), stat.StdDev(c[1], nil); !(stated > 0.6*seen && stated < 3*seen) {
			t.Errorf("the error of %s is stated as %g, and seeds scatter by %g", name, stated, seen)
		}
	}
	if once := must(NeymanScott(t.Context(), p, Options{Particles: 8, Once: true})); once.Scatter != (Scatter{}) || once.Model.Kappa != kappas[0] || once.LogLikelihood != values[0] {
		t.Errorf("without repeats the fit is %+v, and with them has kappa %v and the log-likelihood %v", once, kappas[0], values[0])
	}
}

// Some seeds find wide clusters here. The others end on a lower maximum, whose likelihood is exact.
func TestAnExactMaximumSaysThatItHasARival(t *testing.T) {
	p, exact := draw(simulate.NeymanScott{Mu: 16, Offspring: 5, Sigma: 0.08, SigmaT: 0.08}, 0), 0
	for seed := range uint64(4) {
		o := Options{Particles: 8, Seed: 1000 * seed, Once: true}
		if must(NeymanScott(t.Context(), p, o)).MonteCarloError > 0 {
			continue
		}
		exact, o.Once = exact+1, false
		if f := must(NeymanScott(t.Context(), p, o)); f.Scatter.Kappa < f.Model.Kappa || f.Shortfall == 0 {
			t.Errorf("seed %d: %+v", seed, f)
		}
	}
	if exact == 0 || exact == 4 {
		t.Errorf("%d of 4 seeds ended on the exact maximum", exact)
	}
}

func TestRepeatsWidenTheErrors(t *testing.T) {
	with := func(value, kappa, sigma float64) *NeymanScottFit {
		return &NeymanScottFit{Model: simulate.Clusters{Rate: 12, Kappa: kappa, Sigma: sigma, SigmaT: 1}, Outcome: Outcome{LogLikelihood: value}, MonteCarloError: 1, Shortfall: 5}
	}
	f := with(0, 3, 1)
	f.widen([]*NeymanScottFit{with(-6, 4, 3), with(-10, 2, 3), with(-14, 2, math.NaN())})
	if by := f.Scatter; by != (Scatter{math.Sqrt(3), 1, 2, 0}) || f.MonteCarloError != 4 || f.Shortfall != 5+3*3+2*10 {
		t.Errorf("the scatter is %+v, the error %v and the shortfall %v", by, f.MonteCarloError, f.Shortfall)
	}
	f.widen(nil)
	if !math.IsNaN(f.Scatter.Kappa) {
		t.Errorf("no repeats give %+v", f.Scatter)
	}
}
