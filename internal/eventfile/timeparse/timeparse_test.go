package timeparse

import (
	"errors"
	"math/rand/v2"
	"testing"
	"time"
)

// The oracle is the standard library's formatter.
func TestISORoundTrip(t *testing.T) {
	layouts := []struct {
		layout string
		step   time.Duration
		zoned  bool
	}{
		{time.DateOnly, 24 * time.Hour, false},
		{"2006-01-02 15:04", time.Minute, false},
		{"2006-01-02T15:04:05,000", time.Millisecond, false},
		{time.RFC3339Nano, time.Nanosecond, true},
		{"2006-01-02 15:04:05 -0700", time.Second, true},
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		for _, l := range layouts {
			want := time.Unix(rng.Int64N(16e9)-8e9, rng.Int64N(1e9)).UTC().Truncate(l.step)
			if l.zoned {
				want = want.In(time.FixedZone("", 900*(rng.IntN(105)-48)))
			}
			text := want.Format(l.layout)
			if got, err := ISO(text); err != nil || got != (Time{float64(want.UnixMicro()), l.zoned}) {
				t.Fatalf("%s: got %v, %v; want %d", text, got, err, want.UnixMicro())
			}
		}
	}
}

func TestISOEdges(t *testing.T) {
	for text, want := range map[string]Time{
		" 1970-01-01 01:00:00+01 ": {0, true},
		"1970-01-01 00:00:01 UTC":  {1e6, true},
		"1969-12-31T24:00":         {0, false},
		"1969-12-31T23:59:60Z":     {0, true},
		"0001-01-01T00:00:01":      {-62135596799e6, false},
	} {
		if got, err := ISO(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
	for text, want := range map[string]error{
		"": errLayout, "2021": errLayout, "03/04/2021": errLayout, "2021-03-14T": errLayout,
		"2021-03-14 03:09 PM": errLayout, "2021-03-14 15:09 EST": errLayout, "2021-03-14T15:09+25": errLayout,
		"2021-02-29": errDate, "2021-13-01": errDate, "2021-00-10": errDate, "2021-01-00": errDate,
		"2021-03-14 24:01": errClock, "2021-03-14 15:60": errClock, "2021-03-14 15:09:60": errClock,
		"1500-01-01T00:00:00.000001": errInexact,
	} {
		if got, err := ISO(text); !errors.Is(err, want) {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestSurveyGoesByMajority(t *testing.T) {
	for _, c := range []struct {
		texts           []string
		calendar, zoned bool
	}{
		{[]string{"2021", "2021-03-14", "2021-03-15T01:00Z"}, true, false},
		{[]string{"2021-03-14T01:00Z", "2021-03-14", "2021-03-15T01:00Z"}, true, true},
		{[]string{"2021-03-14", "1", "soon", "2.5"}, false, false},
	} {
		var s Survey
		for _, text := range c.texts {
			s.Add(text)
		}
		if s.Parser().Calendar != c.calendar || s.Zoned() != c.zoned {
			t.Errorf("%q: got %+v", c.texts, s)
		}
	}
}

func TestDateAndClock(t *testing.T) {
	p := Parser{Calendar: true}
	for _, date := range []string{"1970-01-02", "1970-01-02T00:00:00"} {
		if got, err := p.Parse(date, "00:01"); err != nil || got.Value != 86_460e6 {
			t.Errorf("%s: got %v, %v", date, got, err)
		}
	}
	if got, err := p.Parse("1970-01-02T05:00:00", "00:01"); !errors.Is(err, errParts) {
		t.Errorf("two clocks: got %v, %v", got, err)
	}
}

func FuzzISO(f *testing.F) {
	f.Add("2021-03-14T15:09:26.535-05:00")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ISO(text)
		want, wantErr := time.Parse(time.RFC3339Nano, text)
		if err == nil && wantErr == nil && got != (Time{float64(want.UnixMicro()), true}) {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	})
}
