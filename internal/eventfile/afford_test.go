package eventfile

import (
	"errors"
	"fmt"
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
		"events": {3*rows + rows, func(afford func(int) error) error {
			_, err := Read(t.Context(), paths, Options{Coordinates: "planar", T: []string{"t"}, TimeFormat: "number", Count: "cases", Afford: func(h Held) error { return afford(h.Events + h.Text) }, Keep: []string{"cases"}})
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
