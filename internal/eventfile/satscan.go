package eventfile

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/table"
)

// caseFileOptions fills in the layout of a SaTScan case file: a place, its cases
// and their date, then any covariates, without a header.
func caseFileOptions(ctx context.Context, at part, o Options) (Options, error) {
	if o.Places == "" || len(o.Format.Columns) > 0 || o.Format.HeaderRow > 0 {
		return o, nil
	}
	o.Format.Columns, o.Format.Further = []string{"place", "cases", "date"}, "covariate"
	o.Count = cmp.Or(o.Count, "cases")
	if len(o.T) == 0 {
		o.T = []string{"date"}
	}
	r, err := (&selection{options: o}).open(ctx, at)
	if err != nil {
		return o, fmt.Errorf("%w (with places, the file is taken as a SaTScan case file, unless columns or header_row is set)", err)
	}
	defer func() { _ = r.Close() }() // nothing was written
	if o.TimeFormat != "" || len(r.Fields()) < 3 || r.Select([]int{2}) != nil {
		return o, nil
	}
	if b, err := r.Next(ctx); err == nil { // a fault is left for the reading to find
		o.TimeFormat = caseTimeFormat(strings.TrimSpace(b.Columns[0].Text(0)))
	}
	return o, nil
}

// caseTimeFormat returns the time_format of a case file, given one of its times.
// SaTScan puts the month first unless the year is, and takes a number as generic time.
func caseTimeFormat(text string) string {
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("/-.", r) })
	switch {
	case len(parts) == 1 && len(parts[0]) < len("YYYYMMDD"):
		return "number"
	case len(parts) == 2 && len(parts[0]) <= 2 && len(parts[1]) == 4:
		return "%m" + text[len(parts[0]):len(parts[0])+1] + "%Y"
	case len(parts) == 2 && len(parts[0]) == 4 && len(parts[1]) <= 2:
		return "%Y" + text[4:5] + "%m"
	case len(parts) == 3 && len(parts[0]) <= 2:
		return "mdy"
	}
	return ""
}

// A gazetteer holds the places of a SaTScan coordinates file.
type gazetteer struct {
	index map[string]int
	x, y  []float64
}

var errUnlisted = errors.New("not in the file that places names; add it there")

func (g *gazetteer) find(name string) (x, y float64, err error) {
	i, ok := g.index[strings.TrimSpace(name)]
	if !ok {
		return 0, 0, errUnlisted
	}
	return g.x[i], g.y[i], nil
}

// newNamedPlaces reads places by their names, which are in x or the first column.
func newNamedPlaces(s *selection) (*placeColumns, error) {
	o := s.options
	switch {
	case o.Y != "" || o.AngleFormat != "":
		return nil, optionErrorf("places", "y and angle_format have no effect with places, which gives the coordinates; remove them")
	case o.Coordinates == "lonlat" && o.Unit != "":
		return nil, optionErrorf("unit", "unit is for planar coordinates; remove it, or set coordinates: planar")
	case len(s.header) == 0:
		return nil, optionErrorf("path", "the file has no columns")
	}
	slot, err := s.add("x", cmp.Or(o.X, s.header[0]))
	if err != nil {
		return nil, err
	}
	p := &placeColumns{x: slot, y: slot, names: columnPair{x: s.names[slot], y: s.names[slot]}, unit: o.Unit, decided: true, asked: o.system, system: o.system}
	p.gazetteer, err = readGazetteer(o.Places)
	if err == nil {
		p.geographic, err = p.gazetteer.orient(o)
	}
	if err != nil {
		return nil, optionErrorf("places", "places: %s: %w", o.Places, err)
	}
	return p, nil
}

// readGazetteer reads lines of a name and two numbers, as x and y.
func readGazetteer(path string) (*gazetteer, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	g := &gazetteer{index: map[string]int{}}
	lines := bufio.NewScanner(f)
	for line := 1; lines.Scan(); line++ {
		cells := strings.Fields(strings.TrimPrefix(lines.Text(), "\ufeff"))
		if len(cells) == 0 {
			continue
		}
		if err := g.add(cells); err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
	}
	if lines.Err() == nil && len(g.x) == 0 {
		return nil, errors.New("the file is empty; give a line for each place, with its name, latitude and longitude")
	}
	return g, lines.Err()
}

func (g *gazetteer) add(cells []string) error {
	const layout = "give a name, then latitude and longitude or x and y, set apart by spaces and without a header"
	if len(cells) != 3 {
		return fmt.Errorf("%d fields, not 3; %s", len(cells), layout)
	}
	x, errX := table.ParseNumber(cells[1])
	y, errY := table.ParseNumber(cells[2])
	i, known := g.index[cells[0]]
	switch {
	case errX != nil || errY != nil:
		return fmt.Errorf("%s are not both numbers; %s", list(cells[1:]), layout)
	case !known:
		g.index[cells[0]] = len(g.x)
		g.x, g.y = append(g.x, x), append(g.y, y)
	case g.x[i] != x || g.y[i] != y:
		return fmt.Errorf("%s has other coordinates on an earlier line; keep one of the two", quoted(cells[0]))
	}
	return nil
}

// orient decides whether the places are degrees, and if so makes x the longitude.
func (g *gazetteer) orient(o Options) (geographic bool, err error) {
	var latFirst, lonFirst int
	for i := range g.x {
		countIf(&latFirst, onGlobe(g.y[i], g.x[i]))
		countIf(&lonFirst, onGlobe(g.x[i], g.y[i]))
	}
	switch n := len(g.x); {
	case o.Coordinates == "planar", o.Unit != "", o.Coordinates == "" && 2*max(latFirst, lonFirst) < n:
		return false, nil
	case latFirst < n:
		i := slices.IndexFunc(g.x, func(v float64) bool { return math.Abs(v) > 90 })
		if i < 0 {
			i = slices.IndexFunc(g.y, func(v float64) bool { return !onGlobe(v, 0) })
		}
		return false, fmt.Errorf("%s, %s is not a latitude and then a longitude; put the latitude first, or for Cartesian coordinates set coordinates: planar", decimal(g.x[i]), decimal(g.y[i]))
	case o.Coordinates == "" && !likeRegion(g.y, g.x):
		return false, errors.New("the places could be latitude and longitude, or Cartesian; set coordinates: lonlat or coordinates: planar")
	}
	g.x, g.y = g.y, g.x
	return true, nil
}
