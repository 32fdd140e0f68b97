package input

import (
	"errors"
	"slices"

	"knoxflow/pipeline/spec"
)

// seriesColumns are a list of names, or a map from new names to those in the file.
type seriesColumns []seriesColumn

type seriesColumn struct {
	Name   string `json:"name"`
	Source string `json:"source"`
}

// UnmarshalValue implements [spec.Unmarshaler].
func (c *seriesColumns) UnmarshalValue(v *spec.Value) error {
	malformed := errors.New("give a list of columns, or a map such as {lambda: rate} from new names to columns")
	fields := v.Fields
	if v.Kind != spec.Map {
		for _, item := range v.AsList() {
			fields = append(fields, spec.Field{Key: item.Text, Value: item})
		}
	}
	*c = nil
	for _, f := range fields {
		switch {
		case !f.Value.IsScalar() || f.Key == "":
			return malformed
		case f.Key == "t":
			return errors.New("a series has a column t of its own; name the times with the key t, or rename the column, as in {temperature: t}")
		case slices.ContainsFunc(*c, func(earlier seriesColumn) bool { return earlier.Name == f.Key }):
			return errors.New("name each column once")
		default:
			*c = append(*c, seriesColumn{f.Key, f.Value.Text})
		}
	}
	if *c == nil {
		return malformed
	}
	return nil
}

// JSONSchema implements [spec.Unmarshaler].
func (*seriesColumns) JSONSchema() map[string]any {
	name := map[string]any{"type": []string{"string", "number", "boolean"}}
	return map[string]any{"title": "list or map of columns", "anyOf": []any{
		name,
		map[string]any{"type": "array", "items": name, "minItems": 1},
		map[string]any{"type": "object", "additionalProperties": name, "minProperties": 1},
	}}
}
