package forecast

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/region"
	"knoxflow/pointproc/simulate"
)

type interval = pointproc.Interval

// square returns n by n cells of side 1.
func square(n int, r *region.Region) *Grid {
	edges := make([]float64, n+1)
	for i := range edges {
		edges[i] = float64(i)
	}
	return NewGrid(edges, edges, r)
}

func (g *Grid) event(x, y, t float64) Event { return Event{x, y, t, int(y)*g.columns() + int(x)} }

func triangle(t *testing.T, side float64) *region.Region {
	r, err := region.New([]region.Polygon{{Parts: []region.Part{{{{0, 0}, {side, 0}, {0, side}}}}}})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func expect(t *testing.T, f *Forecaster, cutoff, from, until float64) []float64 {
	t.Helper()
	counts, err := f.Expect(t.Context(), cutoff, interval{Lo: from, Hi: until})
	if err != nil {
		t.Fatal(err)
	}
	return counts
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s: value %d is %g, want %g", what, i, got[i], want[i])
		}
	}
}

func uniform(g *Grid, rng *rand.Rand, n int, period interval) Record {
	r, side := Record{Period: period}, float64(g.columns())
	for i := range n {
		r.Events = append(r.Events, g.event(side*rng.Float64(), side*rng.Float64(), period.Lo+period.Length()*(float64(i)+rng.Float64())/float64(n)))
	}
	return r
}

// The oracle sums over frames, with the mean count for those before the start and in the gap.
func TestDecayIsAWeightedMeanOfFrames(t *testing.T) {
	g, rng, s := square(2, nil), pointproc.Stream(1, 0), DecaySettings{HalfLife: 5, Blend: 0.3}
	train, test := uniform(g, rng, 50, interval{Hi: 20}), uniform(g, rng, 30, interval{Lo: 26, Hi: 40})
	f, r := New(Decay(g, train, 2, s), []Record{train, test}), math.Exp2(-2/s.HalfLife)
	for cutoff := 20.0; cutoff <= 40; cutoff += 2 {
		want := make([]float64, 4)
		add := func(events []Event, weight float64) {
			for _, e := range events {
				want[e.Cell] += weight
			}
		}
		add(train.Events, s.Blend/10)
		for k := 0.0; k < 200; k++ {
			from, weight := cutoff-2*k-2, (1-s.Blend)*(1-r)*math.Pow(r, k)
			add(train.During(from, from+2).Events, weight)
			add(test.During(from, from+2).Events, weight)
			if from < 0 || from >= 20 && from < 26 {
				add(train.Events, weight/10)
			}
		}
		near(t, "decay", expect(t, f, cutoff, cutoff+2, cutoff+4), want, 1e-12)
	}
}

func TestValidationScoresWhatDecayForecasts(t *testing.T) {
	g, s := square(3, nil), DecaySettings{HalfLife: 4, Blend: 0.4}
	train, want := uniform(g, pointproc.Stream(2, 0), 80, interval{Hi: 26}), 0.0
	for from := 6.0; from < 26; from += 5 {
		past := train.During(0, from-1)
		f := New(Decay(g, past, 1, s), []Record{train})
		for k := from; k < from+5; k++ {
			counts := expect(t, f, k-1, k, k+1)
			want -= 0.99 * sum(counts)
			for _, e := range train.During(k, k+1).Events {
				want += math.Log(0.99*counts[e.Cell] + 0.01*float64(len(past.Events))/(from-1)/9)
			}
		}
	}
	got, _ := scoreDecay(g, train, Frames{Origin: 30, Step: 1, Lead: 1}, s, []float64{s.Blend})
	near(t, "score", got, []float64{want}, 1e-9)
	_, err := ChooseDecay(t.Context(), g, train.During(0, 3), Frames{Step: 1}, DecaySettings{math.NaN(), math.NaN()})
	if !errors.Is(err, ErrTooFew) {
		t.Errorf("three frames gave %v", err)
	}
}

// The oracle is the midpoint rule, in which a point on the border counts half.
func TestKDEAgreesWithQuadratureInARegion(t *testing.T) {
	const n, sigma = 400, 0.4
	g, want := square(3, triangle(t, 3)), make([]float64, 9)
	for i := range n {
		for j := range n - i {
			x, y := 3*(float64(i)+0.5)/n, 3*(float64(j)+0.5)/n
			density := math.Exp(-((x-1.2)*(x-1.2) + (y-1.6)*(y-1.6)) / (2 * sigma * sigma))
			if i+j == n-1 {
				density /= 2
			}
			want[g.event(x, y, 0).Cell] += density
		}
	}
	records := []Record{{interval{Hi: 3}, []Event{g.event(1.2, 1.6, 1)}}, {Period: interval{Lo: 9, Hi: 10}}}
	near(t, "kde", expect(t, New(KDE(g, sigma), records), 10, 10, 12), scaled(0.5/sum(want), want), 2e-3)
}

// Each event has a twin at its address, which draws a point likelihood to a bandwidth of 0.
func TestBandwidthIsNotDrawnToRepeatedAddresses(t *testing.T) {
	g, rng, train := square(30, nil), pointproc.Stream(3, 0), Record{Period: interval{Hi: 100}}
	for i := range 100 {
		e := g.event(15+3*rng.NormFloat64(), 15+3*rng.NormFloat64(), float64(i))
		train.Events = append(train.Events, e, e)
	}
	got, err := ChooseBandwidth(t.Context(), g, train)
	if silverman := 3 * math.Pow(50, -1.0/6); err != nil || got < silverman/2 || got > 2*silverman {
		t.Errorf("got %g and %v, want within a factor of 2 of %g", got, err, silverman)
	}
}

// Far from any edge, the total rate solves m' = (mu - (1-kappa) m) / sigma_t.
func TestHawkesTotalSolvesItsDifferentialEquation(t *testing.T) {
	g, m := square(2, nil), simulate.Branching{Mu: 0.5, Kappa: 0.8, Sigma: 1e-9, SigmaT: 0.7, Exponential: true}
	record := Record{interval{Hi: 5}, []Event{g.event(0.5, 0.5, 4), g.event(1.5, 0.5, 4.9)}}
	start, steady := 2+m.Kappa/m.SigmaT*(math.Exp(-1/m.SigmaT)+math.Exp(-0.1/m.SigmaT)), 2/(1-m.Kappa)
	rate := (1 - m.Kappa) / m.SigmaT
	for _, c := range []struct{ cutoff, from float64 }{{5, 5}, {5, 8}, {7, 8}} {
		want := 2*steady + (start-steady)*(math.Exp(-rate*(c.from-5))-math.Exp(-rate*(c.from-3)))/rate
		got := sum(expect(t, New(Hawkes(g, m), []Record{record}), c.cutoff, c.from, c.from+2))
		near(t, "total", []float64{got}, []float64{want}, 1e-5*want)
	}
}

// The oracle simulates the branching. Unseen parents are taken as spread evenly in their
// cells, an error that vanishes as those shrink; so the forecast is on sixths of a cell.
func TestHawkesAgreesWithSimulatedFuturesInARegion(t *testing.T) {
	const trials = 40000
	g, rng := square(4, triangle(t, 4)), pointproc.Stream(4, 0)
	m := simulate.Branching{Mu: 0.1, Kappa: 0.6, Sigma: 0.5, SigmaT: 0.5, Exponential: true, Background: &simulate.Surface{Size: 3, Values: []float64{1, 2, 1, 0, 3, 1, 1, 0, 0}}}
	mass := 0.0
	for i, v := range m.Background.Values {
		x, y := float64(i%3)*4/3, float64(i/3)*4/3
		mass += v * g.region.BoxArea(region.Point{x, y}, region.Point{x + 4.0/3, y + 4.0/3})
	}
	poisson := func(mean float64) (n int) {
		for s := rng.ExpFloat64(); s < mean; s += rng.ExpFloat64() {
			n++
		}
		return n
	}
	var counts, sums, squares [16]float64
	var occur func(x, y, t float64)
	offspring := func(x, y, t, mean float64) {
		for range poisson(mean) {
			occur(x+m.Sigma*rng.NormFloat64(), y+m.Sigma*rng.NormFloat64(), t+m.SigmaT*rng.ExpFloat64())
		}
	}
	occur = func(x, y, t float64) {
		if t >= 2.5 || min(x, y) < 0 || x+y > 4 {
			return
		}
		if t >= 1.5 {
			counts[g.event(x, y, t).Cell]++
		}
		offspring(x, y, t, m.Kappa)
	}
	for range trials {
		clear(counts[:])
		offspring(2.2, 1.5, 1, m.Kappa*math.Exp(-0.1/m.SigmaT))
		for i, v := range m.Background.Values {
			for range poisson(m.Mu * 8 / mass * v * 16 / 9 * 1.5) {
				occur((float64(i%3)+rng.Float64())*4/3, (float64(i/3)+rng.Float64())*4/3, 1+1.5*rng.Float64())
			}
		}
		for cell, n := range counts {
			sums[cell], squares[cell] = sums[cell]+n/trials, squares[cell]+n*n/trials
		}
	}
	var edges []float64
	for i := range 25 {
		edges = append(edges, float64(i)/6)
	}
	var got [16]float64
	f := New(Hawkes(NewGrid(edges, edges, g.region), m), []Record{{interval{Hi: 1}, []Event{{X: 2.2, Y: 1.5, T: 0.9}}}})
	for cell, count := range expect(t, f, 1, 1.5, 2.5) {
		got[cell/24/6*4+cell%24/6] += count
	}
	for cell, want := range sums {
		if math.Abs(got[cell]-want) > 4*math.Sqrt(squares[cell]/trials)+1e-9 {
			t.Errorf("cell %d: got %g, and simulation %g", cell, got[cell], want)
		}
	}
}

func TestLaterEventsChangeNoForecast(t *testing.T) {
	g, rng := square(4, nil), pointproc.Stream(5, 0)
	train, test := uniform(g, rng, 40, interval{Hi: 10}), uniform(g, rng, 40, interval{Lo: 10, Hi: 20})
	for name, model := range map[string]func() Model{
		"decay":  func() Model { return Decay(g, train, 1, DecaySettings{2, 0.5}) },
		"kde":    func() Model { return KDE(g, 0.7) },
		"hawkes": func() Model { return Hawkes(g, simulate.Branching{Mu: 0.1, Kappa: 0.5, Sigma: 0.3, SigmaT: 2}) },
	} {
		for change := 10.0; change < 19; change++ {
			other := Record{test.Period, slices.Concat(test.During(10, change).Events, []Event{g.event(1, 1, change)}, uniform(g, rng, 9, interval{Lo: change, Hi: 20}).Events)}
			a, b := New(model(), []Record{train, test}), New(model(), []Record{train, other})
			for cutoff := 10.0; cutoff < 20; cutoff++ {
				if same := slices.Equal(expect(t, a, cutoff, cutoff, cutoff+1), expect(t, b, cutoff, cutoff, cutoff+1)); same != (cutoff <= change) {
					t.Errorf("%s, with changes from %g: same is %t at %g", name, change, same, cutoff)
				}
			}
		}
	}
}

func TestUnsoundFitsGiveNoModel(t *testing.T) {
	for want, f := range map[string]HawkesFit{
		"did not converge: flat": {Outcome: fit.Outcome{Problem: "flat"}},
		"supercritical":          {Model: simulate.Branching{Kappa: 1.2}, Outcome: fit.Outcome{Converged: true}},
	} {
		if got, err := checked(f); err == nil || !strings.Contains(err.Error(), want) || got.Converged {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
