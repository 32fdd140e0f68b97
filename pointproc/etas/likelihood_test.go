package etas

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/region"
)

func TestQuickFunctionsMatchPackageMath(t *testing.T) {
	rng := pointproc.Stream(1, 0)
	for range 10000 {
		x := 200*rng.Float64() - 100
		if e := math.Exp(x); math.Abs(quickExp(x)/e-1) > 1e-13 || math.Abs(quickLog(e)-x) > 1e-13 {
			t.Fatalf("exp(%g) is %g, and its logarithm %g", x, quickExp(x), quickLog(e))
		}
	}
}

func TestDecayIsOmorisLaw(t *testing.T) {
	for _, p := range []Parameters{{C: 1e-5, Omega: -0.9, Tau: 1000}, {C: 0.01, Omega: 0, Tau: 5}, {C: 3, Omega: 4, Tau: 0.5}} {
		d := p.Decay()
		for delay := p.C / 100; delay < 100*p.Tau; delay *= 1.7 {
			sum := 0.0
			for k, rate := range d.Rates {
				sum += d.Weights[k] * math.Exp(-rate*delay)
			}
			want := quad.Fixed(p.Omori, delay, 1.1*delay, 20, nil, 0)
			if got := d.Integral(delay, 1.1*delay); !(math.Abs(sum/p.Omori(delay)-1) < 1e-7 && math.Abs(got/want-1) < 1e-7) {
				t.Fatalf("%+v at %g: %g and the integral %g; want %g and %g", p, delay, sum, got, p.Omori(delay), want)
			}
		}
	}
}

func TestIntensitiesAndParentsMatchAllPairs(t *testing.T) {
	for name, c := range map[string]struct {
		domain      pointproc.Pattern
		place, time float64 // steps of recording
	}{
		"planar":                 {domain: box(false, 0, 0, 1e5, 5e4)},
		"across 180 degrees":     {domain: box(true, 170, 50, 195, 70)},
		"on a grid, with dates":  {box(false, 0, 0, 1e5, 1e5), 2e4, 1},
		"heaps at a few moments": {box(false, 0, 0, 1e5, 1e5), 5e4, 250},
	} {
		m := truth(c.domain, 600)
		p, magnitudes := sample(t, m, c.domain, 0)
		for i := range p.T {
			if c.time > 0 {
				p.X[i], p.Y[i], p.T[i] = p.X[i]-math.Mod(p.X[i], c.place), p.Y[i]-math.Mod(p.Y[i], c.place), p.T[i]-math.Mod(p.T[i], c.time)
			}
		}
		pr := processOn(t, m, p)
		at, err := pr.Intensities(t.Context(), process.Events(p, magnitudes), 0)
		if err != nil {
			t.Fatal(err)
		}
		for i := 0; i < p.Len(); i += 9 {
			got, want, stretch := at[i], allPairs(m, p, magnitudes, i), pr.stretch(p.Y[i])
			if !(math.Abs(got.Full/stretch/want.Full-1) < statedError) || math.Abs(got.FromParent/stretch-want.FromParent) > 1e-9*want.FromParent || c.time == 0 && got.Parent != want.Parent {
				t.Fatalf("%s: event %d has %+v over %g; want %+v", name, i, got, stretch, want)
			}
		}
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	domain := box(true, 10, 45, 10.2, 45.2)
	m := truth(domain, 80)
	p, magnitudes := sample(t, m, domain, 1)
	o := Options{Mc: m.Mc, History: 200}
	l, err := newLikelihood(t.Context(), p, magnitudes, o)
	if err == nil {
		err = l.replan(t.Context(), m.Parameters, medium)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, stable := range []*Model{nil, m} {
		s, start := newSearch(l, o)
		s.stable = stable
		locate := func(i int, by float64) location {
			at := start
			at[i] += by
			here, err := s.locate(t.Context(), at)
			if err != nil {
				t.Fatal(err)
			}
			return here
		}
		for i, got := range locate(0, 0).gradient {
			const h = 1e-4
			if want := (locate(i, h).value - locate(i, -h).value) / (2 * h); !(math.Abs(got-want) < 1e-4) {
				t.Errorf("the derivative in %s is %g; want %g", parameterNames[i], got, want)
			}
		}
	}
}

// The oracle sums the kernel over a fine grid of cells, by their true areas.
func TestShareInsideMatchesAGrid(t *testing.T) {
	var round region.Ring
	for k := range 400 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / 400)
		round = append(round, region.Point{0.5 + 0.2*cos, 60.5 + 0.2*sin})
	}
	holed, err := region.New([]region.Polygon{{Parts: []region.Part{{{{0, 60}, {1, 60}, {1, 61}, {0, 61}}, round}}}})
	if err != nil {
		t.Fatal(err)
	}
	for _, geographic := range []bool{true, false} {
		p, m := box(geographic, 0, 60, 1, 61), Parameters{D: 0.05 * 0.05, Rho: 0.4}
		if geographic {
			m.D = 4000 * 4000
		}
		p.Region, p.X, p.Y, p.T = holed, []float64{0, 0.4, 0.1, 0.72}, []float64{60, 61, 60.3, 60.5}, make([]float64, 4)
		b, err := newBorder(t.Context(), nil, newCatalogue(p, make([]float64, 4), 0), false)
		if err != nil {
			t.Fatal(err)
		}
		const side = 150
		var want [4]float64
		total := 0.0
		for cell := range side * side {
			x, y := float64(cell%side)/side, 60+float64(cell/side)/side
			area := holed.BoxArea(region.Point{x, y}, region.Point{x + 1.0/side, y + 1.0/side})
			x, y = x+0.5/side, y+0.5/side
			if geographic {
				area *= math.Pow(pointproc.EarthRadius*radian, 2) * math.Cos(y*radian)
			}
			total += area
			for i := range want {
				r := spatial.Distance(geographic, x, y, p.X[i], p.Y[i])
				want[i] += area * m.Rho / math.Pi / m.D * math.Pow(1+r*r/m.D, -1-m.Rho)
			}
		}
		if math.Abs(Area(p)/total-1) > 1e-6 {
			t.Errorf("the area is %g; want %g", Area(p), total)
		}
		for i := range want {
			if got := b.shares(m)(i).value; !(math.Abs(got-want[i]) < 5e-4) {
				t.Errorf("geographic %v: event %d has the share %.5f inside; want %.5f", geographic, i, got, want[i])
			}
		}
	}
}

// The fit's likelihood and the process's scores are one convention.
func TestLikelihoodIsThatOfTheProcess(t *testing.T) {
	domain := box(true, 10, 45, 10.2, 45.2)
	for _, wholePlane := range []bool{false, true} {
		m := truth(domain, 100)
		m.WholePlane = wholePlane
		p, magnitudes := sample(t, m, domain, 2)
		l, err := newLikelihood(t.Context(), p, magnitudes, Options{Mc: m.Mc, History: 200, WholePlane: wholePlane})
		if err != nil {
			t.Fatal(err)
		}
		got, err := l.precisely(t.Context(), m.Parameters)
		if err != nil {
			t.Fatal(err)
		}
		_, steps, err := processOn(t, m, p).Ground(t.Context(), process.Events(p, magnitudes), []float64{200, 1000})
		if err != nil {
			t.Fatal(err)
		}
		want := -steps[1]
		for i := l.first; i < p.Len(); i++ {
			want += math.Log(allPairs(m, p, magnitudes, i).Full)
		}
		if !(math.Abs(got-want) < 1e-3) {
			t.Errorf("whole plane %v: the log-likelihood is %.4f; want %.4f", wholePlane, got, want)
		}
	}
}
