package eventfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/internal/crs"
	"knoxflow/internal/eventfile/placeparse"
	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/suggest"
)

// A placeColumns reads the place of a row, from two columns or from one.
type placeColumns struct {
	x, y       int // slots; the same for a column of points
	names      columnPair
	field      table.Field // of x, in the first file
	geographic bool
	decided    bool // by the options, the names or the format, without the values
	unit       string
	stated     string      // Options.Coordinates
	ours       bool        // a stage wrote the files, and gave field its CRS
	unitGiven  bool        // by the options
	asked      *crs.System // Options.CRS
	system     *crs.System // of the cells, if it is known
	mercator   bool        // the cells are in Web Mercator, and are converted
	filtered   bool        // the survey sees rows that may never be read
	chosen     bool        // the options name the column of x
	yFirst     bool        // in a pair that does not say
	notes      []string
	packing    *placeparse.Packing // of angles whose parts run together
	gazetteer  *gazetteer          // if the one column names places
	times      *timeColumns        // of the same events

	seen placeSurvey
}

var units = []string{"m", "km", "ft", "mi"}

func newPlaceColumns(ctx context.Context, s *selection, at part) (*placeColumns, error) {
	o := s.options
	if kinds := []string{"lonlat", "planar", noPlaces}; o.Coordinates != "" && !slices.Contains(kinds, o.Coordinates) {
		return nil, optionErrorf("coordinates", "unknown coordinates %q%s", o.Coordinates, suggest.Choices(o.Coordinates, kinds))
	}
	if o.Unit != "" && !slices.Contains(units, o.Unit) {
		return nil, optionErrorf("unit", "unknown unit %q; choose from m, km, ft, mi", o.Unit)
	}
	if o.Places != "" {
		return newNamedPlaces(s)
	}
	names, err := s.findPlace(ctx, at)
	if err != nil {
		return nil, err
	}
	p := &placeColumns{names: names, stated: o.Coordinates, unitGiven: o.Unit != "", asked: o.system, filtered: len(o.Where) > 0, chosen: o.X != "" || len(o.Format.Columns) > 0}
	if o.implied {
		p.stated = ""
	}
	if names.note != "" {
		p.notes = append(p.notes, names.note)
	}
	if err := p.statePacking(o); err != nil {
		return nil, err
	}
	p.x, err = s.add("x", names.x)
	if err != nil {
		return nil, err
	}
	p.y, err = s.add("y", names.y)
	if err != nil {
		return nil, err
	}
	p.field = s.fields[slices.Index(s.header, names.x)]
	planar := o.Coordinates == "planar"
	p.geographic = o.Coordinates == "lonlat" || p.packing != nil || !planar && (table.Geographic(p.field.CRS) || !p.single() && names.lonLat())
	if !p.geographic && !planar && !p.single() && o.Unit == "" && names.unit() == "" && p.field.CRS == "" {
		p.geographic = names.degrees
	}
	if stated := cmp.Or(p.field.Unit, names.unit()); !p.geographic {
		p.unit = cmp.Or(o.Unit, stated)
		if stated != "" && p.unit != stated && o.system == nil {
			p.notes = append(p.notes, fmt.Sprintf("unit is %s, but the file gives %s in %s; unless the file is wrong, remove unit", p.unit, names, stated))
		}
	}
	if name := hemisphereColumn(s.header, names); p.geographic && name != "" {
		p.notes = append(p.notes, fmt.Sprintf("%s were read with the signs that they have, whatever %q says; if it says west or south, they must be negative or end in W or S", names, name))
	}
	p.decided = p.geographic || planar || p.unit != "" || p.field.CRS != ""
	switch {
	case p.stated == "" && !p.single() && columnPair{x: names.y, y: names.x}.lonLat():
		return nil, optionErrorf("x", "x is %q and y is %q, but x is the longitude and y the latitude; swap them, or if the file mislabels them, set coordinates: lonlat", names.x, names.y)
	case p.geographic && o.Unit != "":
		return nil, optionErrorf("unit", "unit is for planar coordinates, but the places in %s are longitude and latitude; remove it, or set coordinates: planar", names)
	}
	return p, nil
}

// single reports whether one column holds both coordinates.
func (p *placeColumns) single() bool { return p.x == p.y }

// declare refuses a file whose reference system is not that of the first.
func (p *placeColumns) declare(f table.Field) error {
	converted := !p.single() && !p.ours && (f.CRS == table.WebMercator || p.field.CRS == table.WebMercator)
	if (converted || f.CRS != "" && p.field.CRS != "") && !strings.EqualFold(f.CRS, p.field.CRS) {
		return optionErrorf("path", "%q is in %s here, but in %s in the first file; export all the files in one reference system", f.Name, cmp.Or(crs.Describe(f.CRS), "no stated system"), cmp.Or(crs.Describe(p.field.CRS), "no stated system"))
	}
	return nil
}

var (
	errLongitude = errors.New("not a longitude from -180 to 360; for projected coordinates, set coordinates: planar")
	errLatitude  = errors.New("not a latitude from -90 to 90; are x and y swapped? For projected coordinates, set coordinates: planar")
	errAxis      = errors.New("the hemisphere is of the other axis; are x and y swapped?")
	errDegrees   = errors.New("degrees, among planar coordinates")
)

// read returns the place of row i, or a column in which the row lacks it.
func (p *placeColumns) read(b *table.Batch, i int) (x, y float64, lacking *table.Column, err error) {
	if c := firstMissing(b, i, p.x, p.y); c != nil {
		return 0, 0, c, nil
	}
	cx, cy := &b.Columns[p.x], &b.Columns[p.y]
	if p.single() {
		x, y, err = p.point(cx.Text(i))
		if errors.Is(err, placeparse.ErrEmpty) {
			return 0, 0, cx, nil
		}
	} else {
		x, err = p.coordinate(cx, i, placeparse.Latitude)
		if err == nil {
			y, err = p.coordinate(cy, i, placeparse.Longitude)
			if err != nil {
				cx = cy
			}
		}
	}
	if err == nil && p.mercator {
		x, y, err = fromMercator(x, y)
	}
	switch {
	case err != nil:
	case !p.geographic || onGlobe(x, y):
		return x, y, nil, nil
	case offGlobeCode(x, -180, 360):
		return 0, 0, cx, nil
	case offGlobeCode(y, -90, 90):
		return 0, 0, cy, nil
	case onGlobe(x, 0):
		cx, err = cy, errLatitude
	default:
		err = errLongitude
	}
	return 0, 0, nil, &cellError{cx.Name, cx.Text(i), err}
}

func onGlobe(x, y float64) bool { return -180 <= x && x <= 360 && math.Abs(y) <= 90 }

// coordinate reads cell i as a number, or as an angle that is not of the wrong axis.
func (p *placeColumns) coordinate(c *table.Column, i int, wrong placeparse.Axis) (float64, error) {
	v, err := c.Number(i)
	if err == nil && p.packing != nil {
		return p.unpack(v)
	}
	if err == nil || !p.geographic {
		return v, err
	}
	if plainDigits(c.Text(i)) { // which mark is the decimal one is the table's decision
		return 0, err
	}
	v, axis, err := placeparse.Degrees(c.Text(i))
	if err == nil && axis == wrong {
		err = errAxis
	}
	return v, err
}

func plainDigits(text string) bool { return strings.Trim(text, "0123456789.,+- ") == "" }

func (p *placeColumns) point(text string) (x, y float64, err error) {
	if p.gazetteer != nil {
		return p.gazetteer.find(text)
	}
	at, err := placeparse.Point(text)
	switch {
	case errors.Is(err, placeparse.ErrNoPoint) && p.seen.addressed && !strings.Contains(text, "("):
		return 0, 0, placeparse.ErrEmpty // an address that was never located
	case err != nil:
		return 0, 0, err
	case at.SRID != 0 && p.seen.srid == 0:
		p.seen.srid = at.SRID
	case at.SRID != 0 && at.SRID != p.seen.srid:
		return 0, 0, fmt.Errorf("SRID %d, where earlier rows have %d; export all rows in one reference system", at.SRID, p.seen.srid)
	case at.Form == placeparse.Compass && !p.geographic:
		return 0, 0, errDegrees
	case at.Form > placeparse.Compass && p.yFirst:
		return at.B, at.A, nil
	}
	return at.A, at.B, nil
}
