package param

import (
	"fmt"
	"reflect"
	"strings"
)

// TypeName words f's type for a help text.
func (f Field) TypeName() string { return f.typeName(f.typ) }

func (f Field) typeName(t reflect.Type) string {
	if u := custom(t); u != nil {
		return fmt.Sprint(u.JSONSchema()["title"])
	}
	switch t.Kind() {
	case reflect.Pointer:
		return f.typeName(t.Elem())
	case reflect.Struct:
		return "map"
	case reflect.Map:
		return "map of name to " + f.typeName(t.Elem())
	case reflect.Slice:
		return f.typeName(t.Elem()) + ", or a list"
	case reflect.Array:
		return fmt.Sprintf("list of %d, each a %s", t.Len(), f.typeName(t.Elem()))
	case reflect.Bool:
		return "true or false"
	case reflect.Int, reflect.Int64:
		return "whole number" + f.limits()
	case reflect.Float64:
		return "number" + f.limits()
	}
	if f.Enum != nil {
		return "one of " + strings.Join(f.Enum, ", ")
	}
	return "text"
}
