package placeparse

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/ewkb"

	"knoxflow/internal/eventfile/table"
)

// A Form is a way to write a point.
type Form uint8

// The forms. Only the first two fix the order of the axes.
const (
	Geometry Form = iota // WKT, WKB or GeoJSON: x, then y
	Compass              // a pair with hemisphere letters, put in the order x, y
	Pair                 // (a, b) or a, b
	Array                // [a, b]
)

// A Place is a point as a cell gives it. A and B are finite.
type Place struct {
	A, B      float64
	Form      Form
	SRID      int  // 0 if the cell states none
	Addressed bool // an address stands before the pair
}

// The faults that callers tell apart.
var (
	ErrEmpty    = errors.New("an empty point")
	ErrNotPoint = errors.New("a geometry that is not a point; reduce it to one, such as its centroid")
	ErrNoPoint  = errors.New("not a point such as POINT (-87.63 41.81) or (41.81, -87.63)")
)

// Point reads WKT or EWKT, WKB or EWKB in hexadecimal, a GeoJSON geometry, or a
// pair of numbers, which may follow an address if it is in parentheses. Heights
// and measures are ignored.
func Point(text string) (Place, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "{") {
		return geoJSON(text)
	}
	if digits, _ := cutAny(text, `\x`, "0x"); isWKB(digits) {
		return wkb(digits)
	}
	srid := 0
	if rest, ok := cutAny(text, "SRID="); ok {
		code, rest, _ := strings.Cut(rest, ";")
		var err error
		srid, err = strconv.Atoi(code)
		if err != nil {
			return Place{}, ErrNoPoint
		}
		text = trimLeft(rest)
	}
	if body, ok := cutKeyword(text, "POINT"); ok {
		return wkt(body, srid)
	}
	if body, ok := cutKeyword(text, otherShapes...); ok && strings.EqualFold(body, "EMPTY") {
		return Place{}, ErrEmpty
	} else if ok {
		return Place{}, ErrNotPoint
	}
	return pair(text)
}

var otherShapes = []string{"MULTIPOINT", "LINESTRING", "MULTILINESTRING", "POLYGON", "MULTIPOLYGON", "GEOMETRYCOLLECTION"}

// cutKeyword returns what follows a WKT keyword and its dimensions. A street
// such as Point Loma Avenue is no keyword.
func cutKeyword(text string, keywords ...string) (string, bool) {
	text, ok := cutAny(text, keywords...)
	if !ok {
		return "", false
	}
	text, _ = cutAny(trimLeft(text), "ZM", "Z", "M")
	text = trimLeft(text)
	return text, text == "" || strings.HasPrefix(text, "(") || strings.EqualFold(text, "EMPTY")
}

// wkt reads the body of a point. The reader in orb takes neither a height nor
// more than one space between numbers.
func wkt(body string, srid int) (Place, error) {
	if strings.EqualFold(body, "EMPTY") {
		return Place{}, ErrEmpty
	}
	body, closed := strings.CutSuffix(strings.TrimPrefix(body, "("), ")")
	var v [2]float64
	n := 0
	for field := range strings.FieldsSeq(body) {
		number, err := table.ParseNumber(field)
		if strings.EqualFold(field, "nan") {
			number = math.NaN()
		} else if err != nil {
			return Place{}, ErrNoPoint
		}
		if n < len(v) {
			v[n] = number
		}
		n++
	}
	if !closed || n < 2 || n > 4 {
		return Place{}, ErrNoPoint
	}
	return geometry(v, srid)
}

func geometry(p orb.Point, srid int) (Place, error) {
	switch {
	case math.IsNaN(p[0]) || math.IsNaN(p[1]):
		return Place{}, ErrEmpty
	case math.IsInf(p[0], 0) || math.IsInf(p[1], 0):
		return Place{}, ErrNoPoint
	}
	return Place{A: p[0], B: p[1], SRID: srid}, nil
}

func isWKB(text string) bool {
	if len(text) < 18 || text[0] != '0' || text[1] != '0' && text[1] != '1' {
		return false
	}
	for i := range len(text) {
		if c := text[i]; c-'0' > 9 && (c|0x20)-'a' > 5 {
			return false
		}
	}
	return true
}

// wkb checks the type and the length itself: orb knows only two dimensions, and
// would decode a whole polygon before it could be refused.
func wkb(digits string) (Place, error) {
	const hasZ, hasM, hasSRID = 1 << 31, 1 << 30, 1 << 29 // EWKB's flags
	var buffer [1 + 4 + 4 + 4*8]byte
	n, err := hex.Decode(buffer[:], []byte(digits[:min(len(digits), 2*len(buffer))]))
	if err != nil {
		return Place{}, ErrNoPoint
	}
	order := byteOrders[buffer[0]]
	code := order.Uint32(buffer[1:])
	iso := code &^ (hasZ | hasM | hasSRID) // 1000 more with Z, 2000 with M, 3000 with both
	switch shape := iso % 1000; {
	case iso >= 4000 || shape == 0 || shape > 17:
		return Place{}, ErrNoPoint
	case shape != 1 && len(digits) == 18:
		return Place{}, ErrEmpty
	case shape != 1:
		return Place{}, ErrNotPoint
	}
	size := 21 + 8*((iso/1000+1)/2+code/hasZ+code/hasM%2) + 4*(code/hasSRID%2)
	if len(digits) != 2*int(size) {
		return Place{}, ErrNoPoint
	}
	order.PutUint32(buffer[1:], code&hasSRID|1)
	g, srid, err := ewkb.Unmarshal(buffer[:n])
	p, ok := g.(orb.Point)
	if err != nil || !ok {
		return Place{}, ErrNoPoint
	}
	return geometry(p, srid)
}

var byteOrders = [2]binary.ByteOrder{binary.BigEndian, binary.LittleEndian}

func geoJSON(text string) (Place, error) {
	var g struct {
		Type        string
		Coordinates []any
	}
	switch err := json.Unmarshal([]byte(text), &g); {
	case err != nil || g.Coordinates == nil:
		return Place{}, ErrNoPoint
	case len(g.Coordinates) == 0:
		return Place{}, ErrEmpty
	case g.Type != "Point":
		return Place{}, ErrNotPoint
	case len(g.Coordinates) == 1:
		return Place{}, ErrNoPoint
	}
	x, okX := g.Coordinates[0].(float64)
	y, okY := g.Coordinates[1].(float64)
	if !okX || !okY {
		return Place{}, ErrNoPoint
	}
	return geometry(orb.Point{x, y}, 0)
}

func pair(text string) (Place, error) {
	p := Place{Form: Pair}
	open, bare := strings.LastIndexByte(text, '('), false
	switch {
	case open >= 0 && strings.HasSuffix(text, ")"):
		p.Addressed, text = open > 0, text[open+1:len(text)-1]
	case strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]"):
		p.Form, text = Array, text[1:len(text)-1]
	default:
		bare = true
	}
	text = strings.TrimSpace(text)
	if text == "" && !bare {
		return Place{}, ErrEmpty
	}
	a, b, ok := split(text)
	if !ok || bare && oneNumber(text, a, b) {
		return Place{}, ErrNoPoint
	}
	if table.IsMissing(a) && table.IsMissing(b) {
		return Place{}, ErrEmpty
	}
	var errA, errB error
	var axisA, axisB Axis
	p.A, axisA, errA = coordinate(a)
	p.B, axisB, errB = coordinate(b)
	switch {
	case errA != nil || errB != nil || axisA == axisB && axisA != Either:
		return Place{}, ErrNoPoint
	case axisA == Latitude || axisB == Longitude:
		p.A, p.B, p.Form = p.B, p.A, Compass
	case axisA != axisB:
		p.Form = Compass
	}
	return p, nil
}

// oneNumber reports whether text, cut into a and b, may as well be a single
// number or angle: 12,5 or 1,234.5 or 1.234,5 or 41° 48'.
func oneNumber(text, a, b string) bool {
	const fraction = ".,°"
	plain := strings.ContainsAny(a, fraction) && strings.ContainsAny(b, fraction)
	return !plain && !strings.Contains(text, ", ") && !strings.Contains(text, ",-") && text != "0,0"
}

// split cuts a pair at the first kind of separator that occurs just once, so
// that decimal commas stay with their numbers.
func split(text string) (a, b string, ok bool) {
	for _, separator := range [...]string{";", ", ", ",", " "} {
		if strings.Count(text, separator) == 1 {
			return strings.Cut(text, separator)
		}
	}
	if end := strings.IndexAny(text, "NS"); end > 0 { // 41° 48' N 87° 37' W
		return text[:end+1], text[end+1:], true
	}
	return "", "", false
}

func coordinate(text string) (float64, Axis, error) {
	if v, err := table.ParseNumber(strings.TrimSpace(text)); err == nil {
		return v, Either, nil
	}
	v, axis, err := Degrees(text)
	if _, fraction, _ := strings.Cut(text, ","); math.Abs(v) > 180 && len(strings.TrimSpace(fraction)) == 3 {
		return 0, axis, ErrNoPoint // no angle, and the comma may group thousands
	}
	return v, axis, err
}
