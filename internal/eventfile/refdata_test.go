package eventfile

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"knoxflow/internal/refdata"
)

// The counts in expected.json were made independently of this package.
func TestReferenceFiles(t *testing.T) {
	data, err := os.ReadFile(refdata.Path(t, "events/expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	var expected map[string]any
	if err := json.Unmarshal(data, &expected); err != nil {
		t.Fatal(err)
	}
	drugs := []Filter{{Column: "incident_type_id", Values: []string{"DRUG", "DRUGR", "U-DRUG"}}}
	for _, c := range []struct {
		file, entry, count          string
		options                     Options
		geographic, calendar, zoned bool
		warning                     string
	}{
		{"cincinnati_drugs", "cincinnati", "n_a", Options{Where: drugs}, true, true, false, "without a place"},
		{"cincinnati_heroin", "cincinnati", "n_b", Options{From: "2017-01-01", Until: "2018-01-01"}, true, true, false, "without a place"},
		{"boston_shootings", "boston", "n", Options{From: "2019-01-01", Until: "2022-01-01"}, true, true, false, "with a zone"},
		{"burkitt", "burkitt", "n", Options{}, false, false, false, ""},
		{"usgs_california_2020_2021", "usgs_california", "n", Options{}, true, true, true, ""},
		{"chicago_arson", "chicago_arson_near_repeat", "n", Options{}, false, true, false, ""},
	} {
		t.Run(c.file, func(t *testing.T) {
			r := mustRead(t, c.options, refdata.Path(t, "events/"+c.file+".csv"))
			if want := expected[c.entry].(map[string]any)[c.count]; float64(len(r.T)) != want {
				t.Errorf("%d events, want %v", len(r.T), want)
			}
			if r.Geographic != c.geographic || r.Calendar != c.calendar || r.Zoned != c.zoned {
				t.Errorf("layout %+v", r.Layout)
			}
			if got := strings.Join(r.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
				t.Errorf("warnings %q, want %q", got, c.warning)
			}
		})
	}
}
