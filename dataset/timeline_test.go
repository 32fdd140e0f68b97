package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/pointproc"
)

const noon2021 = 18628*Day + 12*Hour

func timed(calendar bool, from, to float64, times ...float64) *Events {
	return &Events{Pattern: pointproc.Pattern{T: times, Window: pointproc.Window{T: pointproc.Interval{Lo: from, Hi: to}}}, Units: Units{Calendar: calendar}}
}

func TestTimelineOfEvents(t *testing.T) {
	const day = noon2021 - 12*Hour
	for name, c := range map[string]struct {
		events      *Events
		step, cells float64
		discrete    bool
		want        []float64
	}{
		"whole numbers":            {timed(false, 0, 10, 1, 10), 1, 10, true, []float64{1, 10}},
		"their own window":         {timed(false, 3, 9, 3, 5, 9), 1, 7, true, []float64{1, 3, 7}},
		"fractions":                {timed(false, 0.5, 3, 0.5, 1.5, 1.75, 3), 1, 2.5, false, []float64{0, 1, 1.25, 2.5}},
		"tenths":                   {timed(false, 0.1, 0.7, 0.1, 0.3, 0.7), 0.1, 7, true, []float64{1, 3, 7}},
		"dates, from and until":    {timed(true, day, day+5*Day, day, day+4*Day), Day, 5, true, []float64{1, 5}},
		"dates, their own window":  {timed(true, day, day+4*Day, day, day+4*Day), Day, 5, true, []float64{1, 5}},
		"dates before 1970":        {timed(true, -9*Day, 0, -9*Day, -Day), Day, 9, true, []float64{1, 9}},
		"clock times":              {timed(true, day, day+2*Day, day, noon2021, day+Day), Day, 2, false, []float64{0, 0.5, 1}},
		"clocks, their own window": {timed(true, noon2021, noon2021+Day, noon2021, day+Day, noon2021+Day), Day, 1, false, []float64{0, 0.5, 1}},
	} {
		l := TimelineOf(c.step, c.events)
		placed, err := l.Place(c.events.T)
		if err != nil || l.Cells != c.cells || l.Discrete() != c.discrete {
			t.Errorf("%s: %+v, %v", name, l, err)
			continue
		}
		for i, u := range placed {
			if math.Abs(u-c.want[i]) > 1e-15 || u <= 0 || c.discrete && u != c.want[i] || l.Time(u) != c.events.T[i] {
				t.Errorf("%s: event %d is placed at %v, which is the time %v", name, i, u, l.Time(u))
			}
		}
	}
}

func TestMidnightStartsADayAndAWholeNumberEndsACell(t *testing.T) {
	for calendar, want := range map[bool][]float64{true: {1, 1, 2, 2, 3}, false: {1, 1, 1, 2, 2}} {
		e := timed(calendar, 0, 0, 0, Day-1, Day, Day+1, 2*Day)
		l := Timeline{Calendar: calendar, Step: Day, Cells: 3}.For(e)
		placed, err := l.Place(e.T)
		for i := range placed {
			placed[i] = math.Ceil(placed[i])
		}
		if err != nil || !slices.Equal(placed, want) {
			t.Errorf("calendar %v: cells %v, %v", calendar, placed, err)
		}
		for _, outside := range []float64{-1, 3*Day + 1} {
			if _, err := l.Place([]float64{outside}); err == nil {
				t.Errorf("calendar %v: %v was placed", calendar, outside)
			}
		}
	}
}

func TestDecimalStepsNameRowsAsTheFileDoes(t *testing.T) {
	for _, c := range [][2]float64{{0.1, 0.1}, {-5, 0.1}, {1951.25, 0.25}, {0, 0.001}, {1e6, 0.07}} {
		times := make([]float64, 3000)
		for k := range times {
			times[k], _ = strconv.ParseFloat(fmt.Sprintf("%.3f", c[0]+float64(k)*c[1]), 64)
		}
		s, err := SeriesAt(Units{}, times, nil, nil)
		if err != nil || s.Step != c[1] {
			t.Fatal(c, s, err)
		}
		placed, err := s.For(timed(false, 0, 0, times...)).Place(times)
		if err != nil {
			t.Fatal(err)
		}
		bins, err := s.Binned(3 * c[1]).Place(times)
		for k, time := range times {
			if err != nil || s.Name(k+1) != time || placed[k] != float64(k+1) || math.Ceil(bins[k]) != float64(k/3+1) {
				t.Fatalf("%v: row %d at %v is named %v, and placed at %v: %v", c, k+1, time, s.Name(k+1), placed[k], err)
			}
		}
	}
}

func TestSeriesAtSortsAndRefusesGaps(t *testing.T) {
	s, err := SeriesAt(Units{Calendar: true}, []float64{2 * Day, 0, Day}, []string{"v"}, [][]float64{{3, 1, 2}})
	if err != nil || s.Start != 0 || s.Step != Day || !slices.Equal(s.Values[0], []float64{1, 2, 3}) {
		t.Error(s, err)
	}
	for want, times := range map[string][]float64{"2 is followed by 4": {1, 2, 4}, "two rows have the time 2": {1, 2, 2}, "one row": {1}} {
		if _, err := SeriesAt(Units{}, times, nil, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestReadSeriesKeepsEmptyAndNarrowColumns(t *testing.T) {
	narrow := array.NewInt32Builder(memory.DefaultAllocator)
	narrow.AppendValues([]int32{7, 0}, []bool{true, false})
	columns := []Column{Floats("t", []float64{1, 2}), Results("empty", []float64{math.NaN(), math.NaN()}), {"narrow", narrow.NewArray()}}
	read := func(l Timeline) (*Series, error) {
		table, err := describedTable(seriesKey, l, columns)
		if err != nil {
			t.Fatal(err)
		}
		return ReadSeries(t.Context(), table)
	}
	if s, err := read(Timeline{Step: 1, Cells: 2}); err != nil || fmt.Sprint(s.Names, s.Values) != "[empty narrow] [[NaN NaN] [7 NaN]]" {
		t.Error(s, err)
	}
	if _, err := read(Timeline{Step: 1, Cells: 3}); err == nil {
		t.Error("a series that lost a row was read")
	}
}
