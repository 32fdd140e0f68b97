package eventfile

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/placeparse"
	"knoxflow/internal/eventfile/table"
)

// findPlace chooses the column or columns of the place, looking into the first
// part only where the names do not settle it. Without x and y, the
// order is one pair of columns named as longitude and latitude, a geometry that
// the format declares, another pair with usual names, and a column of text that
// holds points.
func (s *selection) findPlace(ctx context.Context, at part) (columnPair, error) {
	o := s.options
	x, err := s.spelling("x", o.X)
	if err != nil {
		return columnPair{}, err
	}
	y, err := s.spelling("y", o.Y)
	if err != nil || x != "" && y != "" && x != y {
		return columnPair{x: x, y: y}, err
	}
	planar := o.Coordinates == "planar" || o.Coordinates == "" && o.Unit != ""
	pairs := pairsByName(s.header, x, y, planar)
	var suspects []int // columns that would be used if they held points
	for i, f := range s.fields {
		switch {
		case f.Kind != table.Untyped && f.Kind != table.Text, y != "" && x == "", x != "" && f.Name != x:
		case len(pairs) == 0:
			suspects = append(suspects, i)
		case f.Geometry && (pairs[0].lonLat() == planar || (planar || len(pairs) > 1) && (f.CRS == "lonlat") != planar):
			suspects = append(suspects, i) // unless a pair does as well
		}
	}
	if declared := slices.DeleteFunc(slices.Clone(suspects), func(i int) bool { return !s.fields[i].Geometry }); len(declared) > 0 {
		suspects = declared
		if len(declared) == 1 && len(pairs) == 0 {
			return columnPair{x: s.header[declared[0]], y: s.header[declared[0]]}, nil
		}
	}
	samples, err := s.sample(ctx, at, suspects)
	if err != nil {
		return columnPair{}, err
	}
	if found := pointColumns(samples, len(pairs) == 0); len(found) > 0 {
		pairs = found
	} else if x != "" && len(pairs) == 0 && len(samples) == 1 && samples[0].present == 0 {
		pairs = []columnPair{{x: x, y: x}} // so far blank, and may hold anything
	}
	return onlyPair(pairs, s.header, x, y)
}

// spelling returns the name of a column as the header has it, or "" for "".
func (s *selection) spelling(key, name string) (string, error) {
	if name == "" {
		return "", nil
	}
	i, err := findColumn(s.header, key, name)
	if err != nil {
		return "", err
	}
	return s.header[i], nil
}

func onlyPair(pairs []columnPair, header []string, x, y string) (columnPair, error) {
	key := "x"
	if x != "" {
		key = "y"
	}
	var choices []string
	for _, p := range pairs {
		choices = append(choices, p.String())
	}
	switch {
	case len(pairs) == 1:
		return pairs[0], nil
	case len(pairs) > 1 && pairs[0].x == pairs[0].y:
		return columnPair{}, optionErrorf(key, "the place could be in %s; choose with x", strings.Join(choices, ", or in "))
	case len(pairs) > 1:
		return columnPair{}, optionErrorf(key, "the place could be in %s; choose with x and y", strings.Join(choices, ", or in "))
	case x != "" && x == y:
		return columnPair{}, optionErrorf(key, "x and y are both %q, which does not hold points such as POINT (-87.63 41.81) or (41.81, -87.63); name two columns", x)
	case x != "" || y != "":
		return columnPair{}, optionErrorf(key, "no column obviously goes with %q; set %s (the columns are %s)", x+y, key, list(header))
	}
	return columnPair{}, optionErrorf(key, "no coordinate columns were found; name them with x and y (the columns are %s), or for events that have only times set coordinates: none", list(header))
}

// A pointSample is what the first rows of a column hold.
type pointSample struct {
	name                    string
	present, points, shapes int
	first                   map[int64]placeparse.Place // a few points, by row
}

// sample reads the columns until one shows points, or for a few batches.
func (s *selection) sample(ctx context.Context, at part, columns []int) ([]pointSample, error) {
	if len(columns) == 0 {
		return nil, nil
	}
	// Numbers play no part here, so a doubt about their mark must not stop the search.
	lenient := selection{options: s.options}
	lenient.options.Format.Decimal = "."
	r, err := lenient.open(ctx, at)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }() // nothing was written
	if err := r.Select(columns); err != nil {
		return nil, err
	}
	samples := make([]pointSample, len(columns))
	for k, i := range columns {
		samples[k] = pointSample{name: s.header[i], first: map[int64]placeparse.Place{}}
	}
	batches := 0
	more := func() bool { return batches < 8 && len(pointColumns(samples, true)) == 0 }
	err = eachBatch(ctx, r, more, func(b *table.Batch) error {
		batches++
		for k := range samples {
			samples[k].add(&b.Columns[k], b.Rows, s.options.X != "")
		}
		return ctx.Err()
	})
	return samples, err
}

// add looks at up to 200 cells. In a column that nobody named, a pair of whole
// numbers is more likely a list of codes than a place.
func (p *pointSample) add(c *table.Column, rows []int64, named bool) {
	for i := 0; i < len(rows) && p.present < 200; i++ {
		if c.Missing(i) {
			continue
		}
		place, err := placeparse.Point(c.Text(i))
		switch {
		case errors.Is(err, placeparse.ErrEmpty), err == nil && isSentinel(place.A, place.B):
			continue
		case errors.Is(err, placeparse.ErrNotPoint):
			p.shapes++
		case err == nil && (named || place.Form <= placeparse.Compass || !whole(place.A, place.B)):
			p.points++
			p.first[rows[i]] = place
		}
		p.present++
	}
}

func whole(x, y float64) bool { return x == math.Trunc(x) && y == math.Trunc(y) }

// pointColumns lists the columns of which a fifth are points, since the rest may
// be addresses that were never located; of those that repeat each other, only
// one. Failing those it may list columns of other shapes, for the sake of the
// error that reading them gives.
func pointColumns(samples []pointSample, orShapes bool) []columnPair {
	var chosen []pointSample
	var points, shapes []columnPair
	for _, s := range samples {
		pair := columnPair{x: s.name, y: s.name}
		if s.points > 0 && 5*s.points >= s.present {
			if k := slices.IndexFunc(chosen, s.repeats); k < 0 {
				chosen, points = append(chosen, s), append(points, pair)
			} else if s.ordered() && !chosen[k].ordered() {
				chosen[k], points[k] = s, pair
			}
		} else if orShapes && 2*s.shapes > s.present {
			shapes = append(shapes, pair)
		}
	}
	if len(points) == 0 {
		return shapes
	}
	return points
}

// ordered reports whether the cells say which number is x.
func (p pointSample) ordered() bool {
	for _, place := range p.first {
		if place.Form > placeparse.Compass {
			return false
		}
	}
	return true
}

// repeats reports whether two columns have the same numbers, in either order
// and but for rounding, in the same rows.
func (p pointSample) repeats(other pointSample) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-5 }
	for row, a := range p.first {
		b, ok := other.first[row]
		if same := near(a.A, b.A) && near(a.B, b.B) || near(a.A, b.B) && near(a.B, b.A); !ok || !same {
			return false
		}
	}
	return p.points == other.points
}
