package etas

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"strconv"
	"testing"
	"time"

	"knoxflow/internal/refdata"
	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// The benchmark's kilometre, on its sphere of radius 6,378.1 km, in metres on ours.
const referenceKm = pointproc.EarthRadius / 6378.1

// The benchmark's area of the region, in its km², is 0.26% below that on its sphere.
const referenceArea = 10306.063185775638

// In days from the start of 2008.
const trainStart, testStart, testEnd = 366, 2922, 3653

func readCSV(t testing.TB, name string) [][]string {
	file, err := os.Open(refdata.Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func number(t testing.TB, text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// sanJacinto rounds magnitudes as the benchmark does, in floating point, which takes some
// halves down, such as 1.15.
func sanJacinto(t testing.TB, mc, until float64) (p pointproc.Pattern, magnitudes []float64) {
	p.Geographic = true
	p.Window = pointproc.Window{X: pointproc.Interval{Lo: -117, Hi: -116}, Y: pointproc.Interval{Lo: 33, Hi: 34}, T: pointproc.Interval{Hi: until}}
	for _, row := range readCSV(t, "etas/sanjac.csv") {
		at, err := time.Parse(time.DateTime, row[1])
		if err != nil {
			t.Fatal(err)
		}
		day, x, y, m := at.Sub(time.Date(2008, 1, 1, 0, 0, 0, 0, time.UTC)).Hours()/24, number(t, row[2]), number(t, row[3]), Round(math.Floor(number(t, row[4])/0.1+0.5)*0.1)
		if m >= mc && day < until && p.Window.X.Contains(x) && p.Window.Y.Contains(y) {
			p.X, p.Y, p.T, magnitudes = append(p.X, x), append(p.Y, y), append(p.T, day), append(magnitudes, m)
		}
	}
	return p, magnitudes
}

type reference struct {
	Parameters    map[string]float64
	Beta          float64
	Events        int     `json:"n_target_events"`
	Branching     float64 `json:"branching_ratio"`
	LogLikelihood float64 `json:"train_log_likelihood_recomputed"`
}

func readReference(t testing.TB, name string) (r reference, p Parameters) {
	text, err := os.ReadFile(refdata.Path(t, "etas/expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	var all map[string]reference
	if err := json.Unmarshal(text, &all); err != nil {
		t.Fatal(err)
	}
	v := all[name].Parameters
	power := func(name string) float64 { return math.Pow(10, v["log10_"+name]) }
	return all[name], Parameters{power("mu"), power("k0"), v["a"], power("c"), v["omega"], power("tau"), power("d"), v["gamma"], v["rho"]}
}

func TestPublishedParametersGiveTheReferenceIntensities(t *testing.T) {
	r, published := readReference(t, "published")
	p, magnitudes := sanJacinto(t, 1, testEnd)
	m := &Model{Parameters: published.InUnit(1 / referenceKm), Mc: 1, M0: 1, Beta: r.Beta, WholePlane: true}
	pr, err := m.Process(p, process.Area{X: p.Window.X, Y: p.Window.Y})
	if err != nil {
		t.Fatal(err)
	}
	rows, events := readCSV(t, "etas/sanjac_test_events.csv"), process.Events(p, magnitudes)
	first := p.Len() - len(rows)
	at, err := pr.Intensities(t.Context(), events, first)
	if err != nil {
		t.Fatal(err)
	}
	times := append([]float64{testStart}, p.T[first:]...)
	rates, steps, err := pr.Ground(t.Context(), events, times)
	if err != nil {
		t.Fatal(err)
	}
	extra := published.Mu * (referenceArea - Area(p)/referenceKm/referenceKm)
	var worst [3]float64
	for i, row := range rows {
		full := at[i].Full / pr.stretch(p.Y[first+i]) * referenceKm * referenceKm
		for k, got := range []float64{full, rates[i+1] + extra, steps[i+1] + extra*(times[i+1]-times[i])} {
			worst[k] = max(worst[k], math.Abs(got/number(t, row[2+k])-1))
		}
	}
	t.Logf("greatest relative errors: intensity %.2g, rate in time %.2g, compensator's step %.2g", worst[0], worst[1], worst[2])
	if !(worst[0] < statedError && worst[1] < 1e-6 && worst[2] < 1e-5) {
		t.Errorf("the greatest relative errors are %.2g", worst)
	}
}

func TestLikelihoodEqualsTheReferenceAndTheFitBeatsIt(t *testing.T) {
	r, theirs := readReference(t, "etas_package_at_mc_2")
	p, magnitudes := sanJacinto(t, 2, testStart)
	o := Options{Mc: 2, History: trainStart, WholePlane: true}
	l, err := newLikelihood(t.Context(), p, magnitudes, o)
	if err != nil {
		t.Fatal(err)
	}
	l.area = referenceArea * referenceKm * referenceKm
	inKm := 2 * float64(r.Events) * math.Log(referenceKm)
	m := Model{Parameters: theirs.InUnit(1 / referenceKm), Mc: 2, M0: 1.95, Beta: r.Beta}
	got, err := l.precisely(t.Context(), m.Parameters)
	if err != nil || !(math.Abs(got+inKm-r.LogLikelihood) < 0.01) {
		t.Errorf("at the reference's parameters, the log-likelihood is %.3f (%v); want %.3f", got+inKm, err, r.LogLikelihood)
	}
	// The reference's magnitudes are continuous, which takes 0.2% off the ratio.
	if got := m.BranchingRatio(); math.Abs(got/r.Branching-1) > 0.003 {
		t.Errorf("their branching ratio is %g; want %g", got, r.Branching)
	}
	e := mustFit(t, p, magnitudes, o)
	if e.Events != r.Events || e.LogLikelihood+inKm < r.LogLikelihood-1 || math.Abs(e.Model.Beta-r.Beta) > 1e-9 {
		t.Fatalf("%d events have the log-likelihood %.3f, and the model %+v; the reference is %+v", e.Events, e.LogLikelihood+inKm, e.Model, r)
	}
	if ratio := e.Of((*Model).BranchingRatio, true); e.Supercritical < 1 || math.Abs(ratio.Value-MaxBranching) > 1e-9 || !math.IsNaN(ratio.SE) {
		t.Errorf("the branching ratio is %+v, and %g if it is free; want it held, without an interval", ratio, e.Supercritical)
	}
}

func TestTruncationOnRealEvents(t *testing.T) {
	_, published := readReference(t, "published")
	p, magnitudes := sanJacinto(t, 1, testStart)
	m := &Model{Parameters: published.InUnit(1 / referenceKm), Mc: 1, M0: 0.95}
	l, err := newLikelihood(t.Context(), p, magnitudes, Options{Mc: 1, History: trainStart, WholePlane: true})
	if err != nil {
		t.Fatal(err)
	}
	l.area = referenceArea * referenceKm * referenceKm
	got, err := l.precisely(t.Context(), m.Parameters)
	// The reference sums over all pairs.
	if got += 2 * float64(len(l.shape)) * math.Log(referenceKm); err != nil || !(math.Abs(got+67673.857) < 0.02) {
		t.Errorf("the log-likelihood is %.3f (%v); want -67673.857", got, err)
	}
}

func BenchmarkSanJacinto(b *testing.B) {
	for _, c := range []struct {
		name string
		Options
	}{
		{"mc=2", Options{Mc: 2, WholePlane: true}},
		{"mc=1", Options{Mc: 1, WholePlane: true}},
		{"mc=1,edges", Options{Mc: 1}},
		{"mc=1,smoothed", Options{Mc: 1, WholePlane: true, Smoothed: true}},
	} {
		b.Run(c.name, func(b *testing.B) {
			p, magnitudes := sanJacinto(b, c.Mc, testStart)
			c.History = trainStart
			for b.Loop() {
				e, err := Fit(b.Context(), p, magnitudes, c.Options)
				if err != nil || e.Problem != "" {
					b.Fatal(err, e)
				}
				b.ReportMetric(e.LogLikelihood+2*float64(e.Events)*math.Log(referenceKm), "log-likelihood")
			}
		})
	}
}
