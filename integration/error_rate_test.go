//go:build integration

package integration

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
	"knoxflow/pipeline/artifact"
	"knoxflow/pointproc"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

var quakeTrials = flag.Int("quake-trials", 200, "the trials of TestFalseAlarmsOnEarthquakes; from 1,000, it tries the other nulls too")

const level = 0.05

// holdsLevel reports whether a test at the level rejects this often at least once in 1,000 tries.
func holdsLevel(rejections, trials int) bool {
	return distuv.Binomial{N: float64(trials), P: level}.Survival(float64(rejections)-1) >= 0.001
}

func rejections(pValues []float64) (n int) {
	for _, p := range pValues {
		if p <= level {
			n++
		}
	}
	return n
}

func TestFalseAlarms(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "p.yaml", `
stages:
  a: &hawkes {uses: simulate, matrix: {trial: {range: 400}}, with: {model: hawkes, mu: 40, theta: 0.75, omega: 100, sigma: 0.01}}
  b: *hawkes
  sop: {uses: permute, in: {events: b}, with: {count: 39}}
  paper: {uses: knox, in: {a: a, b: b, permutations: sop}, with: {delta: 0.1, tau: 0.1}}
  paper_trials: {uses: collect, in: {from: paper}}
  c: &city
    uses: simulate
    matrix: {trial: {range: 400}, traits: [[season, dates], [two_towns, stray, misdated], [sequences, addresses], [dense, trend]]}
    with: {model: city, n: 400, traits: $(traits)}
  d: *city
  auto: {uses: knox, in: {a: c, b: d}, with: {delta: 250m, tau: 21d, null: auto}}
  auto_trials: {uses: collect, in: {from: auto}}`)
	run(t, dir, runner, "run", "p.yaml", "--out", "run", "--no-report")
	for _, c := range []struct {
		stage, field string
		valid        bool
	}{
		{"auto", "p_greater", true}, {"auto", "p_less", true}, {"auto", "p_two_sided", true},
		{"paper", "p_two_sided", true}, {"paper", "random_p_two_sided", false},
	} {
		pValues := dataset.Plottable(readTable(t, filepath.Join(dir, "run", c.stage+"_trials", "table.parquet")), c.field)
		if n := rejections(pValues); len(pValues) < 400 || holdsLevel(n, len(pValues)) != c.valid {
			t.Errorf("%s: %s rejects in %d of %d trials", c.stage, c.field, n, len(pValues))
		}
	}
}

func readTable(t *testing.T, path string) arrow.Record {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	table, err := artifact.ReadTable(t.Context(), bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// A few huge sequences dominate this catalogue. Each trial thins it twice, and
// reverses one copy in time and moves it round the period.
func TestFalseAlarmsOnEarthquakes(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "p.yaml", fmt.Sprintf("stages: {quakes: {uses: ingest, with: {path: %q}}}", refdata.Path(t, "events/usgs_california_2020_2021.csv")))
	run(t, dir, runner, "run", "p.yaml", "--out", "run", "--no-report")
	all, err := dataset.ReadEvents(t.Context(), readTable(t, filepath.Join(dir, "run", "quakes", "events.parquet")))
	if err != nil {
		t.Fatal(err)
	}
	test := func(name string, trials int, null func(b pointproc.Pattern, o *knox.Options) error) (greater, less, twoSided int) {
		var p [3][]float64
		for trial := range trials {
			a, b := thinned(all.Pattern, trial)
			o := knox.Options{Delta: 10_000, Tau: dataset.Day, Count: 39, Seed: uint64(trial)}
			if err := null(b, &o); err != nil {
				t.Fatal(err)
			}
			r, err := knox.TwoSample(t.Context(), a, b, o)
			if err != nil {
				t.Fatal(err)
			}
			p[0], p[1], p[2] = append(p[0], r.PGreater), append(p[1], r.PLess), append(p[2], r.PTwoSided)
		}
		greater, less, twoSided = rejections(p[0]), rejections(p[1]), rejections(p[2])
		t.Logf("%s rejects in %d (greater), %d (less) and %d (two-sided) of %d trials", name, greater, less, twoSided, trials)
		return greater, less, twoSided
	}
	greater, less, twoSided := test("auto", *quakeTrials, func(_ pointproc.Pattern, o *knox.Options) error {
		o.Blocks, o.Count = knox.BlocksOfEach, 999
		return nil
	})
	if !holdsLevel(max(greater, less, twoSided), *quakeTrials) {
		t.Error("auto does not hold its level")
	}
	if *quakeTrials < 1000 {
		return
	}
	use := func(o *knox.Options, r *permute.Result, err error) error {
		for k := 0; err == nil && k < len(r.Replicates); k++ {
			o.Permutations = append(o.Permutations, r.Replicates[k].Source)
		}
		return err
	}
	test("random", 200, func(pointproc.Pattern, *knox.Options) error { return nil })
	test("shift", 200, func(_ pointproc.Pattern, o *knox.Options) error { o.Shift = true; return nil })
	test("blocks", 200, func(_ pointproc.Pattern, o *knox.Options) error { o.Blocks = knox.BlocksOfB; return nil })
	test("the paper's SOP", 100, func(b pointproc.Pattern, o *knox.Options) error {
		unit, err := b.Rescale(b.Bounds(), pointproc.UnitCube())
		if err != nil {
			return err
		}
		r, err := permute.SOP(t.Context(), unit, permute.Options{Count: o.Count, Seed: o.Seed, Radii: lfunc.Radii{Max: 0.3, Points: 100}})
		return use(o, r, err)
	})
	test("SOP at the scale", 100, func(b pointproc.Pattern, o *knox.Options) error {
		r, err := permute.AtScale(t.Context(), b, o.Delta, o.Tau, permute.Options{Count: o.Count, Seed: o.Seed})
		return use(o, r, err)
	})
}

func thinned(p pointproc.Pattern, trial int) (a, b pointproc.Pattern) {
	const share = 0.35 // about 1,500 events
	rng, period := pointproc.Stream(1, trial), p.Bounds().T
	by := math.Floor(rng.Float64() * period.Length())
	a.Geographic, b.Geographic = true, true
	for i, t := range p.T {
		if rng.Float64() < share {
			a.X, a.Y, a.T = append(a.X, p.X[i]), append(a.Y, p.Y[i]), append(a.T, t)
		}
		if rng.Float64() < share {
			b.X, b.Y, b.T = append(b.X, p.X[i]), append(b.Y, p.Y[i]), append(b.T, period.Lo+math.Mod(period.Hi-t+by, period.Length()))
		}
	}
	return a, b
}
