package eventfile

import "fmt"

// Options says how to find events in a table. The zero value finds the columns
// by their usual names and keeps every row that has a place and a time.
type Options struct {
	X, Y        string
	T           []string // a column, or a date column and a clock column
	Coordinates string   // "", "lonlat" or "planar"
	Unit        string   // of planar coordinates: "", "m", "km", "ft" or "mi"
	Where       []Filter // a row must pass them all
	From, Until string   // in the input's kind of time; Until is exclusive
	Keep        []string // further columns to carry along

	// Progress, if set, is called by Read with the bytes read and in all.
	Progress func(done, total int64)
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
	Key string // x, y, t, where, from, until, keep, coordinates or unit
	Err error
}

func (e *OptionError) Error() string { return e.Err.Error() }

func (e *OptionError) Unwrap() error { return e.Err }

func optionErrorf(key, format string, args ...any) error {
	return &OptionError{Key: key, Err: fmt.Errorf(format, args...)}
}
