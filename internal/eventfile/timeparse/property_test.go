package timeparse

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Any date layout goes with any clock layout, in one column or two. The oracle is
// the standard library's formatter.
func TestDatesAndClocksCombine(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, date := range []string{"2006-01-02", "1/2/2006", "02.01.2006", "2 Jan 2006", "January 2, 2006", "2006年1月2日"} {
		for clock, step := range map[string]time.Duration{"15:04": time.Minute, "3:04:05 PM": time.Second, "15h04": time.Minute, "15:04:05.000": time.Millisecond} {
			for _, between := range []string{" ", "|"} {
				var rows, dates, clocks []string
				var want []time.Time
				for range 100 {
					at := time.Unix(rng.Int64N(8e9)-5e9, rng.Int64N(1e9)).UTC().Truncate(step)
					text := at.Format(clock)
					if between == "|" && rng.IntN(5) == 0 {
						at, text = at.Truncate(24*time.Hour), ""
					} else {
						clocks = append(clocks, text)
					}
					rows, dates, want = append(rows, at.Format(date)+between+text), append(dates, at.Format(date)), append(want, at)
				}
				got, _, err := readColumn(t, Column{}, "", rows...)
				if err != nil {
					t.Errorf("%s: %v", rows[0], err)
				}
				for i, v := range got {
					if v.Value != float64(want[i].UnixMicro()) || (v.Notes == NoClock) != strings.HasSuffix(rows[i], "|") {
						t.Fatalf("%s: got %s, with notes %b", rows[i], v.show(), v.Notes)
					}
				}
				if d, c := Describe(dates, OtherName, Format{}), Describe(clocks, OtherName, Format{}); d != Dates || c != Clocks {
					t.Errorf("%s: shapes %d and %d", rows[0], d, c)
				}
			}
		}
	}
}

func TestCountsReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 200 {
		at := time.Unix(7e8+rng.Int64N(1e9), 0)
		for _, count := range []int64{at.Unix(), at.UnixMilli(), at.UnixMicro(), at.UnixNano()} {
			got, _, err := readColumn(t, Column{Name: DateName}, "", strconv.FormatInt(count, 10))
			if err != nil || got[0] != (Time{Value: float64(at.UnixMicro()), Zoned: true}) {
				t.Fatalf("%d: got %v, %v", count, got, err)
			}
		}
	}
}

// Describe and the parser agree on what is a date.
func FuzzDescribe(f *testing.F) {
	for _, text := range []string{"2021-03-14 05:06:60.5", "14 Mar 2021", "20210314", "1517850971820", "15:09", "1899-12-30 15:09"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		shape := Describe([]string{text}, DateName, Format{})
		if _, err := ISO(text, nil); err == nil && shape < Numbers {
			t.Errorf("%q is a time, but has the shape %d", text, shape)
		}
	})
}
