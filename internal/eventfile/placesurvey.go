package eventfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/placeparse"
	"knoxflow/internal/eventfile/table"
)

// A placeSurvey counts what the first places look like. A place is a, b in the
// order of its cell, or x, y in that of its columns.
type placeSurvey struct {
	rows, places     int
	asLonLat         int       // a, b is on the globe
	asLatLon         int       // b, a is
	marked           int       // written with a hemisphere or a degree sign
	toy              int       // whole numbers, or in the unit square
	pairs, arrays    int       // cells that leave the order open
	x, y             []float64 // the first places
	addressed        bool
	srid             int
	example, crossed string // a place off the globe; a cell with the other axis's hemisphere
}

func (p *placeColumns) survey(b *table.Batch, i int) {
	s := &p.seen
	s.rows++
	at, marked, ok := p.look(b, i)
	if !ok || isSentinel(at.A, at.B) || offGlobeCode(at.A, -180, 360) && offGlobeCode(at.B, -90, 90) {
		return
	}
	s.places++
	countIf(&s.asLonLat, onGlobe(at.A, at.B))
	countIf(&s.asLatLon, onGlobe(at.B, at.A))
	countIf(&s.marked, marked)
	countIf(&s.toy, madeUp(at.A, at.B))
	if len(s.x) < 5000 {
		s.x, s.y = append(s.x, at.A), append(s.y, at.B)
	}
	countIf(&s.pairs, at.Form == placeparse.Pair)
	countIf(&s.arrays, at.Form == placeparse.Array)
	s.addressed = s.addressed || at.Addressed
	if s.srid == 0 {
		s.srid = at.SRID
	}
	if s.example == "" && !onGlobe(at.A, at.B) {
		s.example = decimal(at.A) + ", " + decimal(at.B)
	}
}

// look reads row i with no view on what kind of place it holds.
func (p *placeColumns) look(b *table.Batch, i int) (at placeparse.Place, marked, ok bool) {
	if p.gazetteer != nil || firstMissing(b, i, p.x, p.y) != nil {
		return at, false, false
	}
	if p.single() {
		text := b.Columns[p.x].Text(i)
		at, err := placeparse.Point(text)
		return at, at.Form == placeparse.Compass || strings.Contains(text, "°"), err == nil
	}
	var v [2]float64
	for k, c := range [2]*table.Column{&b.Columns[p.x], &b.Columns[p.y]} {
		var err error
		v[k], err = c.Number(i)
		if err == nil && p.packing != nil {
			v[k], err = p.unpack(v[k])
			if err != nil {
				return at, false, false
			}
		}
		if err == nil {
			continue
		}
		var axis placeparse.Axis
		v[k], axis, err = placeparse.Degrees(c.Text(i))
		if err != nil {
			return at, false, false
		}
		marked = marked || axis != placeparse.Either || strings.ContainsAny(c.Text(i), "°º˚")
		if axis == placeparse.Latitude && k == 0 && p.seen.crossed == "" {
			p.seen.crossed = strings.Clone(c.Text(i))
		}
	}
	return placeparse.Place{A: v[0], B: v[1]}, marked, true
}

func (p *placeColumns) settled() bool {
	return p.gazetteer != nil || p.seen.places >= 20 || p.decided && !p.single() && p.field.CRS == "" && p.asked == nil && p.seen.rows > 0
}

// most reports whether n is over half of the places. One value is never enough:
// it may be a slip or a stand-in.
func (s *placeSurvey) most(n int) bool { return 2*n > s.places }

func (p *placeColumns) decide() error {
	s := &p.seen
	if p.gazetteer != nil {
		return nil
	}
	if err := p.decideSystem(); err != nil || p.mercator {
		return err
	}
	if err := p.decideKind(); err != nil {
		return err
	}
	p.keepSystem()
	if !p.geographic {
		return nil
	}
	if found, err := p.findPacking(); found || err != nil {
		return err
	}
	asRead, swapped := s.asLonLat, s.asLatLon
	p.decideOrder()
	if p.yFirst && s.most(s.pairs+s.arrays) {
		asRead, swapped = swapped, asRead
	}
	switch {
	case s.crossed != "" && s.most(s.marked):
		return optionErrorf("x", "x is the longitude, but %q has latitudes such as %q; %s", p.names.x, s.crossed, p.swapAdvice())
	case p.filtered || !s.most(s.places-asRead):
		return nil
	case s.most(swapped):
		return optionErrorf("x", "most latitudes in %s pass 90, as in the place %s, so longitude and latitude look swapped; %s", p.names, s.example, p.swapAdvice())
	}
	return optionErrorf("coordinates", "most places in %s, such as %s, are not longitude and latitude in degrees; for projected coordinates, set coordinates: planar; for degrees without their decimal point, set angle_format, such as DDDdddddd", p.names, s.example)
}

// decideKind takes places of unknown kind as planar when most cannot be degrees.
// Points that can be degrees are, unless they look made up; bare columns x and
// y are too often a plot's or a simulation's for that, unless the events have dates
// and the places look like a region of the globe.
func (p *placeColumns) decideKind() error {
	s := &p.seen
	switch likeDegrees := 2*max(s.asLonLat, s.asLatLon) >= s.places; {
	case p.decided:
	case s.places == 0:
		p.geographic = p.single()
	case s.most(s.marked) || table.Geographic(p.field.CRS):
		p.geographic = true
	case !likeDegrees:
	case p.single() && s.srid == 0 && s.toy < s.places:
		p.geographic = true
	case !p.single() && p.times.parser.Calendar && s.places >= 5 && likeRegion(s.x, s.y) && p.showsOrder():
		p.geographic = true
		p.notes = append(p.notes, fmt.Sprintf("%s were taken as longitude and latitude by their values; set coordinates: lonlat to confirm it, or coordinates: planar", p.names))
	default:
		return optionErrorf("coordinates", "%s could be degrees or planar coordinates; set coordinates: lonlat or coordinates: planar%s", p.names, p.orderAdvice())
	}
	return nil
}

// orderAdvice adds to a question about degrees that x may hold the latitude.
func (p *placeColumns) orderAdvice() string {
	if s := &p.seen; p.single() || !s.most(s.asLatLon) {
		return ""
	}
	return fmt.Sprintf("; if %q is the latitude, also set %s", p.names.x, columnPair{x: p.names.y, y: p.names.x}.setting())
}

// showsOrder reports whether x, if in degrees, must be the longitude: the user chose
// its column, or it is no latitude at which towns lie.
func (p *placeColumns) showsOrder() bool {
	const southmost, northmost = -56, 72
	x := core(slices.Clone(p.seen.x))
	return p.chosen || x.Hi < southmost || x.Lo > northmost
}

// likeRegion reports whether places have decimals, are on the globe, and in a patch that
// is small beside its distance from the origin. A corner of a plot or a pitch is fairly
// small too, so only precise places west of the origin are allowed a larger patch.
func likeRegion(x, y []float64) bool {
	if len(x) < 3 {
		return false
	}
	var fractional, preciseWest int
	for i := range x {
		countIf(&fractional, x[i] != math.Trunc(x[i]) && y[i] != math.Trunc(y[i]))
		countIf(&preciseWest, x[i] < 0 && isFine(x[i]))
	}
	cx, cy := core(slices.Clone(x)), core(slices.Clone(y))
	distance, size := math.Hypot(median(x), median(y)), math.Hypot(cx.Length(), cy.Length())
	inRange := cx.Lo >= -180 && cx.Hi <= 180 && cy.Lo >= -90 && cy.Hi <= 90
	small := size < distance/25 || size < distance/5 && 2*preciseWest > len(x)
	return 2*fractional > len(x) && inRange && distance > 10 && small
}

// decideOrder says which of a pair is the latitude: by the values if only one
// order fits most of them, else by the column's name, else by custom, which puts
// the latitude first except in the square brackets of GeoJSON.
func (p *placeColumns) decideOrder() {
	s := &p.seen
	if s.pairs+s.arrays == 0 {
		p.yFirst = p.single() && s.places == 0
		return
	}
	name := strings.ToLower(p.names.x)
	lat, lon := strings.Index(name, "lat"), max(strings.Index(name, "lon"), strings.Index(name, "lng"))
	switch margin := math.Abs(float64(s.asLatLon - s.asLonLat)); {
	case margin > float64(s.places)/10:
		p.yFirst = s.asLatLon > s.asLonLat
	case lat >= 0 && lon >= 0:
		p.yFirst = lat < lon
	case s.arrays > s.pairs:
		p.notes = append(p.notes, fmt.Sprintf("%s was read as [longitude, latitude], as in GeoJSON; if the latitude is first, rename the column lat_lon", p.names))
	default:
		p.yFirst = true
	}
}

// swapAdvice says how to exchange the axes.
func (p *placeColumns) swapAdvice() string {
	switch {
	case p.gazetteer != nil:
		return "put the latitude first in the file that places names"
	case !p.single():
		return fmt.Sprintf("to swap them, set %s and coordinates: lonlat", columnPair{x: p.names.y, y: p.names.x}.setting())
	case p.seen.pairs+p.seen.arrays == 0:
		return "export the points with the longitude first"
	case p.yFirst:
		return "if the longitude is first, rename the column lon_lat"
	}
	return "if the latitude is first, rename the column lat_lon"
}
