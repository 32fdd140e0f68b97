package eventfile

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

// timeFile writes rows of times under a header, each at a place of its own.
func timeFile(t *testing.T, header string, rows ...string) string {
	t.Helper()
	var text strings.Builder
	fmt.Fprintf(&text, "lon,lat,%s\n", header)
	for i, row := range rows {
		fmt.Fprintf(&text, "-87.%02d,41.%02d,%s\n", i%97, i%89, row)
	}
	return writeFile(t, text.String())
}

func copies(row string, n int) []string { return strings.Split(strings.Repeat("\n"+row, n)[1:], "\n") }

func TestTimeColumnsByName(t *testing.T) {
	for header, want := range map[string]string{
		"OCCUR_DATE,OCCUR_TIME,BORO":                    "OCCUR_DATE,OCCUR_TIME",
		"Date Rptd,DATE OCC,TIME OCC":                   "DATE OCC,TIME OCC",
		"time,updated,tz":                               "time",
		"Date,Year,Updated On,last_update_date":         "Date",
		"OCCURRED_ON_DATE,YEAR,MONTH,DAY_OF_WEEK,HOUR":  "OCCURRED_ON_DATE",
		"Incident Datetime,Incident Date,Incident Time": "Incident Datetime",
		"day,month,year,hour,minute":                    "year,month,day,hour,minute",
		"iyear,imonth,iday":                             "iyear,imonth,iday",
		"time_of_day,date,time_zone":                    "date,time_of_day",
		"Uhrzeit,Datum":                                 "Datum,Uhrzeit",
		"CMPLNT_FR_DT,CMPLNT_FR_TM":                     "CMPLNT_FR_DT,CMPLNT_FR_TM",
		"occurred_at,updated_at":                        "occurred_at",
		"OCCDATE,REPORTDATE,candidate":                  "OCCDATE",
		"jour,mois,an,hrmn":                             "an,mois,jour,hrmn",
		"Crime ID,Month,Crime type":                     "Month",
		"year,month":                                    "",
		"start_date,end_date":                           "start_date",
		"report_date,court_date":                        "",
		"Timestamp,incident_date":                       "",
		"year,month,day,approxdate":                     "",
	} {
		got, _ := findTime(strings.Split(header, ","))
		equal(t, header, strings.Join(got, ","), want)
	}
}

func TestOrderIsDecidedOverAllFiles(t *testing.T) {
	april := float64(time.Date(2021, 4, 3, 0, 0, 0, 0, time.UTC).UnixMicro())
	open, iso := timeFile(t, "date", copies("03/04/2021", 9000)...), timeFile(t, "date", copies("2021-05-01", 9000)...)
	dayFirst, monthFirst := timeFile(t, "date", copies("13/04/2021", 9000)...), timeFile(t, "date", "04/14/2021")
	equal(t, "decided late", mustRead(t, Options{}, open, dayFirst).T[0], april)
	equal(t, "in doubt late", mustRead(t, Options{}, iso, open, dayFirst).T[0], april)
	equal(t, "stated", mustRead(t, Options{TimeFormat: "dmy"}, open).T[0], april)
	for i, paths := range [][]string{{open}, {iso, open}, {dayFirst, monthFirst}, {iso, dayFirst, monthFirst}} {
		_, err := Read(t.Context(), paths, Options{DropBadRows: true})
		if e, ok := errors.AsType[*OptionError](err); !ok || e.Key != "time_format" {
			t.Errorf("input %d: got %v", i, err)
		}
	}
}

func TestTimezone(t *testing.T) {
	path := timeFile(t, "date", "2021-03-13 23:00", "2021-03-14 02:30", "2021-07-01T00:00Z", "2021-11-07 01:30", "2021-11-07 23:00", "2021-11-08 00:00")
	r := mustRead(t, Options{Timezone: "America/Chicago", From: "2021-03-14", Where: []Filter{{Column: "date", Max: "2021-11-07 23:00"}}}, path)
	var got []string
	for _, v := range r.T {
		got = append(got, time.UnixMicro(int64(v)).UTC().Format("01-02 15:04"))
	}
	equal(t, "instants", got, []string{"03-14 08:30", "07-01 00:00", "11-07 06:30", "11-08 05:00"})
	if !r.Zoned || len(r.Warnings) != 3 || !strings.Contains(r.Warnings[0], "set timezone: ignore") ||
		!strings.Contains(r.Warnings[1], "1 time that the clocks of America/Chicago skipped") || !strings.Contains(r.Warnings[2], "twice") {
		t.Errorf("zoned %v, warnings %q", r.Zoned, r.Warnings)
	}
	for zone, path := range map[string]string{"Chicago": path, "UTC": timeFile(t, "t", "1")} {
		_, err := Inspect(t.Context(), []string{path}, Options{Timezone: zone})
		if e, ok := errors.AsType[*OptionError](err); !ok || e.Key != "timezone" {
			t.Errorf("%s: got %v", zone, err)
		}
	}
}

func TestTimeAndWhereWarnings(t *testing.T) {
	kinds := []string{"1,ARSON", "2,ARSON", "3,THEFT"}
	where := func(f Filter) Options { return Options{Where: []Filter{f}} }
	for _, c := range []struct {
		header  string
		rows    []string
		options Options
		want    string
	}{
		{"date,hour", []string{"2021-03-14,5", "2021-03-15,6"}, Options{T: []string{"date"}}, `set t: ["date", "hour"]`},
		{"date,hour", []string{"2021-03-14 05:00,5", "2021-03-15 06:00,6"}, Options{}, ""},
		{"date,time,AM_PM", []string{"2021-03-14,3:09,PM"}, Options{}, `without "AM_PM"`},
		{"date,time,AM_PM", []string{"2021-03-14,3:09,PM"}, Options{T: []string{"date", "time", "AM_PM"}, TimeFormat: "%F %I:%M %p"}, ""},
		{"m,d,y2", []string{"3,14,2021"}, Options{T: []string{"y2", "m", "d"}}, ""},
		{"month,day,year", []string{"3,14,2021"}, Options{T: []string{"month", "day", "year"}}, ""},
		{"date", []string{"1900-01-01", "1970-01-01", "2021-03-14"}, Options{}, "2 events (1900-01-01 to 1970-01-01) far from the rest (2021-03-14)"},
		{"date", []string{"9999-12-31", "2021-03-14"}, Options{}, "drop them with until"},
		{"date", append(copies("2021-03-14", 30), "2201-03-14"), Options{}, "1 event (2201-03-14)"},
		{"date", []string{"1970-01-01", "1970-02-01", "1985-01-01"}, Options{}, ""},
		{"date", append(copies("2021-03-14 01:10", 30), "2021-03-14 12:40"), Options{}, "AM and PM were lost"},
		{"date", append(copies("2021-03-14 01:10", 30), "2021-03-14 12:40", "2021-03-14 13:00"), Options{}, ""},
		{"date", []string{"2021-03-14 05:10+00", "2021-03-15 06:20"}, Options{}, "set timezone: ignore"},
		{"date", []string{"2021-03"}, Options{}, "first of the month"},
		{"time", []string{"1.51785E+12"}, Options{}, "exponent"},
		{"t,kind", kinds, where(Filter{Column: "kind", Values: []string{"arson", "THEFT"}}), `no row has "arson" (did you mean "ARSON"?) in "kind"; its values are "ARSON" (2), "THEFT" (1)`},
		{"t,kind", kinds, where(Filter{Column: "t", Values: []string{"1.0", "03"}}), ""},
		{"t,kind", kinds, where(Filter{Column: "t", Min: "7"}), "its values run from 1 to 3"},
	} {
		got := strings.Join(mustRead(t, c.options, timeFile(t, c.header, c.rows...)).Warnings, "\n")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s %q: warnings %q, want %q", c.header, c.rows[0], got, c.want)
		}
	}
}
