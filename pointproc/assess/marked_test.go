package assess

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/etas"
	"knoxflow/pointproc/process"
)

// quakes draws an ETAS process whose few large events have most of the close pairs. Its
// first 100 days are history.
func quakes(t testing.TB, seed int) (process.Process, Sample) {
	m := &etas.Model{
		Parameters: etas.Parameters{Mu: 0.4 / town.Size(), K0: 1, A: 2.3, C: 0.003, Omega: 0.1, Tau: 100, D: 400, Gamma: 0.6, Rho: 0.6},
		Mc:         2, M0: 1.95, Beta: math.Ln10, MaxMagnitude: new(6.0), WholePlane: true,
	}
	m.K0 = 0.6 / m.BranchingRatio()
	w := pointproc.Window{X: town.X, Y: town.Y, T: pointproc.Interval{Hi: 400}}
	p := must(m.Process(pointproc.Pattern{Window: w}, town))
	s := Sample{Area: town, Period: pointproc.Interval{Lo: 100, Hi: 400}}
	s.Events = must(process.Draw(t.Context(), p, process.Past{}, w.T, 1e6, pointproc.Stream(78, seed)))
	s.First, _ = slices.BinarySearch(process.Times(s.Events), s.Period.Lo)
	return p, s
}

func TestSimulationsTakeTheMagnitudesInOrder(t *testing.T) {
	p, s := quakes(t, 0)
	events := must(drawGivenMagnitudes(t.Context(), p, s, 1e6, pointproc.Stream(1, 0)))
	if len(events) < 50 || !slices.IsSorted(process.Times(events)) || events[0].T < s.Period.Lo {
		t.Fatalf("the %d events are too few, out of order or outside the period", len(events))
	}
	for k := range min(len(events), s.Len()) {
		if want := s.Events[s.First+k].M; events[k].M != want {
			t.Fatalf("event %d has the magnitude %g; want %g", k, events[k].M, want)
		}
	}
	if _, err := drawGivenMagnitudes(t.Context(), p, s, len(events)-1, pointproc.Stream(1, 0)); err == nil {
		t.Error("a simulation passed its limit")
	}
}

func TestMainshocksRaiseNoFalseAlarms(t *testing.T) {
	alarms, rejections := 0, 0
	for k := range *trials {
		p, s := quakes(t, k)
		c := must(Run(t.Context(), Model{Process: p, Magnitudes: true}, s, Options{Scales: s.Scales(0), Count: 19, Seed: uint64(k), Fitted: true}))
		if c.Verdicts().Worst() != Undetected {
			alarms++
		}
		if c.PairTest.P <= 0.05 {
			rejections++
		}
	}
	rarely(t, "alarms", alarms, *trials, 0.01)
	rarely(t, "pairs", rejections, *trials, 0.05)
}
