package process_test

import (
	"math"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// So many events are taken in several parts, each of which must see those before it.
func TestIntensitiesMatchAllPairsAcrossParts(t *testing.T) {
	unit := pointproc.Interval{Hi: 1}
	background, err := process.NewBackground(process.Area{X: unit, Y: unit}, 1, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	const first, kappa, sigma, sigmaT = 100, 0.5, 0.1, 3.0
	events, rng := make([]process.Event, 9000), pointproc.Stream(1, 0)
	for i := range events {
		events[i] = process.Event{X: rng.Float64(), Y: rng.Float64(), T: float64(i)}
	}
	at, err := process.Hawkes{Background: background, Kappa: kappa, Sigma: sigma, SigmaT: sigmaT, Exponential: true}.Intensities(t.Context(), events, first)
	if err != nil {
		t.Fatal(err)
	}
	for i := first; i < len(events); i++ {
		e, want := events[i], 1.0
		for _, from := range events[i-first : i] {
			want += kappa / (2 * math.Pi * sigma * sigma * sigmaT) * math.Exp(-(e.T-from.T)/sigmaT-math.Pow(math.Hypot(e.X-from.X, e.Y-from.Y)/sigma, 2)/2)
		}
		if got := at[i-first].Full; !(math.Abs(got-want) < 1e-7) {
			t.Fatalf("event %d has the intensity %g; want %g", i, got, want)
		}
	}
}
