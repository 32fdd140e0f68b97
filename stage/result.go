package stage

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

// This file turns a result into a summary, and back.

func omitsZero(f reflect.StructField) bool { return f.Tag.Get("omit") == "zero" }

// fieldsOf lists the fields of a result, or of a group in it. A name that several
// groups have, of which a result sets one, is listed once.
func fieldsOf(t reflect.Type) (fields []pipeline.Field) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		panic(fmt.Sprintf("a result has a part of type %s that has no key tag, and is not a struct", t))
	}
	for f := range t.Fields() {
		more := []pipeline.Field{{Name: f.Tag.Get("key"), Help: f.Tag.Get("help")}}
		if !f.IsExported() {
			panic(fmt.Sprintf("the field %s of the result %s is not exported, so it would be lost", f.Name, t))
		}
		if more[0].Name == "" {
			more = fieldsOf(f.Type)
		}
		for _, field := range more {
			if !slices.ContainsFunc(fields, func(other pipeline.Field) bool { return other.Name == field.Name }) {
				fields = append(fields, field)
			}
		}
	}
	return fields
}

func write(set func(name string, value any), result reflect.Value) {
	result = reflect.Indirect(result)
	if !result.IsValid() {
		return
	}
	for f, v := range result.Fields() {
		if key := f.Tag.Get("key"); key == "" {
			write(set, v)
		} else if !omitsZero(f) || !v.IsZero() {
			set(key, v.Interface())
		}
	}
}

// read refuses a summary without a field that is always written, or with a null
// where there must be a value. Either would otherwise be read as 0.
func read(summary artifact.Summary, result reflect.Value) error {
	for f, v := range result.Fields() {
		key := f.Tag.Get("key")
		if key == "" {
			if err := readGroup(summary, v); err != nil {
				return err
			}
			continue
		}
		value, found := summary.Get(key)
		nullable := slices.Contains([]reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface}, v.Kind())
		switch {
		case !found && omitsZero(f):
			continue
		case !found:
			return fmt.Errorf("its summary has no %s", key)
		case value == nil && !nullable:
			return fmt.Errorf("%s in its summary is null", key)
		}
		text, err := json.Marshal(value)
		if err == nil {
			err = json.Unmarshal(text, v.Addr().Interface())
		}
		if err != nil {
			return fmt.Errorf("%s in its summary: %w", key, err)
		}
	}
	return nil
}

// readGroup leaves a pointer nil unless the summary has the whole group.
func readGroup(summary artifact.Summary, group reflect.Value) error {
	if group.Kind() != reflect.Pointer {
		return read(summary, group)
	}
	filled := reflect.New(group.Type().Elem())
	mentioned := slices.ContainsFunc(fieldsOf(group.Type()), func(f pipeline.Field) bool {
		_, found := summary.Get(f.Name)
		return found
	})
	if mentioned && read(summary, filled.Elem()) == nil {
		group.Set(filled)
	}
	return nil
}
