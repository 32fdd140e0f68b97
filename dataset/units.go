package dataset

import (
	"errors"
	"strconv"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/internal/crs"
)

// The kinds of coordinates.
const (
	LonLat = "lonlat"
	Planar = "planar"
	None   = "none" // the events have only times; in memory, x and y are 0
)

// Units say how to read the numbers of a set of events.
type Units struct {
	Coordinates string `json:"coordinates"`
	Unit        string `json:"unit,omitempty"` // of planar coordinates: m, km, ft or mi
	CRS         string `json:"crs,omitempty"`  // the coordinate system of planar coordinates, if it is known
	Calendar    bool   `json:"calendar"`       // times are microseconds since 1970
	Zoned       bool   `json:"zoned"`          // they are UTC instants, and not a local clock's readings

	// Stretched is only ever promised before a run, and never stored. It says that
	// the events will have been rescaled to other bounds than the unit cube.
	Stretched bool `json:"-"`
}

var metresPer = map[string]float64{"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344}

// FromMetres converts a length to the unit in which these events' distances
// are measured, or reports that they have none.
func (u Units) FromMetres(metres float64) (float64, bool) {
	if u.Coordinates == LonLat || u.Unit == "m" {
		return metres, true
	}
	if u.Unit == "" {
		return 0, false
	}
	// Fifteen digits undo the rounding, so that 820ft is 820 on a grid in feet.
	v, err := strconv.ParseFloat(strconv.FormatFloat(metres/metresPer[u.Unit], 'g', 15, 64), 64)
	return v, err == nil
}

// DescribePlaces words the kind of coordinates, to follow "has".
func (u Units) DescribePlaces() string {
	switch {
	case u.Coordinates == LonLat:
		return "longitude and latitude"
	case u.Coordinates == None:
		return "no places"
	case u.CRS != "":
		return "planar coordinates in " + u.Unit + " on " + crs.Describe(u.CRS)
	case u.Unit != "":
		return "planar coordinates in " + u.Unit
	}
	return "planar coordinates without a unit"
}

// DescribeTimes words the kind of times, to follow "has".
func (u Units) DescribeTimes() string {
	if u.Calendar {
		return "calendar times"
	}
	return "times that are plain numbers"
}

// FormatTime writes a time in ISO 8601, or as a number.
func (u Units) FormatTime(t float64) string {
	if !u.Calendar {
		return strconv.FormatFloat(t, 'g', -1, 64)
	}
	text := time.UnixMicro(int64(t)).UTC().Format("2006-01-02T15:04:05.999999")
	if u.Zoned {
		text += "Z"
	}
	return text
}

// TimeValue returns a time for a summary: text if calendar, and else a number.
func (u Units) TimeValue(t float64) any {
	if u.Calendar {
		return u.FormatTime(t)
	}
	return t
}

// Times makes a column of timestamps, or of float64 for plain numbers.
func (u Units) Times(name string, times []float64) Column {
	if !u.Calendar {
		return Floats(name, times)
	}
	typ := &arrow.TimestampType{Unit: arrow.Microsecond}
	if u.Zoned {
		typ.TimeZone = "UTC"
	}
	micros := make([]int64, len(times))
	for i, t := range times {
		micros[i] = int64(t)
	}
	return Column{name, view(typ, len(micros), arrow.Int64Traits.CastToBytes(micros))}
}

// ErrNoPlaces follows the name of events that a stage cannot use.
var ErrNoPlaces = errors.New("has times but no places, and this stage needs both; give events with x and y, or for times alone use an independence stage")
