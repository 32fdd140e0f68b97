package stages_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
)

// The oracle of these tests is R's IndTestPP and NHPoisson on the heat data of
// Cebrián and Asín (2021).

// A heatNode is a part of the reference values.
type heatNode struct{ v any }

func (n heatNode) at(path ...string) heatNode {
	for _, key := range path {
		n.v = n.v.(map[string]any)[key]
	}
	return n
}

func (n heatNode) number() float64 { return n.v.(float64) }

func (n heatNode) list() (values []float64) {
	for _, item := range n.v.([]any) {
		v, ok := item.(float64)
		if !ok {
			v = math.NaN()
		}
		values = append(values, v)
	}
	return values
}

// runOnHeat adds stages to the series tx and the peaks B, H and Z.
func runOnHeat(t *testing.T, beside files, stages ...string) (outcome, heatNode) {
	t.Helper()
	var want heatNode
	readExpected(t, "heat/expected.json", &want.v)
	path, _ := json.Marshal(refdata.Path(t, "heat/TxBHZ.csv"))
	text := fmt.Sprintf("\n\ttx: {uses: series, with: {path: %s}}", path)
	for _, city := range []string{"B", "H", "Z"} {
		text += fmt.Sprintf("\n\t%s: {uses: peaks, in: {series: tx}, with: {column: Tx%[1]s, threshold: %v}}", city, want.at("pot", city, "threshold").v)
	}
	return try(t, text+"\n\t"+strings.Join(stages, "\n\t"), beside).mustSucceed(), want
}

// numbersIn returns a column, with NaN for a null.
func (o outcome) numbersIn(stage, port, column string) []float64 {
	o.t.Helper()
	return dataset.Plottable(o.table(stage, port), column)
}

func (o outcome) nearAll(what string, got, want []float64, relative float64) {
	o.t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool {
		return math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= relative*math.Abs(b)
	}) {
		o.t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// onRows picks values by their rows, counted from 1.
func onRows(values, rows []float64) (picked []float64) {
	for _, k := range rows {
		picked = append(picked, values[int(k)-1])
	}
	return picked
}

func TestHeatPeaksAndShocks(t *testing.T) {
	o, want := runOnHeat(t, nil, "points: {uses: shocks, in: {x: Z, y: H}}", "runs: {uses: shocks, in: {series: tx}, with: {columns: [TxZ, TxH], thresholds: [37.8, 36.4]}}")
	compare := func(stage, events, excluded string, want heatNode) {
		o.nearAll(stage+" "+events, o.numbersIn(stage, events, "t"), want.at("positions").list(), 0)
		for _, column := range []string{"run_start", "run_length", "max_excess", "mean_excess"} {
			o.nearAll(stage+" "+column, o.numbersIn(stage, events, column), want.at(column).list(), 1e-9)
		}
		var rows []float64
		for k, v := range o.numbersIn(stage, excluded, "excluded") {
			if v == 1 {
				rows = append(rows, float64(k+1))
			}
		}
		o.nearAll(stage+" "+excluded, rows, want.at("excluded_days").list(), 0)
	}
	for _, city := range []string{"B", "H", "Z"} {
		compare(city, "events", "excluded", want.at("pot", city))
		for field, key := range map[string]string{"events": "n_events", "exceedances": "n_excesses", "excluded": "n_excluded"} {
			o.near(city, field, want.at("pot", city, key).number(), 0)
		}
	}
	for port, key := range map[string]string{"only_x": "only_Z", "only_y": "only_H", "both": "both"} {
		o.nearAll(port, o.numbersIn("points", port, "t"), want.at("cpsp_points", key).list(), 0)
		compare("runs", port, "excluded_"+strings.TrimPrefix(port, "only_"), want.at("cpsp_pot", key))
		o.near("runs", port, want.at("cpsp_pot", key, "n").number(), 0)
	}
	for column, sum := range want.at("cpsp_pot", "column_sums").v.(map[string]any) {
		o.nearAll(column, []float64{floats.Sum(o.numbersIn("tx", "series", column))}, []float64{sum.(float64)}, 1e-9)
	}
}

func TestHeatIntensities(t *testing.T) {
	var stages []string
	for city, interaction := range map[string]string{"B": "Txm15B*harmonic(dayyear/366), ", "H": "", "Z": ""} {
		in, terms := fmt.Sprintf("{events: %s, series: tx, excluded: %[1]s.excluded}", city), fmt.Sprintf("[harmonic(dayyear/366), Txm15%s, %sTxm15%[1]s^2]", city, interaction)
		stages = append(stages, fmt.Sprintf("fit%s: {uses: intensity, in: %s, with: {terms: %s}}", city, in, terms),
			fmt.Sprintf("all%s: {uses: intensity, in: %s, with: {terms: %s, standard_errors: all_days}}", city, in, terms),
			fmt.Sprintf("rate%s: {uses: intensity, in: {events: %[1]s}, with: {method: empirical, window: 100}}", city),
			fmt.Sprintf("included%s: {uses: intensity, in: %s, with: {method: empirical, window: 100}}", city, in))
	}
	o, want := runOnHeat(t, nil, stages...)
	for _, city := range []string{"B", "H", "Z"} {
		fit, early, best := "fit"+city, want.at("fit", city), want.at("fit", city, "converged_mle")
		o.nearAll(fit, o.numbersIn(fit, "coefficients", "estimate"), best.at("coef").list(), 1e-9)
		o.nearAll(fit+" se", o.numbersIn(fit, "coefficients", "se"), best.at("se_included_days").list(), 1e-7)
		o.nearAll(fit+" se of all days", o.numbersIn("all"+city, "coefficients", "se"), best.at("se_all_days").list(), 1e-7)
		for _, field := range []string{"loglik", "aic"} {
			o.near(fit, field, best.at(field).number(), 1e-12)
			o.near(fit, field, early.at(field).number(), 1e-9)
		}
		// R's optimiser stops short, which moves these by up to 1e-4.
		lambda := o.numbersIn(fit, "intensity", "lambda")
		o.near(fit, "total", early.at("sum_lambda").number(), 1e-4)
		o.nearAll(fit+" se as in R", o.numbersIn("all"+city, "coefficients", "se"), early.at("se").list(), 1e-4)
		o.nearAll(fit+" lambda", append(onRows(lambda, early.at("lambda_at", "t").list()), slices.Min(lambda), slices.Max(lambda)),
			append(early.at("lambda_at", "lambda").list(), early.at("min_lambda").number(), early.at("max_lambda").number()), 1e-4)

		rate := want.at("emplambda", city)
		for stage, key := range map[string]string{"rate": "value", "included": "value_with_excluded_days"} {
			o.nearAll(stage+city, onRows(o.numbersIn(stage+city, "intensity", "lambda"), rate.at("t").list()), rate.at(key).list(), 1e-9)
		}
		o.near("rate"+city, "missing", rate.at("n_missing").number(), 0)
		o.near("rate"+city, "total", rate.at("sum").number(), 1e-9)
	}
}

func TestHeatMeasures(t *testing.T) {
	data, want := runOnHeat(t, nil)
	beside, days := files{}, data.numbersIn("tx", "series", "dayyear")
	var stages []string
	for _, city := range []string{"B", "H", "Z"} { // the intensities from R's coefficients
		fit, text := want.at("fit", city), []byte("lambda\n")
		names, coefficients := fit.at("terms").v.([]any), fit.at("coef").list()
		for k, x := range data.numbersIn("tx", "series", "Txm15"+city) {
			sin, cos := math.Sincos(2 * math.Pi * days[k] / 366)
			z, eta := map[any]float64{"intercept": 1, "sin": sin, "cos": cos, "x": x, "x_sin": x * sin, "x_cos": x * cos, "x2": x * x}, 0.0
			for j, name := range names {
				eta += coefficients[j] * z[name]
			}
			text = fmt.Appendln(text, math.Exp(eta))
		}
		beside[city+".csv"], stages = string(text), append(stages, fmt.Sprintf("lambda%s: {uses: series, with: {path: %[1]s.csv}}", city))
	}
	counted, ranked := []string{"Z-B", "B-H", "Z-H"}, []string{"B-Z", "B-H", "Z-H"}
	for i := range 3 {
		levels, _ := json.Marshal(want.at("depchi", ranked[i], "u").v)
		stages = append(stages, fmt.Sprintf("counts%d: {uses: counts, in: {x: %c, y: %c, intensity_x: lambda%[2]c, intensity_y: lambda%[3]c}, with: {bin: 10}}", i, counted[i][0], counted[i][2]),
			fmt.Sprintf("tails%d: {uses: extremal, in: {series: tx}, with: {columns: [Tx%c, Tx%c], chi: equal_tails, levels: %s}}", i, ranked[i][0], ranked[i][2], levels))
	}
	o, _ := runOnHeat(t, beside, append(stages, "direct: {uses: extremal, in: {series: tx}, with: {columns: [TxB, TxZ]}}")...)
	for i := range 3 {
		counts, tails := fmt.Sprint("counts", i), fmt.Sprint("tails", i)
		for _, kind := range []string{"pearson", "spearman", "kendall"} {
			o.near(counts, kind, want.at("counting", counted[i], "plain", kind).number(), 1e-9)
			o.near(counts, kind+"_standardised", want.at("counting", counted[i], "standardised", kind).number(), 1e-9)
		}
		o.near(counts, "concordant", want.at("counting", counted[i], "binper").number(), 1e-9)
		for _, column := range []string{"chi_y_given_x", "chi_x_given_y", "chibar_y_given_x", "chibar_x_given_y"} {
			o.nearAll(tails+" "+column, o.numbersIn(tails, "curves", column), want.at("depchi", ranked[i], column).list(), 1e-9)
		}
		o.near(tails, "pearson", want.at("temperature_pearson", counted[i], "value").number(), 1e-9)
	}
	o.near("direct", "chi_y_given_x", 0.323, 1e-3)
}
