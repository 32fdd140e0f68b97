package shared

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"

	"knoxflow/pipeline"
)

// Keys lists, between spaces, the parameters that a variant of a stage type needs
// and those that it may have. An input is written in.PORT.
type Keys struct{ Needs, May string }

// All lists those that are needed, and then the others.
func (k Keys) All() []string { return strings.Fields(k.Needs + " " + k.May) }

// CheckKeys reports what the chosen variant lacks, and what only others take. kind
// is the parameter that chooses, such as "model".
func CheckKeys(setup *pipeline.Setup, kind, chosen string, variants map[string]Keys) error {
	var known []string
	for _, name := range slices.Sorted(maps.Keys(variants)) {
		known = append(known, variants[name].All()...)
	}
	own := variants[chosen]
	takes := strings.Join(own.All(), ", ")
	var errs []error
	for i, key := range known {
		given := isGiven(setup, key)
		switch {
		case slices.Index(known, key) < i:
		case !given && slices.Contains(strings.Fields(own.Needs), key):
			errs = append(errs, pipeline.KeyErrorf(key, "%s is missing; the %s %s takes %s", key, chosen, kind, takes))
		case given && !slices.Contains(own.All(), key):
			errs = append(errs, pipeline.KeyErrorf(key, "the %s %s has no %s; it takes %s", chosen, kind, key, takes))
		}
	}
	return errors.Join(errs...)
}

func isGiven(setup *pipeline.Setup, key string) bool {
	if port, isInput := strings.CutPrefix(key, "in."); isInput {
		return setup.Connected(port)
	}
	return setup.Given(key)
}

// A Variant is one of the things that a stage type can be, such as a model.
//
// Settings is a zero struct. Each of its fields, and of the structs that it embeds,
// names a parameter of the stage type in the tag needs or may, and has that
// parameter's type; or is a pointer to it, which is nil unless the parameter is given.
// A field for an input, in.PORT, is a bool that says whether it is connected.
type Variant[S any] struct {
	Name     string
	Settings S
}

// Choose returns the settings of the chosen variant, taken from the struct that
// params points to, and the faults that [CheckKeys] finds. It panics if a variant is
// not as [Variant] says.
func Choose[S any](setup *pipeline.Setup, params any, kind, chosen string, variants []Variant[S]) (settings S, err error) {
	values := map[string]reflect.Value{}
	for f, v := range reflect.ValueOf(params).Elem().Fields() {
		values[f.Tag.Get("key")] = v
	}
	keys := map[string]Keys{}
	for _, variant := range variants {
		filled := reflect.New(reflect.TypeOf(variant.Settings)).Elem()
		var own Keys
		for _, f := range reflect.VisibleFields(filled.Type()) {
			if f.Anonymous {
				continue
			}
			needs, may := f.Tag.Get("needs"), f.Tag.Get("may")
			own = Keys{own.Needs + " " + needs, own.May + " " + may}
			switch key, field := needs+may, filled.FieldByIndex(f.Index); {
			case strings.HasPrefix(key, "in."):
				field.SetBool(isGiven(setup, key))
			case f.Type == values[key].Type():
				field.Set(values[key])
			case setup.Given(key):
				field.Set(values[key].Addr())
			}
		}
		keys[variant.Name] = own
		if variant.Name == chosen {
			settings = filled.Interface().(S)
		}
	}
	return settings, CheckKeys(setup, kind, chosen, keys)
}
