package export

import (
	"errors"
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"knoxflow/internal/crs"
)

// ToLonLat converts a feature's geometry from a system to longitudes of -180 to 180,
// and cuts polygons at the antimeridian. With a nil system it does nothing.
func (f *Feature) ToLonLat(system *crs.System) error {
	if system == nil {
		return nil
	}
	if f.X != nil && f.Y != nil {
		if !system.Geographic() {
			lon, lat, err := system.ToLonLat(number(f.X), number(f.Y))
			if err != nil {
				return err
			}
			f.X, f.Y = lon, lat
		}
		if lon := number(f.X); math.Abs(lon) > 180 {
			f.X = math.Remainder(lon, 360)
		}
	}
	var pieces orb.MultiPolygon
	for _, polygon := range f.Polygons {
		if !system.Geographic() {
			if err := unproject(polygon, system); err != nil {
				return err
			}
		}
		pieces = append(pieces, cutAtAntimeridian(polygon)...)
	}
	f.Polygons = pieces
	return nil
}

// unproject converts a polygon in place. Its longitudes run on across the antimeridian.
func unproject(polygon orb.Polygon, system *crs.System) error {
	near := 0.0
	for i, ring := range polygon {
		path := tracer{system: system}
		path.ring = orb.Ring{path.convert(ring[0], near)}
		for k, b := range ring[1:] {
			path.edge(ring[k], b, 0)
		}
		if path.err != nil {
			return path.err
		}
		if !path.ring.Closed() {
			return errors.New("its polygon surrounds a pole, which GeoJSON cannot show; use format: geoparquet")
		}
		polygon[i] = path.ring
		if i == 0 {
			near = path.ring.Bound().Center()[0]
		}
	}
	wind(polygon)
	return nil
}

// A tracer follows a projected ring in longitude and latitude.
type tracer struct {
	system *crs.System
	ring   orb.Ring
	err    error // the first
}

// convert gives a point the longitude that is within half a turn of near.
func (t *tracer) convert(p orb.Point, near float64) orb.Point {
	lon, lat, err := t.system.ToLonLat(p[0], p[1])
	if t.err == nil {
		t.err = err
	}
	return orb.Point{lon + float64(360*math.RoundToEven((near-lon)/360)), lat}
}

// edge goes on from a to b. A straight edge bends in degrees, so it is halved until
// its middle is within about 10 cm, into at most 1,024 pieces.
func (t *tracer) edge(a, b orb.Point, depth int) {
	from, half := t.ring[len(t.ring)-1], orb.Point{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}
	to, middle := t.convert(b, from[0]), t.convert(half, from[0])
	if t.err != nil || depth == 10 || planar.DistanceFromSegment(from, to, middle) <= 1e-6 {
		t.ring = append(t.ring, to)
		return
	}
	t.edge(a, half, depth+1)
	t.edge(half, b, depth+1)
}
