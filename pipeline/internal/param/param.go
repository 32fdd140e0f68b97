// Package param derives all that the engine needs from a stage type's
// parameter struct: decoding with checks, the canonical form that enters a
// cache key, and descriptions for help texts and the JSON Schema.
package param

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"sync"

	"knoxflow/pipeline/spec"
)

// A Field is one parameter, as its struct tags declare it.
type Field struct {
	Key, Help, Default string
	Required           bool
	Uncached           bool // it cannot change a result, so it stays out of the key
	Enum               []string
	Min, Max, Above    *float64

	typ      reflect.Type
	index    int
	fallback *spec.Value // Default, parsed
}

var (
	unmarshalerType = reflect.TypeFor[spec.Unmarshaler]()
	fieldCache      sync.Map // reflect.Type -> []Field
)

// Fields lists the parameters of a struct type. It panics on a malformed
// declaration, which is the programmer's fault and shows on first use.
func Fields(t reflect.Type) []Field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]Field)
	}
	var fields []Field
	for i := range t.NumField() {
		sf := t.Field(i)
		if !sf.IsExported() {
			continue
		}
		f := Field{
			Key: sf.Tag.Get("key"), Help: sf.Tag.Get("help"), Default: sf.Tag.Get("default"),
			Required: sf.Tag.Get("required") == "true", Uncached: sf.Tag.Get("cache") == "no",
			Min: bound(sf, "min"), Max: bound(sf, "max"), Above: bound(sf, "above"),
			typ: sf.Type, index: i,
		}
		if f.Key == "" {
			panic(fmt.Sprintf("parameter %s.%s has no key tag", t, sf.Name))
		}
		f.Enum = enum(sf)
		if f.Default != "" {
			var err error
			f.fallback, err = spec.ParseValue("default", []byte(f.Default))
			if err != nil {
				panic(fmt.Sprintf("parameter %s.%s: %v", t, sf.Name, err))
			}
		}
		fields = append(fields, f)
	}
	fieldCache.Store(t, fields)
	return fields
}

// enum lists the values that a parameter may have: those in its tag, or those that
// its type, a kind of string, gives by a method Choices.
func enum(sf reflect.StructField) []string {
	if tag := sf.Tag.Get("enum"); tag != "" {
		return strings.Split(tag, ",")
	}
	if named, ok := reflect.Zero(sf.Type).Interface().(interface{ Choices() []string }); ok && sf.Type.Kind() == reflect.String {
		return named.Choices()
	}
	return nil
}

func bound(sf reflect.StructField, tag string) *float64 {
	text, ok := sf.Tag.Lookup(tag)
	if !ok {
		return nil
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		panic(fmt.Sprintf("parameter %s: %s: %v", sf.Name, tag, err))
	}
	return &v
}

// Children lists the parameters nested in f, if it is a plain struct.
func (f Field) Children() []Field {
	t := f.typ
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || custom(t) != nil {
		return nil
	}
	return Fields(t)
}

// custom returns a new value of t if t decodes itself, or else nil.
func custom(t reflect.Type) spec.Unmarshaler {
	if !reflect.PointerTo(t).Implements(unmarshalerType) {
		return nil
	}
	return reflect.New(t).Interface().(spec.Unmarshaler)
}

// limits words the bounds on a number, as in " from 1 to 100".
func (f Field) limits() string {
	number := func(v *float64) string { return strconv.FormatFloat(*v, 'f', -1, 64) }
	switch {
	case f.Min != nil && f.Max != nil:
		return " from " + number(f.Min) + " to " + number(f.Max)
	case f.Above != nil && f.Max != nil:
		return " above " + number(f.Above) + " and at most " + number(f.Max)
	case f.Above != nil:
		return " above " + number(f.Above)
	case f.Min != nil:
		return " of at least " + number(f.Min)
	case f.Max != nil:
		return " of at most " + number(f.Max)
	}
	return ""
}

func (f Field) admits(v float64) bool {
	return (f.Min == nil || v >= *f.Min) && (f.Max == nil || v <= *f.Max) && (f.Above == nil || v > *f.Above)
}
