package spatial

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

const metresPerDegree = pointproc.EarthRadius * math.Pi / 180

func TestDistanceKnownValues(t *testing.T) {
	for _, c := range []struct {
		name                        string
		geographic                  bool
		x1, y1, x2, y2, want, error float64
	}{
		{"whole numbers are exact", false, 1, 2, 21, 23, 29, 0},
		{"huge", false, 0, 0, 0x3p900, 0x4p900, 0x5p900, 0},
		{"tiny", false, 0, 0, 0x3p-900, 0x4p-900, 0x5p-900, 0},
		{"along a meridian", true, 7, 10, 7, 11, metresPerDegree, 1e-8},
		{"across the antimeridian", true, 179.5, 0, -179.5, 0, metresPerDegree, 1e-8},
		{"over the pole", true, 10, 89.5, -170, 89.5, metresPerDegree, 1e-7},
		{"antipodes", true, 0, 0, 180, 0, 180 * metresPerDegree, 1e-7},
		{"180 is -180", true, 180, 33, -180, 33, 0, 0},
		{"350 is -10", true, 350, 33, -10, 33, 0, 0},
		{"a pole is one place", true, 12, -90, 134, -90, 0, 0},
	} {
		if got := Distance(c.geographic, c.x1, c.y1, c.x2, c.y2); !(math.Abs(got-c.want) <= c.error) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

// The oracle is the spherical case of Vincenty's formula.
func TestDistanceOnTheGlobe(t *testing.T) {
	rng := pointproc.Stream(1, 0)
	for range 5000 {
		x1, y1, x2, y2 := rng.Float64()*540-180, rng.Float64()*180-90, rng.Float64()*540-180, rng.Float64()*180-90
		s1, c1 := math.Sincos(y1 * radian)
		s2, c2 := math.Sincos(y2 * radian)
		s, c := math.Sincos((x2 - x1) * radian)
		want := pointproc.EarthRadius * math.Atan2(math.Hypot(c2*s, c1*s2-s1*c2*c), s1*s2+c1*c2*c)
		got := Distance(true, x1, y1, x2, y2)
		if math.Abs(got-want) > 1e-5 || got != Distance(true, x2, y2, x1, y1) {
			t.Fatalf("(%v, %v) to (%v, %v): got %v, want %v both ways", x1, y1, x2, y2, got, want)
		}
	}
}

type scene struct {
	name       string
	geographic bool
	place      func(*rand.Rand) (x, y float64)
}

func lattice(unit float64) func(*rand.Rand) (x, y float64) {
	return func(r *rand.Rand) (x, y float64) { return float64(r.IntN(12)) * unit, float64(r.IntN(12)) * unit }
}

var scenes = []scene{
	{"uniform", false, func(r *rand.Rand) (x, y float64) { return r.Float64(), r.Float64() }},
	{"lattice", false, lattice(0.1)},
	{"huge lattice", false, lattice(1e200)},
	{"lattice whose squares are subnormal", false, lattice(1e-161)},
	{"one place", false, lattice(0)},
	{"outliers", false, func(r *rand.Rand) (x, y float64) { return math.Exp(20 * r.NormFloat64()), r.Float64() }},
	{"globe", true, func(r *rand.Rand) (x, y float64) { return r.Float64()*540 - 180, r.Float64()*180 - 90 }},
	{"graticule", true, func(r *rand.Rand) (x, y float64) { return float64(r.IntN(13)*45 - 180), float64(r.IntN(5)*45 - 90) }},
	{"street", true, func(r *rand.Rand) (x, y float64) {
		return -84.5 + float64(r.IntN(12))*1e-6, 39.1 + float64(r.IntN(12))*1e-6
	}},
	{"pole", true, func(r *rand.Rand) (x, y float64) { return r.Float64()*360 - 180, 90 - float64(r.IntN(4))*1e-3 }},
	{"antimeridian", true, func(r *rand.Rand) (x, y float64) {
		return math.Copysign(180-float64(r.IntN(5))*1e-3, r.NormFloat64()), float64(r.IntN(5)) * 1e-3
	}},
}

func (s scene) pattern(n int, rng *rand.Rand) pointproc.Pattern {
	p := pointproc.Pattern{X: make([]float64, n), Y: make([]float64, n), T: make([]float64, n), Geographic: s.geographic}
	for i := range n {
		p.X[i], p.Y[i] = s.place(rng)
	}
	return p
}

func TestPairsEqualBruteForce(t *testing.T) {
	for _, s := range scenes {
		rng := pointproc.Stream(2, 0)
		for range 6 {
			a, b := s.pattern(1+rng.IntN(150), rng), s.pattern(1+rng.IntN(150), rng)
			// Radii that put some pair just inside, and just outside.
			across := Distance(s.geographic, a.X[0], a.Y[0], b.X[0], b.Y[0])
			within := Distance(s.geographic, a.X[0], a.Y[0], a.X[a.Len()-1], a.Y[a.Len()-1])
			for _, radius := range []float64{0, across, math.Nextafter(across, 0), within, math.Nextafter(within, 0), math.MaxFloat64} {
				for _, scope := range []Scope{{A: a, B: b}, {A: a, B: a, One: true}} {
					scope.Radius, scope.Limit = radius, math.MaxInt
					want := bruteForce(scope.A, scope.B, radius, scope.One)
					for _, plain := range []bool{false, true} {
						if !slices.Equal(packed(t, scope, plain), want) {
							t.Fatalf("%s: wrong at radius %v, with one sample %t and the plain kernel %t", s.name, radius, scope.One, plain)
						}
					}
				}
			}
		}
	}
}

// packed is [listed] for runs. It checks them against what was counted.
func packed(t *testing.T, scope Scope, plain bool) []int {
	t.Helper()
	pairs, err := Count(t.Context(), scope)
	if err != nil {
		t.Fatal(err)
	}
	if plain {
		pairs.searcher.sift = siftGo
	}
	room := pairs.searcher.runs
	packed, err := pairs.Pack(t.Context(), 0)
	packed.Sort()
	rows, runs := make([][]int32, len(pairs.A)), slices.Concat(packed...)
	for _, run := range runs {
		rows[run.Row] = slices.AppendSeq(rows[run.Row], run.Columns)
	}
	for i, row := range rows {
		if err != nil || len(row) != pairs.RowLen(i) || len(runs) > room {
			t.Fatalf("row %d has %d pairs of %d, among %d runs of at most %d (error %v)", i, len(row), pairs.RowLen(i), len(runs), room, err)
		}
	}
	pairs.partners = slices.Concat(rows...)
	return listed(pairs, scope.One)
}

func listed(pairs *Pairs, unordered bool) (keys []int) {
	for row, i := range pairs.A {
		for _, column := range pairs.Row(row) {
			low, high := int(i), int(pairs.B[column])
			if unordered && low > high {
				low, high = high, low
			}
			keys = append(keys, low<<16|high)
		}
	}
	slices.Sort(keys)
	return keys
}

func bruteForce(a, b pointproc.Pattern, radius float64, unordered bool) (keys []int) {
	for i := range a.Len() {
		for j := range b.Len() {
			if (!unordered || i < j) && Distance(a.Geographic, a.X[i], a.Y[i], b.X[j], b.Y[j]) <= radius {
				keys = append(keys, i<<16|j)
			}
		}
	}
	return keys
}

// Events at 0, 1, 2, ... along a line have just their neighbours within 1.
func TestPairsAcrossThePartsOfASearch(t *testing.T) {
	const n = 10_000
	p := pointproc.Pattern{X: make([]float64, n), Y: make([]float64, n), T: make([]float64, n)}
	var want []int
	for i := 1; i < n; i++ {
		p.X[i], want = float64(i), append(want, (i-1)<<16|i)
	}
	if got := packed(t, Scope{A: p, B: p, One: true, Radius: 1, Limit: n}, false); !slices.Equal(got, want) {
		t.Errorf("got %d pairs, want %d", len(got), len(want))
	}
}

func TestLimit(t *testing.T) {
	p := scenes[0].pattern(100, pointproc.Stream(3, 0))
	if pairs, err := Count(t.Context(), Scope{A: p, B: p, One: true, Radius: 2, Limit: 4950}); err != nil || pairs.Len() != 4950 {
		t.Errorf("at the limit: error %v", err)
	}
	if _, err := Count(t.Context(), Scope{A: p, B: p, One: true, Radius: 2, Limit: 4949}); !errors.Is(err, ErrTooManyPairs) {
		t.Errorf("past the limit: error %v", err)
	}
}

func TestNoEvents(t *testing.T) {
	p := scenes[0].pattern(3, pointproc.Stream(3, 0))
	for _, c := range [][2]pointproc.Pattern{{p, {}}, {{}, p}} {
		if pairs, err := Count(t.Context(), Scope{A: c[0], B: c[1], Radius: 2, Limit: 10}); err != nil || pairs.Len() != 0 {
			t.Errorf("got %v, %v", pairs, err)
		}
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := scenes[0].pattern(3, pointproc.Stream(3, 0))
	if _, err := Count(ctx, Scope{A: p, B: p, One: true, Radius: 1, Limit: 10}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
