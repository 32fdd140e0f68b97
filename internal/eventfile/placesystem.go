package eventfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/project"

	"knoxflow/internal/crs"
	"knoxflow/internal/eventfile/table"
)

// mercatorEdge is past the metres that Web Mercator gives any place within 89
// degrees of the equator.
const mercatorEdge = 3.1e7

var errMercator = errors.New("off the map of Web Mercator, which the file states; correct the file's reference system")

// readSystem reads CRS, and fills in the options that follow from it.
func (o *Options) readSystem() (err error) {
	if o.CRS == "" || o.Coordinates == noPlaces {
		return nil
	}
	o.system, err = crs.Parse(o.CRS)
	if err != nil {
		return optionErrorf("crs", "%w", err)
	}
	kind, unit := "planar", o.system.Unit()
	if o.system.Geographic() {
		kind = "lonlat"
	}
	switch {
	case cmp.Or(o.Coordinates, kind) != kind:
		return optionErrorf("crs", "coordinates is %s, but %s is %s; %s", o.Coordinates, o.system.Name(), kind, crsAdvice)
	case cmp.Or(o.Unit, unit) != unit:
		return optionErrorf("unit", "unit is %s, but %s is in %s; remove unit, or correct crs", o.Unit, o.system.Name(), cmp.Or(unit, "degrees"))
	}
	o.implied, o.Coordinates, o.Unit = o.Coordinates == "", kind, unit
	return nil
}

const crsAdvice = "crs says which system the file is in, and a project stage converts events to another"

// stateSystem makes the field's CRS that of the options, or else of the file, or else of the points.
func (p *placeColumns) stateSystem() {
	f, s := &p.field, &p.seen
	if f.CRS == "" && s.srid != 0 {
		f.CRS, f.Unit = table.SystemOf(s.srid)
	}
	if p.asked == nil {
		return
	}
	system, unit := table.FieldSystem(p.asked)
	// GeoJSON counts as longitude and latitude even where it says nothing.
	if _, unknown := crs.Parse(f.CRS); unknown == nil && f.CRS != system && (f.CRS != table.LonLat || s.most(s.asLonLat)) {
		p.notes = append(p.notes, fmt.Sprintf("crs is %s, but the file gives %s in %s; unless the file is wrong, remove crs: %s", p.asked.Name(), p.names, crs.Describe(f.CRS), crsAdvice))
	}
	f.CRS, f.Unit = system, unit
}

// decideSystem acts on a stated reference system, other than longitude and
// latitude. Web Mercator is converted, since its metres are not those on the
// ground. Any other is a plane, unless its values could be degrees.
func (p *placeColumns) decideSystem() error {
	if strings.HasPrefix(p.field.CRS, table.Unstated) {
		if p.asked == nil && p.stated == "" && !p.unitGiven {
			return optionErrorf("crs", "the coordinate system is %s; set crs to its code, such as EPSG:32619, or coordinates to lonlat or planar", p.field.CRS)
		}
		p.field.CRS = ""
	}
	p.stateSystem()
	s, system := &p.seen, p.field.CRS
	mercator, likeDegrees := system == table.WebMercator, s.most(s.asLonLat)
	switch {
	case system == "" || table.Geographic(system):
	case mercator && p.stated == "planar":
		p.notes = append(p.notes, fmt.Sprintf("the places in %s are in Web Mercator, which stretches distances (by 30%% at latitude 40); remove coordinates: planar to have them converted to longitude and latitude", p.names))
	case p.geographic && (!mercator || likeDegrees || s.places == 0):
	case likeDegrees && p.asked != nil && p.stated == "":
		return optionErrorf("crs", "crs is %s, but the values in %s look like degrees; remove it: %s", p.asked.Name(), p.names, crsAdvice)
	case likeDegrees && (mercator || p.stated == "" && !p.unitGiven):
		return optionErrorf("coordinates", "the file gives %s in the reference system %s, but the values could be degrees; set coordinates: lonlat or coordinates: planar", p.names, crs.Describe(system))
	case mercator:
		p.mercator, p.geographic, p.decided, p.unit = true, true, true, ""
		p.notes = append(p.notes, fmt.Sprintf("the places in %s were converted from Web Mercator, which stretches distances, to longitude and latitude; give any bbox or window in degrees, and no unit", p.names))
	case p.field.Unit == "" && (p.stated == "" || p.unit == ""):
		p.notes = append(p.notes, fmt.Sprintf("the places in %s are in the reference system %s and were read as a plane, so distances are right only if that system keeps them; look up its unit and set coordinates: planar and unit, or export longitude and latitude", p.names, system))
	}
	return nil
}

// keepSystem records the stated system, if it is known and the places are read as it has them.
func (p *placeColumns) keepSystem() {
	if p.field.CRS == "" || p.field.CRS == table.LonLat {
		return
	}
	s, err := crs.Parse(p.field.CRS)
	switch {
	case err != nil && p.geographic && table.Geographic(p.field.CRS):
		p.notes = append(p.notes, fmt.Sprintf("the places in %s are %s, whose datum is not known; they were taken as WGS 84, so distances hold, but places can be off by hundreds of metres; if you know the system, set crs", p.names, p.field.CRS))
	case err != nil || s.Geographic() != p.geographic:
	case cmp.Or(p.unit, s.Unit()) != s.Unit():
		p.notes = append(p.notes, fmt.Sprintf("the file states %s, which is in %s; read in %s, the places have no known system", s.Name(), s.Unit(), p.unit))
	default:
		p.system, p.unit = s, s.Unit()
	}
}

// applySystem checks that the places can be in their system, and brings degrees on
// another datum to WGS 84. A misfit is an error only if the options chose the system.
func (r *reading) applySystem() error {
	if r.place == nil || r.place.system == nil {
		return nil
	}
	p, e := r.place, &r.events
	var xs, ys []float64
	for i := 0; i < e.t.len; i += e.t.len/1000 + 1 {
		if !e.removed(i) {
			xs, ys = append(xs, e.x.at(i)), append(ys, e.y.at(i))
		}
	}
	if len(xs) == 0 {
		return nil
	}
	switch warning, err := p.system.Check(median(xs), median(ys)); {
	case err != nil && p.asked != nil:
		return optionErrorf("crs", "the places in %s do not fit crs: %w", p.names, err)
	case err != nil:
		r.warnf("the places in %s do not fit the system that the file states: %v; if it is wrong, set crs", p.names, err)
	case warning != "":
		r.warnf("%s", warning)
	}
	if !p.geographic || !p.system.Classical() {
		return nil
	}
	r.warnf("%s", p.system.ShiftWarning(crs.LonLat))
	for i := range e.t.len {
		if lon, lat, err := p.system.ToLonLat(e.x.at(i), e.y.at(i)); err == nil { // only a removed one can fail
			e.x.set(i, lon)
			e.y.set(i, lat)
		}
	}
	return nil
}

// fromMercator returns the longitude and latitude of a place in Web Mercator.
// A stand-in for an unknown place stays as it is, to be recognised later.
func fromMercator(x, y float64) (lon, lat float64, err error) {
	switch {
	case isCode(x) && isCode(y):
		return x, y, nil
	case math.Abs(x) > mercatorEdge || math.Abs(y) > mercatorEdge:
		return 0, 0, errMercator
	}
	at := project.Mercator.ToWGS84(orb.Point{x, y})
	if at[0] < -180 {
		at[0] += 360
	}
	return at[0], at[1], nil
}
