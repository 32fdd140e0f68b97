package stages_test

import (
	"reflect"
	"sync"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pointproc"
)

// A package compiles sync.Map's methods again, for 0.2 s, if a type that it imports
// leads to one. Most packages import these types. Use a mutex and a map, or keep
// the sync.Map behind a function or an interface.
func TestSharedTypesLeadToNoSyncMap(t *testing.T) {
	seen := map[reflect.Type]bool{}
	var walk func(typ reflect.Type, path string)
	walk = func(typ reflect.Type, path string) {
		if typ == reflect.TypeFor[sync.Map]() {
			t.Errorf("%s is a sync.Map, which slows the first build", path)
			return
		}
		if seen[typ] {
			return
		}
		seen[typ] = true
		switch typ.Kind() {
		case reflect.Struct:
			for field := range typ.Fields() {
				walk(field.Type, path+"."+field.Name)
			}
		case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map, reflect.Chan:
			walk(typ.Elem(), path)
		}
	}
	for _, typ := range []reflect.Type{reflect.TypeFor[pipeline.Env](), reflect.TypeFor[pipeline.Pipeline](), reflect.TypeFor[pointproc.Pattern]()} {
		walk(typ, typ.Name())
	}
}
