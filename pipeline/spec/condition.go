package spec

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
)

// A Condition is a value, a list of values, or {min: , max: } with both ends
// included. Its parts are kept as written, since only the data can say whether
// they are numbers, times or text.
type Condition struct {
	Values   []string // sorted; nil for a range
	Min, Max string   // empty for an open end
}

// UnmarshalValue implements [Unmarshaler].
func (c *Condition) UnmarshalValue(v *Value) error {
	malformed := errors.New("give a value, a list of values, or {min: LOW, max: HIGH}")
	*c = Condition{}
	if v.Kind != Map {
		for _, item := range v.AsList() {
			if !item.IsScalar() {
				return malformed
			}
			c.Values = append(c.Values, item.Text)
		}
		slices.Sort(c.Values)
		c.Values = slices.Compact(c.Values)
	}
	for _, f := range v.Fields {
		switch {
		case f.Key != "min" && f.Key != "max":
			return fmt.Errorf("a range has no key %q%s", f.Key, suggest.Choices(f.Key, []string{"min", "max"}))
		case f.Value.Kind == List || f.Value.Kind == Map:
			return malformed
		case f.Key == "min":
			c.Min = f.Value.Text
		default:
			c.Max = f.Value.Text
		}
	}
	if c.Values == nil && c.Min == "" && c.Max == "" {
		return malformed
	}
	lo, okLo := exact(c.Min)
	hi, okHi := exact(c.Max)
	if okLo && okHi && lo.Cmp(hi) > 0 {
		return errors.New("min is above max, so nothing can match; swap them")
	}
	return nil
}

// JSONSchema implements [Unmarshaler].
func (*Condition) JSONSchema() map[string]any {
	scalar := map[string]any{"type": []string{"string", "number", "boolean"}}
	return map[string]any{"title": "condition", "anyOf": []any{
		scalar,
		map[string]any{"type": "array", "items": scalar, "minItems": 1},
		map[string]any{"type": "object", "properties": map[string]any{"min": scalar, "max": scalar}, "additionalProperties": false},
	}}
}

// Holds reports whether a value, given as text, meets the condition. Numbers
// compare as numbers. A range whose ends are not numbers compares texts, which
// suits ISO times.
func (c Condition) Holds(text string) bool {
	value, isNumber := exact(text)
	order := func(other string) (sign int, ok bool) {
		if n, ok := exact(other); ok && isNumber {
			return value.Cmp(n), true
		} else if ok != isNumber {
			return 0, false
		}
		return strings.Compare(text, other), true
	}
	if c.Values != nil {
		return slices.ContainsFunc(c.Values, func(v string) bool { sign, ok := order(v); return ok && sign == 0 })
	}
	above, okMin := order(c.Min)
	below, okMax := order(c.Max)
	return (c.Min == "" || okMin && above >= 0) && (c.Max == "" || okMax && below <= 0)
}

// String words the condition, as in "from 0.01 to 0.05".
func (c Condition) String() string {
	switch {
	case len(c.Values) == 1:
		return c.Values[0]
	case c.Values != nil:
		return "one of " + strings.Join(c.Values, ", ")
	case c.Max == "":
		return "at least " + c.Min
	case c.Min == "":
		return "at most " + c.Max
	}
	return "from " + c.Min + " to " + c.Max
}

// MarshalJSON writes the condition as a config would.
func (c Condition) MarshalJSON() ([]byte, error) {
	if c.Values != nil {
		return json.Marshal(c.Values)
	}
	return json.Marshal(struct {
		Min string `json:"min,omitempty"`
		Max string `json:"max,omitempty"`
	}{c.Min, c.Max})
}
