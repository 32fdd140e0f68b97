package spec

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"knoxflow/internal/suggest"
)

// A Length is a distance of zero or more: with a unit (m, km, ft, mi), or a
// bare number for data without units.
type Length struct {
	Value   float64 // in metres, if HasUnit
	HasUnit bool
}

// A Duration is a span of time of zero or more: with a unit (s, min, h, d, w),
// or a bare number for data without units. A day is 24 hours.
type Duration struct {
	Value   float64 // in whole microseconds, if HasUnit
	HasUnit bool
}

type unit struct {
	name     string
	num, den int64
}

var (
	lengthUnits   = []unit{{"m", 1, 1}, {"km", 1000, 1}, {"ft", 3048, 10_000}, {"mi", 1_609_344, 1000}}
	durationUnits = []unit{{"s", 1e6, 1}, {"min", 60e6, 1}, {"h", 3600e6, 1}, {"d", 86_400e6, 1}, {"w", 604_800e6, 1}}
	quantity      = regexp.MustCompile(`^(` + decimalPattern + `) ?(\pL*)$`)
)

func unitNames(units []unit) []string {
	var names []string
	for _, u := range units {
		names = append(names, u.name)
	}
	return names
}

// readQuantity converts in exact arithmetic, so that 0.25km and 250m are the
// same float64, and the same cache key.
func readQuantity(v *Value, units []unit, example string) (value float64, hasUnit bool, err error) {
	names := unitNames(units)
	m := quantity.FindStringSubmatch(v.Text)
	if m == nil {
		return 0, false, fmt.Errorf("give a number and a unit (%s), such as %s", strings.Join(names, ", "), example)
	}
	r, ok := exact(m[1])
	if !ok || r.Sign() < 0 {
		return 0, false, fmt.Errorf("give zero or more, such as %s", example)
	}
	if m[2] != "" {
		i := slices.Index(names, m[2])
		if i < 0 {
			return 0, false, fmt.Errorf("%q is not one of the units %s%s", m[2], strings.Join(names, ", "), suggest.Hint(m[2], names))
		}
		r.Mul(r, big.NewRat(units[i].num, units[i].den))
	}
	value, _ = r.Float64()
	if math.IsInf(value, 0) {
		return 0, false, fmt.Errorf("that is too large; give a value such as %s", example)
	}
	return value, m[2] != "", nil
}

func quantitySchema(title string, units []unit) map[string]any {
	return map[string]any{"title": title, "anyOf": []any{
		map[string]any{"type": "number", "minimum": 0},
		map[string]any{"type": "string", "pattern": `^` + decimalPattern + ` ?(` + strings.Join(unitNames(units), "|") + `)?$`},
	}}
}

func formatNumber(v float64) string {
	if v != 0 && (v < 1e-6 || v >= 1e15) {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// UnmarshalValue implements [Unmarshaler].
func (l *Length) UnmarshalValue(v *Value) (err error) {
	l.Value, l.HasUnit, err = readQuantity(v, lengthUnits, "250m")
	return err
}

// JSONSchema implements [Unmarshaler].
func (*Length) JSONSchema() map[string]any { return quantitySchema("length", lengthUnits) }

// String gives equal lengths the same text, in metres.
func (l Length) String() string {
	if l.HasUnit {
		return formatNumber(l.Value) + "m"
	}
	return formatNumber(l.Value)
}

// MarshalText returns the same as String.
func (l Length) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalValue implements [Unmarshaler].
func (d *Duration) UnmarshalValue(v *Value) (err error) {
	d.Value, d.HasUnit, err = readQuantity(v, durationUnits, "21d")
	if d.HasUnit {
		d.Value = math.Round(d.Value)
	}
	return err
}

// JSONSchema implements [Unmarshaler].
func (*Duration) JSONSchema() map[string]any { return quantitySchema("duration", durationUnits) }

// String gives equal durations the same text, in the largest of days, hours
// and minutes that divides them, or else in seconds.
func (d Duration) String() string {
	if !d.HasUnit {
		return formatNumber(d.Value)
	}
	u := durationUnits[0]
	for _, larger := range durationUnits[1:4] {
		if d.Value > 0 && math.Mod(d.Value, float64(larger.num)) == 0 {
			u = larger
		}
	}
	return formatNumber(d.Value/float64(u.num)) + u.name
}

// MarshalText returns the same as String.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }
