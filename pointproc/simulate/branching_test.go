package simulate_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

type anyModel interface {
	Simulate(context.Context, pointproc.Window, *rand.Rand) (pointproc.Pattern, error)
}

// meanOver returns the mean of a statistic over many patterns on the unit cube, and its variance.
func meanOver(t *testing.T, m anyModel, statistic func(pointproc.Pattern) float64) (mean, variance float64) {
	t.Helper()
	values := make([]float64, 3000)
	for k := range values {
		p, err := m.Simulate(t.Context(), pointproc.UnitCube(), pointproc.Stream(77, k))
		if err != nil {
			t.Fatal(err)
		}
		values[k] = statistic(p)
	}
	mean, variance = stat.MeanVariance(values, nil)
	return mean, variance / float64(len(values))
}

func countWhere(keep func(x, y, t float64) bool) func(pointproc.Pattern) float64 {
	return func(p pointproc.Pattern) (n float64) {
		for i, t := range p.T {
			if keep(p.X[i], p.Y[i], t) {
				n++
			}
		}
		return n
	}
}

func TestMeanCountsOfModelsWithBackgrounds(t *testing.T) {
	all, lowerRight := countWhere(func(_, _, _ float64) bool { return true }), countWhere(func(x, y, _ float64) bool { return x > 0.5 && y < 0.5 })
	surface := &simulate.Surface{Size: 2, Values: []float64{0.4, 3, 0, 0.6}}
	spots := simulate.Inhomogeneous{Mu: 8, HotSpots: []simulate.HotSpot{{X: 1, Y: 0.4, Sigma: 0.1, Events: 30}, {X: 0.75, Y: 0.25, Sigma: 0.01, T: 0, SigmaT: 0.1, Events: 10}}}
	for name, c := range map[string]struct {
		model     anyModel
		statistic func(pointproc.Pattern) float64
		want      float64
	}{
		// Starting with no history loses mu kappa E[delay] / (1 - kappa)² events.
		"half-normal": {simulate.Branching{Mu: 30, Kappa: 0.5, Sigma: 1e-6, SigmaT: 0.1}, all, 60 - 60*0.1*math.Sqrt(2/math.Pi)},
		"exponential": {simulate.Branching{Mu: 30, Kappa: 0.5, Sigma: 1e-6, SigmaT: 0.1, Exponential: true}, all, 60 - 60*0.1*(1-math.Exp(-5))},
		"surface":     {simulate.Branching{Mu: 20, Background: surface}, lowerRight, 15},
		"clusters":    {simulate.Clusters{Rate: 20, Kappa: 6, Sigma: 0.01, SigmaT: 2, Background: surface}, all, 20},
		"hot spots":   {spots, lowerRight, 2 + 15*distuv.UnitNormal.CDF(1) + 5},
	} {
		if mean, variance := meanOver(t, c.model, c.statistic); math.Abs(mean-c.want) > 4*math.Sqrt(variance) {
			t.Errorf("%s: the mean is %v, want %v", name, mean, c.want)
		}
	}
}

// The oracle draws the centres themselves, in a margin around the window.
func TestClustersIsTheNeymanScottProcess(t *testing.T) {
	atEdge := countWhere(func(x, _, t float64) bool { return x < 0.2 && t < 0.5 })
	for power := 1.0; power <= 2; power++ {
		moment := func(p pointproc.Pattern) float64 { return math.Pow(atEdge(p), power) }
		got, v1 := meanOver(t, simulate.Clusters{Rate: 40, Kappa: 8, Sigma: 0.08, SigmaT: 0.3}, moment)
		want, v2 := meanOver(t, simulate.NeymanScott{Mu: 5, Offspring: 8, Sigma: 0.08, SigmaT: 0.3}, moment)
		if math.Abs(got-want) > 4*math.Sqrt(v1+v2) {
			t.Errorf("moment %v is %v, want %v", power, got, want)
		}
	}
}
