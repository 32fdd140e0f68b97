package eventfile

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/placeparse"
	"knoxflow/internal/eventfile/table"
)

// A placeSample is what the first rows of a file show of its places.
type placeSample struct {
	columns []*columnSample // those of text or numbers
	whole   bool            // it saw every row
	fault   error           // that ended it early
}

// A columnSample describes the first cells of a column that are neither missing nor stand-ins.
type columnSample struct {
	table.Field
	numbers map[int64]float64          // by row
	points  map[int64]placeparse.Place // by row

	present, shapes  int
	fine             int // numbers with four decimals, or written as angles
	large            int // numbers from 10,000, as projections give
	withinLatitudes  int
	withinLongitudes int // from -180 to 180
	eastOrWest       int // numbers with such a letter
}

const sampledCells = 200

// samplePlaces reads until every column has shown a value, or for a few batches.
func (s *selection) samplePlaces(ctx context.Context, at part) *placeSample {
	sample := &placeSample{}
	var indexes []int
	for i, f := range s.fields {
		if f.Kind <= table.Integer && f.Kind != table.Bool {
			indexes = append(indexes, i)
			sample.columns = append(sample.columns, &columnSample{Field: f, numbers: map[int64]float64{}, points: map[int64]placeparse.Place{}})
		}
	}
	// A doubt about the decimal mark of some column must not stop the search.
	lenient := selection{options: s.options}
	lenient.options.Format.Decimal = cmp.Or(s.options.Format.Decimal, ".")
	r, err := lenient.open(ctx, at)
	if err != nil {
		sample.fault = err
		return sample
	}
	defer func() { _ = r.Close() }() // nothing was written
	sample.fault = r.Select(indexes)
	if sample.fault != nil {
		return sample
	}
	batches := 0
	more := func() bool {
		return batches < 8 && slices.ContainsFunc(sample.columns, func(c *columnSample) bool { return c.present == 0 })
	}
	sample.fault = eachBatch(ctx, r, more, func(b *table.Batch) error {
		batches++
		for k, c := range sample.columns {
			for i := 0; i < len(b.Rows) && c.present < sampledCells; i++ {
				c.add(&b.Columns[k], i, b.Rows[i], s.options.X != "")
			}
		}
		return ctx.Err()
	})
	sample.whole = sample.fault == nil && more()
	return sample
}

// add looks at cell i. In a column that nobody named, a pair of whole numbers is
// more likely a list of codes than a place.
func (c *columnSample) add(cells *table.Column, i int, row int64, named bool) {
	if cells.Missing(i) {
		return
	}
	text, axis := cells.Text(i), placeparse.Either
	v, err := cells.Number(i)
	if err != nil && !strings.Contains(text, ":") { // a clock is no angle
		v, axis, err = placeparse.Degrees(text)
	}
	if err == nil {
		if v != 0 {
			c.addNumber(row, v, axis)
		}
		return
	}
	place, err := placeparse.Point(text)
	switch {
	case errors.Is(err, placeparse.ErrEmpty), err == nil && isSentinel(place.A, place.B):
		return
	case errors.Is(err, placeparse.ErrNotPoint):
		c.shapes++
	case err == nil && (named || place.Form <= placeparse.Compass || !whole(place.A, place.B)):
		c.points[row] = place
	}
	c.present++
}

func (c *columnSample) addNumber(row int64, v float64, axis placeparse.Axis) {
	c.present++
	c.numbers[row] = v
	countIf(&c.fine, isFine(v))
	countIf(&c.large, math.Abs(v) >= 1e4)
	countIf(&c.withinLatitudes, math.Abs(v) <= 90)
	countIf(&c.withinLongitudes, math.Abs(v) <= 180)
	countIf(&c.eastOrWest, axis == placeparse.Longitude)
}

func countIf(n *int, is bool) {
	if is {
		*n++
	}
}

// isFine reports whether a number needs four decimals or more.
func isFine(v float64) bool { return math.Abs(v*1000-math.Round(v*1000)) > 1e-3 }

func whole(x, y float64) bool { return x == math.Trunc(x) && y == math.Trunc(y) }

// column returns the sample of a column, which is empty if it is of another kind.
func (s *placeSample) column(name string) *columnSample {
	if i := slices.IndexFunc(s.columns, func(c *columnSample) bool { return c.Name == name }); i >= 0 {
		return s.columns[i]
	}
	return &columnSample{}
}

func (c *columnSample) isText() bool { return c.Kind <= table.Text }

func (c *columnSample) alone() columnPair { return columnPair{x: c.Name, y: c.Name} }

func (c *columnSample) most(n int) bool { return 2*n > c.present }

// likeDegrees leaves out shares and errors, which are all below 1.
func (c *columnSample) likeDegrees() bool {
	above := 0
	for _, v := range c.numbers {
		countIf(&above, math.Abs(v) > 1)
	}
	return c.most(c.fine) && 10*c.withinLongitudes >= 9*c.present && (c.most(above) || c.surelyLongitude())
}

func (c *columnSample) surelyLongitude() bool {
	return c.most(c.eastOrWest) || c.most(c.present-c.withinLatitudes)
}

// mayBeNumbers is false of a column of words, and of one that is blank to its end.
func (s *placeSample) mayBeNumbers(name string) bool {
	c := s.column(name)
	return len(c.numbers) > 0 || c.present == 0 && !s.whole
}

// likeCoordinates reports whether both columns are as precise as coordinates are.
func (s *placeSample) likeCoordinates(p columnPair) bool {
	x, y := s.column(p.x), s.column(p.y)
	return x.most(x.fine) && y.most(y.fine) || x.most(x.large) && y.most(y.large)
}

// statesDegrees reports whether a pair such as X_WGS84 and Y_WGS84 is named for
// a geographic system, and its values fit one.
func (s *placeSample) statesDegrees(p columnPair) bool {
	name := strings.ToLower(p.x)
	named := slices.ContainsFunc([]string{"wgs", "4326", "gps"}, func(system string) bool { return strings.Contains(name, system) })
	x, y := s.column(p.x), s.column(p.y)
	return named && !p.lonLat() && x.most(x.withinLongitudes) && y.most(y.withinLatitudes)
}

// showsDegrees reports whether a pair such as X and Y is in degrees: by its own
// names, or since columns that would be read as degrees repeat its values.
func (s *placeSample) showsDegrees(p columnPair) bool {
	x, y := s.column(p.x), s.column(p.y)
	var lon, lat bool
	for _, c := range s.columns {
		if c == x || c == y || c.CRS != "" && !table.Geographic(c.CRS) {
			continue
		}
		lon = lon || hasWord(c.Name, longitudeWords) && !hasWord(c.Name, sizeWords) && x.repeats(c)
		lat = lat || hasWord(c.Name, latitudeWords) && y.repeats(c)
		first, second := &columnSample{numbers: map[int64]float64{}}, &columnSample{numbers: map[int64]float64{}}
		for row, at := range c.points {
			if at.SRID == 0 || at.SRID == 4326 {
				first.numbers[row], second.numbers[row] = at.A, at.B
			}
		}
		if x.repeats(first) && y.repeats(second) || !c.ordered() && x.repeats(second) && y.repeats(first) {
			lon, lat = true, true
		}
	}
	telling := false // neither whole nor in the unit square, as made-up places are
	for row, a := range x.numbers {
		b, ok := y.numbers[row]
		telling = telling || ok && onGlobe(a, b) && !madeUp(a, b)
	}
	return lon && lat && telling || s.statesDegrees(p)
}

func madeUp(x, y float64) bool { return whole(x, y) || min(x, y) >= 0 && max(x, y) <= 1 }

// repeats reports whether two columns have the same numbers in nine tenths of the
// rows in which both have one, but for rounding to four decimals or a change of datum.
func (c *columnSample) repeats(other *columnSample) bool {
	var compared, agreed int
	for row, a := range c.numbers {
		b, ok := other.numbers[row]
		countIf(&compared, ok)
		countIf(&agreed, ok && math.Abs(a-b) <= 1e-4)
	}
	return agreed > 0 && 10*agreed >= 9*compared
}

// equals reports whether two columns have the same numbers in the same rows.
func (c *columnSample) equals(other *columnSample) bool {
	return len(c.numbers) > 0 && maps.EqualFunc(c.numbers, other.numbers, func(a, b float64) bool { return math.Abs(a-b) <= 1e-6 })
}

// ordered reports whether the points say which number is x.
func (c *columnSample) ordered() bool {
	for _, place := range c.points {
		if place.Form > placeparse.Compass {
			return false
		}
	}
	return true
}

// repeatsPoints reports whether two columns have the same points, in either order
// and but for rounding, in the same rows.
func (c *columnSample) repeatsPoints(other *columnSample) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-5 }
	for row, a := range c.points {
		b, ok := other.points[row]
		same := near(a.A, b.A) && near(a.B, b.B) || near(a.A, b.B) && near(a.B, b.A)
		if !ok || !same {
			return false
		}
	}
	return len(c.points) == len(other.points)
}
