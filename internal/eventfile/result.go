package eventfile

import (
	"fmt"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/pointproc"
)

// Layout is what was found out about the input.
type Layout struct {
	Columns    []string // of the first file
	X, Y       string   // as the first file spells them; the same for a column of points
	T          []string
	Geographic bool   // X is longitude and Y latitude, in degrees
	Placeless  bool   // the events have times alone, and every x and y is 0
	Unit       string // of planar coordinates, from the options or the file; "" if unknown
	CRS        string // of planar coordinates, likewise
	Calendar   bool   // times are microseconds since 1970, not plain numbers
	// Zoned says that most times have a zone. Inspect judges by the first rows,
	// and Read by all that pass the filters.
	Zoned bool
	// Timezone is the option: the zone in which times without one were read.
	Timezone string
	Count    string // the column of case counts, if there is one
}

// Units say how to read the numbers of such events.
func (l Layout) Units() dataset.Units {
	if l.Placeless {
		return dataset.Units{Coordinates: dataset.None, Calendar: l.Calendar, Zoned: l.Zoned}
	}
	if l.Geographic {
		return dataset.Units{Coordinates: dataset.LonLat, Calendar: l.Calendar, Zoned: l.Zoned}
	}
	return dataset.Units{Coordinates: dataset.Planar, Unit: l.Unit, CRS: l.CRS, Calendar: l.Calendar, Zoned: l.Zoned}
}

// A Result holds the events of an input, and accounts for its other rows: Rows
// equals len(T) plus the sum of Dropped, unless rows have counts. It holds no path
// or file name.
type Result struct {
	Layout
	// X, Y and T are finite, and sorted by time, then by file and row.
	X, Y, T []float64
	Kept    []Column // in the order of Options.Keep
	Rows    int
	Dropped map[string]int // by reason; only reasons that occurred
	// Rejected lists, by file and row, the rows without a place or a time, the
	// bad rows and the duplicates.
	Rejected    []Rejection
	Warnings    []string
	From, Until *float64 // as parsed; nil when not given
	// Window is the observation window, and contains every event. Each axis is
	// from Options.Window if given, else from BBox or From and Until where given,
	// else the bounds of the events.
	Window pointproc.Window
	// Declared is what the files say of their events, if a stage wrote them.
	Declared *dataset.Declaration
}

// The reasons for which a row is dropped.
const (
	ReasonWhere     = "where"     // a filter excludes it
	ReasonNoCases   = "no_cases"  // its count is 0
	ReasonPeriod    = "period"    // before From, or not before Until
	ReasonNoTime    = "no_time"   // its time is missing
	ReasonOutside   = "outside"   // outside BBox or Window
	ReasonDuplicate = "duplicate" // it repeats an earlier row's place and time, and Dedupe is set
	ReasonBadRow    = "bad_row"   // it cannot be read, and DropBadRows is set
	ReasonNoPlace   = "no_place"  // its place is missing, or a stand-in such as 0,0
)

// A Column is a kept column, with a value or a null for each event.
type Column struct {
	Name string
	// Values is a string, int64, float64, boolean or timestamp[us] array. It is
	// garbage collected and need not be released.
	Values arrow.Array
}

// A Rejection is a row that could not become an event.
type Rejection struct {
	File   int    // index into the paths
	Member string // of an archive, where a glob chose it
	Row    int64  // the line in a text file; counted from 1 in Parquet
	Reason string
	Column string // "" when the fault is of the whole row
	Text   string // the cell, or else the fault
}

// Held is what a reading has gathered so far. Some of the events may yet be dropped.
type Held struct {
	Events   int
	Rejected int // with the events whose place may yet prove to mean "unknown"
	Text     int // the bytes of kept and rejected cells
	Repeats  int // those that kept cells will gain, when rows are repeated for their cases
}

// A cellError is a value that cannot be read.
type cellError struct {
	column, text string
	err          error
}

func (e *cellError) Error() string {
	const most = 80
	text := e.text
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "..."
	}
	return fmt.Sprintf("column %s has %q: %v", quoted(e.column), text, e.err)
}

func (e *cellError) Unwrap() error { return e.err }
