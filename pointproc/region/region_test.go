package region

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func ring(xy ...float64) (g Ring) {
	for i := 0; i < len(xy); i += 2 {
		g = append(g, Point{xy[i], xy[i+1]})
	}
	return g
}

func box(x0, y0, x1, y1 float64) Ring { return ring(x0, y0, x1, y0, x1, y1, x0, y1) }

func must(t testing.TB, polygons ...Polygon) *Region {
	t.Helper()
	r, err := New(polygons)
	if err != nil {
		t.Fatal(err, polygons)
	}
	return r
}

func simple(rings ...Ring) Polygon { return Polygon{Parts: []Part{rings}} }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %.15g, want %.15g", what, got, want)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	shell := box(0, 0, 10, 10)
	scribble, random := make(Ring, 5000), rand.New(rand.NewPCG(1, 1))
	for i := range scribble {
		scribble[i] = Point{random.Float64(), random.Float64()}
	}
	for _, c := range []struct {
		want  string
		parts []Part
	}{
		{"has no ring", nil},
		{"has no ring", []Part{{}}},
		{"ring 2 of part 1, at (1, 1), has too few points", []Part{{shell, ring(1, 1, 2, 2)}}},
		{"point 2 of ring 1 of part 1 is (NaN, 0)", []Part{{ring(0, 0, math.NaN(), 0, 1, 1)}}},
		{"encloses no area", []Part{{ring(0.1, 0.3, 0.2, 0.6, 0.7, 2.1)}}},
		{"encloses no area", []Part{{ring(1, 1, 1, 1, 1, 1)}}},
		{"encloses no area", []Part{{shell, shell}}},
		{"ring 1 of part 1 crosses itself near (1, 1)", []Part{{ring(0, 0, 2, 2, 2, 0, 0, 2)}}},
		{"ring 1 of part 1 crosses itself near (1, 1)", []Part{{ring(0, 0, 1, 1, 2, 2, 2, 0, 1, 1, 0, 2)}}},
		{"ring 1 of part 1 crosses itself", []Part{{slices.Concat(shell, shell)}}},
		{"ring 1 of part 1 crosses itself", []Part{{scribble}}},
		{"ring 2 of part 1 crosses itself near (2, 2)", []Part{{shell, ring(1, 1, 3, 3, 3, 1, 1, 3)}}},
		{"ring 2 of part 1 crosses ring 1 near (10, 4)", []Part{{shell, box(8, 4, 12, 6)}}},
		{"ring 2 of part 1, near (20, 20), is a hole that lies outside", []Part{{shell, box(20, 20, 21, 21)}}},
		{"ring 3 of part 1, near (2, 2), is a hole", []Part{{shell, box(1, 1, 9, 9), box(2, 2, 3, 3)}}},
		{"ring 2 of part 2, near (2, 2), is a hole", []Part{{shell}, {box(20, 20, 30, 30), box(2, 2, 3, 3)}}},
		{"crosses or overlaps ring 1 of part", []Part{{shell}, {box(5, 5, 15, 15)}}},
		{"ring 1 of part 2 crosses or overlaps another part", []Part{{shell}, {box(5, 5, 6, 6)}}},
	} {
		_, err := New([]Polygon{simple(shell), {"east", c.parts}})
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.HasPrefix(err.Error(), `polygon 2 ("east"): `) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
	for want, polygons := range map[string][]Polygon{"no polygons": nil, "limit is 1000000": {simple(make(Ring, MaxVertices+1))}} {
		_, err := New(polygons)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestUntidyRingsStayValidWhenMapped(t *testing.T) {
	for name, c := range map[string]struct {
		area  float64
		parts []Part
	}{
		"repeats":          {16, []Part{{ring(0, 0, 0, 0, 0, 4, 4, 4, 4, 4, 4, 0, 0, 0)}}},
		"spikes":           {16, []Part{{ring(0, 0, 4, 0, 8, 4, 6, 2, 4, 0, 4, 4, 2, 2, 4, 4, 0, 4)}}},
		"inverted hole":    {15, []Part{{ring(0, 0, 2, 0, 1, 1, 3, 1, 2, 0, 4, 0, 4, 4, 0, 4)}}},
		"touching hole":    {15, []Part{{box(0, 0, 4, 4), ring(2, 0, 3, 1, 1, 1)}}},
		"hole on an edge":  {14, []Part{{box(0, 0, 4, 4), box(1, 3, 3, 4)}}},
		"abutting parts":   {18, []Part{{box(0, 0, 4, 4)}, {box(4, 1, 5, 3)}}},
		"island in a lake": {13, []Part{{box(0, 0, 4, 4), box(1, 1, 3, 3)}, {box(1.5, 1.5, 2.5, 2.5)}}},
	} {
		r := must(t, Polygon{name, c.parts})
		near(t, name, r.Area(), c.area, 1e-13)
		for turn := range 20 {
			sin, cos := math.Sincos(float64(turn))
			moved, err := r.Map(func(p Point) Point {
				x, y := cos*p[0]-sin*p[1], sin*p[0]+cos*p[1]
				return Point{5e5 - x, 4e6 + y + 1e-3*x*x}
			})
			if err != nil {
				t.Fatal(err)
			}
			near(t, name, moved.PolygonArea(0), c.area, 0.1)
		}
	}
}

// star has n vertices round a centre, at radii from inner to 1 times size.
func star(random *rand.Rand, n int, x, y, size, inner float64) Ring {
	g := make(Ring, n)
	for i := range g {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		radius := size * (inner + (1-inner)*random.Float64())
		g[i] = Point{x + radius*cos, y + radius*sin}
	}
	return g
}

// jumble overlaps stars with holes, and triangles and boxes on a small lattice, where every
// degeneracy is common. Some are turned, which makes the degeneracies near misses.
func jumble(t *testing.T, seed int) (*Region, *rand.Rand) {
	random := rand.New(rand.NewPCG(uint64(seed), 2))
	n := func() float64 { return float64(random.IntN(7)) }
	var polygons []Polygon
	for len(polygons) < 2+seed%7 {
		x, y := n(), n()
		part := []Part{{ring(x, y, n(), n(), n(), n())}, {box(x, y, n(), n())}, {star(random, 12, x, y, 3, 0.5), star(random, 5, x, y, 1, 0.5)}}[random.IntN(5)/2]
		if part[0].area() != 0 {
			polygons = append(polygons, simple(part...))
		}
	}
	sin, cos := math.Sincos([]float64{0, 0.3, math.Pi / 2}[seed%3])
	r, err := must(t, polygons...).Map(func(p Point) Point { return Point{cos*p[0] - sin*p[1], sin*p[0] + cos*p[1]} })
	if err != nil {
		t.Fatal(err)
	}
	return r, random
}

func slowLocate(r *Region, p Point) int {
	for i, polygon := range r.polygons {
		inside := false
		for _, e := range edgesOf(polygon.Parts...) {
			if compare(e.a, p) <= 0 && compare(p, e.b) <= 0 && determinant(e.a, e.b, p).Sign() == 0 {
				return i
			}
			if e.a[0] <= p[0] && p[0] < e.b[0] && determinant(e.a, e.b, p).Sign() < 0 {
				inside = !inside
			}
		}
		if inside {
			return i
		}
	}
	return -1
}

// slowArea integrates the length of vertical lines in a box that is covered by at least depth polygons.
// That is linear between the x of any two vertices and crossings, the box's among them.
func slowArea(r *Region, low, high Point, depth int) (area float64) {
	edges := edgesOf(Part{box(low[0], low[1], high[0], high[1])})
	for _, polygon := range r.polygons {
		edges = append(edges, edgesOf(polygon.Parts...)...)
	}
	var xs []float64
	for i, e := range edges {
		xs = append(xs, e.a[0], e.b[0])
		for _, f := range edges[:i] {
			s := cross(minus(f.a, e.a), minus(f.b, f.a)) / cross(minus(e.b, e.a), minus(f.b, f.a))
			x := lerp(e.a[0], e.b[0], s)
			if s > 0 && s < 1 && f.a[0] < x && x < f.b[0] {
				xs = append(xs, x)
			}
		}
	}
	slices.Sort(xs)
	for i := 1; i < len(xs); i++ {
		x := (xs[i-1] + xs[i]) / 2
		var steps []Point
		for _, e := range edges[4:] {
			if e.a[0] <= x && x < e.b[0] && low[0] < x && x < high[0] {
				steps = append(steps, Point{max(low[1], min(high[1], e.height(x))), float64(e.weight)})
			}
		}
		slices.SortFunc(steps, compare)
		covered := 0
		for k, step := range steps {
			if covered >= depth {
				area += (xs[i] - xs[i-1]) * (step[0] - steps[k-1][0])
			}
			covered += int(step[1])
		}
	}
	return area
}

func TestAreasEqualBruteForce(t *testing.T) {
	for seed := range 300 {
		r, random := jumble(t, seed)
		near(t, "area", r.Area(), slowArea(r, r.low, r.high, 1), 1e-11)
		near(t, "overlap", r.Overlap(), slowArea(r, r.low, r.high, 2), 1e-11)
		enclosed := 0.0
		for _, e := range r.Outline() {
			enclosed += cross(e[0], e[1]) / 2
		}
		near(t, "the outline's area", enclosed, r.Area(), 1e-11)
		for range 3 {
			low := Point{float64(random.IntN(16)-6) / 2, float64(random.IntN(10)) / 2}
			high := Point{low[0] + float64(1+random.IntN(8))/2, low[1] + float64(1+random.IntN(8))/2}
			want := slowArea(r, low, high, 1)
			near(t, "box area", r.BoxArea(low, high), want, 1e-11)
			clipped, err := r.Clip(low, high)
			if err != nil {
				near(t, err.Error(), 0, want, 1e-11)
				continue
			}
			near(t, "clipped area", clipped.Area(), want, 1e-11)
			near(t, "clipped overlap", clipped.Overlap(), slowArea(r, low, high, 2), 1e-11)
		}
	}
}

func TestLocateEqualsBruteForce(t *testing.T) {
	for seed := range 60 {
		r, random := jumble(t, seed)
		for _, e := range edgesOf(r.polygons[seed%2].Parts...) {
			s := float64(random.IntN(8)) / 8
			on := Point{lerp(e.a[0], e.b[0], s), lerp(e.a[1], e.b[1], s)}
			anywhere := Point{lerp(r.low[0], r.high[0], random.Float64()), lerp(r.low[1], r.high[1], random.Float64())}
			for _, p := range []Point{e.b, on, {math.Nextafter(on[0], 99), on[1]}, {anywhere[0], e.a[1]}, anywhere} {
				near(t, "polygon at "+place(p), float64(r.Locate(p[0], p[1])), float64(slowLocate(r, p)), 0)
			}
		}
	}
}

func TestSharedBordersVanish(t *testing.T) {
	r := must(t, simple(ring(0, 0, 3, 0, 0, 7)), simple(ring(3, 0, 3, 7, 1.5, 3.5)), simple(ring(0, 7, 3, 7, 1.5, 3.5)))
	near(t, "edges", float64(len(r.Outline())), 4, 0)
	near(t, "overlap", r.Overlap(), 0, 0)
	for s := 0.001; s < 1; s += 0.001 {
		near(t, "holders", r.indicator(3*s, 7*(1-s)), 1, 0)
	}
	near(t, "a cell inside", r.BoxArea(Point{1, 3}, Point{2, 4}), 1, 0)
}

func TestClipPartsWhatTheBoxParts(t *testing.T) {
	u := Polygon{"u", []Part{{ring(0, 0, 9, 0, 9, 9, 6, 9, 6, 3, 3, 3, 3, 9, 0, 9), box(1, 6, 2, 7)}}}
	r, err := must(t, simple(box(0, 0, 9, 5)), u).Clip(Point{0, 5}, Point{9, 8})
	if err != nil || len(r.polygons) != 1 || r.polygons[0].Name != "u" || len(r.polygons[0].Parts) != 2 || r.Area() != 17 {
		t.Fatal(r, err)
	}
}

func TestSamplesAreUniform(t *testing.T) {
	const n = 4000
	for seed := range 20 {
		r, random := jumble(t, seed)
		corner, count := r.Sample(0.5, 0.2, 0.3), 0.0
		for i := range n {
			p := r.Sample(random.Float64(), random.Float64()*float64(min(1, i/20)), random.Float64())
			near(t, "holders", r.indicator(p[0], p[1]), 1, 0)
			if p[0] < corner[0] && p[1] < corner[1] {
				count++
			}
		}
		share := r.BoxArea(r.low, corner) / r.Area()
		near(t, "count", count, n*share, 4.5*math.Sqrt(n*share*(1-share))+1)
	}
}

func TestCircleShare(t *testing.T) {
	square := must(t, simple(box(0, 0, 2, 1)), simple(box(0, 1, 2, 2)))
	for _, c := range [][4]float64{{0, 0, 1, 0.25}, {0, 0, 2, 0.25}, {1, 0, 1, 0.5}, {1, 1, 1, 1}, {1, 1, math.Sqrt2, 0}, {3, 1, 1, 0}, {1, 0.5, 1, 2. / 3}, {2, 2, 0, 1}} {
		near(t, "share", square.CircleShare(c[0], c[1], c[2]), c[3], 1e-12)
	}
	const n = 4000
	for seed := range 100 {
		r, random := jumble(t, seed)
		x, y, radius, count := float64(random.IntN(4)), float64(random.IntN(6)), float64(1+random.IntN(5)), 0.0
		for i := range n {
			sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.3) / n)
			count += r.indicator(x+radius*cos, y+radius*sin)
		}
		near(t, "share", r.CircleShare(x, y, radius), count/n, 8./n) // Each arc is out by under one point.
	}
}

// A turned rectangle's mass is a product of two normal probabilities, however finely its sides are cut.
func TestGaussianMassOfATurnedL(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for trial, pieces := range []int{1, 1, 7, 60, 900} {
		sin, cos := math.Sincos(float64(trial))
		turn := func(p Point) Point { return Point{3e5 + cos*p[0] - sin*p[1], sin*p[0] + cos*p[1]} }
		fine := func(g Ring) (out Ring) {
			for i, a := range g {
				for k := range pieces {
					b, s := g[(i+1)%4], float64(k)/float64(pieces)
					out = append(out, turn(Point{lerp(a[0], b[0], s), lerp(a[1], b[1], s)}))
				}
			}
			return out
		}
		r := must(t, simple(fine(box(0, 0, 8, 3))), simple(fine(box(0, 0, 2, 9))))
		for i := range 400 {
			p, sigma := Point{random.Float64()*10 - 1, random.Float64()*10 - 1}, math.Exp(random.Float64()*9-4)
			if i%4 == 0 {
				p = Point{math.Round(p[0]), math.Round(p[1])}
			}
			want := func(s float64) float64 {
				span := func(k int, lo, hi float64) float64 { return cdf((hi-p[k])/s) - cdf((lo-p[k])/s) }
				return span(0, 0, 8)*span(1, 0, 3) + span(0, 0, 2)*span(1, 3, 9)
			}
			mass, slope := r.GaussianMass(turn(p)[0], turn(p)[1], sigma)
			near(t, "mass", mass, want(sigma), 1e-8)
			near(t, "slope", slope*sigma, (want(sigma*(1+1e-5))-want(sigma*(1-1e-5)))/2e-5, 1e-8)
		}
	}
}

func BenchmarkNew(b *testing.B) {
	for name, inner := range map[string]float64{"smooth": 0.99999, "jagged": 0.5} {
		polygon := simple(star(rand.New(rand.NewPCG(1, 1)), MaxVertices, 0, 0, 1, inner))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(b, polygon)
			}
		})
	}
}

func BenchmarkQueries(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	r := must(b, simple(star(random, 5000, 0, 0, 1, 0.99)))
	for name, query := range map[string]func(p Point){
		"box":            func(p Point) { r.BoxArea(p, Point{p[0] + 1./128, p[1] + 1./128}) },
		"circle":         func(p Point) { r.CircleShare(p[0], p[1], 0.2) },
		"gaussian-0.003": func(p Point) { r.GaussianMass(p[0], p[1], 0.003) },
		"gaussian-0.03":  func(p Point) { r.GaussianMass(p[0], p[1], 0.03) },
		"gaussian-0.3":   func(p Point) { r.GaussianMass(p[0], p[1], 0.3) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				query(r.Sample(random.Float64(), random.Float64(), random.Float64()))
			}
		})
	}
}
