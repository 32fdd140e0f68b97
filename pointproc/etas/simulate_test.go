package etas

import (
	"math"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// samplerFarNorth is on a plane of the unit square, where a degree east is half of one north.
func samplerFarNorth(m *Model) (*Sampler, pointproc.Pattern) {
	p := pointproc.Pattern{Geographic: true, Window: pointproc.Window{X: pointproc.Interval{Lo: 170, Hi: 190}, Y: pointproc.Interval{Lo: 50, Hi: 70}}}
	return m.Sampler(p, process.Area{X: pointproc.Interval{Hi: 1}, Y: pointproc.Interval{Hi: 1}}), p
}

func checkPoissonCount(t *testing.T, what string, got int, want float64) {
	t.Helper()
	if math.Abs(float64(got)-want) > 4*math.Sqrt(want)+1 {
		t.Errorf("%s: %d events, want about %.1f", what, got, want)
	}
}

// The oracles are the model's own integrals, and the haversine formula.
func TestOffspringFollowTheKernels(t *testing.T) {
	for _, omega := range []float64{-0.4, 0, 0.3} {
		m := &Model{Parameters: Parameters{Mu: 1, K0: 1e7, A: 1.8, C: 0.01, Omega: omega, Tau: 5, D: 1e6, Gamma: 0.5, Rho: 1.5}, Mc: 2, M0: 1.95, Beta: 2, MaxMagnitude: new(3.0)}
		s, _ := samplerFarNorth(m)
		parent, period := process.Event{X: 0.5, Y: 0.5, T: 1, M: 4}, pointproc.Interval{Lo: 1.002, Hi: 31}
		expected := func(from, to float64) float64 { return m.Productivity(parent.M) * m.Decay().Integral(from, to) }
		copies := int(30_000 / expected(0.002, 30))
		var drawn []process.Event
		s.Broods(parent, period, copies, pointproc.Stream(1, 0), func(e process.Event) bool {
			drawn = append(drawn, e)
			return true
		})
		count := func(holds func(process.Event) bool) (n int) {
			for _, e := range drawn {
				if holds(e) {
					n++
				}
			}
			return n
		}
		delays := []float64{0.002, 0.02, 0.5, 3, 6, 12, 30}
		for i, to := range delays[1:] {
			checkPoissonCount(t, "delay", count(func(e process.Event) bool { return delays[i] <= e.T-1 && e.T-1 < to }), float64(copies)*expected(delays[i], to))
		}
		all := float64(copies) * expected(0.002, 30)
		for _, r := range []float64{500, 2000, 10_000} {
			beyond := count(func(e process.Event) bool {
				east, north := math.Sin((e.X-0.5)*10*radian), math.Sin((e.Y-0.5)*10*radian)
				return 2*pointproc.EarthRadius*math.Asin(math.Sqrt(north*north+east*east*0.5*math.Cos((50+20*e.Y)*radian))) > r
			})
			checkPoissonCount(t, "distance", beyond, all*math.Pow(1+r*r/m.Spread(parent.M), -m.Rho))
		}
		checkPoissonCount(t, "bearing", count(func(e process.Event) bool { return (e.X-0.5)/2 > math.Abs(e.Y-0.5) }), all/4)
		for _, magnitude := range []float64{2, 2.3, 3} {
			share := math.Exp(-m.Beta*(magnitude-2)) * math.Expm1(-m.Beta*0.1) / math.Expm1(-m.Beta*1.1)
			checkPoissonCount(t, "magnitude", count(func(e process.Event) bool { return e.M == magnitude }), all*share)
		}
		if n := count(func(e process.Event) bool { return e.M > 3 }); n > 0 {
			t.Errorf("%d magnitudes are above the cap", n)
		}
	}
}

func TestImmigrantsAreEvenOnTheGround(t *testing.T) {
	m := &Model{Parameters: Parameters{Mu: 1e-9}, Mc: 2, Beta: 2}
	_, p := samplerFarNorth(m)
	m.Background = &Background{X: p.Window.X, Y: p.Window.Y, Size: 2, Values: []float64{1, 3, 0, 2}}
	s, _ := samplerFarNorth(m)
	var counts [4][2]int
	s.Immigrants(pointproc.Interval{Lo: 5, Hi: 15}, pointproc.Stream(1, 0), func(e process.Event) bool {
		counts[int(4*e.Y)][int(2*e.X)]++
		return true
	})
	for band, row := range counts {
		south := 50 + 5*float64(band)
		area := pointproc.EarthRadius * pointproc.EarthRadius * 10 * radian * (math.Sin((south+5)*radian) - math.Sin(south*radian))
		for column, n := range row {
			checkPoissonCount(t, "background", n, 10*m.Mu*area*m.Background.Values[band/2*2+column])
		}
	}
}

// A count less its compensator is a martingale, whose variance is the count's mean. The
// compensator comes from the likelihood's code, and here loses many offspring over the edges.
func TestContinuationsMatchTheCompensator(t *testing.T) {
	m := &Model{Parameters: Parameters{Mu: 2, K0: 0.0005, A: 1.5, C: 0.01, Omega: 0.1, Tau: 20, D: 0.01, Gamma: 0.6, Rho: 0.6}, Mc: 2, M0: 1.95, Beta: 2.3}
	area, period := process.Area{X: pointproc.Interval{Hi: 1}, Y: pointproc.Interval{Hi: 2}}, pointproc.Interval{Hi: 3}
	p, err := m.Process(pointproc.Pattern{Window: pointproc.Window{X: area.X, Y: area.Y}}, area)
	if err != nil {
		t.Fatal(err)
	}
	history := []process.Event{{X: 0.1, Y: 0.2, T: -0.5, M: 7}}
	draws, err := process.Continue(t.Context(), p, process.Past{Events: history}, period, 100, 1e6, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	count, compensator := 0, 0.0
	for _, draw := range draws {
		_, steps, err := p.Ground(t.Context(), append(history[:1:1], draw...), []float64{period.Lo, period.Hi})
		if err != nil {
			t.Fatal(err)
		}
		count, compensator = count+len(draw), compensator+steps[1]
	}
	if background := 100 * m.Mu * area.Size() * period.Length(); compensator < 1.5*background {
		t.Errorf("only %.0f of %.0f events are triggered, which tests little", compensator-background, compensator)
	}
	checkPoissonCount(t, "continuations", count, compensator)
}
