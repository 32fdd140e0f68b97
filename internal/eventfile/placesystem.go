package eventfile

import (
	"errors"
	"fmt"
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/project"

	"knoxflow/internal/eventfile/table"
)

// mercatorEdge is past the metres that Web Mercator gives any place within 89
// degrees of the equator.
const mercatorEdge = 3.1e7

var errMercator = errors.New("off the map of Web Mercator, which the file states; correct the file's reference system")

// decideSystem acts on a reference system that the file states, other than
// longitude and latitude. Web Mercator is converted, since its metres are not
// those on the ground. Any other is a plane, unless its values could be degrees.
func (p *placeColumns) decideSystem() error {
	s, crs := &p.seen, p.field.CRS
	if crs == "" && table.SystemOf(s.srid) == table.WebMercator {
		crs = table.WebMercator
	}
	mercator, likeDegrees := crs == table.WebMercator, s.most(s.asLonLat)
	switch {
	case crs == "" || crs == table.LonLat:
	case mercator && p.stated == "planar":
		p.notes = append(p.notes, fmt.Sprintf("the places in %s are in Web Mercator, which stretches distances (by 30%% at latitude 40); remove coordinates: planar to have them converted to longitude and latitude", p.names))
	case p.geographic && (!mercator || likeDegrees || s.places == 0):
	case likeDegrees && (mercator || p.stated == "" && p.unit == ""):
		return optionErrorf("coordinates", "the file gives %s in the reference system %s, but the values could be degrees; set coordinates: lonlat or coordinates: planar", p.names, crs)
	case mercator:
		p.mercator, p.geographic, p.decided, p.unit = true, true, true, ""
		p.notes = append(p.notes, fmt.Sprintf("the places in %s were converted from Web Mercator, which stretches distances, to longitude and latitude; give any bbox or window in degrees, and no unit", p.names))
	case p.field.Unit == "" && (p.stated == "" || p.unit == ""):
		p.notes = append(p.notes, fmt.Sprintf("the places in %s are in the reference system %s and were read as a plane, so distances are right only if that system keeps them; look up its unit and set coordinates: planar and unit, or export longitude and latitude", p.names, crs))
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
