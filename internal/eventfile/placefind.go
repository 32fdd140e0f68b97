package eventfile

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/table"
)

// findPlace chooses the column or columns of the place. The values in the first
// part say which columns can be coordinates, and the names pair and rank them.
func (s *selection) findPlace(ctx context.Context, at part) (columnPair, error) {
	o := s.options
	x, err := s.spelling("x", o.X)
	if err != nil {
		return columnPair{}, err
	}
	y, err := s.spelling("y", o.Y)
	if err != nil {
		return columnPair{}, err
	}
	planar := o.Coordinates == "planar" || o.Coordinates == "" && o.Unit != ""
	named := pairsByName(s.header, x, y, planar, anyPair)
	given := x != "" && y != "" && x != y
	if given {
		named = []columnPair{{x: x, y: y}}
	}
	// Where the values could change nothing, the file is not opened again.
	if given && (o.Coordinates != "" || planar || named[0].lonLat()) || len(named) == 1 && named[0].stem == "" && named[0].lonLat() && !planar {
		return named[0], nil
	}
	sample := s.samplePlaces(ctx, at)
	pairs := named
	if !given {
		pairs = sample.candidates(s.header, x, y, planar)
	}
	switch {
	case len(pairs) > 0:
	case len(named) > 0: // reading them will show what is wrong
		pairs = named
	case sample.fault != nil:
		return columnPair{}, sample.fault
	case x == "" && y == "" && strings.EqualFold(filepath.Ext(at.path), ".cas"):
		return columnPair{}, optionErrorf("places", "no coordinate columns were found; for a SaTScan case file, set places to its coordinates file (.geo)")
	case x == "" && y == "":
		return sample.byValues(s.header)
	}
	pair, err := onlyPair(sample.breakTie(pairs), s.header, x, y)
	pair.degrees = err == nil && pair.x != pair.y && sample.showsDegrees(pair)
	return pair, err
}

// candidates lists the best of these that the file has: columns named as longitude
// and latitude, a geometry that the format declares, columns with the usual
// planar names, text that holds points, and coordinates whose names differ in a
// letter for the axis.
func (s *placeSample) candidates(header []string, x, y string, planar bool) []columnPair {
	pairs := pairsByName(header, x, y, planar, func(p columnPair) bool { return s.mayBeNumbers(p.x) && s.mayBeNumbers(p.y) })
	texts := those(s.columns, func(c *columnSample) bool {
		switch {
		case !c.isText(), y != "" && x == "", x != "" && c.Name != x:
			return false
		case len(pairs) == 0:
			return true
		}
		return c.Geometry && (pairs[0].lonLat() == planar || (planar || len(pairs) > 1) && table.Geographic(c.CRS) != planar)
	})
	if declared := those(texts, func(c *columnSample) bool { return c.Geometry }); len(declared) > 0 {
		texts = declared
	}
	// A lone geometry, or a named column that is blank so far, may hold anything.
	if len(pairs) == 0 && len(texts) == 1 && (texts[0].Geometry || x != "" && texts[0].present == 0) {
		return []columnPair{texts[0].alone()}
	}
	if points := pointColumns(texts); len(points) > 0 {
		return points
	}
	if len(pairs) > 0 {
		return pairs
	}
	for _, n := range planeLetters {
		pairs = append(pairs, those(n.pairs(header, x, y), s.likeCoordinates)...)
	}
	if len(pairs) > 0 {
		return pairs
	}
	for _, c := range texts { // other shapes, for the sake of the error that reading them gives
		if 2*c.shapes > c.present {
			pairs = append(pairs, c.alone())
		}
	}
	return pairs
}

// pointColumns lists the columns of which a fifth are points, since the rest may
// be addresses that were never located; of those that repeat each other, only one.
func pointColumns(columns []*columnSample) (pairs []columnPair) {
	var chosen []*columnSample
	for _, c := range columns {
		if len(c.points) == 0 || 5*len(c.points) < c.present {
			continue
		}
		if k := slices.IndexFunc(chosen, c.repeatsPoints); k < 0 {
			chosen, pairs = append(chosen, c), append(pairs, c.alone())
		} else if c.ordered() && !chosen[k].ordered() {
			chosen[k], pairs[k] = c, c.alone()
		}
	}
	return pairs
}

// breakTie leaves one of the pairs that have the same values, prefers degrees to
// a projection, and the start of a track to its end.
func (s *placeSample) breakTie(all []columnPair) (pairs []columnPair) {
	if len(all) < 2 || all[0].x == all[0].y {
		return all
	}
	if degrees := those(all, s.statesDegrees); len(degrees) > 0 {
		all = degrees
	}
	starts := those(all, func(p columnPair) bool { return hasWord(p.stem, startWords) })
	ends := those(all, func(p columnPair) bool { return hasWord(p.stem, endWords) })
	if len(starts) == 1 && len(ends) == 1 && len(all) == 2 && starts[0] != ends[0] {
		starts[0].note = fmt.Sprintf("the place is the start of each track, in %s; for its end, set %s", starts[0], ends[0].setting())
		return starts
	}
	for _, p := range all {
		same := func(q columnPair) bool { // in every row, since a column may hold corrections of another
			return s.column(p.x).equals(s.column(q.x)) && s.column(p.y).equals(s.column(q.y))
		}
		if !slices.ContainsFunc(pairs, same) {
			pairs = append(pairs, p)
		}
	}
	if len(pairs) == 1 && len(all) > 1 {
		pairs[0].note = fmt.Sprintf("the place was read from %s, which equal %s in the first rows; to confirm or change that, set x and y", all[0], all[1])
	}
	return pairs
}

// byValues is for a file whose names pair no columns. It takes the only two that
// are loosely named for the axes, or the only two neighbours that look like degrees
// if their values show which is the longitude. Otherwise it asks.
func (s *placeSample) byValues(header []string) (columnPair, error) {
	angles := those(s.columns, (*columnSample).likeDegrees)
	lons := those(s.columns, func(c *columnSample) bool {
		return c.most(c.withinLongitudes) && looselyNamed(c.Name, longitudeWords, "longi", "longt") && !hasWord(c.Name, sizeWords)
	})
	lats := those(s.columns, func(c *columnSample) bool {
		return c.most(c.withinLatitudes) && looselyNamed(c.Name, latitudeWords, "lati", "latt")
	})
	named := len(lons) == 1 && len(lats) == 1 && lons[0] != lats[0]
	if !named {
		lons = those(angles, (*columnSample).surelyLongitude)
		lats = those(angles, func(c *columnSample) bool { return !c.surelyLongitude() })
	}
	neighbours := func(a, b *columnSample) bool {
		gap := slices.Index(header, a.Name) - slices.Index(header, b.Name)
		return gap == 1 || gap == -1
	}
	if named || len(lons) == 1 && len(lats) == 1 && neighbours(lons[0], lats[0]) {
		pair := columnPair{x: lons[0].Name, y: lats[0].Name, degrees: true}
		pair.note = fmt.Sprintf("%s were taken as longitude and latitude by their values; to confirm it, set %s and coordinates: lonlat", pair, pair.setting())
		return pair, nil
	}
	if len(angles) < 2 {
		return onlyPair(nil, header, "", "")
	}
	var names []string
	for _, c := range angles {
		names = append(names, c.Name)
	}
	return columnPair{}, optionErrorf("x", "%s could hold degrees, but nothing shows which is the longitude; set x to the longitude, y to the latitude, and coordinates: lonlat", list(names))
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
