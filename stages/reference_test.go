package stages_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"knoxflow/internal/refdata"
	"knoxflow/pipeline/spec"
)

type oneSample struct {
	N, Statistic, Expected float64
	Delta, Tau             any
	Pairs                  float64 `json:"pairs_close_in_space"`
	PPoisson               float64 `json:"p_poisson"`
	Exclusive, Inclusive   *oneSample
}

func readExpected(t *testing.T, name string, into any) {
	t.Helper()
	data, err := os.ReadFile(refdata.Path(t, name))
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func (o outcome) near(stage, field string, want, relative float64) {
	o.t.Helper()
	if got := o.number(stage, field); math.Abs(got-want) > relative*math.Abs(want) {
		o.t.Errorf("%s of %s is %v, want %v", field, stage, got, want)
	}
}

// The oracle is the brute-force counts that come with the reference data.
func TestOneSampleKnoxOnRealFiles(t *testing.T) {
	var expected struct {
		Burkitt, Boston oneSample
		USGS            oneSample `json:"usgs_california"`
	}
	readExpected(t, "events/expected.json", &expected)
	for _, c := range []struct {
		file, with string
		want       oneSample
	}{
		{"burkitt.csv", "", expected.Burkitt},
		{"boston_shootings.csv", "from: 2019-01-01, until: 2022-01-01", expected.Boston},
		{"usgs_california_2020_2021.csv", "", expected.USGS},
	} {
		t.Run(c.file, func(t *testing.T) {
			o := try(t, fmt.Sprintf(`
	events: {uses: ingest, with: {path: %q, %s}}
	exclusive: {uses: knox, in: {a: events}, with: {delta: %v, tau: %v, count: 19}}
	inclusive: {uses: knox, in: {a: events}, with: {delta: %[3]v, tau: %[4]v, count: 19, inclusive: true}}`,
				refdata.Path(t, "events/"+c.file), c.with, c.want.Delta, c.want.Tau), nil).mustSucceed()
			for stage, want := range map[string]*oneSample{"exclusive": c.want.Exclusive, "inclusive": c.want.Inclusive} {
				o.near(stage, "n_a", c.want.N, 0)
				o.near(stage, "pairs_close_in_space", c.want.Pairs, 0)
				o.near(stage, "statistic", want.Statistic, 0)
				o.near(stage, "expected", want.Expected, 1e-12)
				o.near(stage, "p_poisson", want.PPoisson, 1e-9)
			}
		})
	}
}

func TestDrugsAndOverdoses(t *testing.T) {
	var expected struct{ Cincinnati map[string]any }
	readExpected(t, "events/expected.json", &expected)
	want := func(field string) float64 { return expected.Cincinnati[field].(float64) }
	const count = 40
	src, err := spec.Read("../configs/drugs-overdoses.yaml", "data="+refdata.Path(t, "events"), fmt.Sprint("count=", count))
	if err != nil {
		t.Fatal(err)
	}
	o := trySource(t, src, 0).mustSucceed()
	for _, stage := range []string{"knox", "knox_random", "knox_sop"} {
		for _, field := range []string{"n_a", "n_b", "pairs_close_in_space", "statistic"} {
			o.near(stage, field, want(field), 0)
		}
	}
	fourErrors := 4 * want("random_null_sd") / math.Sqrt(count)
	o.near("knox_random", "null_mean", want("random_null_mean"), fourErrors/want("random_null_mean"))
	o.near("sop", "converged", 1, 0)
	for stage, reliable := range map[string]bool{"knox": true, "knox_random": false, "knox_sop": false} {
		if o.value(stage, "reliable") != reliable {
			t.Errorf("%s: reliable is not %v; its warnings are %q", stage, reliable, o.warnings(stage))
		}
	}
}
