package stages_test

import (
	"fmt"
	"strings"
	"testing"
)

// eventsAt makes a file of 30 events at distinct places, with the times given.
func eventsAt(when func(i int) string) string {
	text := "lon,lat,time\n"
	for i := range 30 {
		text += fmt.Sprintf("10.%03d,50.%03d,%s\n", i, i*7%30, when(i))
	}
	return text
}

func TestTraps(t *testing.T) {
	spread := func(i int) string { return fmt.Sprintf("2020-03-%02dT%02d:%02d:11", i+1, i%24, i) }
	inputs := files{
		"clean.csv":   eventsAt(spread),
		"zoned.csv":   eventsAt(func(i int) string { return spread(29-i) + "Z" }),
		"victims.csv": eventsAt(spread) + "10.000,50.000," + spread(0) + "\n10.000,50.000," + spread(0) + "\n",
		"dates.csv":   eventsAt(func(i int) string { return spread(i)[:10] }),
		"hours.csv":   eventsAt(func(i int) string { return spread(i)[:13] + ":00" }),
		"months.csv":  eventsAt(func(i int) string { return fmt.Sprintf("2020-%02d-01", 1+i%12) }),
		"heaped.csv": eventsAt(func(i int) string {
			if i%3 == 0 {
				return spread(i)[:10] + "T00:00:00"
			}
			return spread(i)
		}),
	}
	for _, c := range []struct {
		a, b, tau    string // ingest's parameters, and knox's
		stage, field string
		value        float64
		warning      string // "" for none at all
	}{
		{"clean.csv", "", "1d", "a", "repeated", 0, ""},
		{"victims.csv", "", "1d", "a", "repeated", 2, "set dedupe: true"},
		{"victims.csv, dedupe: true", "", "1d", "a", "dropped_duplicate", 2, ""},
		{"heaped.csv", "", "1d", "a", "at_midnight", 10, "10 of 30 events are at exactly midnight"},
		{"heaped.csv, timezone: America/Chicago", "", "1d", "a", "at_midnight", 10, "at exactly midnight"},
		{"hours.csv", "", "1d", "a", "time_resolution", 3600, ""},
		{"dates.csv", "", "7d", "a", "at_midnight", 30, "dates alone"},
		{"dates.csv", "", "7d", "k", "time_resolution", 86400, ""},
		{"dates.csv", "", "6h", "k", "time_resolution", 86400, "rounded to steps of 1\u00a0d"},
		{"dates.csv, timezone: America/Chicago", "", "6h", "k", "time_resolution", 86400, "rounded to steps of 1\u00a0d"},
		{"clean.csv", "months.csv", "21d", "k", "time_resolution", 28 * 86400, "rounded to steps of 28\u00a0d"},
		{"clean.csv", "heaped.csv", "3d", "k", "shared", 20, "b shares 20 of its 30 events with a"},
		{"clean.csv", "zoned.csv", "3d", "k", "shared", 0, "set `timezone` where a is ingested"},
		{"clean.csv, timezone: UTC", "zoned.csv", "3d", "k", "shared", 0, ""},
	} {
		config, in := "\n\ta: {uses: ingest, with: {path: "+c.a+"}}", "a: a"
		if c.b != "" {
			config, in = config+"\n\tb: {uses: ingest, with: {path: "+c.b+"}}", "a: a, b: b"
		}
		o := try(t, config+"\n\tk: {uses: knox, in: {"+in+"}, with: {delta: 1km, count: 19, tau: "+c.tau+"}}", inputs).mustSucceed()
		warnings := o.warnings(c.stage)
		if got := o.number(c.stage, c.field); got != c.value || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%+v: got %v and the warnings %q", c, got, warnings)
		}
	}
}
