package assess

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/simulate"
)

// The oracle sums over all pairs, with gonum's distributions.
func TestScoresEqualTheDirectSums(t *testing.T) {
	for _, exponential := range []bool{false, true} {
		m := simulate.Branching{Mu: 1e-8, Kappa: 0.6, Sigma: 700, SigmaT: 2, Exponential: exponential, Background: &simulate.Surface{Size: 2, Values: []float64{0.4, 0.8, 1.2, 1.6}}}
		s, _ := drawn(t, m, 40, 200, 0, 1)
		density := func(delay float64) float64 { return 2 * distuv.Normal{Sigma: m.SigmaT}.Prob(delay) }
		by := func(delay float64) float64 { return 2*distuv.Normal{Sigma: m.SigmaT}.CDF(max(delay, 0)) - 1 }
		if exponential {
			density, by = distuv.Exponential{Rate: 1 / m.SigmaT}.Prob, distuv.Exponential{Rate: 1 / m.SigmaT}.CDF
		}
		shift := distuv.Normal{Sigma: m.Sigma}
		offspring := func(e process.Event) float64 {
			return m.Kappa * (shift.CDF(10_000-e.X) - shift.CDF(-e.X)) * (shift.CDF(8000-e.Y) - shift.CDF(-e.Y))
		}
		compensator := func(at float64) float64 {
			sum := m.Mu * 8e7 * at
			for _, e := range s.Events {
				sum += offspring(e) * by(at-e.T)
			}
			return sum
		}
		spread := s.Spread(nil)
		r := must(Rescale(t.Context(), processOf(m), spread))
		got := must(Score(t.Context(), processOf(m), spread, r, 1.5))
		lineages := must(Families(t.Context(), processOf(m), spread, nil, nil))
		n, before := float64(s.Len()), s.Period.Lo
		temporal, spatial := (compensator(40)-compensator(200))/n, 0.0
		for i := s.First; i < len(s.Events); i++ {
			e, parent, most := s.Events[i], -1, 0.0
			ground, full := m.Mu*8e7, m.Mu*m.Background.Values[int(e.X/5000)+2*int(e.Y/4000)]
			for j, earlier := range s.Events[:i] {
				adds := m.Kappa * density(e.T-earlier.T) * shift.Prob(e.X-earlier.X) * shift.Prob(e.Y-earlier.Y)
				ground, full = ground+offspring(earlier)*density(e.T-earlier.T), full+adds
				if adds > most {
					parent, most = j, adds
				}
			}
			temporal, spatial = temporal+math.Log(ground)/n, spatial+math.Log(full/ground)/n
			if gap := compensator(e.T) - compensator(before); math.Abs(r.Gaps[i-s.First]-gap) > 1e-9 {
				t.Errorf("gap %d is %v, not %v", i, r.Gaps[i-s.First], gap)
			}
			if l := lineages[i]; most/full > 1e-8 && (l.Parent != parent || math.Abs(l.Chance-most/full) > 1e-7) {
				t.Errorf("event %d has %+v, not the parent %d at %v", i, l, parent, most/full)
			}
			before = e.T
		}
		gain := temporal + spatial - (n*math.Log(1.5/8e7)-1.5*160)/n
		if math.Abs(got.Temporal-temporal) > 1e-9 || math.Abs(got.Spatial-spatial) > 1e-7 || math.Abs(got.Gain()-gain) > 1e-7 {
			t.Errorf("got %v, %v and %v, not %v, %v and %v", got.Temporal, got.Spatial, got.Gain(), temporal, spatial, gain)
		}

		grid := process.Grid{Area: town, Columns: 2, Rows: 2}
		const draws = 100_000
		for cell, expected := range must(process.ExpectedInCells(t.Context(), processOf(m), s.Events, s.Period, grid, draws, pointproc.Stream(1, 0))) {
			low, high := grid.Corners(cell)
			want := m.Mu * 2e7 * 160 * m.Background.Values[cell]
			for _, e := range s.Events {
				want += m.Kappa * (by(200-e.T) - by(40-e.T)) * (shift.CDF(high[0]-e.X) - shift.CDF(low[0]-e.X)) * (shift.CDF(high[1]-e.Y) - shift.CDF(low[1]-e.Y))
			}
			if math.Abs(expected-want) > 4*math.Sqrt(want*r.Expected/draws) {
				t.Errorf("cell %d expects %v, not %v", cell, expected, want)
			}
		}
	}
}

func TestHawkesInTimeAlone(t *testing.T) {
	h := process.Hawkes{Background: must(process.NewBackground(process.Area{}, 2, nil, nil)), Kappa: 0.5, SigmaT: 2, Exponential: true}
	at := must(h.Intensities(t.Context(), []process.Event{{T: 0}, {T: 2}, {T: 2}, {T: 6}}, 1))
	for i, want := range []process.Intensity{
		{Full: 2 + math.Exp(-1)/4, Parent: 0, FromParent: math.Exp(-1) / 4},
		{Full: 2 + math.Exp(-1)/4, Parent: 0, FromParent: math.Exp(-1) / 4},
		{Full: 2 + math.Exp(-3)/4 + math.Exp(-2)/2, Parent: 2, FromParent: math.Exp(-2) / 4},
	} {
		if got := at[i]; math.Abs(got.Full-want.Full)+math.Abs(got.FromParent-want.FromParent) > 1e-12 || got.Parent != want.Parent {
			t.Errorf("got %+v, not %+v", got, want)
		}
	}
}

func TestClosePairsEqualThoseOfAllPairs(t *testing.T) {
	for _, step := range []float64{0, 1} {
		s, _ := drawn(t, simulate.Branching{Mu: 2e-8, Kappa: 0.7, Sigma: 100, SigmaT: 3}, 0, 200, step, 2)
		for _, at := range []Scale{{30, 2}, {400, 7}, {6000, 100}} {
			want := 0.0
			for i, a := range s.Events {
				for _, b := range s.Events[:i] {
					if math.Hypot(a.X-b.X, a.Y-b.Y) <= at.Delta && a.T-b.T < at.Tau {
						want++
					}
				}
			}
			// Sampling adds at most the variance of a whole stride for each pair.
			exact, sampled := s.closePairs(s.Events, at, 1024), s.closePairs(s.Events, at, 8)
			if exact != want || math.Abs(sampled-want) > 4*math.Sqrt(want*float64(s.Len())/8) {
				t.Errorf("at %v there are %v pairs, not %v, or %v by sampling", at, want, exact, sampled)
			}
		}
	}
}

// At 70° north, the box's own lengths are 46% too long from east to west.
func TestClosePairsAllowForLatitude(t *testing.T) {
	s := Sample{Area: town, Period: pointproc.Interval{Hi: 1}, Latitudes: pointproc.Interval{Lo: 50, Hi: 70}}
	events := []process.Event{{X: 0, Y: 8000}, {X: 1400, Y: 8000}, {X: 2900, Y: 8000}, {X: 0, Y: 0}, {X: 800, Y: 0}}
	if got := s.closePairs(events, Scale{1000, 1}, 1024); got != 1 {
		t.Errorf("there are %v pairs; want the first two events alone, which are 958 m apart", got)
	}
}

// The value is that of scipy.stats.kstwo.sf(0.2, 50), which is exact.
func TestKolmogorov(t *testing.T) {
	levels := make([]float64, 50)
	for i := range levels {
		levels[i] = 0.8 * float64(i+1) / 50
	}
	if got := kolmogorov(levels, 0); math.Abs(got.Size-0.2) > 1e-12 || math.Abs(got.P-0.03144) > 0.001 {
		t.Error(got)
	}
}

func TestAFamilyKeepsItsLargestEvent(t *testing.T) {
	// A foreshock, an event far away, the mainshock, and two aftershocks.
	s := Sample{Area: town, Period: pointproc.Interval{Hi: 9}, Events: []process.Event{
		{X: 500, Y: 500, T: 1}, {X: 9000, Y: 7000, T: 1.5}, {X: 520, Y: 500, T: 2}, {X: 560, Y: 500, T: 2.1}, {X: 500, Y: 540, T: 3}}}
	p := processOf(simulate.Branching{Mu: 1e-8, Kappa: 0.5, Sigma: 50, SigmaT: 2})
	for _, c := range []struct {
		sizes []float64
		want  []int
	}{{[]float64{math.NaN(), 2, 5.8, 5.8, 3}, []int{2, 1, 2, 2, 2}}, {nil, []int{0, 1, 0, 0, 0}}} {
		var got []int
		for _, l := range must(Families(t.Context(), p, s.Spread(nil), c.sizes, nil)) {
			got = append(got, l.Mainshock)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("with the sizes %v, the mainshocks are %v", c.sizes, got)
		}
	}
}
