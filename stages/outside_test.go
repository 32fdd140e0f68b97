package stages_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/dataset"
	"knoxflow/pipeline/artifact"
	"knoxflow/pointproc"
)

// fromScript is a stage s whose output is the table in e.in.
const fromScript = "\n\ts: {uses: exec, with: {command: [cp, e.in, e.parquet], files: e.in, outputs: {events: e.parquet}}}"

// edited returns the file of events whose columns a script has replaced, keeping the metadata.
func edited(t *testing.T, p pointproc.Pattern, units dataset.Units, kept ...dataset.Column) files {
	t.Helper()
	needsUnixTools(t)
	before := &dataset.Events{Pattern: pointproc.Pattern{Window: p.Window}, Units: units}
	described, err := before.Table()
	if err != nil {
		t.Fatal(err)
	}
	table := dataset.Table(append([]dataset.Column{dataset.Floats("x", p.X), dataset.Floats("y", p.Y), dataset.Floats("t", p.T)}, kept...)...)
	metadata := described.Schema().Metadata()
	return files{"e.in": parquetOf(t, array.NewRecord(arrow.NewSchema(table.Schema().Fields(), &metadata), table.Columns(), -1))}
}

var inPlane = dataset.Units{Coordinates: dataset.Planar}

func TestEventsMovedOutOfTheirWindow(t *testing.T) {
	p := pointproc.Pattern{
		X: []float64{0.8, 1.4, 0.6, 0.7}, Y: []float64{0.1, 0.2, 0.3, 0.4}, T: []float64{0.7, 0.6, 0.2, 1.5}, Window: pointproc.UnitCube(),
	}
	o := try(t, fromScript+`
	raster: {uses: rasterize, in: {events: s}, with: {grid: [1, 4], frames: 1, step: 0.5}}
	drawn: {uses: permute, in: {events: s}, with: {method: random, count: 3}}
	copies: {uses: rasterize, in: {events: s, permutations: drawn}, with: {grid: [1, 4], frames: 1, step: 0.5}}
	scaled: {uses: rescale, in: {events: s}, with: {from: window}}
	parts: {uses: split, in: {events: s}, with: {fraction: 0.5}}
	late: {uses: fit, in: {events: parts.test}, with: {model: poisson}}
	fit: {uses: fit, in: {events: s}, with: {model: poisson}}
	causal: {uses: causal, in: {events: s}}
	rate: {uses: intensity, in: {events: s}, with: {method: constant, step: 0.5}}
	shift: {uses: knox, in: {a: s, b: s}, with: {delta: 0.2, tau: 0.1, count: 3, null: shift}}`, edited(t, p, inPlane)).mustSucceed()

	if got := o.read("raster", "features") + o.read("raster", "targets"); !strings.Contains(got, "\n\x00\x00\x01\x00\x93NUMPY") || !strings.HasSuffix(got, "\n\x00\x00\x00\x01") {
		t.Errorf("0.6 is not alone in column 2, or 0.8 in column 3: %q", got)
	}
	if got := o.events("scaled").X; !slices.Equal(got, []float64{0.6, 0.8}) {
		t.Errorf("x was scaled to %v", got)
	}
	o.near("parts", "at", 0.5, 0)
	o.near("late", "mu", 2, 1e-12)
	o.near("fit", "mu", 2, 1e-12)
	o.near("causal", "events", 2, 0)
	o.near("rate", "events", 3, 0)
	o.warnsOf("shift", "range of that sample's times")
	for _, stage := range []string{"raster", "drawn", "scaled", "parts", "fit", "causal", "rate", "shift"} {
		o.warnsOf(stage, "2 of 4 events lie outside the window (x runs from 0.6 to 1.4, and its window from 0 to 1; t runs from 0.2 to 1.5,")
	}
	for _, stage := range []string{"raster", "copies", "scaled", "late", "fit", "causal", "rate"} {
		o.warnsOf(stage, "were left out")
	}

	p.X = []float64{2, 3, 4, 5}
	refuses(t, fromScript, edited(t, p, inPlane), map[string]string{"r: {uses: rasterize, in: {events: s}}": "4 of 4 events lie outside"})
}

func TestScriptsEventsHaveKeysOfTheirOwn(t *testing.T) {
	one := []float64{0.5}
	table := edited(t, pointproc.Pattern{X: one, Y: one, T: one, Window: pointproc.UnitCube()}, inPlane)
	o := try(t, fromScript+`
	first: {uses: rescale, in: {events: s}, with: {from: window}}
	copy: {uses: exec, in: {e: first}, with: {command: [cp, $(in.e), e.parquet], outputs: {events: e.parquet}}}
	direct: {uses: rescale, in: {events: first}}
	copied: {uses: rescale, in: {events: copy}}`, table).mustSucceed()
	if o.read("first", "events") != o.read("copy", "events") || o.Stages["direct"].Key == o.Stages["copied"].Key {
		t.Error("events from a script have the key that they had when their window could be replaced")
	}
}

func TestMapsKeepColumnsAndWrapLongitudes(t *testing.T) {
	p := pointproc.Pattern{X: []float64{187.5, 179}, Y: []float64{1, 2}, T: []float64{1, 2}}
	o := try(t, fromScript+`
	local: {uses: local_knox, in: {events: s}, with: {delta: 1km, tau: 1}}
	events: {uses: export, in: {table: s}, with: {format: geojson}}
	table: {uses: export, in: {table: local.local}, with: {format: geojson}}`,
		edited(t, p, dataset.Units{Coordinates: dataset.LonLat}, dataset.Strings("p", []string{"a", "b"}), dataset.Ints("p_kept", []int64{7, 8}))).mustSucceed()
	for stage, port := range map[string]string{"local": "geojson", "events": "file", "table": "file"} {
		if got := o.read(stage, port); !strings.Contains(got, "[-172.5,1]") || !strings.Contains(got, "[179,2]") || !strings.Contains(got, `"p_kept":7`) {
			t.Errorf("%s wrote %s", stage, got)
		}
	}
	if got := o.read("local", "geojson"); !strings.Contains(got, `"p":1,`) || !strings.Contains(got, `"p_kept_kept":"a"`) {
		t.Errorf("the two columns p became %s", got)
	}
	o.warnsOf("local", `it is called "p_kept_kept"`)

	o = try(t, fromScript+"\n\tplanar: {uses: export, in: {table: s}, with: {format: geojson}}", edited(t, p, inPlane)).mustSucceed()
	if got := o.read("planar", "file"); !strings.Contains(got, "[187.5,1]") {
		t.Errorf("a planar x was changed: %s", got)
	}
}

func TestListsOfFixedSizeKeepTheirItems(t *testing.T) {
	pairs, _, err := array.FromJSON(memory.DefaultAllocator, arrow.FixedSizeListOf(2, arrow.PrimitiveTypes.Int64), strings.NewReader("[[1, 2], [3, 4]]"))
	if err != nil {
		t.Fatal(err)
	}
	e, err := dataset.ReadEvents(t.Context(), dataset.Table(dataset.Floats("t", []float64{1, 2}), dataset.Column{Name: "pair", Values: pairs}))
	if err != nil {
		t.Fatal(err)
	}
	stored, err := artifact.ReadTable(t.Context(), strings.NewReader(parquetOf(t, dataset.Table(e.Kept...))))
	if err != nil {
		t.Fatal(err)
	}
	if got := stored.Column(0).ValueStr(1); got != "[3,4]" {
		t.Errorf("the second pair is %s", got)
	}
}
