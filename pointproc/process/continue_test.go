package process_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// swing is a background that rises and falls.
type swing struct{}

func (swing) At(t float64) float64 { return 1 + 0.8*math.Sin(t) }
func (swing) Integral(from, to float64) float64 {
	return to - from + 0.8*(math.Cos(from)-math.Cos(to))
}

// boundedSwing is drawn by thinning.
type boundedSwing struct{ swing }

func (boundedSwing) Bound() float64 { return 1.8 }

// unpooled hides that a process is a Pooler.
type unpooled struct{ process.Process }

// The oracle is the differential equation of an exponential Hawkes process's mean: the
// pending offspring P follow P' = kappa (mu(t) + P/sigma) - P/sigma.
func TestContinuationsHaveTheAnalyticMean(t *testing.T) {
	const mu, kappa, sigma, count = 1.5, 0.6, 2.0, 2000
	history := []process.Event{{T: -12}, {T: -9}}
	for range 20 {
		history = append(history, process.Event{T: -1})
	}
	for name, c := range map[string]struct {
		step, gap float64
		timing    process.Timing
		plain     bool
	}{"exact": {}, "dates": {step: 1}, "gap": {gap: 2}, "seasonal": {timing: swing{}}, "thinned": {timing: boundedSwing{}}, "no pooling": {plain: true}} {
		background, err := process.NewBackground(process.Area{}, mu, nil, c.timing)
		if err != nil {
			t.Fatal(err)
		}
		var p process.Process = process.Hawkes{Background: background, Kappa: kappa, SigmaT: sigma, Exponential: true}
		if c.plain {
			p = unpooled{p}
		}
		past, period := process.Past{Events: history, Step: c.step}, pointproc.Interval{Lo: c.gap, Hi: c.gap + 3}
		if c.gap > 0 {
			past.Gaps = []pointproc.Interval{{Hi: c.gap}}
		}
		pending, want := 0.0, 0.0
		for _, e := range history {
			pending += kappa * math.Exp(e.T/sigma)
		}
		if c.step > 0 {
			pending *= math.Expm1(c.step/sigma) / (c.step / sigma)
		}
		const dt = 1e-4
		for now := dt / 2; now < period.Hi; now += dt {
			rate := background.At(0, 0, now) + pending/sigma
			pending += (kappa*rate - pending/sigma) * dt
			if now > period.Lo {
				want += rate * dt
			}
		}

		draws, err := process.Continue(t.Context(), p, past, period, count, 1e6, 1, nil)
		triggered := 0.0
		err = errors.Join(err, process.Triggered(t.Context(), p, past, period, count, 1e6, pointproc.Stream(2, 0), func(process.Event) { triggered++ }))
		if err != nil {
			t.Fatal(err)
		}
		var counts []float64
		for _, events := range draws {
			counts = append(counts, float64(len(events)))
		}
		mean, sd := stat.MeanStdDev(counts, nil)
		pooled := triggered/count + background.Expected(period.Lo, period.Hi)
		if bound := 4 * sd / math.Sqrt(count); math.Abs(mean-want) > bound || math.Abs(pooled-want) > bound {
			t.Errorf("%s: the means are %.3f and %.3f, want %.3f ± %.3f", name, mean, pooled, want, bound)
		}
	}
}

func TestContinuationsStopAtTheLimitAndIgnoreTheOrderOfWork(t *testing.T) {
	background, _ := process.NewBackground(process.Area{}, 1, nil, nil)
	past, period := process.Past{Events: []process.Event{{T: -0.1}}}, pointproc.Interval{Hi: 100}
	p := process.Hawkes{Background: background, Kappa: 3, SigmaT: 1}
	if _, err := process.Draw(t.Context(), p, past, period, 1000, pointproc.Stream(1, 0)); !errors.Is(err, process.ErrTooMany) {
		t.Errorf("an explosion gave %v", err)
	}
	p.Kappa = 0.5
	forwards, err := process.Continue(t.Context(), p, past, period, 5, 1e5, 1, nil)
	backwards, again := process.Continue(t.Context(), p, past, period, 5, 1e5, 1, func(_ context.Context, _ string, n int, do func(int) error) (err error) {
		for k := n - 1; k >= 0; k-- {
			err = errors.Join(err, do(k))
		}
		return err
	})
	if err != nil || again != nil || !reflect.DeepEqual(forwards, backwards) {
		t.Errorf("the draws differ, or failed: %v, %v", err, again)
	}
}
