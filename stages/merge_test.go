package stages_test

import (
	"slices"
	"strings"
	"testing"
)

var sources = files{
	"a.csv":     "lon,lat,t,size,kind\n-71.1,42.3,2021-01-02,1,fire\n-71.2,42.4,2021-01-04,2,theft\n",
	"b.csv":     "lon,lat,t,size\n-71.2,42.3,2021-01-01,0.5\n-71.2,42.4,2021-01-04,1.5\n",
	"words.csv": "lon,lat,t,size\n-71.2,42.3,2021-01-01,large\n",
	"plain.csv": "lon,lat,t\n-71.2,42.3,1.5\n-71.1,42.4,2.5\n",
	"feet.csv":  "x,y,t\n770000,2950000,2021-01-01\n771000,2951000,2021-01-02\n",
}

const readSources = `
	a: {uses: ingest, with: {path: a.csv, keep: [size, kind]}}
	b: {uses: ingest, with: {path: b.csv, keep: [size]}}`

func TestMergeKeepsEveryEventWithItsSource(t *testing.T) {
	o := try(t, readSources+"\n\tm: {uses: merge, in: {second: b, first: a}}", sources).mustSucceed()
	m := o.eventsOf("m", "events")
	for column, want := range map[string]string{"source": "second first first second", "size": "0.5 1 2 1.5", "kind": "(null) fire theft (null)"} {
		if got := keptText(m, column); got != want {
			t.Errorf("%s is %s, want %s", column, got, want)
		}
	}
	if !slices.IsSorted(m.T) || m.Window != m.Bounds() || !m.Geographic {
		t.Errorf("the times are %v, in the window %v", m.T, m.Window)
	}
	for _, want := range []string{"input first covers only 66.7% of the merged period", "they count twice"} {
		if !strings.Contains(o.warnings("m"), want) {
			t.Errorf("the warnings are %q, want %q", o.warnings("m"), want)
		}
	}
}

func TestAnEmptyInputDoesNotStretchTheMergedPeriod(t *testing.T) {
	o := try(t, readSources+`
	none: {uses: ingest, with: {path: b.csv, where: {size: 99}}}
	m: {uses: merge, in: {a: a, none: none}}`, sources).mustSucceed()
	if got, want := o.eventsOf("m", "events").Window, o.eventsOf("a", "events").Window; got != want {
		t.Errorf("the window is %v, want %v", got, want)
	}
}

func TestMergeJoinsRegions(t *testing.T) {
	o := try(t, readTown+`
	all: {uses: filter, in: {events: calls, region: town}, with: {label: side}}
	west: {uses: filter, in: {events: all}, with: {where: {side: west}}}
	east: {uses: filter, in: {events: all}, with: {where: {side: east}}}
	both: {uses: merge, in: {w: west, e: east}}
	same: {uses: merge, in: {one: all, two: all}}
	mixed: {uses: merge, in: {w: west, c: calls}}`, town).mustSucceed()
	if both, same := o.eventsOf("both", "events"), o.eventsOf("same", "events"); both.Region.Area() != 200 || len(same.Region.Polygons()) != 3 {
		t.Errorf("two sides have the area %v, and the town twice has %d polygons", both.Region.Area(), len(same.Region.Polygons()))
	}
	if o.eventsOf("mixed", "events").Region != nil || !strings.Contains(o.warnings("mixed"), "region of input w was dropped") {
		t.Errorf("with a set that has no region, the warnings are %q", o.warnings("mixed"))
	}
}

func TestMergeRefusesWhatDisagrees(t *testing.T) {
	refuses(t, readSources+`
	words: {uses: ingest, with: {path: words.csv, keep: [size]}}
	plain: {uses: ingest, with: {path: plain.csv, time_format: number}}
	zoned: {uses: ingest, with: {path: b.csv, timezone: America/New_York}}
	feet: {uses: ingest, with: {path: feet.csv, coordinates: planar, unit: ft}}
	metres: {uses: ingest, with: {path: feet.csv, coordinates: planar, unit: m}}
	unit_a: {uses: rescale, in: {events: a}}
	unit_b: {uses: rescale, in: {events: b}}`, sources, map[string]string{
		"m: {uses: merge, in: {a: a}}":                            "two or more",
		"m: {uses: merge, in: {a: a, b: b.rejected}}":             "merge joins events",
		"m: {uses: merge, in: {a: a, b: feet}}":                   "project stage",
		"m: {uses: merge, in: {a: metres, b: feet}}":              "planar coordinates in ft",
		"m: {uses: merge, in: {a: a, b: plain}}":                  "same kind of times",
		"m: {uses: merge, in: {a: a, b: zoned}}":                  `set timezone on the ingest stage of "a"`,
		"m: {uses: merge, in: {a: unit_a, b: unit_b}}":            "not on one scale",
		"m: {uses: merge, in: {a: a, b: words}}":                  `column "size" holds`,
		"m: {uses: merge, in: {a: a, b: b}, with: {label: size}}": `a column "size" already`,
	})
}
