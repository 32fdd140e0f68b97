package independence

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"knoxflow/internal/refdata"
	"knoxflow/pointproc/temporal"
)

// The oracle of this file is IndTestPP 3.0, on the heat waves of three cities.

const days = 8262

// A tree is a part of the reference values.
type tree struct{ value any }

func (r tree) at(path ...string) tree {
	for _, key := range path {
		r = tree{r.value.(map[string]any)[key]}
	}
	return r
}

func (r tree) number() float64 {
	if r.value == nil {
		return math.NaN()
	}
	return r.value.(float64)
}

func (r tree) numbers() (values []float64) {
	for _, v := range r.value.([]any) {
		values = append(values, tree{v}.number())
	}
	return values
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type heat struct {
	tree
	cities map[string]Process
}

func readHeat(t *testing.T) heat {
	h := heat{cities: map[string]Process{}}
	if err := json.Unmarshal(must(os.ReadFile(refdata.Path(t, "heat/expected.json"))), &h.value); err != nil {
		t.Fatal(err)
	}
	rows := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(refdata.Path(t, "heat/TxBHZ.csv")))))).ReadAll())
	for _, city := range []string{"B", "H", "Z"} {
		var cells []float64
		coefficients := h.at("fit", city, "coef").numbers()
		for _, row := range rows[1:] {
			sin, cos := math.Sincos(2 * math.Pi * must(strconv.ParseFloat(row[slices.Index(rows[0], "dayyear")], 64)) / 366)
			x := must(strconv.ParseFloat(row[slices.Index(rows[0], "Txm15"+city)], 64))
			terms := []float64{1, sin, cos, x, x * x}
			if city == "B" {
				terms = []float64{1, sin, cos, x, x * sin, x * cos, x * x}
			}
			cells = append(cells, math.Exp(floats.Dot(coefficients, terms)))
		}
		h.cities[city] = Process{h.at("pot", city, "positions").numbers(), must(temporal.NewIntensity(cells))}
	}
	return h
}

var pairs = []string{"Z-B", "B-H", "Z-H"}

// split returns the first process of a name such as B-H-Z, and the others.
func (h heat) split(name string) (x Process, others []Process, times [][]float64) {
	for _, city := range strings.Split(name, "-")[1:] {
		others, times = append(others, h.cities[city]), append(times, h.cities[city].Times)
	}
	return h.cities[name[:1]], others, times
}

func within(t *testing.T, what string, got, want []float64, relative, absolute float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if got[i] != want[i] && (math.IsNaN(got[i]) != math.IsNaN(want[i]) || math.Abs(got[i]-want[i]) > absolute+relative*math.Abs(want[i])) {
			t.Errorf("%s[%d] is %v, want %v", what, i, got[i], want[i])
			return
		}
	}
}

func same(t *testing.T, what string, got, want []float64) {
	t.Helper()
	within(t, what, got, want, 1e-9, 0)
}

// has compares fields, given as names and values in turn.
func (r tree) has(t *testing.T, what string, fields ...any) {
	t.Helper()
	for i := 0; i < len(fields); i += 2 {
		name := fields[i].(string)
		switch got := fields[i+1].(type) {
		case float64:
			same(t, what+" "+name, []float64{got}, []float64{r.at(name).number()})
		case []float64:
			same(t, what+" "+name, got, r.at(name).numbers())
		default:
			t.Fatalf("%s is a %T", name, got)
		}
	}
}

func asFloats(counts []int) (values []float64) {
	for _, n := range counts {
		values = append(values, float64(n))
	}
	return values
}

func steps(first, step float64, n int) []float64 {
	values := make([]float64, n)
	for k := range values {
		values[k] = first + float64(k)*step
	}
	return values
}

func TestConditionalMatchesReference(t *testing.T) {
	h := readHeat(t)
	for _, pair := range pairs {
		x, ys, _ := h.split(pair)
		want := h.at("condtest", pair)
		r := must(Conditional(x.Times, ys[0], ConditionalOptions{R: 15, SharedEndsTwice: true}))
		want.has(t, pair, "p_poisson", r.PPoisson, "p_normal", r.PNormal, "z", r.Z, "sum_count", float64(r.Total), "sum_mu", r.Expected,
			"lower", r.Lower, "upper", r.Upper, "count", asFloats(r.Counts), "mu", r.Means,
			"median_mu", temporal.Quantile(slices.Sorted(slices.Values(r.Means)), 0.5),
			"shortest_interval", slices.Min(floats.SubTo(make([]float64, len(r.Upper)), r.Upper, r.Lower)))
		once := must(Conditional(x.Times, ys[0], ConditionalOptions{R: 15}))
		if r.Overlaps != len(want.at("overlaps").numbers()) || r.Total-once.Total != len(want.at("y_events_counted_twice").numbers()) {
			t.Errorf("%s: %d overlaps, and %d events counted twice", pair, r.Overlaps, r.Total-once.Total)
		}
		for name, r := range map[string]*ConditionalResult{
			"if_counted_once": once,
			"unshortened":     must(Conditional(x.Times, ys[0], ConditionalOptions{R: 15, SharedEndsTwice: true, KeepOverlaps: true})),
			"roles_swapped":   must(Conditional(ys[0].Times, x, ConditionalOptions{R: 15, SharedEndsTwice: true})),
		} {
			want.at(name).has(t, pair+" "+name, "p_poisson", r.PPoisson, "p_normal", r.PNormal)
		}
	}
}

func TestMeanDistancesMatchReference(t *testing.T) {
	h := readHeat(t)
	for _, name := range append(pairs, "B-H-Z") {
		x, _, others := h.split(name)
		want := h.at("distobs", name)
		for kind, widened := range map[string]bool{"plain": false, "PA_first_point_corrected": true} {
			means, tuples, err := MeanDistances(x.Times, others, widened)
			if err != nil {
				t.Fatal(err)
			}
			want.at(kind).has(t, name+" "+kind, "n_tuples", float64(tuples), "mean_distance", means)
			if widened { // the package's own values differ only where it forgets the first event's neighbour
				theirs := want.at("PA", "mean_distance").numbers()
				for _, i := range want.at("PA_correction_changes_entries").numbers() {
					theirs[int(i)-1] = means[int(i)-1]
				}
				same(t, name+" PA", means, theirs)
			}
		}
	}
}

func TestCrossFunctionsMatchReference(t *testing.T) {
	h := readHeat(t)
	o := CrossOptions{Replicates: Replicates{Count: 1}, Radii: steps(1, 1, 15)}
	for _, pair := range pairs {
		x, ys, _ := h.split(pair)
		for name, estimator := range map[string]Estimator{"estimator1": AtEvent, "estimator2": OverCells} {
			limited := o
			limited.Limit = 10
			r := must(K(t.Context(), []Process{x}, ys, estimator, o))
			h.at("K", pair, name).has(t, pair+" "+name, "K", r.Observed, "statistic", r.Statistic,
				"statistic_r_1_to_10", must(K(t.Context(), []Process{x}, ys, estimator, limited)).Statistic)
		}
		for name, homogeneous := range map[string]bool{"nonhomogeneous": false, "homogeneous": true} {
			r, want := must(J(t.Context(), []Process{x}, ys, JOptions{o, steps(1, 42, 197), homogeneous})), h.at("DFJ", pair, name)
			within(t, pair+" "+name, slices.Concat(r.D, r.F, r.Observed, []float64{r.Statistic}),
				slices.Concat(want.at("D").numbers(), want.at("F").numbers(), want.at("J").numbers(), []float64{want.at("statistic").number()}), 0, 1e-14)
		}
	}
}

func TestFixedShiftsMatchReference(t *testing.T) {
	h := readHeat(t)
	for name, processes := range map[string]string{"LoS": "Z-B", "LoS_triple": "B-H-Z"} {
		x, _, others := h.split(processes)
		want := h.at("fixed_shifts", name)
		r := must(closeTest(t.Context(), append([][]float64{x.Times}, others...), 0, CloseOptions{Replicates: Replicates{Count: 49}, MissingInOrder: true},
			func(into []float64, b, p int, _ *rand.Rand) []float64 {
				into, _ = circle{days, 1}.shift(into, others[p], want.at([]string{"shifts_y", "shifts_z"}[p]).numbers()[b])
				return into
			}))
		want.has(t, name, "ks_observed", r.Statistic, "ks_shifted", r.Null, "p_recommended", r.P, "n_missing_observed", float64(floats.Count(math.IsNaN, r.MeanDistances)))
	}
	x, ys, _ := h.split("Z-B")
	want := h.at("fixed_shifts", "K")
	o := CrossOptions{Replicates: Replicates{Count: 19}, Radii: steps(1, 1, 15), shifts: want.at("shifts").numbers()}
	k := must(K(t.Context(), []Process{x}, ys, OverCells, o))
	want.has(t, "K", "statistic", k.Statistic, "statistic_shifted", k.Null, "envelope_lower", k.Low, "envelope_upper", k.High, "p_recommended", k.P)
	want = h.at("fixed_shifts", "J")
	o.shifts = want.at("shifts").numbers()
	j := must(J(t.Context(), []Process{x}, ys, JOptions{CrossOptions: o, Grid: steps(1, 42, 197)}))
	within(t, "J", j.Null, want.at("statistic_shifted").numbers(), 0, 1e-14)
	want.has(t, "J", "p_recommended", j.P)
}

func models(processes []Process) (models []Model) {
	for _, p := range processes {
		models = append(models, p.Intensity.AppendPoisson)
	}
	return models
}

// Both p-values are estimates, so the error is that of their difference.
func TestMonteCarloMatchesReference(t *testing.T) {
	h := readHeat(t)
	replicates := Replicates{Count: 1999, Seed: 1}
	agree := func(test, name string, got Test) {
		t.Helper()
		want := h.at("monte_carlo", test, name)
		se := want.at("standard_error").number() * math.Sqrt(1+want.at("simulations").number()/float64(replicates.Count))
		t.Logf("%s %s: p = %.4f, against %.4f ± %.4f", test, name, got.P, want.at("p").number(), se)
		within(t, test+" "+name, []float64{got.P}, []float64{want.at("p").number()}, 0, 4*se)
	}
	for _, name := range append(pairs, "B-H-Z") {
		x, ys, others := h.split(name)
		theirs := CloseOptions{Replicates: replicates, MissingInOrder: true}
		if name == "Z-H" || name == "B-H-Z" { // for the others, see TestBootstrapMatchesReference
			agree("PaB", name, must(Bootstrap(t.Context(), x.Times, others, models(ys), theirs)).Test)
		}
		if len(ys) == 2 {
			continue
		}
		agree("LoS", name, must(LotwickSilverman(t.Context(), x.Times, others, days, theirs)).Test)
		o := CrossOptions{Replicates: replicates, Radii: steps(1, 1, 15)}
		agree("J", name, must(J(t.Context(), []Process{x}, ys, JOptions{CrossOptions: o, Grid: steps(1, 42, 197)})).Test)
		if name != "Z-B" {
			o.Limit = 10
		}
		k := must(K(t.Context(), []Process{x}, ys, OverCells, o))
		if agree("K", name, k.Test); name == "B-H" {
			if k.Heaviest != 902 || k.Share < 0.9 {
				t.Errorf("the event at %v has the largest share, %v; want most from that at 902", k.Heaviest, k.Share)
			}
			x.Times = slices.DeleteFunc(slices.Clone(x.Times), func(t float64) bool { return t == 902 })
			k = must(K(t.Context(), []Process{x}, ys, OverCells, o))
			agree("K", "B-H without B event 902", k.Test)
			h.at("monte_carlo", "K", "B-H without B event 902").has(t, name, "statistic", k.Statistic)
		}
	}
}

// The observed statistic is itself random, as its ranks are among the replicates.
// So a large p varies several times more than the reference's binomial standard
// error says. The deviations here are of runs with its 5,000 replicates, over 200
// seeds for Z-B and 12 for B-H.
func TestBootstrapMatchesReference(t *testing.T) {
	h := readHeat(t)
	for pair, sd := range map[string]struct{ p, statistic float64 }{"Z-B": {0.033, 0.0039}, "B-H": {0.018, 0.0023}} {
		x, ys, others := h.split(pair)
		r := must(Bootstrap(t.Context(), x.Times, others, models(ys), CloseOptions{Replicates: Replicates{Count: 20_000, Seed: 1}, MissingInOrder: true}))
		want := h.at("monte_carlo", "PaB", pair)
		within(t, pair+" p", []float64{r.P}, []float64{want.at("p").number()}, 0, 4*sd.p)
		within(t, pair+" statistic", []float64{r.Statistic}, []float64{want.at("statistic").number()}, 0, 4*sd.statistic)
	}
}

func TestDutilleulMatchesReference(t *testing.T) {
	h := readHeat(t)
	for _, pair := range pairs {
		x, ys, _ := h.split(pair)
		r := must(Dutilleul(t.Context(), x.Times, ys[0].Times, ys[0].Intensity.AppendPoisson, Replicates{Count: 1}))
		h.at("nearestdist", pair).has(t, pair, "distance", r.Distances, "dutilleul_observed", r.Observed)
	}
	// The error of a band from 1,000 replicates is measured by drawing several.
	x, ys, _ := h.split("Z-B")
	var bands [][]float64
	for seed := range uint64(20) {
		r := must(Dutilleul(t.Context(), x.Times, ys[0].Times, ys[0].Intensity.AppendPoisson, Replicates{Count: 1000, Seed: seed}))
		bands = append(bands, slices.Concat(r.Low, r.High))
	}
	want := h.at("monte_carlo", "Dutilleul", "Z-B")
	for k, v := range slices.Concat(want.at("lower").numbers(), want.at("upper").numbers()) {
		var column []float64
		for _, band := range bands {
			column = append(column, band[k])
		}
		if mean, sd := stat.MeanStdDev(column, nil); math.Abs(v-mean) > 5*sd {
			t.Errorf("value %d of the band is %v ± %v, want %v", k, mean, sd, v)
		}
	}
}
