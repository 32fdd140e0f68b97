package stages_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
	"knoxflow/pointproc"
)

// Two squares of 10 m that share a border, and an island without events.
var town = files{
	"town.geojson": `{"type": "FeatureCollection", "features": [
		{"type": "Feature", "properties": {"name": "west"}, "geometry": {"type": "Polygon", "coordinates": [[[0,0],[10,0],[10,10],[0,10],[0,0]]]}},
		{"type": "Feature", "properties": {"name": "east"}, "geometry": {"type": "Polygon", "coordinates": [[[10,0],[20,0],[20,10],[10,10],[10,0]]]}},
		{"type": "Feature", "properties": {"name": "isle"}, "geometry": {"type": "Polygon", "coordinates": [[[0,11],[1,11],[1,12],[0,12],[0,11]]]}}]}`,
	"calls.csv": `x,y,t,kind,size,closed
1,1,2021-01-01,fire,1,2021-02-01
10,5,2021-01-02,fire,2,2021-02-02
15,5,2021-01-03,theft,3,2021-02-03
20,10,2021-01-04,fire,4,2021-02-04
25,12,2021-01-05,fire,5,2021-02-05
0,0,2021-01-06,theft,6,2021-02-06
`,
}

const readTown = `
	calls: {uses: ingest, with: {path: calls.csv, t: t, coordinates: planar, unit: m, keep: [kind, size, closed]}}
	town: {uses: region, with: {path: town.geojson, coordinates: planar, unit: m}}`

func keptText(e *dataset.Events, name string) string {
	values := e.Kept[slices.Index(e.KeptNames(), name)].Values
	texts := make([]string, values.Len())
	for i := range texts {
		texts[i] = values.ValueStr(i)
	}
	return strings.Join(texts, " ")
}

func TestFilterLabelsEachEventOnce(t *testing.T) {
	o := try(t, readTown+`
	all: {uses: filter, in: {events: calls, region: town}, with: {label: side}}
	east: {uses: filter, in: {events: all}, with: {where: {SIDE: east}}}
	cut: {uses: filter, in: {events: all}, with: {bbox: [5, 0, 20, 10]}}`, town).mustSucceed()
	if got := keptText(o.eventsOf("all", "events"), "side"); got != "west west east east west" {
		t.Errorf("the labels are %s", got)
	}
	if got := fmt.Sprint(o.value("all", "counts"), o.value("all", "outside")); !strings.Contains(got, "isle") || o.number("all", "outside") != 1 {
		t.Errorf("counts and outside are %s", got)
	}
	east := o.eventsOf("east", "events")
	if east.Len() != 2 || east.Region.Area() != 100 || east.Window.X != (pointproc.Interval{Lo: 10, Hi: 20}) {
		t.Errorf("east has %d events in %v, of area %v", east.Len(), east.Window, east.Region.Area())
	}
	if cut := o.eventsOf("cut", "events"); cut.Len() != 3 || cut.Region.Area() != 150 {
		t.Errorf("the box leaves %d events, and an area of %v", cut.Len(), cut.Region.Area())
	}
}

func TestFilterSelectsAsIngestDoes(t *testing.T) {
	for _, selection := range []string{
		"where: {kind: fire}", "where: {size: {min: 2, max: 4}, kind: [fire, flood]}", "where: {size: 3.0}", "where: {closed: {min: 2021-02-03}}",
		"from: 2021-01-02, until: 2021-01-05", "bbox: [1, 1, 15, 5]",
	} {
		o := try(t, fmt.Sprintf(`%s
	late: {uses: filter, in: {events: calls}, with: {%[2]s}}
	early: {uses: ingest, with: {path: calls.csv, t: t, coordinates: planar, unit: m, %[2]s}}`, readTown, selection), town).mustSucceed()
		late, early := o.eventsOf("late", "events"), o.eventsOf("early", "events")
		if late.Len() == 0 || late.Len() == 6 || !slices.Equal(late.T, early.T) || !slices.Equal(late.X, early.X) {
			t.Errorf("%s: filter keeps x = %v, and ingest %v", selection, late.X, early.X)
		}
		if left := o.number("late", "outside") + o.number("late", "outside_period") + o.number("late", "excluded"); int(left) != 6-late.Len() {
			t.Errorf("%s: %v events are counted as left out, and %d are kept", selection, left, late.Len())
		}
		if strings.HasPrefix(selection, "from") && late.Window.T != early.Window.T || strings.HasPrefix(selection, "bbox") && late.Window.X != early.Window.X {
			t.Errorf("%s: the window is %v, and that of ingest %v", selection, late.Window, early.Window)
		}
	}
}

func TestFilterWarns(t *testing.T) {
	for selection, want := range map[string]string{
		"where: {kind: fier}":     `did you mean "fire"`,
		"until: 2022-01-01":       "of the new period lies outside",
		"bbox: [0, 0, 100, 100]":  "of the new study area lies outside",
		"where: {size: {min: 9}}": "no event is left of 6",
	} {
		o := try(t, readTown+"\n\tf: {uses: filter, in: {events: calls}, with: {"+selection+"}}", town).mustSucceed()
		if got := o.warnings("f"); !strings.Contains(got, want) {
			t.Errorf("%s: the warnings are %q, want %q", selection, got, want)
		}
	}
}

func TestFilterRefuses(t *testing.T) {
	beside := files{"far.geojson": `{"type": "Polygon", "coordinates": [[[42,-72],[43,-72],[43,-70],[42,-70],[42,-72]]]}`, "boston.csv": "lon,lat,t\n-71.1,42.3,2021-01-01\n-71.2,42.4,2021-01-02\n"}
	for name, text := range town {
		beside[name] = text
	}
	refuses(t, readTown+`
	far: {uses: region, with: {path: far.geojson}}
	boston: {uses: ingest, with: {path: boston.csv}}`, beside, map[string]string{
		"f: {uses: filter, in: {events: calls}}":                                                   "nothing to filter by",
		"f: {uses: filter, in: {events: calls}, with: {where: {t: {min: 2021-01-02}}}}":            "times with from and until",
		"f: {uses: filter, in: {events: calls}, with: {where: {knd: fire}}}":                       `"kind"`,
		"f: {uses: filter, in: {events: boston}, with: {where: {kind: fire}}}":                     "under keep",
		"f: {uses: filter, in: {events: calls}, with: {label: side}}":                              "no region",
		"f: {uses: filter, in: {events: calls, region: town}, with: {label: kind}}":                `a column "kind" already`,
		"f: {uses: filter, in: {events: calls, region: town}, with: {label: s, where: {s: eats}}}": `did you mean "east"`,
		"f: {uses: filter, in: {events: calls}, with: {from: 2021-02-01}}":                         "leaves none of it",
		"f: {uses: filter, in: {events: calls}, with: {from: 2021-01-03, until: 2021-01-02}}":      "not after from",
		"f: {uses: filter, in: {events: calls}, with: {bbox: [5, 5, 1, 1]}}":                       "west, south, east, north",
		"f: {uses: filter, in: {events: boston, region: far}}":                                     "x and y swapped",
		"f: {uses: filter, in: {events: boston, region: town}}":                                    "crs",
	})
}

func TestFilterAcrossTheAntimeridian(t *testing.T) {
	o := try(t, `
	quakes: {uses: ingest, with: {path: quakes.csv}}
	fiji: {uses: region, with: {path: fiji.geojson}}
	f: {uses: filter, in: {events: quakes, region: fiji}}
	g: {uses: filter, in: {events: f}, with: {bbox: [-180, -20, -179, -15]}}`, files{
		"quakes.csv":   "lon,lat,t\n179.5,-17,2021-01-01\n-179.5,-17,2021-01-02\n170,-17,2021-01-03\n-170,-17,2021-01-04\n",
		"fiji.geojson": `{"type": "Polygon", "coordinates": [[[178,-20],[-178,-20],[-178,-15],[178,-15],[178,-20]]]}`,
	}).mustSucceed()
	if f, g := o.eventsOf("f", "events"), o.eventsOf("g", "events"); !slices.Equal(f.X, []float64{179.5, -179.5}) || !slices.Equal(g.X, []float64{-179.5}) || g.DescribeOutside() != "" {
		t.Errorf("the region holds x = %v, and the box %v; %s", f.X, g.X, g.DescribeOutside())
	}
}

func TestBostonDistrictsHaveShapelysCounts(t *testing.T) {
	path := refdata.Path(t, "regions/boston_expected.json")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var want struct {
		Counts map[string]float64 `json:"by_district"`
	}
	if err := json.Unmarshal(text, &want); err != nil || len(want.Counts) != 9 {
		t.Fatal(want, err)
	}
	o := config(t, "boston-districts", "count=19", "data="+filepath.Dir(filepath.Dir(path)))
	for name, n := range want.Counts {
		if got := o.number("district[district="+name+"]", "events"); got != n {
			t.Errorf("district %s has %v shootings, want %v", name, got, n)
		}
	}
	if o.number("by_district", "tests") != 9 || strings.Count(o.read("map", "file"), "Polygon") != 9 {
		t.Error("the table or the map lacks a district")
	}
}
