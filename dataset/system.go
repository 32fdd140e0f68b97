package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/internal/crs"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// system returns the coordinate system of places in these units.
func (u Units) system() (*crs.System, error) {
	switch {
	case u.Coordinates == LonLat:
		return crs.LonLat, nil
	case u.CRS == "":
		return nil, fmt.Errorf("%s are in no known coordinate system; set crs where the file is read", u.DescribePlaces())
	}
	return crs.Parse(u.CRS)
}

// located reports whether places in these units have a coordinate system.
func (u Units) located() bool { return u.Coordinates == LonLat || u.CRS != "" }

// Projected returns the units with their places in another system: lonlat, a code
// such as EPSG:32619, WKT or PROJJSON.
func (u Units) Projected(system string) (Units, error) {
	s, err := crs.Parse(system)
	switch {
	case err != nil:
		return u, err
	case !s.Geographic():
		u.Coordinates, u.Unit, u.CRS = Planar, s.Unit(), s.String()
	case s.Classical():
		return u, fmt.Errorf("%s is in degrees, and events keep degrees only on WGS 84; use lonlat, or a projected system", s.Name())
	default:
		u.Coordinates, u.Unit, u.CRS = LonLat, "", ""
	}
	return u, nil
}

// ShiftWarning says how far off places can be once converted to other units, or is
// "" if no datum has to be shifted approximately.
func (u Units) ShiftWarning(other Units) string {
	from, errFrom := u.system()
	to, errTo := other.system()
	if errFrom != nil || errTo != nil {
		return ""
	}
	return from.ShiftWarning(to)
}

// In returns the region in the coordinates of some events. If neither is in a known
// system, they are taken to share a plane, whose unit may differ.
func (r *Region) In(u Units) (*region.Region, error) {
	both := fmt.Sprintf("the region has %s, but the events have %s", r.DescribePlaces(), u.DescribePlaces())
	switch {
	case u.Coordinates == None:
		return nil, errors.New(both + "; give events with x and y")
	case r.located() && !u.located():
		return nil, errors.New(both + ", in no known system; set crs on the ingest stage, or if the region is on the events' plane, set coordinates: planar on the region stage")
	case !r.located() && u.located():
		return nil, errors.New(both + "; set crs on the region stage, to say which system its file is in")
	case r.located():
		return r.converted(u)
	case r.Unit == u.Unit || r.Unit == "" || u.Unit == "":
		return r.Region, nil
	}
	from, to := metresPer[r.Unit], metresPer[u.Unit]
	return r.Map(func(p region.Point) region.Point { return region.Point{p[0] * from / to, p[1] * from / to} })
}

// converted is In for two known systems.
func (r *Region) converted(u Units) (*region.Region, error) {
	if r.Coordinates == u.Coordinates && r.CRS == u.CRS {
		return r.Region, nil
	}
	from, errFrom := r.system()
	to, errTo := u.system()
	if err := errors.Join(errFrom, errTo); err != nil {
		return nil, err
	}
	low, high := r.Bounds()
	if _, err := from.Check((low[0]+high[0])/2, (low[1]+high[1])/2); err != nil {
		return nil, fmt.Errorf("the region does not fit its crs: %w", err)
	}
	return convertRegion(r.Region, from, to)
}

// A Conversion is what [Events.Project] did beyond converting each place.
type Conversion struct {
	Boxed  bool // the window was a stated box, and its shape has become the region
	Nudged int  // events on a border, moved by under 10 cm to keep their side of it
}

// Project returns the events in another system, named as for [Units.Projected].
// Their window holds them all. One that was just their range is so again.
func (e *Events) Project(system string) (*Events, Conversion, error) {
	var did Conversion
	from, err := e.system()
	if err != nil {
		return nil, did, err
	}
	out := *e
	out.Units, err = e.Projected(system)
	if err != nil || out.Units == e.Units {
		return &out, did, err
	}
	to, err := out.system()
	if err != nil {
		return nil, did, err
	}
	out.X, out.Y, out.Geographic = make([]float64, e.Len()), make([]float64, e.Len()), to.Geographic()
	for i := range e.X {
		out.X[i], out.Y[i], err = from.To(to, e.X[i], e.Y[i])
		if err != nil {
			return nil, did, fmt.Errorf("event %d: %w; leave it out with bbox, or choose another crs", i+1, err)
		}
	}
	area, err := e.studyArea()
	if err != nil {
		return nil, did, err
	}
	if area == nil {
		bounds := out.Bounds()
		out.Window.X, out.Window.Y = bounds.X, bounds.Y
		return &out, did, nil
	}
	moved, err := convertRegion(area, from, to)
	if err != nil {
		return nil, did, fmt.Errorf("the events' window: %w", err)
	}
	out.SetRegion(moved)
	if e.Region == nil && moved.Area() > leastFill*out.Window.X.Length()*out.Window.Y.Length() {
		out.Region = nil
	} else {
		did.Boxed, did.Nudged = e.Region == nil, out.keepSides(e.Locate(area), metresIn(to))
	}
	for i, x := range out.Unwrapped(out.Window).X {
		out.Window.X, out.Window.Y = widened(out.Window.X, out.beside(pointproc.Interval{Lo: x, Hi: x}).Lo), widened(out.Window.Y, out.Y[i])
	}
	return &out, did, nil
}

// leastFill is the share of its bounding box above which a turned box counts as a box.
const leastFill = 0.999

func widened(v pointproc.Interval, to float64) pointproc.Interval {
	return pointproc.Interval{Lo: min(v.Lo, to), Hi: max(v.Hi, to)}
}

// studyArea returns the region, or else the box, or nil if that is just the events' range.
func (e *Events) studyArea() (*region.Region, error) {
	x, y, bounds := e.Window.X, e.Window.Y, e.Bounds()
	if e.Region != nil || x == bounds.X && y == bounds.Y || x.Length() <= 0 || y.Length() <= 0 {
		return e.Region, nil
	}
	return region.New([]region.Polygon{{Name: "window", Parts: []region.Part{{{{x.Lo, y.Lo}, {x.Hi, y.Lo}, {x.Hi, y.Hi}, {x.Lo, y.Hi}}}}}})
}

// keepSides moves each event that a converted border has passed over back into the
// region, or if it is labelled, into its own polygon. It returns how many it moved.
func (e *Events) keepSides(polygons []int, metres float64) (moved int) {
	for i, x := range e.Unwrapped(e.Window).X {
		fits := func(step region.Point) bool {
			now := e.Region.Locate(x+step[0]/metres, e.Y[i]+step[1]/metres)
			return now == polygons[i] || now >= 0 && e.Label == ""
		}
		if polygons[i] < 0 || fits(region.Point{}) {
			continue
		}
		steps := spiral()
		if k := slices.IndexFunc(steps, fits); k >= 0 {
			e.X[i], e.Y[i], moved = e.X[i]+steps[k][0]/metres, e.Y[i]+steps[k][1]/metres, moved+1
		}
	}
	return moved
}

// spiral returns steps in all directions, from 0.1 mm to under 10 cm.
func spiral() (steps []region.Point) {
	const goldenAngle = 2.399963229728653
	for length, angle := 1e-4, 0.0; length < 0.1; length, angle = length*1.02, angle+goldenAngle {
		steps = append(steps, region.Point{length * math.Cos(angle), length * math.Sin(angle)})
	}
	return steps
}
