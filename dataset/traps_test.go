package dataset

import (
	"slices"
	"testing"
	"time"
)

func TestHeapsRecur(t *testing.T) {
	const evening = 19*60 + 57
	for _, c := range []struct {
		minute int
		days   []float64
		heap   bool
	}{
		{evening, []float64{3, 3, 3, 3, 3}, false},
		{evening, []float64{1, 3, 3, 3, 3, 3, 3, 8}, false},
		{evening, []float64{1, 2, 3, 5, 8}, true},
		{0, []float64{3, 3, 3, 3, 3}, true},
	} {
		e := &Events{Units: Units{Calendar: true}}
		for _, day := range c.days {
			e.X, e.Y, e.T = append(e.X, 0), append(e.Y, 0), append(e.T, day*Day+float64(c.minute)*60*Second)
		}
		var want []int
		if c.heap {
			want = []int{c.minute}
		}
		if got := e.Clock(time.UTC).Heaps(e.Len()); !slices.Equal(got, want) {
			t.Errorf("minute %d of days %v: got %v, want %v", c.minute, c.days, got, want)
		}
	}
}

func TestResolution(t *testing.T) {
	for _, c := range []struct {
		calendar   bool
		unit, want float64
		times      []float64
	}{
		{false, 1, 0, nil},
		{false, 1, 0, []float64{1, 2.5}},
		{false, 1, 1, []float64{10, 30}}, // two times cannot show a step of 20
		{false, 5, 5, []float64{-3, 0, 1, 2, 4, 7, 8, 9}},
		{true, 1000, 0, []float64{1, 2, 5}},
		{true, Second, Second, []float64{1, 2, 65}},
		{true, Hour, Hour, []float64{0, 23, 48}},
		{true, Day, Day, []float64{-40, 2, 9}},
		{true, Day, 7 * Day, []float64{2, 9, 23, 30}},
		{true, Day, 28 * Day, []float64{0, 31, 59, 120}},
	} {
		e := Events{Units: Units{Calendar: c.calendar}}
		for _, v := range c.times {
			e.T = append(e.T, v*c.unit)
		}
		if got := e.Resolution(); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
