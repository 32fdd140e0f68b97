package forecast_test

import (
	"math"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/forecast"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/simulate"
)

func hawkesOnUnitSquare(t *testing.T, m simulate.Branching) process.Hawkes {
	t.Helper()
	var surface []float64
	if m.Background != nil {
		surface = m.Background.Values
	}
	unit := pointproc.Interval{Hi: 1}
	background, err := process.NewBackground(process.Area{X: unit, Y: unit}, m.Mu, surface, nil)
	if err != nil {
		t.Fatal(err)
	}
	return process.Hawkes{Background: background, Kappa: m.Kappa, Sigma: m.Sigma, SigmaT: m.SigmaT, Exponential: m.Exponential}
}

// The truth comes from another simulator, which draws a history and its future in one
// piece. With 39 draws, the interval is their range. Ties only add to its coverage, so the
// open interval may cover at most 95%, and the closed one at least that.
func TestIntervalsCoverTheFutureOfTheTrueModel(t *testing.T) {
	const trials = 400
	m := simulate.Branching{Mu: 6, Kappa: 0.8, Sigma: 0.03, SigmaT: 2}
	p, period := hawkesOnUnitSquare(t, m), pointproc.Interval{Lo: 8, Hi: 9}
	w := pointproc.UnitCube()
	w.T.Hi = period.Hi
	var closed, open [2]float64
	for trial := range trials {
		truth, err := m.Simulate(t.Context(), w, pointproc.Stream(1, trial))
		if err != nil {
			t.Fatal(err)
		}
		events, future := process.Events(truth, nil), 0
		for len(events) > 0 && events[len(events)-1].T >= period.Lo {
			events, future = events[:len(events)-1], future+1
		}
		draws, err := process.Continue(t.Context(), p, process.Past{Events: events}, period, forecast.LeastDraws, 1e6, uint64(trial+2), nil)
		if err != nil {
			t.Fatal(err)
		}
		tally := forecast.NewTally(1)
		for _, draw := range draws {
			tally.Add(len(draw), func(int) int { return 0 })
		}
		s := tally.Spread(0)
		for i, ends := range [][2]int{{s.Low, s.High}, {s.LowerQuartile, s.UpperQuartile}} {
			if ends[0] <= future && future <= ends[1] {
				closed[i] += 1.0 / trials
			}
			if ends[0] < future && future < ends[1] {
				open[i] += 1.0 / trials
			}
		}
	}
	for i, level := range []float64{0.95, 0.5} {
		t.Logf("at %g: %.3f with the ends, and %.3f without", level, closed[i], open[i])
		if slack := 3 * math.Sqrt(level*(1-level)/trials); closed[i] < level-slack || open[i] > level+slack {
			t.Errorf("that misses %g by over %.3f", level, slack)
		}
	}
}

func TestTallyCountsDrawsWithoutEvents(t *testing.T) {
	tally := forecast.NewTally(2)
	for k := range 79 {
		tally.Add(max(68-k, 0), func(int) int { return 1 }) // 68 down to 1, and eleven zeros
	}
	want := forecast.Spread{Mean: 68 * 69 / 2 / 79.0, Chance: 68 / 79.0, Low: 0, LowerQuartile: 9, Median: 29, UpperQuartile: 49, High: 67}
	if got := tally.Spread(1); got != want || tally.Spread(0) != (forecast.Spread{}) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// The oracle is the analytic Hawkes forecast, on cells fine enough for its even spread within them.
func TestSimulatedEqualsTheAnalyticForecast(t *testing.T) {
	const side, count = 24, 20_000
	m := simulate.Branching{Mu: 2, Kappa: 0.5, Sigma: 0.12, SigmaT: 1.5, Exponential: true, Background: &simulate.Surface{Size: 2, Values: []float64{2.5, 0.5, 0.2, 0.8}}}
	edges := make([]float64, side+1)
	for i := range edges {
		edges[i] = float64(i) / side
	}
	record, past := forecast.Record{Period: pointproc.Interval{Hi: 5}}, process.Past{Gaps: []pointproc.Interval{{Lo: 5, Hi: math.Inf(1)}}}
	for i := range 12 {
		e := forecast.Event{X: 0.9, Y: 0.3, T: 4 + float64(i)/13}
		record.Events, past.Events = append(record.Events, e), append(past.Events, process.Event{X: e.X, Y: e.Y, T: e.T})
	}
	grid, frame := forecast.NewGrid(edges, edges, nil), pointproc.Interval{Lo: 6, Hi: 7}
	want, err := forecast.New(forecast.Hawkes(grid, m), []forecast.Record{record}).Expect(t.Context(), 5.5, frame)
	if err != nil {
		t.Fatal(err)
	}
	got, err := forecast.Simulated{Process: hawkesOnUnitSquare(t, m), Past: past, Count: count, Limit: 1e7}.On(grid, m.Background).Expect(t.Context(), 5.5, frame)
	if err != nil {
		t.Fatal(err)
	}
	var blocks [9][2]float64
	for cell := range got {
		b := &blocks[cell/side/8*3+cell%side/8]
		b[0], b[1] = b[0]+got[cell], b[1]+want[cell]
	}
	for i, b := range blocks {
		// A count's variance is at most its mean over (1 - kappa)².
		if bound := 4 * math.Sqrt(b[1]/count) / (1 - m.Kappa); math.Abs(b[0]-b[1]) > bound {
			t.Errorf("block %d expects %.4f, want %.4f ± %.4f", i, b[0], b[1], bound)
		}
	}
}
