package kfunction

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"knoxflow/internal/refdata"
	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/region"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.15g, want %.15g", what, got, want)
	}
}

func within(p pointproc.Pattern, ring ...region.Point) pointproc.Pattern {
	p.Region = must(region.New([]region.Polygon{{Parts: []region.Part{{ring}}}}))
	low, high := p.Region.Bounds()
	p.Window.X, p.Window.Y = pointproc.Interval{Lo: low[0], Hi: high[0]}, pointproc.Interval{Lo: low[1], Hi: high[1]}
	return p
}

func columns(t testing.TB, name string) [][]float64 {
	rows := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(refdata.Path(t, name)))))).ReadAll())
	c := make([][]float64, len(rows[0]))
	for _, row := range rows[1:] {
		for k, text := range row {
			c[k] = append(c[k], must(strconv.ParseFloat(text, 64)))
		}
	}
	return c
}

func reference(t testing.TB, name string, from, to float64) pointproc.Pattern {
	c := columns(t, "regions/"+name+".csv")
	var file struct {
		Features []struct {
			Geometry struct{ Coordinates region.Part }
		}
	}
	must(0, json.Unmarshal(must(os.ReadFile(refdata.Path(t, "regions/"+name+"_boundary.geojson"))), &file))
	ring := file.Features[0].Geometry.Coordinates[0]
	return within(pointproc.Pattern{X: c[0], Y: c[1], T: c[2], Window: pointproc.Window{T: pointproc.Interval{Lo: from, Hi: to}}}, ring...)
}

var burkittGrid = Options{Distances: []float64{2.5, 5.5, 10.5, 20.5, 30.5}, Times: []float64{30.5, 90.5, 180.5, 365.5, 730.5}, Count: 999}

func TestBurkittEqualsSplancs(t *testing.T) {
	r := must(Estimate(t.Context(), reference(t, "burkitt", 400.25, 5800.25), burkittGrid))
	want := columns(t, "regions/burkitt_k.csv")
	for row := range want[0] {
		c := r.Cells[row%5*5+row/5]
		for k, got := range []float64{c.S, c.T, c.KS, c.KT, c.KST, c.D, c.D0(), c.SE} {
			near(t, strings.Fields("s t ks kt kst d d0 se")[k], got, want[k][row], 1e-8*want[k][row])
		}
	}
	near(t, "the sum of D", r.Statistic, 2920366.119, 0.001)
	near(t, "p", r.P, 0.002, 0.015) // 1 of splancs' 999 reached it
}

func BenchmarkBurkitt(b *testing.B) {
	p := reference(b, "burkitt", 400.25, 5800.25)
	for b.Loop() {
		must(Estimate(b.Context(), p, burkittGrid))
	}
}

// lattice has ties, shared places, events on the border and at the period's ends, and pairs at whole distances.
func lattice(seed uint64, n int) pointproc.Pattern {
	random := pointproc.Stream(seed, 0)
	p := within(pointproc.Pattern{Window: pointproc.Window{T: pointproc.Interval{Hi: 9}}},
		region.Point{0, 0}, region.Point{8, 0}, region.Point{8, 3}, region.Point{4, 3}, region.Point{4, 8}, region.Point{0, 8})
	for p.Len() < n {
		x, y := float64(random.IntN(6)), float64(random.IntN(6))
		if p.Region.Contains(x, y) {
			p.X, p.Y, p.T = append(p.X, x), append(p.Y, y), append(p.T, float64(random.IntN(10)))
		}
	}
	return p
}

var latticeGrid = Options{Distances: []float64{0, 1, 3, 5}, Times: []float64{0, 2, 5, 9}, Count: 19}

// slowK follows the definitions. In symmetric, K(s, t) has the mean of each pair's two weights.
func slowK(p pointproc.Pattern, s, t float64) (ks, kt, kst, symmetric float64) {
	weights := func(i, j int) (w, v float64) {
		d, lag := spatial.Distance(false, p.X[i], p.Y[i], p.X[j], p.Y[j]), math.Abs(p.T[i]-p.T[j])
		if i != j && d <= s {
			w = p.Region.Area() / p.Region.CircleShare(p.X[i], p.Y[i], d)
		}
		if i != j && lag <= t {
			v = p.Window.T.Length()
			if p.T[i]-lag <= p.Window.T.Lo || p.T[i]+lag >= p.Window.T.Hi {
				v *= 2
			}
		}
		return w, v
	}
	for i := range p.T {
		for j := range p.T {
			w, v := weights(i, j)
			wBack, vBack := weights(j, i)
			ks, kt, kst, symmetric = ks+w, kt+v, kst+w*v, symmetric+(w+wBack)*(v+vBack)/4
		}
	}
	pairs := float64(p.Len() * (p.Len() - 1))
	return ks / pairs, kt / pairs, kst / pairs, symmetric / pairs
}

func TestEqualsTheDefinitionsInAnyOrder(t *testing.T) {
	for seed := range uint64(8) {
		p := lattice(seed, 40)
		r := must(Estimate(t.Context(), p, latticeGrid))
		for _, c := range r.Cells {
			ks, kt, kst, _ := slowK(p, c.S, c.T)
			near(t, "ks", c.KS, ks, 1e-12*ks)
			near(t, "kt", c.KT, kt, 1e-12*kt)
			near(t, "kst", c.KST, kst, 1e-12*kst)
		}
		for _, values := range [][]float64{p.X, p.Y, p.T} {
			slices.Reverse(values)
		}
		o := latticeGrid
		o.Loop = func(_ context.Context, _ string, n int, do func(int) error) error {
			for i := range n {
				must(0, do(n-1-i))
			}
			return nil
		}
		if !reflect.DeepEqual(r, must(Estimate(t.Context(), p, o))) {
			t.Error("the result depends on the order of the events or of the loop")
		}
	}
}

func TestSEAndPEqualCompleteEnumeration(t *testing.T) {
	for seed := range uint64(6) {
		p, o := lattice(seed, 4+int(seed)%2), latticeGrid
		o.Count = 2000
		r := must(Estimate(t.Context(), p, o))
		orders := combin.Permutations(p.Len(), p.Len())
		totals := make([]float64, len(orders))
		for _, c := range r.Cells {
			var ds []float64
			for k, order := range orders {
				q := p
				q.T = nil
				for _, i := range order {
					q.T = append(q.T, p.T[i])
				}
				ks, kt, kst, symmetric := slowK(q, c.S, c.T)
				ds, totals[k] = append(ds, symmetric-ks*kt), totals[k]+kst-ks*kt
			}
			near(t, "se", c.SE, stat.PopStdDev(ds, nil), 1e-10*c.KS*c.KT)
		}
		exact := float64(len(slices.DeleteFunc(totals, func(v float64) bool { return v < r.Statistic-1e-7 }))) / float64(len(orders))
		near(t, "p", r.P, exact, 4*math.Sqrt(exact*(1-exact)/2000)+1./2000)
	}
}

func TestFalseAlarmsAreAtTheLevel(t *testing.T) {
	const trials = 400
	var summed, adjusted float64
	for seed := range uint64(trials) {
		o := latticeGrid
		o.Seed = seed + trials
		r := must(Estimate(t.Context(), lattice(seed, 25), o))
		if r.P <= 0.2 {
			summed++
		}
		if r.Strongest().PAdjusted <= 0.2 {
			adjusted++
		}
	}
	near(t, "rejections by the sum", summed, 0.2*trials, 3.5*math.Sqrt(0.16*trials))
	near(t, "rejections by the strongest cell", adjusted, 0.2*trials, 3.5*math.Sqrt(0.16*trials))
}

func TestOnTheSphere(t *testing.T) {
	const r = pointproc.EarthRadius
	area := func(west, east, south, north float64) *studyArea {
		return must(newStudyArea(pointproc.Pattern{Geographic: true, Window: pointproc.Window{X: pointproc.Interval{Lo: west, Hi: east}, Y: pointproc.Interval{Lo: south, Hi: north}}}))
	}
	globe, pacific, arctic := area(-180, 180, -90, 90), area(170, 200, 0, 70), area(-180, 180, 60, 90)
	near(t, "the globe", globe.size, 4*math.Pi*r*r, 1)
	near(t, "round the seam and a pole", globe.weight(179, 85, 2e6), 1, 1e-12)
	triangle := must(newStudyArea(within(pointproc.Pattern{Geographic: true}, region.Point{0, 0}, region.Point{90, 0}, region.Point{0, 90})))
	near(t, "a triangle", triangle.size, r*r, 1) // ∫ (π/2 − φ) cos φ dφ = 1
	for _, radius := range []float64{50, 5e3, 5e5} {
		angle := radius / r
		// A meridian is a great circle: at a distance h it cuts off an arc of 2 acos(tan h / tan radius).
		offset := math.Asin(math.Sin(angle/2)/math.Cos(60*degree)) / degree
		near(t, "by a meridian", 1/pacific.weight(200-offset, 60, radius), 1-math.Acos(math.Tan(angle/2)/math.Tan(angle))/math.Pi, 1e-8)
		// From a parallel, the circle meets it at a bearing whose cosine is tan(latitude) tan(radius/2).
		near(t, "on a parallel", 1/arctic.weight(180, 60, radius), math.Acos(math.Tan(60*degree)*math.Tan(angle/2))/math.Pi, 1e-8)
		if pacific.clear(200-1.9*offset, 60, radius) || !pacific.clear(200-2.1*offset, 60, radius) {
			t.Errorf("a disc of %g m is taken for clear of the border when it is not, or the reverse", radius)
		}
	}
}

// A plot 8 m across is flat to about a millionth, here across the antimeridian at 60° north.
func TestASmallGeographicPatternIsPlanar(t *testing.T) {
	flat, o := lattice(1, 40), Options{Distances: []float64{1.2, 3.3}, Times: []float64{2, 5}, Count: 19}
	const step = 1 / (pointproc.EarthRadius * degree)
	move := func(p region.Point) region.Point { return region.Point{180 + (p[0]-2)*2*step, 60 + p[1]*step} }
	for i := range flat.X { // off the lattice, where circles touch the border
		flat.X[i], flat.Y[i] = flat.X[i]*0.93+0.11, flat.Y[i]*0.91+0.17
	}
	round := within(pointproc.Pattern{T: flat.T, Window: flat.Window, Geographic: true}, must(flat.Region.Map(move)).Polygons()[0].Parts[0][0]...)
	for i := range flat.X {
		p := move(region.Point{flat.X[i], flat.Y[i]})
		round.X, round.Y = append(round.X, math.Remainder(p[0], 360)), append(round.Y, p[1])
	}
	want := must(Estimate(t.Context(), flat, o))
	for k, c := range must(Estimate(t.Context(), round, o)).Cells {
		near(t, "kst", c.KST/want.Cells[k].KST, 1, 1e-5)
	}
}

func TestFaults(t *testing.T) {
	for want, change := range map[string]func(*pointproc.Pattern, *Options){
		"at least 4 events":         func(p *pointproc.Pattern, _ *Options) { *p = lattice(1, 3) },
		"one time":                  func(p *pointproc.Pattern, _ *Options) { clear(p.T) },
		"window that holds them":    func(p *pointproc.Pattern, _ *Options) { p.T[0] = 10 },
		"window has no area":        func(p *pointproc.Pattern, _ *Options) { p.Window.X.Hi = 0 },
		"leaves out 1 of the 20":    func(p *pointproc.Pattern, _ *Options) { p.X[3], p.Y[3] = 7, 7 },
		"holds none of the 20":      func(p *pointproc.Pattern, _ *Options) { p.X = slices.Repeat([]float64{50}, 20) },
		"value 2 of times":          func(_ *pointproc.Pattern, o *Options) { o.Times = []float64{2, 2} },
		"distances has 0 values":    func(_ *pointproc.Pattern, o *Options) { o.Distances = nil },
		"limit for 1000000 permuta": func(p *pointproc.Pattern, o *Options) { *p, o.Count = lattice(1, 1000), MaxCount },
		"over 40000000 pairs":       func(p *pointproc.Pattern, _ *Options) { *p = lattice(1, 12000) },
		"(3, 3) and (0, 8) is unbounded": func(p *pointproc.Pattern, o *Options) {
			p.X[0], p.Y[0], p.X[1], p.Y[1], o.Distances = 3, 3, 0, 8, []float64{6} // the farthest corner
		},
	} {
		p, o := lattice(1, 20), latticeGrid
		change(&p, &o)
		_, err := Estimate(t.Context(), p, o)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestDefaultGrids(t *testing.T) {
	p, random := pointproc.Pattern{}, pointproc.Stream(1, 0)
	for i := range 4000 { // one hot spot in 20 km, and dates over 8 years
		p.X, p.Y, p.T = append(p.X, 100*random.NormFloat64()), append(p.Y, 100*random.NormFloat64()), append(p.T, float64(i*3/4))
	}
	side := pointproc.Interval{Lo: -1e4, Hi: 1e4}
	p.Window = pointproc.Window{X: side, Y: side, T: pointproc.Interval{Hi: 3000}}
	// Of 8 million pairs, 1 − exp(−s²/40000) are within s: 1.8 million at 100, and 50 at 0.5.
	if got := must(DefaultDistances(t.Context(), p)); !slices.Equal(got, []float64{0.5, 1, 2, 5, 10, 20, 50, 100}) {
		t.Errorf("distances are %v", got)
	}
	for day, want := range map[float64][]float64{0: {2, 5, 10, 20, 50, 100, 200, 500}, 1: {3, 7, 14, 30, 90, 180, 365, 730}, 24: {3, 6, 12, 24, 72, 168, 336, 720}} {
		if got := must(DefaultTimes(p, day)); !slices.Equal(got, want) {
			t.Errorf("with a day of %g, times are %v", day, got)
		}
	}
}
