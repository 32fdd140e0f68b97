package stages_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
	"knoxflow/stages"
)

func (o outcome) events(stage string) *dataset.Events {
	o.t.Helper()
	return o.eventsOf(stage, "events")
}

// The oracle is the results that come with the portals' files.
func TestIngestPortalFiles(t *testing.T) {
	var expected map[string]struct {
		With         map[string]any
		Rows, Events float64
		TMin         string  `json:"t_min"`
		TMax         string  `json:"t_max"`
		XMean        float64 `json:"x_mean"`
		YMean        float64 `json:"y_mean"`
		Error        string
	}
	readExpected(t, "formats/expected.json", &expected)
	for file, want := range expected {
		t.Run(file, func(t *testing.T) {
			want.With["path"] = refdata.Path(t, "formats/"+file)
			with, _ := json.Marshal(want.With)
			o := try(t, "\n\te: {uses: ingest, with: "+string(with)+"}", nil)
			if want.Error != "" {
				if !strings.Contains(o.errors, "coordinate") || !strings.Contains(o.errors, "shooting_type_v2") {
					t.Errorf("the error is %q; want: %s", o.errors, want.Error)
				}
				return
			}
			o.mustSucceed().near("e", "rows", want.Rows, 0)
			o.near("e", "events", want.Events, 0)
			o.near("e", "dropped", want.Rows-want.Events, 0)
			for field, text := range map[string]string{"t_min": want.TMin, "t_max": want.TMax} {
				text = strings.NewReplacer("0000+00:00", "Z", "+00:00", "Z").Replace(text)
				if got := o.value("e", field); got != text {
					t.Errorf("%s is %v, want %s", field, got, text)
				}
			}
			e := o.events("e")
			if x, y := stat.Mean(e.X, nil), stat.Mean(e.Y, nil); math.Abs(x-want.XMean) > 1e-7 || math.Abs(y-want.YMean) > 1e-7 {
				t.Errorf("the mean place is %v, %v; want %v, %v", x, y, want.XMean, want.YMean)
			}
		})
	}
}

// The files are slices of the two downloads that the config is written for.
func TestQuakesAndArsonReadsBothDownloads(t *testing.T) {
	src, err := spec.Read("../configs/quakes-arson.yaml", "count=9",
		"quakes="+refdata.Path(t, "events/usgs_california_2020_2021.csv"), "crimes="+refdata.Path(t, "formats/la_crime.csv"))
	if err != nil {
		t.Fatal(err)
	}
	o := trySource(t, src, 0).mustSucceed()
	if o.number("knox_sop", "n_a") < 10 || o.number("knox_sop", "n_b") < 10 || strings.Contains(o.warnings("knox_sop"), "zone") {
		t.Error(o.value("knox_sop", "n_a"), o.value("knox_sop", "n_b"), o.warnings("knox_sop"))
	}
}

func TestGlobsAndListsAreOneInput(t *testing.T) {
	o := try(t, `
	whole: {uses: ingest, with: {path: all.csv}}
	glob: {uses: ingest, with: {path: "20*.csv"}}
	list: {uses: ingest, with: {path: [2021.csv, 2020.csv]}}`, files{
		"all.csv":  "lon,lat,time\n10,50,2020-05-01\n11,51,2021-05-01\n",
		"2020.csv": "lon,lat,time\n10,50,2020-05-01\n",
		"2021.csv": "time;LAT;LON\n2021-05-01;51;11\n",
	}).mustSucceed()
	for _, stage := range []string{"glob", "list"} {
		if o.Stages[stage].Outputs["events"] != o.Stages["whole"].Outputs["events"] {
			t.Errorf("%s gives other events than the whole file: %v", stage, o.events(stage))
		}
	}
}

func TestAnAddressIsFetchedOnce(t *testing.T) {
	var requests atomic.Int32
	body := smallFiles["geo.csv"]
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		fmt.Fprint(w, body)
	}))
	defer server.Close()
	address, sum := server.URL+"/events?format=csv", fmt.Sprintf("%x", sha256.Sum256([]byte(body)))
	config := fmt.Sprintf(`
params: {from: 2020-01-01, t: time}
stages:
  a: {uses: ingest, with: {path: %q, sha256: %s, from: $(from), t: $(t)}}
  b: {uses: ingest, with: {path: %[1]q, sha256: %[2]s, until: 2021-01-01}}`, address, sum)
	cache := store.Open(t.TempDir())
	run := func(setting string) outcome {
		p, err := pipeline.Load(spec.Source{File: "p.yaml", Text: []byte(config), Set: []string{setting}}, stages.Types())
		if err != nil {
			t.Fatal(err)
		}
		m, _ := p.Run(t.Context(), pipeline.Options{Cache: cache, Out: t.TempDir()})
		return outcome{Manifest: m, t: t}
	}
	run("from=2020-01-01").near("a", "events", 3, 0)
	run("from=2020-01-02").near("a", "events", 2, 0)
	if got := run("t=when").Stages["a"].Error; !strings.Contains(got, address+": ") {
		t.Errorf("the error does not name the address: %s", got)
	}
	if n := requests.Load(); n != 1 {
		t.Errorf("%d requests, want 1", n)
	}

	other := strings.Repeat("0", 64)
	for with, want := range map[string]string{
		fmt.Sprintf("path: %q", address):                    "an address needs sha256",
		fmt.Sprintf("path: %q, sha256: abc", address):       "64 hexadecimal digits",
		fmt.Sprintf("path: %q, sha256: %s", address, other): "has the SHA-256 " + sum,
		"path: geo.csv, sha256: " + other:                   "has the SHA-256 " + sum,
		"path: 'ftp://127.0.0.1/a.csv'":                     "not a valid http or https address",
	} {
		if got := try(t, "\n\te: {uses: ingest, with: {"+with+"}}", smallFiles).errors; !strings.Contains(got, want) {
			t.Errorf("%s gave %q, want %q", with, got, want)
		}
	}
}

// Two clusters on either side of longitude 180 must give what they give when
// turned half way round the globe.
func TestTheAntimeridianChangesNoResult(t *testing.T) {
	results := func(east, west float64) outcome {
		text := "lon,lat,time\n"
		for i := range 40 {
			text += fmt.Sprintf("%g,%g,2020-01-%02dT%02d:17\n", []float64{east - float64(i)/64, west + float64(i)/64}[i%2], -17+float64(i%7)/8, 1+i*7%28, i%24)
		}
		return try(t, `
	e: {uses: ingest, with: {path: e.csv}}
	sop: {uses: permute, in: {events: e}, with: {count: 5}}
	l: {uses: lfunction, in: {events: e, permutations: sop}}
	k: {uses: knox, in: {a: e}, with: {delta: 60km, tau: 8d, count: 19}}
	r: {uses: rasterize, in: {events: e, permutations: sop}, with: {grid: [4, 4], frames: 3}}`, files{"e.csv": text}).mustSucceed()
	}
	across, turned := results(179.875, -179.875), results(-0.125, 0.125)
	for stage, port := range map[string]string{"l": "curves", "k": "summary", "r": "features"} {
		if across.Stages[stage].Outputs[port] != turned.Stages[stage].Outputs[port] {
			t.Errorf("%s.%s differs", stage, port)
		}
	}
	if across.number("k", "statistic") == 0 || across.warnings("e") != "" {
		t.Error(across.value("k", "statistic"), across.warnings("e"))
	}
}
