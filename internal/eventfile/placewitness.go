package eventfile

import (
	"cmp"
	"context"
	"math"
	"slices"

	"knoxflow/internal/eventfile/placeparse"
	"knoxflow/internal/eventfile/table"
)

// repeatedAsDegrees reports whether a pair such as X and Y has, in the first rows,
// the values of columns that would be read as degrees: one of points, or two that
// are named for longitude and latitude. Any fault is left for the reading to find.
func (s *selection) repeatedAsDegrees(ctx context.Context, at part, pair columnPair) bool {
	lenient := selection{options: s.options}
	lenient.options.Format.Decimal = cmp.Or(s.options.Format.Decimal, ".")
	r, err := lenient.open(ctx, at)
	if err != nil {
		return false
	}
	defer func() { _ = r.Close() }() // nothing was written
	columns := []int{slices.Index(s.header, pair.x), slices.Index(s.header, pair.y)}
	for i, f := range s.fields {
		if i != columns[0] && i != columns[1] && f.Kind <= table.Integer && (f.CRS == "" || f.CRS == "lonlat") {
			columns = append(columns, i)
		}
	}
	if len(columns) == 2 || r.Select(columns) != nil {
		return false
	}
	b, err := r.Next(ctx)
	if err != nil {
		return false
	}
	var lon, lat bool
	for k := range b.Columns[2:] {
		c := &b.Columns[2+k]
		number := func(i int) (float64, bool) {
			v, err := c.Number(i)
			return v, err == nil && v != 0
		}
		lon = lon || hasWord(c.Name, longitudeWords) && !hasWord(c.Name, sizeWords) && agrees(b, func(i int, x, _ float64) (bool, bool) {
			v, ok := number(i)
			return ok, sameDegrees(v, x)
		})
		lat = lat || hasWord(c.Name, latitudeWords) && agrees(b, func(i int, _, y float64) (bool, bool) {
			v, ok := number(i)
			return ok, sameDegrees(v, y)
		})
		if lon && lat || c.Kind <= table.Text && agrees(b, func(i int, x, y float64) (bool, bool) {
			p, err := placeparse.Point(c.Text(i))
			return err == nil && !isSentinel(p.A, p.B) && (p.SRID == 0 || p.SRID == 4326),
				sameDegrees(p.A, x) && sameDegrees(p.B, y) && (p.Form <= placeparse.Compass || c.Text(i)[0] == '[') ||
					p.Form > placeparse.Compass && sameDegrees(p.A, y) && sameDegrees(p.B, x)
		}) {
			return true
		}
	}
	return false
}

// sameDegrees allows for rounding to four decimals and a change of datum.
func sameDegrees(a, b float64) bool { return math.Abs(a-b) <= 1e-4 }

// agrees reports whether compare finds the same values in nine tenths of the first
// 200 rows in which it finds any, and some of them are neither whole nor in the
// unit square. The first two columns are x and y.
func agrees(b *table.Batch, compare func(i int, x, y float64) (present, same bool)) bool {
	var compared, agreed int
	var telling bool
	for i := range min(len(b.Rows), 200) {
		x, errX := b.Columns[0].Number(i)
		y, errY := b.Columns[1].Number(i)
		if errX != nil || errY != nil {
			continue
		}
		present, same := compare(i, x, y)
		if !present {
			continue
		}
		compared++
		if same && onGlobe(x, y) {
			agreed++
			telling = telling || !whole(x, y) && (min(x, y) < 0 || max(x, y) > 1)
		}
	}
	return telling && 10*agreed >= 9*compared
}
