package fit

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// Lasting addresses make the smoothed background spiky, which hides wider clusters from
// the scan. A maximum can be no lower than the likelihood near the truth.
func TestSmoothedFitFindsClustersBetweenAddresses(t *testing.T) {
	truth := simulate.Branching{Mu: 15, Kappa: 0.6, Sigma: 0.08, SigmaT: 0.01}
	for k := range 8 {
		var addresses simulate.Inhomogeneous
		for rng := pointproc.Stream(3, k); len(addresses.HotSpots) < 15; {
			addresses.HotSpots = append(addresses.HotSpots, simulate.HotSpot{X: rng.Float64(), Y: rng.Float64(), Sigma: 1e-6, Events: 5})
		}
		p, o := simulate.Superpose(draw(addresses, 100+k), draw(truth, k)), Options{Smoothed: true, Resolution: Resolution{Space: 0.02}}
		floor := must(newHawkes(must(newData(p, o))).evaluate(t.Context(), logs(0.85*float64(p.Len()), 0.15, truth.Sigma, truth.SigmaT))).value
		if f := must(Hawkes(t.Context(), p, o)); !f.Converged || f.LogLikelihood < floor {
			t.Errorf("pattern %d: %+v, but %v is to be had", k, f.Outcome, floor)
		}
	}
}

// Each of the many clusters here corrects its guess by a factor far from 1.
func TestFilterStaysFiniteWithALargeKappa(t *testing.T) {
	for k := range 6 {
		d := must(newData(draw(simulate.Poisson{Mu: 200}, k), Options{Particles: 8}))
		got := must(newNeymanScott(d).evaluate(t.Context(), logs(1000, 290, 0.03, 0.06), searching))
		if !got.finite() {
			t.Errorf("pattern %d: %+v", k, got)
		}
	}
}

func TestParticlesKeepWeightsBeyondAFloat(t *testing.T) {
	for _, log := range []float64{-250, 0.5, 250} {
		particles, n := []particle{{weight: 1}, {weight: 3}, {}}, node{closing: math.Exp(log)}
		for i := range 10 * len(particles) {
			particles[i%len(particles)].pass(nil, &n)
		}
		shed := rescale(particles)
		shed += rescale(particles) // which must not count the exponents again
		near(t, "the logarithm of a weight", shed+math.Log(particles[0].weight), 10*log, 1e-9)
		near(t, "a ratio of weights", particles[1].weight/particles[0].weight, 3, 1e-12)
	}
}

func TestALikelihoodThatIsNoNumberFailsTheFit(t *testing.T) {
	d := must(newData(draw(simulate.Poisson{Mu: 20}, 0), Options{}))
	for name, at := range map[string]func(vector) location{
		"at the start":     func(vector) location { return location{value: math.NaN()} },
		"infinite":         func(vector) location { return location{value: math.Inf(1)} },
		"in a noisy slope": func(vector) location { return location{value: 1e3, noise: 1, gradient: vector{math.NaN()}} },
	} {
		h := problem{lo: vector{-9, -9, -9, -9}, hi: vector{9, 9, 9, 9}, evaluate: func(v vector) (location, error) { return at(v), nil }}
		if _, outcome, err := h.multistart(d, []vector{{}}); err != nil || outcome.Converged {
			t.Errorf("%s: %+v, %v", name, outcome, err)
		}
	}
}

// The gradient is 0 here, so each scout ends where it starts.
func TestScoutsKeepOneEndOnEachHill(t *testing.T) {
	ns := newNeymanScott(must(newData(draw(simulate.Poisson{Mu: 20}, 0), Options{})))
	hills := problem{lo: vector{-9, -9, -9, -9}, hi: vector{9, 9, 9, 9}, evaluate: func(at vector) (location, error) {
		return location{at: at, value: 1e3 + math.Cos(at[iSigma])}, nil
	}}
	top, slope, other := vector{iSigma: 0.1}, vector{iSigma: -1.5}, vector{iSigma: 6}
	if kept := ns.scout(hills, []vector{slope, other, top}); !slices.Equal(kept, []vector{top, other}) {
		t.Errorf("the scouts kept %v", kept)
	}
}
