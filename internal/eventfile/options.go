package eventfile

import (
	"fmt"

	"knoxflow/internal/crs"
	"knoxflow/internal/eventfile/table"
)

// Options says how to find events in a table. The zero value finds the columns
// by their usual names and keeps every row that has a place and a time.
type Options struct {
	X, Y        string
	T           []string // a column, or a date column and a clock column
	Coordinates string   // "", "lonlat", "planar", or "none" for times alone
	Unit        string   // of planar coordinates: "", "m", "km", "ft" or "mi"
	CRS         string   // the coordinate system of the places, in place of any that the file states
	Where       []Filter // a row must pass them all
	From, Until string   // in the input's kind of time; Until is exclusive
	Keep        []string // further columns to carry along

	AngleFormat string // a pattern such as DDDMMSSsss, for angles whose digits run together
	Count       string // a column that says how many events each row stands for
	// Places is the path of a SaTScan coordinates file. X, or else the first column,
	// then holds the names of places. Without Format.Columns or Format.HeaderRow,
	// the input is a SaTScan case file.
	Places string

	// Format settles what a file's contents leave open.
	Format table.Options

	TimeFormat string // how times are written, where the values cannot say
	Timezone   string // the zone of times that have none; "" takes them as written, and "ignore" all times

	// BBox is west, south, east, north, edges included. With longitudes, a west
	// greater than east crosses the antimeridian.
	BBox *[4]float64
	// Window states the observation window; events outside it are dropped.
	Window Window

	Dedupe      bool // keep only the first of the events that share place and time
	DropBadRows bool // reject a row that cannot be read, instead of failing

	// Partitions holds, by path, the columns that a file has from its folders.
	Partitions map[string][]Partition

	// Progress, if set, is called by Read with the bytes read and in all.
	Progress func(done, total int64)

	// Afford, if set, is told what Read holds, as that grows. An error ends the reading.
	Afford func(Held) error

	system  *crs.System // CRS, once read
	implied bool        // Coordinates follows from CRS, and was not given
}

const noPlaces = "none"

// checkPlaceless refuses the options about places, where there are none.
func (o Options) checkPlaceless() error {
	given := []bool{o.X != "", o.Y != "", o.Unit != "", o.BBox != nil, o.Window.X != nil, o.Window.Y != nil, o.Places != "", o.AngleFormat != "", o.CRS != ""}
	for i, key := range []string{"x", "y", "unit", "bbox", "window.x", "window.y", "places", "angle_format", "crs"} {
		if given[i] {
			return optionErrorf(key, "%s has no effect with coordinates: none; remove one of the two", key)
		}
	}
	return nil
}

// A Window gives the low and high end, both included, of any of the axes. T is
// in the input's kind of time.
type Window struct {
	X, Y *[2]float64
	T    *[2]string
}

// A Filter is a condition on a column. Space around a cell is ignored.
type Filter struct {
	Column string
	// Values are the cells that pass, compared as numbers when both sides are
	// numbers and otherwise as text. A null equals "".
	Values []string
	// Min and Max are inclusive bounds, both numbers or both times; "" is no
	// bound. A missing cell is outside every range.
	Min, Max string
}

// An OptionError is a fault that a key of the config settles.
type OptionError struct {
	Key string // as the ingest stage spells it
	Err error
}

func (e *OptionError) Error() string { return e.Err.Error() }

func (e *OptionError) Unwrap() error { return e.Err }

func optionErrorf(key, format string, args ...any) error {
	return &OptionError{Key: key, Err: fmt.Errorf(format, args...)}
}
