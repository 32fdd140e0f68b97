package stages_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"knoxflow/internal/refdata"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
)

// scanRows returns the rows of an output as text, by column.
func scanRows(o outcome, stage, port string) (rows []map[string]string) {
	table := o.table(stage, port)
	for i := range int(table.NumRows()) {
		row := map[string]string{}
		for k, field := range table.Schema().Fields() {
			row[field.Name] = table.Column(k).ValueStr(i)
		}
		rows = append(rows, row)
	}
	return rows
}

func scanNumber(t *testing.T, text string) (v float64) {
	t.Helper()
	if _, err := fmt.Sscan(text, &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func TestScanFindsTheClustersOfSaTScan(t *testing.T) {
	var expected map[string]struct {
		Cases    int
		Mean     float64 `json:"null_mean"`
		SD       float64 `json:"null_sd"`
		Clusters []struct {
			Locations               []string
			Start, End              string
			Observed, Expected, LLR float64
			P                       float64 `json:"satscan_p"`
		}
	}
	text, err := os.ReadFile(refdata.Path(t, "scan/expected.json"))
	if err == nil {
		err = json.Unmarshal(text, &expected)
	}
	if err != nil {
		t.Fatal(err)
	}
	o := try(t, fmt.Sprintf(`
	nyc: {uses: ingest, with: {path: %q, places: %q, from: 2001-11-01, until: 2001-11-25}}
	boston: {uses: ingest, with: {path: %q, places: %q, from: 2019-01-01, until: 2022-01-01}}
	nyc_prospective: {uses: scan, in: {events: nyc}, with: {mode: prospective, max_radius: 3km, max_duration: 7d}}
	nyc_prospective_weekday: {uses: scan, in: {events: nyc}, with: {mode: prospective, max_radius: 3km, max_duration: 7d, strata: weekday}}
	nyc_retrospective: {uses: scan, in: {events: nyc}, with: {mode: retrospective, max_radius: 3km, max_duration: 7d}}
	boston_prospective: {uses: scan, in: {events: boston}, with: {mode: prospective, max_radius: 1km, max_duration: 30d}}`,
		refdata.Path(t, "scan/NYCfever.cas"), refdata.Path(t, "scan/NYCfever.geo"), refdata.Path(t, "scan/boston.cas"), refdata.Path(t, "scan/boston.geo")), nil).mustSucceed()
	for name, want := range expected {
		// Four standard errors of a difference. A Gumbel's kurtosis of 5.4 gives its SD the variance 1.1 SD² / n.
		bound := 4 * math.Sqrt(1.0/999+1/o.number(name, "count"))
		if mean, sd := o.number(name, "null_mean"), o.number(name, "null_sd"); math.Abs(mean-want.Mean) > bound*want.SD || math.Abs(sd-want.SD) > bound*1.05*want.SD {
			t.Errorf("%s: the null has mean %g and SD %g, want %g and %g", name, mean, sd, want.Mean, want.SD)
		}
		if o.warnings(name) != "" || int(o.number(name, "events")) != want.Cases {
			t.Errorf("%s: %v events, and the warnings %q", name, o.value(name, "events"), o.warnings(name))
		}
		clusters, places, members := scanRows(o, name, "clusters"), map[string][]string{}, map[string]float64{}
		for _, row := range scanRows(o, name, "places") {
			places[row["cluster"]] = append(places[row["cluster"]], row["place"])
		}
		for _, row := range scanRows(o, name, "members") {
			if slices.Contains(places[row["cluster"]], row["place"]) {
				members[row["cluster"]]++
			}
		}
		for k, w := range want.Clusters {
			// SaTScan cuts twice between two spellings of an address, 1 cm apart. Here both enter.
			cut := false
			for inside, outside := range map[string]string{"L1366": "L1365", "L0644": "L0643"} {
				if c := clusters[k]; slices.Contains(w.Locations, inside) && !slices.Contains(w.Locations, outside) {
					cut = true
					if got := places[c["cluster"]]; !slices.Contains(got, inside) || !slices.Contains(got, outside) || c["start"][:10] != w.Start ||
						scanNumber(t, c["observed"]) != w.Observed || scanNumber(t, c["llr"]) > w.LLR+1e-9 {
						t.Errorf("%s: cluster %d is %v, of %v, and SaTScan's is %+v", name, k+1, c, got, w)
					}
				}
			}
			if cut {
				continue
			}
			// Equal ratios may come in either order.
			at := slices.IndexFunc(clusters, func(c map[string]string) bool {
				return slices.Equal(slices.Sorted(slices.Values(places[c["cluster"]])), w.Locations) && c["start"][:10] == w.Start && c["end"][:10] == w.End
			})
			if at < 0 {
				t.Errorf("%s: cluster %d is missing; that of its rank is %v, of %v", name, k+1, clusters[k], places[clusters[k]["cluster"]])
				continue
			}
			c := clusters[at]
			off := func(text string, want float64) float64 { return math.Abs(scanNumber(t, text) - want) }
			if off(c["observed"], w.Observed) > 0 || members[c["cluster"]] != w.Observed || off(c["expected"], w.Expected) > 1e-9 ||
				off(c["llr"], w.LLR) > 1e-9 || off(clusters[k]["llr"], w.LLR) > 1e-9 || off(c["p"], w.P) > bound*math.Sqrt(w.P*(1-w.P))+0.005 {
				t.Errorf("%s: cluster %d is %v, want %+v", name, k+1, c, w)
			}
		}
	}
}

// outbreak returns 4 cases a day for the first 35 days of March 2021, over which summer
// time starts in America, and 4 more a day at one address on 28 and 29 March.
func outbreak(clock string) files {
	rng, text := pointproc.Stream(3, 0), "longitude,latitude,time,ward\n"
	for day := range 35 {
		date := time.Date(2021, 3, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		for range 4 {
			text += fmt.Sprintf("%.5f,%.5f,%s%s,%c\n", -87.7+0.1*rng.Float64(), 41.8+0.1*rng.Float64(), date, clock, 'a'+rng.IntN(2))
			if day == 27 || day == 28 {
				text += fmt.Sprintf("-87.65,41.85,%s%s,new\n", date, clock)
			}
		}
	}
	return files{"cases.csv": text}
}

func scanOf(ingest, scan string) string {
	return fmt.Sprintf("\n\tcases: {uses: ingest, with: {path: cases.csv, %s}}\n\tscan: {uses: scan, seed: 1, in: {events: cases}, with: {%s}}", ingest, scan)
}

const weekScan = "max_radius: 1km, max_duration: 7d, count: 99"

func TestScanOutputsAgreeOnAnOutbreak(t *testing.T) {
	o := try(t, scanOf("keep: ward", weekScan), outbreak("")).mustSucceed()
	if o.value("scan", "start") != "2021-03-28" || o.value("scan", "end") != "2021-03-29" || o.number("scan", "p") != 0.01 || o.value("scan", "period_end") != "2021-04-04" {
		t.Fatal(o.read("scan", "summary"))
	}
	// The address has 8 of 148 cases, and its two days 16.
	var observed, expected float64
	for _, row := range scanRows(o, "scan", "timeline") {
		if row["cluster"] == "1" && row["in_window"] == "true" {
			observed, expected = observed+scanNumber(t, row["observed"]), expected+scanNumber(t, row["expected"])
		}
	}
	if want := 8.0 * 16 / 148; observed != 8 || math.Abs(expected-want) > 1e-12 || math.Abs(o.number("scan", "expected")-want) > 1e-12 {
		t.Errorf("the timeline has %g against %g, want 8 against %g", observed, expected, want)
	}
	var circles struct {
		Features []struct {
			Geometry struct{ Coordinates orb.Polygon }
		}
	}
	if err := json.Unmarshal([]byte(o.read("scan", "geojson")), &circles); err != nil {
		t.Fatal(err)
	}
	for _, row := range scanRows(o, "scan", "members") {
		polygon := circles.Features[int(scanNumber(t, row["cluster"]))-1].Geometry.Coordinates
		inside := len(polygon) == 1 && planar.PolygonContains(polygon, orb.Point{scanNumber(t, row["x"]), scanNumber(t, row["y"])})
		if !inside || polygon[0].Orientation() != orb.CCW || (row["ward"] == "new") != (row["cluster"] == "1") {
			t.Errorf("the member %v is not in its polygon, or has the wrong ward", row)
		}
	}
	// As a stratum of its own, the outbreak is what is expected.
	if o := try(t, scanOf("keep: ward", weekScan+", strata: ward"), outbreak("")).mustSucceed(); o.number("scan", "llr") > 8 {
		t.Error(o.read("scan", "summary"))
	}
}

func TestScanCountsLocalDays(t *testing.T) {
	const period, settings = "from: 2021-03-01, until: 2021-04-07", weekScan + ", strata: weekday"
	want := try(t, scanOf(period, settings), outbreak("")).mustSucceed()
	if end := want.value("scan", "period_end"); end != "2021-04-06" {
		t.Errorf("the period ends on %v, without its empty days", end)
	}
	for _, zone := range []string{"America/Chicago", "Europe/Paris"} {
		for _, clock := range []string{"", " 23:30"} {
			o := try(t, scanOf(period+", timezone: "+zone, settings+", timezone: "+zone), outbreak(clock)).mustSucceed()
			if o.read("scan", "clusters") != want.read("scan", "clusters") || o.warnings("scan") != "" {
				t.Errorf("%s at %q: %s %s", zone, clock, o.read("scan", "summary"), o.warnings("scan"))
			}
		}
	}
}

func TestScanEndsOnTheStatedDay(t *testing.T) {
	// The last case is on 4 April, and the last of the ward "new" on 29 March.
	const window = "window: {t: [2021-03-01, 2021-04-06]}"
	stages := `
	range: {uses: ingest, with: {path: cases.csv, keep: ward}}
	until: {uses: ingest, with: {path: cases.csv, until: 2021-04-06}}
	window: {uses: ingest, with: {path: cases.csv, ` + window + `}}
	again: {uses: ingest, in: {file: window}}
	ward: {uses: filter, in: {events: range}, with: {where: {ward: new}}}
	later: {uses: filter, in: {events: window}, with: {from: 2021-03-02}}
	cut: {uses: filter, in: {events: window}, with: {until: 2021-04-06}}
	both: {uses: merge, in: {a: until, b: window}}`
	ends := map[string]string{"range": "04", "until": "05", "window": "06", "again": "06", "ward": "04", "later": "06", "cut": "05", "both": "06"}
	for name := range ends {
		stages += fmt.Sprintf("\n\tscan_%s: {uses: scan, in: {events: %[1]s}, with: {mode: prospective, %s}}", name, weekScan)
	}
	o := try(t, stages, outbreak("")).mustSucceed()
	for name, day := range ends {
		if got := o.value("scan_"+name, "period_end"); got != "2021-04-"+day {
			t.Errorf("%s: the period ends on %v, want day %s", name, got, day)
		}
	}
	if got := try(t, scanOf(window, weekScan), outbreak(" 13:00")).mustSucceed().warnings("scan"); !strings.Contains(got, "starts 2021-04-06, so that day was not scanned") {
		t.Errorf("with times of day: %q", got)
	}
}

func TestAReplayedDayIsTheScanOfThatDay(t *testing.T) {
	const settings = weekScan + ", mode: prospective, strata: [weekday], level: 0.01"
	o := try(t, scanOf("from: 2021-03-01", settings+", replay: 10d"), outbreak("")).mustSucceed()
	if o.value("scan", "first_signal") != "2021-03-28" && o.value("scan", "first_signal") != "2021-03-29" || o.number("scan", "signal_tracks") != 1 || o.number("scan", "replayed") != 10 {
		t.Error(o.read("scan", "summary"))
	}
	for day, until := range map[string]string{"2021-03-26": "2021-03-27", "2021-03-29": "2021-03-30", "2021-04-04": "2021-04-05"} {
		then := scanRows(try(t, scanOf("from: 2021-03-01, until: "+until, settings), outbreak("")).mustSucceed(), "scan", "clusters")
		replayed := slices.DeleteFunc(scanRows(o, "scan", "replay"), func(row map[string]string) bool { return row["day"][:10] != day })
		if len(replayed) == 0 {
			t.Errorf("%s was not replayed", day)
		}
		for k, row := range replayed {
			for column, want := range then[k] {
				if row[column] != want {
					t.Errorf("%s, cluster %d: %s is %s, but was %s on the day", day, k+1, column, row[column], want)
				}
			}
		}
	}
}

func TestScanTakesCentresWithoutCases(t *testing.T) {
	// Only a circle about the empty place between them holds both a and b.
	beside := files{
		"cases.csv": "a 2 2021/3/4\nb 2 2021/3/4\nfar 5 2021/3/1\nfar 5 2021/3/2\nfar 5 2021/3/3\n",
		"all.geo":   "a 500000 3200000\nmiddle 500800 3200000\nb 501600 3200000\nfar 509000 3209000\n",
	}
	o := try(t, `
	cases: {uses: ingest, with: {path: cases.csv, places: all.geo, unit: m, crs: "EPSG:32632"}}
	filtered: {uses: filter, in: {events: cases}, with: {from: 2021-03-01}}
	projected: {uses: project, in: {events: filtered}, with: {crs: lonlat}}
	some: {uses: ingest, in: {file: cases}}
	passed: {uses: scan, in: {events: projected}, with: {max_radius: 1km, max_duration: 1d, count: 19}}
	itself: {uses: scan, in: {events: cases}, with: {max_radius: 1km, max_duration: 1d, count: 19}}
	given: {uses: scan, in: {events: some, centres: cases}, with: {max_radius: 1km, max_duration: 1d, count: 19}}
	own: {uses: scan, in: {events: some}, with: {max_radius: 1km, max_duration: 1d, count: 19}}`, beside).mustSucceed()
	for _, stage := range []string{"itself", "passed", "given"} {
		if o.value(stage, "centre") != "middle" || o.number(stage, "observed") != 4 || o.number(stage, "centres") != 4 {
			t.Error(o.read(stage, "summary"))
		}
	}
	if o.number("own", "observed") != 2 || o.number("own", "centres") != 3 {
		t.Error(o.read("own", "summary"))
	}
}

func TestScanSaysWhatIsWrong(t *testing.T) {
	dates, clocks := outbreak(""), outbreak(" 13:00")
	rows := func(text string) files { return files{"cases.csv": "longitude,latitude,date\n" + text} }
	busy := rows(strings.Repeat("-87.6,41.8,2021-03-01\n-87.7,41.8,2021-03-08\n-87.6,41.9,2021-03-15\n", 20) + "-87.6,41.8,2021-03-22\n")
	for _, c := range []struct {
		beside             files
		ingest, scan, want string
	}{
		{dates, "", "max_radius: 3, max_duration: 7d", "error: max_radius is 3"},
		{dates, "", "max_radius: 3km, max_duration: 7", "error: give a unit, such as 7d"},
		{dates, "", "max_radius: 3km, max_duration: 18d", "error: give at most 17d"},
		{dates, "", "max_radius: 3km, max_duration: 36h", "error: whole steps"},
		{dates, "", weekScan + ", step: 6h", "error: dates alone"},
		{dates, "", weekScan + ", step: 7d, strata: weekday", "error: no one weekday"},
		{dates, "", weekScan + ", strata: ward", `error: no column "ward"`},
		{dates, "", weekScan + ", replay: 3d", "error: mode: prospective"},
		{dates, "", weekScan + ", mode: prospective, replay: 23d", "error: give at most 22d"},
		{dates, "timezone: Europe/Paris", weekScan, "error: set timezone on this stage"},
		{clocks, "", weekScan + ", step: 1s", "error: the limit is 1,000,000"},
		{clocks, "", weekScan, "warning: 46% of the first step"},
		{clocks, "", weekScan, "warning: 54% of the last step"},
		{dates, "until: 2021-04-03", weekScan + ", step: 7d", "warning: 71% of the first step"},
		{dates, "", weekScan + ", level: 0.001", "warning: use at least 999"},
		{dates, "until: 2021-05-01", weekScan + ", mode: prospective", "warning: no event in the last 7d"},
		{busy, "", weekScan + ", mode: prospective", "warning: 2021-03-22, looks incomplete"},
		{rows("-87.6,41.8,2021-03-01\n-87.6,41.8,2021-03-01\n-87.6,41.8,2021-03-05\n"), "", weekScan, "answer: at one place"},
		{rows("-87.6,41.8,2021-03-01\n-87.7,41.8,2021-03-01\n"), "", weekScan + ", mode: prospective, replay: 3d", "answer: in one day"},
		{rows("-87.6,41.8,2021-03-01\n-87.7,41.8,2021-03-21\n"), "", weekScan, "answer: no circle and window"},
		{dates, "from: 2022-01-01, until: 2022-02-01", weekScan + ", strata: weekday", "answer: no events"},
		{dates, "from: 2022-01-01", weekScan, "answer: no events"},
	} {
		o := try(t, scanOf(c.ingest, c.scan), c.beside)
		kind, want, _ := strings.Cut(c.want, ": ")
		got := o.errors
		switch {
		case kind == "warning":
			got = o.mustSucceed().warnings("scan")
		case kind == "answer" && o.mustSucceed().number("scan", "p") == 1:
			got = fmt.Sprint(o.value("scan", "reason"))
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s; %s: got %q, want the %s", c.ingest, c.scan, got, c.want)
		}
	}
}

func TestScanRefusesWorkPastItsLimit(t *testing.T) {
	o := try(t, `
	city: {uses: simulate, with: {model: city, n: 20000}}
	scan: {uses: scan, in: {events: city}, with: {max_radius: 50km, max_duration: 100d, count: 1000000}}`, nil)
	if !strings.Contains(o.errors, "and the limit is") || !strings.Contains(o.errors, "smaller max_radius") {
		t.Error(o.errors)
	}
}

func TestTheSurveillanceTemplateFailsOnlyOnASignal(t *testing.T) {
	for set, want := range map[string]string{"until=2024-04-01": "", "until=2024-03-18": "signals of", "from=2025-01-01 until=2025-04-01": ""} {
		src, err := spec.Read("../configs/surveillance.yaml", strings.Fields(set)...)
		if err != nil {
			t.Fatal(err)
		}
		if got := trySource(t, src, 0).errors; !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("with %s: got %q, want %q", set, got, want)
		}
	}
}
