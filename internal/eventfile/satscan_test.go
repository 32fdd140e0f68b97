package eventfile

import (
	"fmt"
	"strings"
	"testing"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/refdata"
)

func timesOf(r *Result) string {
	var times []string
	for _, t := range r.T {
		times = append(times, strings.TrimSuffix(r.Units().FormatTime(t), "T00:00:00"))
	}
	return strings.Join(times, " ")
}

func TestColumnsNamesAFileWithoutAHeader(t *testing.T) {
	const rows = "13.5 42.25 2011-02-17\n12.5 42.75 2012-06-25\n"
	o := Options{Format: table.Options{Columns: []string{"lon", "lat", "t"}}}
	for _, data := range []string{rows, strings.ReplaceAll(rows, " ", ","), strings.ReplaceAll(strings.ReplaceAll(rows, " ", ";"), "\n", ";\n")} {
		r := mustRead(t, o, writeFile(t, data))
		equal(t, data, fmt.Sprint(r.X, r.Y, timesOf(r)), "[13.5 12.5] [42.25 42.75]2011-02-17 2012-06-25")
	}
	refused(t, rows, Options{}, "header_row", "name them with columns")
	refused(t, "1,2,3,4\n", o, "columns", "4 fields, but there are 3 names")
	refused(t, `[{"lon":1,"t":2,"lat":3}]`, o, "columns", "names its own columns")
	bare := Options{Format: table.Options{Columns: []string{"x", "y", "t"}}}
	r := mustRead(t, bare, writeFile(t, rows+"13.1 42.3 2013-01-15\n13.2 42.4 2014-01-16\n12.9 42.6 2015-01-17\n"))
	equal(t, "x and y", []any{len(r.T), r.Geographic}, []any{5, true})
	warned(t, "x and y", r, "by their values")
	o.Format.HeaderRow = 1
	equal(t, "renamed", mustRead(t, o, writeFile(t, "a b c\n"+rows)).X, []float64{13.5, 12.5})
}

func TestCounts(t *testing.T) {
	const data = "lon,lat,t,n,id\n1.5,5,2,2,a\n2.5,5,1,1,b\n3.5,5,3,0,c\n,,4,7,d\n"
	o := Options{Count: "n", Keep: []string{"id"}}
	r, err := Read(t.Context(), []string{writeFile(t, data)}, o)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "events", fmt.Sprint(r.X, r.T, r.Kept[0].Values, r.Dropped), `[2.5 1.5 1.5] [1 2 2] ["b" "a" "a"] map[no_cases:1 no_place:1]`)
	for _, count := range []string{"-1", "1.5", "", "two"} {
		refused(t, data+"1,5,5,"+count+",e", o, "", "not a count of cases")
	}
	refused(t, data+"1,5,5,1e30,e", o, "count", "row 6: the counts so far pass the limit of 50,000,000 events")
	refused(t, data, Options{Count: "n", Dedupe: true}, "dedupe", "would remove cases")
}

func TestSaTScanFiles(t *testing.T) {
	const degrees, cartesian = "A 39.25 -76.5\r\nB\t39.5  -76.75\n\nC 39.75 -76.25\n", "A 400 7000\nB 500 8000\n"
	for _, c := range []struct{ places, cases, want string }{
		{degrees, "A\t1\t2020/03/14\nB\t2\t2020/5/27\n", "[-76.5 -76.75 -76.75] [39.25 39.5 39.5] true 2020-03-14 2020-05-27 2020-05-27"},
		{degrees, "A 1 03/04/2020 f 30\n", "[-76.5] [39.25] true 2020-03-04"},
		{degrees, "A 1 2020/3\nA 1 2020/11\n", "[-76.5 -76.5] [39.25 39.25] true 2020-03-01 2020-11-01"},
		{degrees, "A 1 3/2020\nA 1 11/2020\n", "[-76.5 -76.5] [39.25 39.25] true 2020-03-01 2020-11-01"},
		{cartesian, "A 1 30000\nB 1 30001\n", "[400 500] [7000 8000] false 30000 30001"},
		{"A 0 0\nB 0 7000\nC 5000 7000\n", "A 1 1\nB 1 2\nC 1 3\n", "[0 0 5000] [0 7000 7000] false 1 2 3"},
	} {
		r, err := Read(t.Context(), []string{writeFile(t, c.cases)}, Options{Places: writeFile(t, c.places)})
		if err != nil {
			t.Errorf("%q: %v", c.cases, err)
			continue
		}
		equal(t, c.cases, fmt.Sprintf("%v %v %v %s", r.X, r.Y, r.Geographic, timesOf(r)), c.want)
	}
	const cases = "A 1 2020/03/14\nD 1 2020/03/15\n"
	refused(t, cases, Options{Places: writeFile(t, degrees)}, "", `row 2: column "place" has "D": not in the file that places names`)
	for places, want := range map[string]string{
		"A 6 12\nD 20 31\nE 2 9": "or Cartesian",
		"A -118.5 34.5":          "put the latitude first",
		"A 1 2\nA 1 3":           `line 2: "A" has other coordinates`,
		"id lat lon\nA 1 2":      "line 1",
		"A 1 2 3":                "4 fields, not 3",
		"":                       "empty",
	} {
		refused(t, cases, Options{Places: writeFile(t, places)}, "places", want)
	}
}

func TestSaTScanSample(t *testing.T) {
	r, err := Read(t.Context(), []string{refdata.Path(t, "scan/NYCfever.cas")}, Options{Places: refdata.Path(t, "scan/NYCfever.geo")})
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "cases", []any{len(r.T), r.Geographic, r.Window.X.Hi < -73, r.Window.Y.Lo > 40}, []any{194, true, true, true})
}

func TestLossesAreOfTheRowsThatPassed(t *testing.T) {
	rows := func(n int, row string) string { return strings.Repeat(row+"\n", n) }
	data := "lon,lat,t,kind\n" + rows(5000, ",,5,b") + rows(1000, "1.5,52,5,a") + rows(1000, ",,5,a") + rows(2000, ",,1,a") + rows(1000, "1.5,52,,a")
	r := mustRead(t, Options{Where: []Filter{{Column: "kind", Values: []string{"a"}}}, From: "2"}, writeFile(t, data))
	warned(t, "time", r, "dropped 1,000 rows without a time, of 5,000 that passed the filters (20%)")
	warned(t, "place", r, "dropped 1,000 rows without a place, of 2,000 that passed the filters (50%)")
	warned(t, "unfiltered", mustRead(t, Options{}, writeFile(t, data)), "dropped 8,000 rows without a place, of 10,000 read")
}
