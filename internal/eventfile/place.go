package eventfile

import (
	"errors"
	"math"
	"slices"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/suggest"
)

// A placeColumns reads the place of a row.
type placeColumns struct {
	x, y       int // slots
	names      columnPair
	geographic bool
	decided    bool // by the options or the names, without the values

	surveyed, likeDegrees int
}

var units = []string{"m", "km", "ft", "mi"}

func newPlaceColumns(s *selection, o Options) (*placeColumns, error) {
	if kinds := []string{"lonlat", "planar"}; o.Coordinates != "" && !slices.Contains(kinds, o.Coordinates) {
		return nil, optionErrorf("coordinates", "unknown coordinates %q%s", o.Coordinates, suggest.Choices(o.Coordinates, kinds))
	}
	if o.Unit != "" && !slices.Contains(units, o.Unit) {
		return nil, optionErrorf("unit", "unknown unit %q; choose from m, km, ft, mi", o.Unit)
	}
	given := map[string]string{"x": o.X, "y": o.Y}
	for _, key := range []string{"x", "y"} {
		if given[key] != "" {
			i, err := findColumn(s.header, key, given[key])
			if err != nil {
				return nil, err
			}
			given[key] = s.header[i]
		}
	}
	planar := o.Coordinates == "planar"
	names, err := findPlace(s.header, given["x"], given["y"], planar || o.Coordinates == "" && o.Unit != "")
	if err != nil {
		return nil, err
	}
	p := &placeColumns{names: names}
	if p.x, err = s.add("x", names.x); err != nil {
		return nil, err
	}
	if p.y, err = s.add("y", names.y); err != nil {
		return nil, err
	}
	p.geographic = o.Coordinates == "lonlat" || !planar && hasWord(names.x, longitudeWords) && hasWord(names.y, latitudeWords)
	p.decided = p.geographic || planar || o.Unit != ""
	switch {
	case p.x == p.y:
		return nil, optionErrorf("y", "x and y are both %q; name two columns", names.x)
	case o.Coordinates == "" && hasWord(names.x, latitudeWords) && hasWord(names.y, longitudeWords):
		return nil, optionErrorf("x", "x is %q and y is %q, but x is the longitude and y the latitude; swap them, or if the file mislabels them, set coordinates: lonlat", names.x, names.y)
	case p.geographic && o.Unit != "":
		return nil, optionErrorf("unit", "unit is for planar coordinates, but %q and %q are longitude and latitude; remove it, or set coordinates: planar", names.x, names.y)
	}
	return p, nil
}

// survey notes whether row i could be in degrees, in either order.
func (p *placeColumns) survey(b *table.Batch, i int) {
	x, errX := b.Columns[p.x].Number(i)
	y, errY := b.Columns[p.y].Number(i)
	if errX != nil || errY != nil || isSentinel(x, y) {
		return
	}
	p.surveyed++
	if x, y = math.Abs(x), math.Abs(y); x <= 360 && y <= 90 || x <= 90 && y <= 180 {
		p.likeDegrees++
	}
}

func (p *placeColumns) settled() bool { return p.decided || p.surveyed >= 20 }

// decide takes columns of unknown kind as planar only when most of their values
// cannot be degrees. One value is not enough: it may be a stand-in such as 999.
func (p *placeColumns) decide() error {
	if p.decided || p.surveyed == 0 || 2*p.likeDegrees < p.surveyed {
		return nil
	}
	return optionErrorf("coordinates", "%q and %q could be degrees or planar coordinates; set coordinates: lonlat or coordinates: planar", p.names.x, p.names.y)
}

var (
	errLongitude = errors.New("not a longitude from -180 to 360; for projected coordinates, set coordinates: planar")
	errLatitude  = errors.New("not a latitude from -90 to 90; are x and y swapped? For projected coordinates, set coordinates: planar")
)

// missing returns a column in which row i lacks its place, or nil.
func (p *placeColumns) missing(b *table.Batch, i int) *table.Column {
	return firstMissing(b, i, p.x, p.y)
}

// read returns the place of row i, which is not missing.
func (p *placeColumns) read(b *table.Batch, i int) (x, y float64, err error) {
	cx, cy := &b.Columns[p.x], &b.Columns[p.y]
	if x, err = cx.Number(i); err == nil && p.geographic && (x < -180 || x > 360) {
		err = errLongitude
	}
	if err != nil {
		return 0, 0, &cellError{cx.Name, cx.Text(i), err}
	}
	if y, err = cy.Number(i); err == nil && p.geographic && math.Abs(y) > 90 {
		err = errLatitude
	}
	if err != nil {
		return 0, 0, &cellError{cy.Name, cy.Text(i), err}
	}
	return x, y, nil
}
