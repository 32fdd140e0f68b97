package timeparse

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// readColumn surveys rows, whose texts are split at |, and reads them all.
func readColumn(t testing.TB, c Column, format string, rows ...string) (times []Time, warnings []string, err error) {
	t.Helper()
	c.Format, err = ParseFormat(format)
	if err != nil {
		return nil, nil, err
	}
	c.Texts = strings.Count(rows[0], "|") + 1
	s := NewSurvey(c)
	for _, row := range rows {
		s.Add(strings.Split(row, "|")...)
	}
	p, warnings, err := s.Parser()
	if err != nil {
		return nil, nil, err
	}
	for _, row := range rows {
		v, err := p.Parse(strings.Split(row, "|")...)
		if err != nil {
			return nil, nil, err
		}
		times = append(times, v)
	}
	return times, warnings, nil
}

func (t Time) show() string {
	text := time.UnixMicro(int64(t.Value)).UTC().Format("2006-01-02 15:04:05.999999")
	if t.Zoned {
		text += "Z"
	}
	return text
}

// The oracle is the standard library's formatter.
func TestRoundTrip(t *testing.T) {
	const day = 24 * time.Hour
	rng := rand.New(rand.NewPCG(1, 2))
	for layout, step := range map[string]time.Duration{
		time.DateOnly: day, "20060102": day, "2006-002": day, "1/2/06": day, "2.1.2006": day, "02Jan2006": day, "02-Jan-06": day, "2006/1/2": day,
		"2006-01-02 15:04": time.Minute, "200601021504": time.Minute, "Monday, January 2, 2006 at 3:04pm": time.Minute, time.RFC822Z: time.Minute,
		"02/01/2006 15h04": time.Minute, "15:04 02-01-2006": time.Minute, "01/02/2006|1504": time.Minute, "2006|Jan|2|15|4": time.Minute,
		"01/02/2006 03:04:05 PM": time.Second, "20060102T150405Z0700": time.Second, time.ANSIC: time.Second, time.RubyDate: time.Second,
		time.RFC1123Z: time.Second, "02/Jan/2006:15:04:05 -0700": time.Second, "2006:01:02 15:04:05": time.Second, "20060102150405": time.Second,
		"Mon Jan 02 2006 15:04:05 GMT-0700 (Some Time)": time.Second, "20060102|150405": time.Second, "2006-01-02|15|04|05": time.Second,
		"2.1.2006|3:04:05 PM": time.Second, "2006-01-02T15:04:05,000": time.Millisecond, "02-Jan-06 03.04.05.000000 PM": time.Microsecond,
		"2006|01|02|15|04|05.000": time.Millisecond, time.RFC3339Nano: time.Nanosecond,
	} {
		zoned := strings.Contains(layout, "07")
		var notes Note
		if step == day {
			notes = NoClock
		}
		var rows []string
		var want []time.Time
		for range 500 {
			at := time.Unix(rng.Int64N(2e9), rng.Int64N(1e9)).UTC().Truncate(step)
			if zoned {
				at = at.In(time.FixedZone("", 900*(rng.IntN(105)-48)))
			}
			rows, want = append(rows, at.Format(layout)), append(want, at)
		}
		got, warnings, err := readColumn(t, Column{Name: DateName}, "", rows...)
		if err != nil || len(warnings) > 0 {
			t.Errorf("%s: %v, %q", layout, err, warnings)
		}
		for i, v := range got {
			if v != (Time{Value: float64(want[i].UnixMicro()), Zoned: zoned, Notes: notes}) {
				t.Errorf("%s: got %s, want %v", rows[i], v.show(), want[i])
				break
			}
		}
	}
}

func TestColumns(t *testing.T) {
	for _, c := range []struct {
		column        Column
		format, rows  string // rows are split at ;
		want, warning string // want is the first row's time, or a part of the error
	}{
		{rows: " 1970-01-01 01:00:00+01 ", want: "1970-01-01 00:00:00Z"},
		{rows: "1969-12-31T24:00", want: "1970-01-01 00:00:00"},
		{rows: "1969-12-31T23:59:60Z", want: "1970-01-01 00:00:00Z"},
		{rows: "2021-W10-7T15", want: "2021-03-14 15:00:00"},
		{rows: "2021-03-14 15:09:26 +0100 CET", want: "2021-03-14 14:09:26Z"},
		{rows: "2021-03-14T15:09+01:00[Europe/Paris]", want: "2021-03-14 14:09:00Z"},
		{rows: "Sun Mar 14 15:09:26 EDT 2021", want: "2021-03-14 19:09:26Z"},
		{rows: "March 14th, 2021 12:09\u202fa.m.", want: "2021-03-14 00:09:00"},
		{rows: "2021 Mar 14 12:09:00 PM", want: "2021-03-14 12:09:00"},
		{rows: "Sonntag, 14. MÄRZ 2021 um 15:09 Uhr", want: "2021-03-14 15:09:00"},
		{rows: "mar, 5 de enero de 2021", want: "2021-01-05 00:00:00"},
		{rows: "mar 19/01/2021", want: "2021-01-19 00:00:00"},
		{rows: "1er août 2021 à 9h05", want: "2021-08-01 09:05:00"},
		{rows: "2021年3月14日 15:09", want: "2021-03-14 15:09:00"},
		{rows: "2021-03", want: "2021-03-01 00:00:00"},
		{rows: "1 Jan 68", want: "2068-01-01 00:00:00"},
		{rows: "1 Jan 69", want: "1969-01-01 00:00:00"},
		{rows: "2021-03-14 15:09 CST", want: "several meanings"},
		{rows: "2021-02-29", want: "no such date"},
		{rows: "2021-03-14 24:01", want: "no such time"},
		{rows: "2021-03-14 13:01 AM", want: "no such time"},
		{rows: "2021-03-14-05:00", want: "known layout"},
		{rows: "09:26.5", want: "known layout"},
		{rows: "15:09", want: "without a date"},
		{rows: "1500-01-01T00:00:00.000001", want: "too far"},

		{rows: "03/04/2021;2021-05-06;13/04/2021", want: "2021-04-03 00:00:00"},
		{rows: "03.04.2021;04.13.2021", want: "2021-03-04 00:00:00"},
		{rows: "03/03/2021", want: "2021-03-03 00:00:00"},
		{rows: "03/04/2021;05/06/2021", want: "time_format to mdy or dmy"},
		{rows: "13/04/2021;04/13/2021", want: "different orders"},
		{rows: "14/03/21;15/03/21;16/03/21", want: "2021-03-14 00:00:00", warning: "read as day, month and year"},
		{rows: "21-03-14;21-03-15;21-03-16", want: "time_format to dmy or ymd"},
		{format: "ymd", rows: "21-03-14", want: "2021-03-14 00:00:00"},
		{format: "dmy", rows: "3042021", want: "2021-04-03 00:00:00"},
		{format: "dmy", rows: "04/13/2021", want: "in the order dmy"},
		{format: "iso", rows: "04/13/2021", want: "ISO 8601"},

		{column: Column{Name: TimeName}, rows: "1517850971820", want: "2018-02-05 17:16:11.82Z"},
		{column: Column{Name: TimeName}, rows: "1517850971.82", want: "2018-02-05 17:16:11.82Z"},
		{column: Column{Name: DateName}, rows: "1517850971820001", want: "2018-02-05 17:16:11.820001Z"},
		{column: Column{Name: DateName}, rows: "1517850971820001999", want: "2018-02-05 17:16:11.820001Z"},
		{rows: "1517850971", want: "2018-02-05 17:16:11Z", warning: "seconds since 1970"},
		{column: Column{Name: TimeName}, rows: strings.Repeat("1517850971820;", 10) + "1517850971", want: "looks like seconds"},
		{column: Column{Name: DateName}, rows: "2021031415", want: "YYYYMMDDHH"},
		{column: Column{Name: DateName}, rows: "44269.63155", want: "2021-03-14 15:09:26", warning: "Excel"},
		{column: Column{Name: DateName}, rows: "44269;44270;7", want: "only some"},
		{rows: "44269", want: "1970-01-01 00:00:00.044269", warning: "read as plain numbers"},
		{rows: "413;5775", want: "1970-01-01 00:00:00.000413"},
		{format: "number", column: Column{Name: DateName}, rows: "44269", want: "1970-01-01 00:00:00.044269"},
		{format: "excel", rows: "59", want: "1900-02-28 00:00:00"},
		{format: "epoch_ms", rows: "-1", want: "1969-12-31 23:59:59.999Z"},
		{format: "epoch_s", rows: "1517850971820", want: "outside the years"},

		{rows: "03/14/2021 12:00:00 AM|5;03/14/2021 00:00|2230", want: "2021-03-14 00:05:00"},
		{rows: "2021-03-14T00:00:00.000Z|2400", want: "2021-03-15 00:00:00"},
		{rows: "44269|0.75", want: "2021-03-14 18:00:00", warning: "Excel"},
		{rows: "2021-03-14|1899-12-30T15:09:00", want: "2021-03-14 15:09:00"},
		{rows: "2021-03-14|12/31/1899 3:09 PM", want: "2021-03-14 15:09:00"},
		{rows: "2021-03-14|15:09-05:00", want: "2021-03-14 20:09:00Z"},
		{rows: "2021-03-14|9.30", want: "2021-03-14 09:30:00", warning: "decimal hours"},
		{rows: "2021-03-14|5", want: "2021-03-14 05:00:00", warning: "whole hours"},
		{column: Column{Hour: true}, rows: "2021-03-14|5", want: "2021-03-14 05:00:00"},
		{rows: "2021-03-14 15:09:26|15:09", want: "2021-03-14 15:09:26"},
		{rows: "2021-03-14 05:00|15:09", want: "time of day of its own"},
		{rows: "2021-03-14|2021-03-15 15:09", want: "date of its own"},
		{rows: "2021-03-14|1575", want: "no such time"},
		{rows: "2021-03-14|54566;2021-03-14|54577;2021-03-14|54588", want: "do not fit"},
		{rows: "2021|3|14|930", want: "2021-03-14 09:30:00"},
		{rows: "2021|2|30", want: "no such date"},

		{format: "%d/%m/%Y %H:%M", rows: "3/4/2021|15:09", want: "2021-04-03 15:09:00"},
		{format: "%d/%m/%Y", rows: "03/04/2021|1509", want: "2021-04-03 15:09:00"},
		{format: "%Y%m%d%H", rows: "2021030115", want: "2021-03-01 15:00:00"},
		{format: "%Y %j %I%p %Z", rows: "2021 060 3PM EST", want: "2021-03-01 20:00:00Z"},
		{format: "%F %R%z", rows: "2021-03-01 15:09+0100", want: "2021-03-01 14:09:00Z"},
		{format: "%d/%m/%Y", rows: "30/02/2021", want: "no such date"},
		{format: "%Y %j", rows: "2021 366", want: "no such date"},
		{format: "%d/%m/%Y", rows: "03/02/21", want: "does not match"},
		{format: "%d/%M/%Y", rows: "x", want: "needs a year"},
		{format: "%F %H:%m", rows: "x", want: "twice"},
		{format: "%F %I:%M", rows: "x", want: "without %p"},
		{format: "exel", rows: "x", want: `did you mean "excel"`},
	} {
		times, warnings, err := readColumn(t, c.column, c.format, strings.Split(c.rows, ";")...)
		warning := strings.Join(warnings, "\n")
		switch {
		case err != nil && !strings.Contains(err.Error(), c.want), err != nil && isDigit(c.want[0]):
			t.Errorf("%s: got %v, want %s", c.rows, err, c.want)
		case err == nil && times[0].show() != c.want:
			t.Errorf("%s: got %s, want %s", c.rows, times[0].show(), c.want)
		case !strings.Contains(warning, c.warning) || c.warning == "" && warning != "":
			t.Errorf("%s: warned %q, want %q", c.rows, warning, c.warning)
		}
	}
}

// The oracle is the standard library's conversion from instants to local times.
func TestZoneInvertsLocalTime(t *testing.T) {
	for name, changed := range map[string]int{"America/Chicago": 4, "Australia/Lord_Howe": 2, "Europe/London": 4, "UTC+5:30": 0} {
		z, err := LoadZone(name)
		if err != nil {
			t.Fatal(err)
		}
		seen, repeats := map[string]time.Time{}, 0
		for at := time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC); at.Year() == 2021; at = at.Add(15 * time.Minute) {
			text := at.In(z.location).Format(time.DateTime)
			if _, ok := seen[text]; !ok {
				seen[text] = at
			}
			got, err := ISO(text, z)
			if err != nil || got.Value != float64(seen[text].UnixMicro()) || got.Notes&Skipped != 0 {
				t.Fatalf("%s in %s: got %+v, %v", text, name, got, err)
			}
			if got.Notes == Repeated {
				repeats++
			}
		}
		if repeats != 2*changed {
			t.Errorf("%s: %d repeated times, want %d", name, repeats, 2*changed)
		}
	}
}

func TestZoneNames(t *testing.T) {
	for _, c := range [][3]string{
		{"America/Chicago", "2021-01-01 12:00 CST", "2021-01-01 18:00:00Z"},
		{"Asia/Shanghai", "2021-01-01 12:00 CST", "2021-01-01 04:00:00Z"},
		{"America/Chicago", "2021-03-14 02:30", "2021-03-14 08:30:00Z"},
		{"-05:00", "2021-07-01", "2021-07-01 05:00:00Z"},
	} {
		z, _ := LoadZone(c[0])
		if got, err := ISO(c[1], z); err != nil || got.show() != c[2] {
			t.Errorf("%q: got %s, %v", c, got.show(), err)
		}
	}
	for _, name := range []string{"Local", "EST", "CEST", "Mars/Olympus", "+25"} {
		if _, err := LoadZone(name); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestReadingDoesNotAllocate(t *testing.T) {
	z, _ := LoadZone("America/Chicago")
	for _, texts := range [][]string{
		{"03/14/2021 03:09:26 PM"}, {"2021-03-14T15:09:26Z"}, {"14 March 2021", "1509"}, {"1517850971820"}, {"44269.5"}, {"2021", "3", "14", "15:09"},
	} {
		s := NewSurvey(Column{Texts: len(texts), Zone: z, Name: DateName})
		s.Add(texts...)
		p, _, err := s.Parser()
		if err != nil {
			t.Fatal(err)
		}
		if n := testing.AllocsPerRun(10, func() { _, err = p.Parse(texts...) }); n > 0 || err != nil {
			t.Errorf("%q: %v allocations, %v", texts, n, err)
		}
	}
}

func FuzzISO(f *testing.F) {
	f.Add("2021-03-14T15:09:26.535-05:00")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ISO(text, nil)
		want, wantErr := time.Parse(time.RFC3339Nano, text)
		if err == nil && wantErr == nil && got != (Time{Value: float64(want.UnixMicro()), Zoned: true}) {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	})
}

// Whatever is read as a calendar time is in range, and reads back from ISO 8601.
func FuzzColumn(f *testing.F) {
	for _, row := range []string{"mar 3/14/21 3:09 p.m. EST", "44269.5|0.25", "2021|Mar|14|15|9|26.5", "1517850971820", "2021-W10-7", "20210314|930"} {
		f.Add("", row)
	}
	f.Add("%d %b %Y %H:%M %Z", "1 Mar 2021 15:09 CET")
	f.Add("epoch_ns", "1.5e18")
	f.Fuzz(func(t *testing.T, format, row string) {
		times, _, err := readColumn(t, Column{Name: DateName}, format, row)
		if _, isNumber := bareNumber(row); err != nil || isNumber && !times[0].Zoned {
			return
		}
		year := time.UnixMicro(int64(times[0].Value)).UTC().Year()
		if year < -1 || year > 10_000 {
			t.Fatalf("%q is in the year %d", row, year)
		}
		back, err := ISO(times[0].show(), nil)
		if year >= 0 && year <= 9999 && (err != nil && !errors.Is(err, errInexact) || back.Value != times[0].Value) {
			t.Errorf("%q is %s, which reads back as %s, %v", row, times[0].show(), back.show(), err)
		}
	})
}

func BenchmarkPortalTime(b *testing.B) {
	p := Parser{Calendar: true, order: mdy}
	for b.Loop() {
		if _, err := p.Parse("03/14/2021 03:09:26 PM"); err != nil {
			b.Fatal(err)
		}
	}
}
