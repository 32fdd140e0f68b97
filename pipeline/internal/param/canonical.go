package param

import (
	"fmt"
	"reflect"

	"knoxflow/pipeline/spec"
)

// A Source is a file that a parameter names.
type Source struct {
	Key   string // the parameter
	Label string // the parameter and, past the first file, its number
	File  spec.File
}

// Canonical returns the parameters in the struct that params points to as
// values for encoding/json, which sorts keys and spells a number one way.
// Files are returned apart, since a key holds their contents and not their
// paths. What is unset is left out, so that adding an optional parameter to a
// stage type does not disturb its keys.
func Canonical(params any) (map[string]any, []Source) {
	var c canonicaliser
	return c.object(reflect.ValueOf(params).Elem(), ""), c.sources
}

type canonicaliser struct{ sources []Source }

func (c *canonicaliser) object(v reflect.Value, prefix string) map[string]any {
	out := map[string]any{}
	for _, f := range Fields(v.Type()) {
		field := v.Field(f.index)
		unset := field.IsZero() && !f.Required && f.Default == ""
		if kind := field.Kind(); kind == reflect.Slice || kind == reflect.Map {
			unset = field.Len() == 0
		}
		if unset || f.Uncached {
			continue
		}
		if value := c.value(field, prefix+f.Key); value != nil {
			out[f.Key] = value
		}
	}
	return out
}

func (c *canonicaliser) value(v reflect.Value, path string) any {
	if files, ok := v.Interface().(spec.Files); ok {
		for i, file := range files {
			label := path
			if i > 0 {
				label = fmt.Sprintf("%s[%d]", path, i)
			}
			c.sources = append(c.sources, Source{path, label, file})
		}
		return nil
	}
	if custom(v.Type()) != nil {
		return v.Interface()
	}
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() {
			return nil
		}
		if value := c.value(v.Elem(), path); value != nil {
			return value
		}
		return map[string]any{} // given but empty, which a stage can tell from absent
	case reflect.Struct:
		if object := c.object(v, path+"."); len(object) > 0 {
			return object
		}
		return nil
	case reflect.Slice, reflect.Array:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = c.value(v.Index(i), fmt.Sprintf("%s[%d]", path, i))
		}
		return items
	case reflect.Map:
		entries := map[string]any{}
		for key, value := range v.Seq2() {
			entries[key.String()] = c.value(value, fmt.Sprintf("%s.%q", path, key))
		}
		return entries
	}
	return v.Interface()
}
