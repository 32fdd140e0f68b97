package eventfile

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"
)

func TestReadersStateTheirSizeAsItGrows(t *testing.T) {
	const rows = 5*blockLen + 1
	var text strings.Builder
	text.WriteString("x,y,t,cases\n")
	for i := range rows {
		fmt.Fprintf(&text, "1,2,%d,3\n", i)
	}
	paths, errFull := []string{writeFile(t, text.String())}, errors.New("no room")
	for name, c := range map[string]struct {
		whole int
		read  func(afford func(int) error) error
	}{
		"events": {3*rows + 3*rows, func(afford func(int) error) error {
			_, err := Read(t.Context(), paths, Options{Coordinates: "planar", T: []string{"t"}, TimeFormat: "number", Count: "cases", Afford: func(h Held) error { return afford(h.Events + h.Text + h.Repeats) }, Keep: []string{"cases"}})
			return err
		}},
		"series": {4 * rows, func(afford func(int) error) error {
			s, err := ReadSeries(t.Context(), paths, SeriesOptions{Afford: func(rows, columns int) error { return afford(rows * columns) }})
			for i := 0; err == nil && i < rows; i++ {
				if s.Times[i] != float64(i) || s.Values[2][i] != 3 {
					return fmt.Errorf("row %d has %g at time %g", i, s.Values[2][i], s.Times[i])
				}
			}
			return err
		}},
	} {
		stated := 0
		within := func(room int) func(int) error {
			return func(size int) error {
				if stated = size; size > room {
					return errFull
				}
				return nil
			}
		}
		if err := c.read(within(c.whole)); err != nil || stated != c.whole {
			t.Errorf("%s: stated %d of %d; %v", name, stated, c.whole, err)
		}
		if err := c.read(within(0)); !errors.Is(err, errFull) || stated >= c.whole {
			t.Errorf("%s: without room, it read %d of %d; %v", name, stated, c.whole, err)
		}
	}
}

func TestKeptTextIsLimitedWithItsRepeats(t *testing.T) {
	path := writeFile(t, "x,y,t,cases,note\n1,2,3,40000,"+strings.Repeat("a", 60_000)+"\n")
	o := Options{Coordinates: "planar", T: []string{"t"}, TimeFormat: "number", Count: "cases", Keep: []string{"note"}}
	if _, err := Read(t.Context(), []string{path}, o); err == nil || !strings.Contains(err.Error(), "2 GiB of text") {
		t.Errorf("2.4 GB of text gave the error %v", err)
	}
}

func TestShortColumnsTakeLittleMemory(t *testing.T) {
	const columns = 1000
	var names []string
	for i := range columns {
		names = append(names, fmt.Sprint("c", i))
	}
	path := writeFile(t, strings.Join(names, ",")+"\n"+strings.Repeat(strings.Repeat("1,", columns-1)+"1\n", 3))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	s, err := ReadSeries(t.Context(), []string{path}, SeriesOptions{})
	runtime.ReadMemStats(&after)
	if err != nil || len(s.Values) != columns {
		t.Fatal(err)
	}
	if each := (after.TotalAlloc - before.TotalAlloc) / columns; each > 8*blockLen/2 {
		t.Errorf("a column of 3 rows took %d bytes", each)
	}
}
