package param

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode"
)

// A Schema is a piece of JSON Schema, draft 7.
type Schema = map[string]any

// Definitions returns what the schemas made here refer to. It belongs under
// "definitions" at the root.
func Definitions() Schema {
	return Schema{
		"reference": Schema{"type": "string", "pattern": `\$\([^$(). ]+(\.[^$(). ]+)*\)`, "patternErrorMessage": "Give a value of the right type, or $(name)."},
		"numeral":   Schema{"type": "string", "pattern": `^[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$`},
	}
}

// AnyOf accepts what one of the choices does.
func AnyOf(choices ...any) Schema { return Schema{"anyOf": choices} }

// OrReference accepts what s does, and text that holds a $(name).
func OrReference(s Schema) Schema { return AnyOf(s, Schema{"$ref": "#/definitions/reference"}) }

// OrEmpty accepts what s does, and an empty value.
func OrEmpty(s Schema) Schema { return AnyOf(s, Schema{"type": "null"}) }

// Scalar accepts all that can be read as text.
func Scalar() Schema { return Schema{"type": []string{"string", "number", "boolean"}} }

// Object accepts a map with the given keys and no others.
func Object(properties Schema, required ...string) Schema {
	s := Schema{"type": "object", "properties": properties, "additionalProperties": false}
	if len(required) > 0 {
		s["required"] = required
	}
	return s
}

// StructSchema describes what [Decode] accepts for a struct type, before
// parameters are put in, and says whether any key is required.
func StructSchema(t reflect.Type) (s Schema, anyRequired bool) {
	properties := Schema{}
	var required []string
	for _, f := range Fields(t) {
		value := OrReference(f.schema(f.typ))
		if f.Required && f.fallback == nil {
			required = append(required, f.Key)
		} else {
			value = OrEmpty(value)
		}
		value["description"] = f.TypeName()
		if f.Help != "" {
			value["description"] = f.Help + " (" + f.TypeName() + ")"
		}
		if f.fallback != nil {
			value["default"] = f.fallback
		}
		properties[f.Key] = value
	}
	return Object(properties, required...), required != nil
}

// schema mirrors decoder.value.
func (f Field) schema(t reflect.Type) Schema {
	if u := custom(t); u != nil {
		return withReferences(u.JSONSchema())
	}
	switch t.Kind() {
	case reflect.Pointer:
		return f.schema(t.Elem())
	case reflect.Struct:
		s, _ := StructSchema(t)
		return s
	case reflect.Map:
		return Schema{"type": "object", "additionalProperties": OrReference(f.schema(t.Elem()))}
	case reflect.Slice:
		return AnyOf(Schema{"type": "array", "items": OrReference(f.schema(t.Elem()))}, f.schema(t.Elem()))
	case reflect.Array:
		return Schema{"type": "array", "items": OrReference(f.schema(t.Elem())), "minItems": t.Len(), "maxItems": t.Len()}
	case reflect.Bool:
		return AnyOf(Schema{"type": "boolean"}, Schema{"type": "string", "pattern": caseless(booleans)})
	case reflect.Int, reflect.Int64:
		return f.NumberSchema("integer")
	case reflect.Float64:
		return f.NumberSchema("number")
	}
	if f.Enum != nil {
		return Schema{"enum": f.Enum}
	}
	return Scalar()
}

// NumberSchema accepts an "integer" or a "number" within f's bounds. It also
// accepts one that an editor takes for text, such as 10_000.
func (f Field) NumberSchema(kind string) Schema {
	s := Schema{"type": kind}
	for keyword, bound := range map[string]*float64{"minimum": f.Min, "maximum": f.Max, "exclusiveMinimum": f.Above} {
		if bound != nil {
			s[keyword] = *bound
		}
	}
	return AnyOf(s, Schema{"$ref": "#/definitions/numeral"})
}

// caseless returns a pattern for the keys, which are lower-case ASCII words, in
// any case. JSON Schema's patterns have no flag for that.
func caseless(words map[string]bool) string {
	var choices []string
	for _, word := range slices.Sorted(maps.Keys(words)) {
		var choice strings.Builder
		for _, r := range word {
			fmt.Fprintf(&choice, "[%c%c]", r, unicode.ToUpper(r))
		}
		choices = append(choices, choice.String())
	}
	return "^(" + strings.Join(choices, "|") + ")$"
}

// withReferences returns a type's own schema, with $(name) allowed for each of
// its items and members.
func withReferences(s Schema) Schema {
	s = maps.Clone(s)
	for _, keyword := range []string{"items", "additionalProperties"} {
		if part, ok := s[keyword].(Schema); ok {
			s[keyword] = OrReference(withReferences(part))
		}
	}
	if properties, ok := s["properties"].(Schema); ok {
		properties = maps.Clone(properties)
		for key, property := range properties {
			if part, ok := property.(Schema); ok {
				properties[key] = OrEmpty(OrReference(withReferences(part)))
			}
		}
		s["properties"] = properties
	}
	if choices, ok := s["anyOf"].([]any); ok {
		choices = slices.Clone(choices)
		for i, choice := range choices {
			if part, ok := choice.(Schema); ok {
				choices[i] = withReferences(part)
			}
		}
		s["anyOf"] = choices
	}
	return s
}
