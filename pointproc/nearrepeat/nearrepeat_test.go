package nearrepeat

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/permute"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func draw(n int, place, when func() float64) (p pointproc.Pattern) {
	for range n {
		p.X, p.Y, p.T = append(p.X, place()), append(p.Y, place()), append(p.T, when())
	}
	return p
}

func whole(rng *rand.Rand, n int) func() float64 {
	return func() float64 { return float64(rng.IntN(n)) }
}

// bruteForce counts each cell over all pairs.
func bruteForce(a, b pointproc.Pattern, unordered bool, o Options) (counts []float64) {
	inside := func(in func(d float64) bool) {
		for k := range len(o.Times) - 1 {
			count := 0.0
			for i := range a.T {
				for j := range b.T {
					dx, dy, gap := math.Abs(a.X[i]-b.X[j]), math.Abs(a.Y[i]-b.Y[j]), math.Abs(a.T[i]-b.T[j])
					d := math.Sqrt(dx*dx + dy*dy)
					if o.Metric == Manhattan {
						d = dx + dy
					}
					if (!unordered || i < j) && in(d) && o.Times[k] <= gap && gap < o.Times[k+1] {
						count++
					}
				}
			}
			counts = append(counts, count)
		}
	}
	if o.SamePlace {
		inside(func(d float64) bool { return d == 0 })
	}
	for k := range len(o.Distances) - 1 {
		inside(func(d float64) bool { return o.Distances[k] <= d && d < o.Distances[k+1] && (d > 0 || !o.SamePlace) })
	}
	return counts
}

func TestTableEqualsBruteForce(t *testing.T) {
	rng := pointproc.Stream(1, 0)
	clocks := []func() float64{
		whole(rng, 8),
		func() float64 { return 3 * rng.NormFloat64() },
		func() float64 { return float64(rng.IntN(60)) / 10 }, // gaps that round to either side of an edge
		func() float64 { return []float64{-1e308, math.Copysign(0, -1), 0, 1, 1e308}[rng.IntN(5)] },
	}
	coded := map[bool]int{}
	for trial := range 160 {
		o := Options{
			Distances: []float64{0, 1, 2, 5}[rng.IntN(2):], Times: []float64{0, 0.3, 1, 2, 3, 4, 6}[rng.IntN(2) : 3+rng.IntN(5)],
			Metric: Metric(rng.IntN(2)), SamePlace: rng.IntN(2) == 0, Count: 1 + rng.IntN(20), Seed: uint64(trial),
		}
		a, b, one := draw(2+rng.IntN(25), whole(rng, 6), clocks[trial%4]), draw(1+rng.IntN(25), whole(rng, 6), clocks[trial%4]), rng.IntN(2) == 0
		if one {
			b = a
		}
		_, ok := newRuler(t.Context(), a.T, b.T, o.Times[1:])
		coded[ok]++
		tables := [][]float64{bruteForce(a, b, one, o)}
		var sources [][]int32
		for k := range o.Count {
			sources = append(sources, permute.Random(b.Len(), o.Seed, k))
			moved := must(b.Permuted(sources[k]))
			if one {
				tables = append(tables, bruteForce(moved, moved, true, o))
			} else {
				tables = append(tables, bruteForce(a, moved, false, o))
			}
		}
		if rng.IntN(2) == 0 {
			o.Permutations, o.Count, o.Seed = sources, 0, 0
		}
		if one {
			compare(t, must(OneSample(t.Context(), a, o)), tables)
		} else {
			compare(t, must(TwoSample(t.Context(), a, b, o)), tables)
		}
	}
	if coded[true] < 40 || coded[false] < 40 {
		t.Errorf("a path was hardly taken: %v", coded)
	}
}

// compare takes the table of the data, and then of each permutation.
func compare(t *testing.T, r *Result, tables [][]float64) {
	t.Helper()
	columns := make([][]float64, len(tables[0]))
	for _, table := range tables {
		for c, v := range table {
			columns[c] = append(columns[c], v)
		}
	}
	z := func(k, c int) float64 { // NaN for a constant cell, which so loses every comparison
		mean, sd := stat.MeanStdDev(columns[c], nil)
		return (tables[k][c] - mean) / sd
	}
	for c, column := range columns {
		var raw, adjusted float64
		for k := range tables {
			if column[k] >= column[0] {
				raw++
			}
			for other := range columns {
				if math.IsNaN(z(0, c)) || z(k, other) >= z(0, c)-1e-11 {
					adjusted++
					break
				}
			}
		}
		null, n, got := slices.Sorted(slices.Values(column[1:])), float64(len(tables)), r.Cells[c]
		median := null[len(null)/2]
		if len(null)%2 == 0 {
			median = stat.Mean(null[len(null)/2-1:len(null)/2+1], nil)
		}
		want := got
		want.Observed, want.NullMean, want.NullMedian, want.P, want.PAdjusted = int64(column[0]), stat.Mean(null, nil), median, raw/n, adjusted/n
		if got != want {
			t.Fatalf("cell %d:\n got %+v\nwant %+v", c, got, want)
		}
	}
}

func TestKernelsAgree(t *testing.T) {
	rng := pointproc.Stream(2, 0)
	codes := make([]vector, 62)
	for i := range codes {
		for l := range codes[i] {
			codes[i][l] = []uint32{0, 1, math.MaxInt32, rng.Uint32N(1 << 31)}[rng.IntN(4)]
		}
	}
	limits := [edgesPerPass]uint32{0, 1, 1 << 29, math.MaxInt32}
	var runs []spatial.Run
	var want [edgesPerPass]vector
	for range 200 {
		for name, count := range map[string]kernel{"go": countGo, "fastest": fastestKernel()} {
			var got [edgesPerPass]vector
			count(&got, codes, codes, runs, &limits)
			if got != want {
				t.Fatalf("%s kernel: got %v, want %v", name, got, want)
			}
		}
		run := spatial.Run{Row: rng.Int32N(30), From: rng.Int32N(30), Set: rng.Uint32() >> rng.IntN(33)}
		runs = append(runs, run)
		for k, other := range codes[run.From:][:32] {
			for e, limit := range limits {
				for l, a := range codes[run.Row] {
					if b := other[l]; run.Set>>k&1 == 1 && max(a, b)-min(a, b) < limit {
						want[e][l]++
					}
				}
			}
		}
	}
}

func TestManhattanOnTheGlobe(t *testing.T) {
	const degree = pointproc.EarthRadius * math.Pi / 180
	// Two degrees north, and two east across the antimeridian, where cos 60 halves them.
	p := pointproc.Pattern{X: []float64{179, -179}, Y: []float64{59, 61}, T: []float64{0, 0}, Geographic: true}
	r := must(OneSample(t.Context(), p, Options{Distances: []float64{3*degree - 0.001, 3*degree + 0.001}, Times: []float64{0, 1}, Metric: Manhattan, Count: 1}))
	if r.Cells[0].Observed != 1 {
		t.Errorf("the pair is not three degrees apart: %+v", r.Cells)
	}
	rng := pointproc.Stream(3, 0)
	for range 2000 {
		x1, y1, x2, y2 := whole(rng, 541)()-180, whole(rng, 19)()*10-90, whole(rng, 541)()-180, whole(rng, 19)()*10-90
		if m, e := Manhattan.distance(true, x1, y1, x2, y2), Euclidean.distance(true, x1, y1, x2, y2); m*(1+1e-7) < e {
			t.Fatalf("(%g, %g) to (%g, %g): %g is less than the great circle, %g", x1, y1, x2, y2, m, e)
		}
	}
}

func TestTheTableRejectsAtItsLevel(t *testing.T) {
	rng, rejected := pointproc.Stream(4, 0), 0
	for trial := range 600 {
		o := Options{Distances: []float64{0, 0.1, 0.2, 0.3}, Times: []float64{0, 0.1, 0.2, 0.3}, Count: 39, Seed: uint64(trial)}
		r := must(OneSample(t.Context(), draw(60, rng.Float64, rng.Float64), o))
		if slices.ContainsFunc(r.Cells, func(c Cell) bool { return c.PAdjusted <= 0.05 }) {
			rejected++
		}
	}
	if rejected < 14 || rejected > 46 { // three deviations about 30
		t.Errorf("%d of 600 tables without interaction were significant", rejected)
	}
}

func TestErrors(t *testing.T) {
	rng, edges := pointproc.Stream(5, 0), []float64{0, 1}
	p := draw(3, rng.Float64, rng.Float64)
	for want, o := range map[string]Options{
		"distances needs": {Distances: edges[:1], Times: edges, Count: 1},
		"rising":          {Distances: edges, Times: []float64{1, 1}, Count: 1},
		"NaN":             {Distances: edges, Times: []float64{0, math.NaN()}, Count: 1},
		"metric":          {Distances: edges, Times: edges, Count: 1, Metric: 2},
		"count":           {Distances: edges, Times: edges},
		"permutation 0":   {Distances: edges, Times: edges, Permutations: [][]int32{{0, 0, 1}}},
	} {
		if _, err := OneSample(t.Context(), p, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := OneSample(ctx, p, Options{Distances: edges, Times: edges, Count: 1}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled, got %v", err)
	}
}

// BenchmarkAgainstKnox reports the cost of a table in Knox tests at its last edges.
func BenchmarkAgainstKnox(b *testing.B) {
	rng := pointproc.Stream(6, 0)
	p := draw(10_000, rng.Float64, rng.Float64)
	for _, c := range []struct {
		name  string
		d     float64
		times int
	}{{"4x4/pairs=60k", 0.02, 4}, {"4x4/pairs=400k", 0.05, 4}, {"4x4/pairs=5M", 0.2, 4}, {"4x12/pairs=400k", 0.05, 12}, {"4x12/pairs=5M", 0.2, 12}} {
		b.Run(c.name, func(b *testing.B) {
			o := Options{Distances: []float64{0, c.d / 4, c.d / 2, c.d * 3 / 4, c.d}, Times: floats.Span(make([]float64, c.times+1), 0, 0.08), Count: 999}
			table, single := time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
			for b.Loop() {
				start := time.Now()
				must(OneSample(b.Context(), p, o))
				middle := time.Now()
				must(knox.OneSample(b.Context(), p, knox.Options{Delta: c.d, Tau: 0.08, Count: 999}))
				table, single = min(table, middle.Sub(start)), min(single, time.Since(middle))
			}
			b.ReportMetric(table.Seconds(), "table-s")
			b.ReportMetric(single.Seconds(), "knox-s")
			b.ReportMetric(table.Seconds()/single.Seconds(), "ratio")
		})
	}
}

// Block shifts list the pairs within each sample too, which here are the only ones that take much memory.
func TestMemoryIsAskedForInTheNameOfDistances(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	a, b := draw(5, rng.Float64, rng.Float64), draw(2500, rng.Float64, rng.Float64)
	a.T[0], a.T[1] = 0, 1
	ctx := pointproc.WithBudget(t.Context(), func(option, _ string, _ float64) error { return errors.New(option) })
	_, err := TwoSample(ctx, a, b, Options{Distances: []float64{0, 2}, Times: []float64{0, 0.1}, Blocks: knox.BlocksOfEach, Count: 9})
	if err == nil || err.Error() != "distances" {
		t.Errorf("memory was asked for in the name of %v", err)
	}
}
