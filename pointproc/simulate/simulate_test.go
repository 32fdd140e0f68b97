package simulate

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
)

type model interface {
	Validate() error
	Simulate(context.Context, pointproc.Window, *rand.Rand) (pointproc.Pattern, error)
}

func span(lo, hi float64) pointproc.Interval { return pointproc.Interval{Lo: lo, Hi: hi} }

var (
	cube = pointproc.UnitCube()
	box  = pointproc.Window{X: span(-1, 1), Y: span(10, 13), T: span(5, 5.5)} // of volume 3
)

func draw(t *testing.T, m model, w pointproc.Window, k int) pointproc.Pattern {
	t.Helper()
	p, err := m.Simulate(t.Context(), w, pointproc.Stream(1, k))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func sizes(t *testing.T, m model, w pointproc.Window, trials int) (out []float64) {
	t.Helper()
	for k := range trials {
		out = append(out, float64(draw(t, m, w, k).Len()))
	}
	return out
}

// checkMean allows four standard errors.
func checkMean(t *testing.T, name string, values []float64, want float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(values, nil)
	if limit := 4 * sd / math.Sqrt(float64(len(values))); !(math.Abs(mean-want) <= limit) {
		t.Errorf("%s: got %v, want %v within %v", name, mean, want, limit)
	}
}

func checkMoments(t *testing.T, name string, values []float64, mean, variance float64) {
	t.Helper()
	checkMean(t, name+", mean", values, mean)
	var squares []float64
	for _, v := range values {
		squares = append(squares, (v-mean)*(v-mean))
	}
	checkMean(t, name+", variance", squares, variance)
}

func TestWhatEveryModelGuarantees(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	parents := draw(t, Poisson{100}, box, 2)
	for _, m := range []model{Poisson{20_000}, Hawkes{100, 0.9, 5, 0.5}, HardCore{300, 0.1}, NeymanScott{20, 4, 0.1, 0.1}, Offspring{parents, 0.5, 5, 0.5}} {
		p := draw(t, m, box, 0)
		if p.Validate() != nil || p.Len() == 0 || p.Window != box || p.Geographic || !slices.IsSorted(p.T) {
			t.Errorf("%T: the pattern is not valid, planar and sorted, with its window", m)
		}
		for i := range p.Len() {
			if !box.X.Contains(p.X[i]) || !box.Y.Contains(p.Y[i]) || !box.T.Contains(p.T[i]) {
				t.Fatalf("%T: event %d is outside the window", m, i)
			}
		}
		if !reflect.DeepEqual(p, draw(t, m, box, 0)) || reflect.DeepEqual(p, draw(t, m, box, 1)) {
			t.Errorf("%T: the pattern is not determined by the stream", m)
		}
		if _, err := m.Simulate(ended, box, pointproc.Stream(1, 0)); !errors.Is(err, context.Canceled) {
			t.Errorf("%T: after cancelling, error %v", m, err)
		}
	}
}

func TestPoissonMoments(t *testing.T) {
	for _, mu := range []float64{0.5, 20} {
		checkMoments(t, "size", sizes(t, Poisson{mu}, box, 3000), 3*mu, 3*mu)
	}
	p := draw(t, Poisson{10_000}, box, 0)
	checkMoments(t, "x", p.X, 0, 4.0/12)
	checkMoments(t, "y", p.Y, 11.5, 9.0/12)
	checkMoments(t, "t", p.T, 5.25, 0.25/12)
}

func TestHawkesSize(t *testing.T) {
	// With no edge to speak of, cluster sizes have the Borel distribution.
	checkMoments(t, "no edges", sizes(t, Hawkes{5, 0.6, 1e9, 1e-9}, box, 4000), 15/0.4, 15/(0.4*0.4*0.4))

	// With only the edges in time, the mean rate solves a renewal equation.
	const rate, theta, omega, length = 30, 0.75, 8, 0.5
	decay := omega * (1 - theta)
	want := rate / (1 - theta) * (length - theta*(1-math.Exp(-decay*length))/decay)
	checkMean(t, "edges in time", sizes(t, Hawkes{5, theta, omega, 1e-9}, box, 4000), want)

	// With a kernel far wider than the window, offspring are lost.
	checkMean(t, "edges in space", sizes(t, Hawkes{5, 0.9, 1e9, 1e4}, box, 1000), 15)

	checkMean(t, "the paper's parameters", sizes(t, Hawkes{40, 0.75, 100, 0.01}, cube, 1000), 150)
}

// With tiny kernels, a run of events close in time is a cluster, and a cluster
// of two is a parent and its child.
func TestHawkesKernels(t *testing.T) {
	const omega, sigma = 1e9, 1e-6
	p := draw(t, Hawkes{30_000, 0.3, omega, sigma}, cube, 0)
	var dx, dy, dt, product []float64
	for first, end := 0, 1; first < p.Len(); first, end = end, end+1 {
		for end < p.Len() && p.T[end]-p.T[end-1] < 30/omega {
			end++
		}
		if end-first != 2 {
			continue
		}
		if x, y := (p.X[end-1]-p.X[first])/sigma, (p.Y[end-1]-p.Y[first])/sigma; math.Hypot(x, y) < 30 {
			dx, dy, product = append(dx, x), append(dy, y), append(product, x*y)
			dt = append(dt, (p.T[end-1]-p.T[first])*omega)
		}
	}
	checkMoments(t, "dx", dx, 0, 1)
	checkMoments(t, "dy", dy, 0, 1)
	checkMoments(t, "dt", dt, 1, 1)
	checkMean(t, "dx dy", product, 0)
}

// The oracle is the paper's description, fed the same proposals.
func TestHardCoreEqualsPlainRejection(t *testing.T) {
	thin := pointproc.Window{X: span(0, 100), Y: span(0, 0.01), T: span(0, 1)}
	for k, c := range []struct {
		m HardCore
		w pointproc.Window
	}{{HardCore{100, 0.2}, cube}, {HardCore{250, 0.2}, box}, {HardCore{500, 0.03}, cube}, {HardCore{200, 0.5}, thin}, {HardCore{1, 9}, cube}, {HardCore{9, 1e-300}, cube}} {
		var want []event
		for rng := pointproc.Stream(1, k); len(want) < c.m.N; {
			e := uniformEvent(domain{Window: c.w}, rng)
			if !slices.ContainsFunc(want, func(o event) bool { return math.Hypot(math.Hypot(e.x-o.x, e.y-o.y), e.t-o.t) < c.m.Distance }) {
				want = append(want, e)
			}
		}
		p := draw(t, c.m, c.w, k)
		for _, e := range want {
			if i := slices.Index(p.T, e.t); p.Len() != c.m.N || i < 0 || p.X[i] != e.x || p.Y[i] != e.y {
				t.Fatalf("%+v: %v is not among the %d events", c.m, e, p.Len())
			}
		}
	}
}

func TestHardCoreOfThePaperAlwaysFits(t *testing.T) {
	if got := slices.Min(sizes(t, HardCore{100, 0.2}, cube, 500)); got != 100 {
		t.Errorf("a pattern has %v events", got)
	}
}

func TestErrors(t *testing.T) {
	for want, m := range map[string]model{
		"mu is 0":            Poisson{0},
		"mu is NaN":          Hawkes{math.NaN(), 0.5, 1, 1},
		"theta below 1":      Hawkes{1, 1, 1, 1},
		"theta is -0.1":      Hawkes{1, -0.1, 1, 1},
		"theta is NaN":       Hawkes{1, math.NaN(), 1, 1},
		"omega is +Inf":      Hawkes{1, 0.5, math.Inf(1), 1},
		"sigma is -1":        Hawkes{1, 0.5, 1, -1},
		"mu is -2":           NeymanScott{-2, 1, 1, 1},
		"offspring is 0":     NeymanScott{1, 0, 1, 1},
		"sigma is NaN":       NeymanScott{1, 1, math.NaN(), 1},
		"sigma_t is 0":       NeymanScott{1, 1, 1, 0},
		"probability is 1.5": Offspring{Probability: 1.5, Omega: 1, Sigma: 1},
		"probability is NaN": Offspring{Probability: math.NaN(), Omega: 1, Sigma: 1},
		"omega is 0":         Offspring{Sigma: 1},
		"sigma is 0":         Offspring{Omega: 1},
		"n is 0":             HardCore{0, 1},
		"n is 20000001":      HardCore{MaxEvents + 1, 1},
		"distance is -0.2":   HardCore{1, -0.2},
	} {
		_, err := m.Simulate(t.Context(), cube, pointproc.Stream(1, 0))
		if err == nil || m.Validate() == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
	for want, c := range map[string]struct {
		m model
		w pointproc.Window
	}{
		"about 3e+07 events":     {Poisson{1e7}, box},
		"about 1e+08 events":     {Hawkes{1e6, 0.99, 1, 1}, cube},
		"about 2.197e+08 draws":  {NeymanScott{1e4, 10, 1, 1}, cube},
		"about 1e+30 draws":      {NeymanScott{1e-40, 1e30, 1, 1}, cube},
		"rescale the parents":    {Offspring{pointproc.Pattern{Geographic: true}, 1, 1, 1}, cube},
		"the parents: there are": {Offspring{pointproc.Pattern{T: []float64{0}}, 1, 1, 1}, cube},
		"x runs from 0 to 0":     {Poisson{1}, pointproc.Window{}},
		"t runs from 0 to +Inf":  {HardCore{1, 1}, pointproc.Window{X: cube.X, Y: cube.Y, T: span(0, math.Inf(1))}},
		"placed only 1 of 2":     {HardCore{2, 2}, cube},
		"of 100000 events at le": {HardCore{100_000, 0.2}, cube},
	} {
		if _, err := c.m.Simulate(t.Context(), c.w, pointproc.Stream(1, 0)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
	if _, err := (Poisson{1}).Simulate(t.Context(), cube, nil); err == nil {
		t.Error("a nil stream was accepted")
	}
}
