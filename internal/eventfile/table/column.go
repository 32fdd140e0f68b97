package table

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// A Kind is the type that a file declares for a column.
type Kind uint8

// The kinds of column, and the slice of a [Column] that holds each.
const (
	Untyped     Kind = iota // Texts, from a format without types
	Text                    // Texts
	Bool                    // Texts: "true" or "false"
	Number                  // Numbers
	Integer                 // Integers
	Instant                 // Integers: microseconds since 1970
	Unsupported             // cannot be selected
)

// Unstated starts the CRS of a Field whose format has a place for a system, and
// leaves it empty. The reason follows.
const Unstated = "unknown"

// A Field describes a column.
type Field struct {
	Name  string
	Kind  Kind
	Zoned bool // an Instant in UTC, as opposed to a clock's reading

	// Geometry marks a Text column that the format declares to hold shapes: WKT
	// or hexadecimal WKB, or just the WKT tag of a shape that is not a point.
	Geometry bool
	// CRS is LonLat, the String of a crs.System, the name of a system that is not known, or "" when unknown.
	CRS string
	// Unit is "m" or "ft" when a projected CRS says so.
	Unit string
}

// A Column holds the cells of one field in a batch.
type Column struct {
	Field
	Texts    []string // a null is ""
	Numbers  []float64
	Integers []int64
	Null     []bool // beside Numbers or Integers
}

func (c *Column) reset() {
	c.Texts, c.Numbers, c.Integers, c.Null = c.Texts[:0], c.Numbers[:0], c.Integers[:0], c.Null[:0]
}

// Text returns cell i as text, without loss: "" for a null, the shortest
// decimal for a number and ISO 8601 for an instant.
func (c *Column) Text(i int) string {
	switch {
	case c.Kind <= Bool:
		return c.Texts[i]
	case c.Null[i]:
		return ""
	case c.Kind == Number:
		if v := math.Abs(c.Numbers[i]); v >= 1e-6 && v < 1e21 {
			return strconv.FormatFloat(c.Numbers[i], 'f', -1, 64)
		}
		return strconv.FormatFloat(c.Numbers[i], 'g', -1, 64)
	case c.Kind == Integer:
		return strconv.FormatInt(c.Integers[i], 10)
	case c.Zoned:
		return time.UnixMicro(c.Integers[i]).UTC().Format("2006-01-02T15:04:05.999999Z")
	default:
		return time.UnixMicro(c.Integers[i]).UTC().Format("2006-01-02T15:04:05.999999")
	}
}

// Missing reports whether cell i is null, NaN, blank or a word such as NA.
func (c *Column) Missing(i int) bool {
	if c.Kind <= Bool {
		return IsMissing(c.Texts[i])
	}
	return c.Null[i] || c.Kind == Number && math.IsNaN(c.Numbers[i])
}

// Number returns cell i as a finite number, or ErrNotNumber.
func (c *Column) Number(i int) (float64, error) {
	switch {
	case c.Kind <= Bool:
		return ParseNumber(c.Texts[i])
	case c.Missing(i), c.Kind == Instant:
		return 0, ErrNotNumber
	case c.Kind == Integer:
		return float64(c.Integers[i]), nil
	case math.IsInf(c.Numbers[i], 0):
		return 0, ErrNotNumber
	}
	return c.Numbers[i], nil
}

var missingWords = []string{"na", "n/a", "#n/a", "nan", "nat", "null", "(null)", "none", "<na>", "<null>", `\N`}

// IsMissing reports whether text is blank or a usual word for "no value".
func IsMissing(text string) bool {
	text = strings.TrimSpace(text)
	if len(text) > len("(null)") {
		return false
	}
	for _, word := range missingWords {
		if len(word) == len(text) && strings.EqualFold(word, text) {
			return true
		}
	}
	return text == ""
}
