package param

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline/spec"
)

// Decode fills the struct that into points to from a stage's "with", applying
// defaults, and returns every fault. A key with an empty value counts as absent.
func Decode(with *spec.Value, stage string, into any) spec.Errors {
	d := decoder{stage: stage}
	d.object(with, reflect.ValueOf(into).Elem(), "")
	return d.errs
}

type decoder struct {
	stage string
	errs  spec.Errors
}

func (d *decoder) fail(v *spec.Value, path, fix string) {
	if strings.Contains(v.Text, "${") {
		fix += " (a parameter is written $(name), not ${name})"
	}
	d.errs.Add(v.Pos, d.stage, "%s is %s; %s", path, v.Describe(), fix)
}

func (d *decoder) object(v *spec.Value, out reflect.Value, prefix string) {
	fields := Fields(out.Type())
	var keys []string
	for _, f := range fields {
		keys = append(keys, f.Key)
	}
	if v.Kind != spec.Map {
		name := "with"
		if prefix != "" {
			name = strings.TrimSuffix(prefix, ".")
		}
		d.fail(v, name, "give a map with the keys "+strings.Join(keys, ", "))
		return
	}
	var hints []string
	for _, f := range v.Fields {
		if !slices.Contains(keys, f.Key) {
			hints = append(hints, suggest.Hint(f.Key, keys))
			d.errs.Add(f.Pos, d.stage, "unknown key %q%s", prefix+f.Key, suggest.Choices(f.Key, keys))
		}
	}
	for _, f := range fields {
		switch given := v.Get(f.Key); {
		case given != nil && given.Kind != spec.Null:
			d.value(given, out.Field(f.index), f, prefix+f.Key)
		case f.fallback != nil:
			d.value(f.fallback, out.Field(f.index), f, prefix+f.Key)
		case f.Required && !slices.Contains(hints, suggest.Hint(f.Key, keys)): // not just misspelt
			d.errs.Add(v.Pos, d.stage, "%s is missing from `with`: %s", prefix+f.Key, f.Help)
		default:
			d.nestedDefaults(out.Field(f.index), f, prefix+f.Key)
		}
	}
}

// nestedDefaults applies the defaults inside a struct that the config leaves
// out. A pointer stays nil.
func (d *decoder) nestedDefaults(out reflect.Value, f Field, path string) {
	if out.Kind() != reflect.Struct {
		return
	}
	for _, child := range f.Children() {
		if child.fallback != nil {
			d.value(child.fallback, out.Field(child.index), child, path+"."+child.Key)
		} else {
			d.nestedDefaults(out.Field(child.index), child, path+"."+child.Key)
		}
	}
}

func (d *decoder) value(v *spec.Value, out reflect.Value, f Field, path string) {
	if u, ok := out.Addr().Interface().(spec.Unmarshaler); ok {
		if err := u.UnmarshalValue(v); err != nil {
			d.fail(v, path, err.Error())
		}
		return
	}
	switch out.Kind() {
	case reflect.Pointer:
		out.Set(reflect.New(out.Type().Elem()))
		d.value(v, out.Elem(), f, path)
	case reflect.Struct:
		d.object(v, out, path+".")
	case reflect.Slice, reflect.Array:
		d.list(v, out, f, path)
	case reflect.Map:
		if v.Kind != spec.Map {
			d.fail(v, path, "give a map of the form {NAME: VALUE}")
			return
		}
		out.Set(reflect.MakeMap(out.Type()))
		for _, entry := range v.Fields {
			elem := reflect.New(out.Type().Elem()).Elem()
			d.value(entry.Value, elem, f, path+"."+entry.Key)
			out.SetMapIndex(reflect.ValueOf(entry.Key).Convert(out.Type().Key()), elem)
		}
	default:
		if ok := setScalar(v, out, f); !ok {
			fix := "give " + f.expected(out.Type())
			if f.Enum != nil {
				fix = strings.TrimPrefix(suggest.Choices(v.Text, f.Enum), "; ")
			}
			d.fail(v, path, fix)
		}
	}
}

// list takes a lone value as a list of one, unless the length is fixed.
func (d *decoder) list(v *spec.Value, out reflect.Value, f Field, path string) {
	items := v.AsList()
	if out.Kind() == reflect.Slice {
		out.Set(reflect.MakeSlice(out.Type(), len(items), len(items)))
	} else if len(items) != out.Len() {
		d.fail(v, path, fmt.Sprintf("give a list of %d values", out.Len()))
		return
	}
	for i, item := range items {
		itemPath := path
		if v.Kind == spec.List {
			itemPath = fmt.Sprintf("%s[%d]", path, i)
		}
		d.value(item, out.Index(i), f, itemPath)
	}
}

var booleans = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

func setScalar(v *spec.Value, out reflect.Value, f Field) bool {
	switch out.Kind() {
	case reflect.String:
		out.SetString(v.Text)
		return v.IsScalar() && (f.Enum == nil || slices.Contains(f.Enum, v.Text))
	case reflect.Bool:
		b, ok := booleans[strings.ToLower(v.Text)]
		out.SetBool(b)
		return ok
	case reflect.Int, reflect.Int64:
		n, ok := v.Int()
		out.SetInt(n)
		return ok && f.admits(float64(n))
	case reflect.Float64:
		x, ok := v.Float()
		out.SetFloat(x)
		return ok && f.admits(x)
	}
	panic(fmt.Sprintf("parameter %s has the unsupported type %s", f.Key, out.Type()))
}

// expected words a scalar type, as in "a whole number from 1 to 100".
func (f Field) expected(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "one word or text"
	case reflect.Bool:
		return "true or false"
	}
	return "a " + f.typeName(t)
}
