package eventfile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func wantWarning(t *testing.T, r *Result, want string) {
	t.Helper()
	if got := strings.Join(r.Warnings, "\n"); !strings.Contains(got, want) {
		t.Errorf("warnings %q, want %q", got, want)
	}
}

func wantRefusal(t *testing.T, want string, o Options, paths ...string) {
	t.Helper()
	if _, err := Read(t.Context(), paths, o); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func march2021(day, hour, minute int) float64 {
	return float64(time.Date(2021, 3, day, hour, minute, 0, 0, time.UTC).UnixMicro())
}

func TestHalfConvertedDates(t *testing.T) {
	var rows []string
	for day := 1; day <= 12; day++ {
		rows = append(rows, fmt.Sprintf("2021-%02d-03", day), fmt.Sprintf("%d/03/2021", day+12))
	}
	bad, clean := timeFile(t, "date", rows...), timeFile(t, "date", "2020-05-25")
	wantRefusal(t, "half converted", Options{DropBadRows: true}, bad)
	wantRefusal(t, "half converted", Options{}, clean, bad)
	wantWarning(t, mustRead(t, Options{TimeFormat: "dmy"}, bad), "half converted")
	mustRead(t, Options{}, timeFile(t, "date", rows[:4]...))
	sound := []string{"2020-11-19", "2020-12-27"}
	wantRefusal(t, "half converted", Options{}, timeFile(t, "date", slices.Concat(sound, rows)...))
	wantRefusal(t, "half converted", Options{}, timeFile(t, "date", slices.Concat(rows, sound)...))
	mustRead(t, Options{}, timeFile(t, "date", slices.Concat(rows, []string{"05/03/2021"})...))
	mustRead(t, Options{}, timeFile(t, "date", slices.Concat(rows[:4], sound, rows[4:8], sound, rows[8:12])...))
}

func TestEachFileHasItsOwnKindOfClock(t *testing.T) {
	hhmm := timeFile(t, "date,time", strings.Fields(strings.Repeat("2021-03-01,1930 2021-03-01,19 ", 20))...)
	hours := timeFile(t, "date,time", "2021-03-02,7", "2021-03-02,19")
	for _, paths := range [][]string{{hhmm, hours}, {hours, hhmm}} {
		r := mustRead(t, Options{}, paths...)
		equal(t, "times", []float64{r.T[0], r.T[41]}, []float64{march2021(1, 0, 19), march2021(2, 19, 0)})
		wantWarning(t, r, "as whole hours in file")
	}
}

func TestYearsOfOtherEras(t *testing.T) {
	wantWarning(t, mustRead(t, Options{}, timeFile(t, "date", "25/03/2564")), "Buddhist")
	wantWarning(t, mustRead(t, Options{}, timeFile(t, "date", "1400/01/05")), "Persian")
}

func TestGlobOverAnArchive(t *testing.T) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for name, text := range map[string]string{
		"01/a-street.csv":   "t,lon,lat\n1,1.5,52.5\n",
		"02/a-street.csv":   "lat,lon,t\n52.6,1.6,2\n,,3\n",
		"02/a-outcomes.csv": "t,lon,lat,outcome\n4,1.7,52.7,none\n",
		"README.txt":        "Crimes by month",
	} {
		f, err := w.Create(name)
		if err == nil {
			_, err = f.Write([]byte(text))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	path := writeFile(t, packed.String())
	sheet := func(glob string) (o Options) {
		o.Format.Sheet = glob
		return o
	}
	r := mustRead(t, sheet("*-street.csv"), path)
	equal(t, "x", r.X, []float64{1.5, 1.6})
	equal(t, "rejected", r.Rejected, []Rejection{{Member: "02/a-street.csv", Row: 3, Reason: ReasonNoPlace, Column: "lon"}})
	r = mustRead(t, sheet("*"), path)
	equal(t, "all", r.T, []float64{1, 2, 4})
	wantWarning(t, r, "narrow sheet")
	wantRefusal(t, "glob", Options{}, path)
	wantRefusal(t, "matches", sheet("*.json"), path)
}

func TestFoundColumnsMayBeRenamed(t *testing.T) {
	first := writeFile(t, "date,lon,lat\n2021-03-01,1.5,52.5\n")
	second := writeFile(t, "Latitude,Longitude,Incident Date\n52.6,1.6,2021-03-02\n")
	r := mustRead(t, Options{}, first, second)
	equal(t, "second", []float64{r.X[1], r.Y[1], r.T[1]}, []float64{1.6, 52.6, march2021(2, 0, 0)})
	wantRefusal(t, "no column", Options{X: "lon", Y: "lat"}, first, second)
	for _, header := range []string{"date,x,y", "date,home_lon,home_lat", "report_date,lon,lat"} {
		wantRefusal(t, "no column", Options{}, first, writeFile(t, header+"\n2021-03-02,1.6,52.6\n"))
	}
}

func TestXYRepeatedAsDegrees(t *testing.T) {
	for _, rest := range []string{"shape\n-87.63,41.81,1,POINT (-87.63 41.81)", "at\n-87.63,41.81,1,\"(41.81, -87.63)\"", "lon,lat\n-87.63,41.81,1,-87.63,41.81"} {
		for _, o := range []Options{{}, {X: "X", Y: "Y"}} {
			equal(t, rest, mustRead(t, o, writeFile(t, "X,Y,t,"+rest+"\n")).Geographic, true)
		}
	}
	wantRefusal(t, "coordinates", Options{}, writeFile(t, "X,Y,t,shape\n12.5,7.5,1,POINT (-87.63 41.81)\n"))
}

func TestRowNamesAndAlignedColumns(t *testing.T) {
	for _, text := range []string{
		"\"t\" \"lon\" \"lat\"\n\"1\" 7 1.5 52.5\n\"2\" 8 1.6 52.6\n",
		"\"t\"\t\"lon\"\t\"lat\"\n\"1\"\t7\t1.5\t52.5\n\"2\"\t8\t1.6\t52.6\n",
		"  t    lon   lat \r\n  7    1.5  52.5\r\n  8   1.60  52.6  ",
	} {
		r := mustRead(t, Options{}, writeFile(t, text))
		equal(t, text, [][]float64{r.T, r.X, r.Y}, [][]float64{{7, 8}, {1.5, 1.6}, {52.5, 52.6}})
	}
	wantRefusal(t, "row name", Options{}, writeFile(t, "t,lon,lat\n1,7,1.5,52.5\n2,8,1.6,52.6\n"))
	wantRefusal(t, "blank cells", Options{}, writeFile(t, "t  n  lon  lat\n7  1  1.5  52.5\n8     1.6  52.6\n9  1  1.6  52.6\n"))
}

func TestClockNamedWithItsZone(t *testing.T) {
	for _, header := range []string{"Date,Time UTC", "Date (UTC),Time", "Event Date,Event Time (local)"} {
		equal(t, header, mustRead(t, Options{}, timeFile(t, header, "2021-03-14,15:09:00")).T, []float64{march2021(14, 15, 9)})
	}
}
