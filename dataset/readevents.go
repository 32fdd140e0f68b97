package dataset

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/compute"
)

// ReadEvents is the inverse of [Events.Table]. It also reads a table with the
// columns x, y and t that another program wrote or changed. Of such a table's
// metadata it believes the kind of coordinates and the window, even if events now
// lie outside; see [Events.Inside]. An axis without a window gets the events' range.
func ReadEvents(ctx context.Context, table arrow.Record) (*Events, error) {
	about := eventsDescription{Units: Units{Coordinates: Planar}}
	found, err := readDescription(table, eventsKey, &about)
	if err != nil {
		return nil, err
	}
	e := &Events{Units: about.Units, Label: about.Label, Categories: about.Categories, Undeclared: !found}
	own := []string{"x", "y", "t"}
	if !found && find(table, "x") == nil && find(table, "y") == nil && find(table, "t") != nil {
		e.Coordinates, e.Undeclared = None, false
	}
	if e.Coordinates == None {
		own, e.X, e.Y = own[2:], make([]float64, table.NumRows()), make([]float64, table.NumRows())
	}
	for i, axis := range []*[]float64{&e.X, &e.Y, &e.T}[3-len(own):] {
		*axis, err = Numbers(ctx, table, own[i])
		if err != nil {
			return nil, fmt.Errorf("%w; write the columns x, y and t, or pass the table through an ingest stage", err)
		}
	}
	times, calendar := find(table, "t").DataType().(*arrow.TimestampType)
	e.Calendar, e.Zoned = calendar, calendar && times.TimeZone != ""
	e.Geographic, e.Window = e.Coordinates == LonLat, about.Window.Window()
	e.Region, err = about.Region.restore()
	if err != nil {
		return nil, err
	}
	for i, field := range table.Schema().Fields() {
		if slices.Contains(own, field.Name) {
			continue
		}
		kept, err := Column{field.Name, table.Column(i)}.writable(ctx)
		if err != nil {
			return nil, err
		}
		e.Kept = append(e.Kept, kept)
	}
	if err := e.Validate(); err != nil {
		return nil, err
	}
	e.IncludeEnd(about.EndIncluded || e.EventAtEnd())
	if e.fingerprint() == about.Fingerprint {
		e.rescaled = about.Rescaled
		return e, nil
	}
	// A window in microseconds says nothing of times that have become plain numbers.
	bounds, retyped := e.Bounds(), e.Calendar != about.Calendar
	if e.Window.X.Length() <= 0 {
		e.Window.X = bounds.X
	}
	if e.Window.Y.Length() <= 0 {
		e.Window.Y = bounds.Y
	}
	if e.Window.T.Length() <= 0 || retyped && !e.Window.T.Contains(bounds.T.Lo) {
		e.Window.T = bounds.T
	}
	return e.sortedByTime(ctx)
}

// DeclaredUnits returns the units that the metadata of a table of events states.
func DeclaredUnits(table arrow.Record) (units Units, declared bool) {
	about := eventsDescription{Units: Units{Coordinates: Planar}}
	declared, err := readDescription(table, eventsKey, &about)
	return about.Units, declared && err == nil
}

// Numbers returns a column of numbers, or of timestamps as microseconds, that
// has no nulls.
func Numbers(ctx context.Context, table arrow.Record, name string) ([]float64, error) {
	column := find(table, name)
	switch {
	case column == nil:
		return nil, fmt.Errorf("there is no column %q", name)
	case column.NullN() > 0:
		return nil, fmt.Errorf("column %q is null in %d of %d rows", name, column.NullN(), column.Len())
	}
	switch c := column.(type) {
	case *array.Float64:
		return c.Float64Values(), nil
	case *array.Timestamp:
		unit := c.DataType().(*arrow.TimestampType).Unit
		values := make([]float64, c.Len())
		for i, t := range c.TimestampValues() {
			values[i] = float64(arrow.ConvertTimestampValue(unit, arrow.Microsecond, int64(t)))
		}
		return values, nil
	}
	if id := column.DataType().ID(); !arrow.IsInteger(id) && !arrow.IsFloating(id) {
		return nil, fmt.Errorf("column %q holds %s, not numbers", name, column.DataType())
	}
	cast, err := compute.CastArray(ctx, column, compute.SafeCastOptions(arrow.PrimitiveTypes.Float64))
	if err != nil {
		return nil, fmt.Errorf("column %q: %w", name, err)
	}
	return cast.(*array.Float64).Float64Values(), nil
}

func (e *Events) sortedByTime(ctx context.Context) (*Events, error) {
	if slices.IsSorted(e.T) {
		return e, nil
	}
	order := firstRows(e.Len())
	slices.SortStableFunc(order, func(i, j int64) int { return cmp.Compare(e.T[i], e.T[j]) })
	return e.Take(ctx, order)
}
