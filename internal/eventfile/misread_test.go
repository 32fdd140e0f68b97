package eventfile

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func TestWarnsOfWhatGoesUnread(t *testing.T) {
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{"lon\tlat\tt\tnote\n1.5\t2.5\t1\t\"Big hill\n1.6\t2.6\t2\tx\n1.7\t2.7\t3\t5 ft 3\"\n", Options{}, "lines 2 to 4 were read as one row"},
		{"lon,lat,t,note\n1.5,2.5,1,\"1 High St,\nLeeds\"\n", Options{}, ""},
		{"t,lat,N/S,lon,E/W\n1,37.7,N,122.4,W\n", Options{}, `whatever "E/W" says`},
		{"t,Latitude (N),Longitude (W)\n1,37.7,122.4\n", Options{X: "Longitude (W)", Y: "Latitude (N)"}, `whatever "Longitude (W)" says`},
		{"date,timezone,lon,lat\n2021-03-14 05:10,EST,1.5,2.5\n", Options{}, `without "timezone"`},
		{"date,timezone,lon,lat\n2021-03-14 05:10Z,EST,1.5,2.5\n", Options{}, ""},
		{"OCC_DATE,REPORT_HOUR,OCC_HOUR,lon,lat\n2021-03-14,9,3,1.5,2.5\n", Options{T: []string{"OCC_DATE"}}, `set t: ["OCC_DATE", "OCC_HOUR"]`},
		{"date,hour,minute,lon,lat\n2021-03-14,9,3,1.5,2.5\n", Options{T: []string{"date"}}, `set t: ["date", "hour", "minute"]`},
		{
			"OCC_DATE,REPORT_HOUR,OCC_YEAR,OCC_MONTH,OCC_DAY,OCC_HOUR,lon,lat\n2021/03/14 05:00:00+00,9,2021,March,14,3,1.5,2.5\n",
			Options{T: []string{"OCC_DATE"}}, `set t: ["OCC_YEAR", "OCC_MONTH", "OCC_DAY", "OCC_HOUR"]`,
		},
	} {
		got := strings.Join(mustRead(t, c.options, writeFile(t, c.text)).Warnings, "\n")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%q: warnings %q, want %q", c.text, got, c.want)
		}
	}
}

func TestFilesThatDifferInTheirTimes(t *testing.T) {
	first := timeFile(t, "date", "04/14/2021")
	dots, clock := timeFile(t, "date", "03.04.2022"), timeFile(t, "date,time", "04/14/2022,15:09")
	for key, second := range map[string]string{"time_format": dots, "t": clock} {
		_, err := Read(t.Context(), []string{first, second}, Options{DropBadRows: true})
		if e, ok := errors.AsType[*OptionError](err); !ok || e.Key != key {
			t.Errorf("%s: got %v", key, err)
		}
	}
	march := float64(time.Date(2022, 3, 4, 0, 0, 0, 0, time.UTC).UnixMicro())
	equal(t, "stated order", mustRead(t, Options{TimeFormat: "mdy"}, first, dots).T[1], march)
	equal(t, "stated column", len(mustRead(t, Options{T: []string{"date"}}, first, clock).T), 2)
}

func TestOccurredIsPreferredToReported(t *testing.T) {
	got, _ := findTime([]string{"report_date", "Occurred On"})
	equal(t, "columns", got, []string{"Occurred On"})
}

func TestDegreesWithThreeDecimals(t *testing.T) {
	for _, text := range []string{"t;lat;lon\n1;52,412;13,327\n", "t;lat;lon\n1;52.412;13.327\n", "t\tlat\tlon\n1\t52,412\t13,327\n"} {
		r := mustRead(t, Options{}, writeFile(t, text))
		equal(t, text, []float64{r.X[0], r.Y[0]}, []float64{13.327, 52.412})
		if _, err := Read(t.Context(), []string{writeFile(t, text)}, Options{Coordinates: "planar"}); err == nil {
			t.Errorf("%q: a plane may have thousands, but there was no error", text)
		}
	}
}
