package pipeline

import (
	"context"
	"reflect"
	"slices"

	"knoxflow/pipeline/internal/param"
)

// A Declaration says all there is to say about a stage type. Validation, help
// texts and the JSON Schema are derived from it.
//
// P is a struct with an exported field for each parameter, described by tags:
//
//	key:"count"          its name under `with` (needed)
//	help:"..."           what it means
//	default:"199"        its value when absent, in YAML
//	required:"true"      it may not be absent
//	enum:"sop,random"    the texts that it may be
//	min:"1" max:"9"      bounds on a number; above:"0" excludes the bound
//	cache:"no"           it cannot change the result, so it stays out of the key
//
// A field is a string, bool, int, int64 or float64; a type that implements
// spec.Unmarshaler, and that encoding/json writes differently for different
// values; or a struct, pointer, slice, array or string-keyed map of those. Use
// a pointer where absent and zero differ. The contents of spec.Files enter the
// cache key, and a stage must read no other file.
type Declaration[P any] struct {
	Name string

	// Version must rise whenever the same parameters and inputs come to give
	// other bytes. It enters the cache key.
	Version int

	// Help's first line is a one-line description.
	Help string

	// Inputs and Outputs are the ports. Every stage has one more output, its
	// summary, which holds Fields.
	Inputs, Outputs []Port
	Fields          []Field

	// AnyInputs accepts inputs of any name and kind, besides Inputs.
	AnyInputs bool

	// Prepare, if not nil, is called for each instance before anything runs,
	// also by `validate` and `plan`, so it must be quick and change nothing
	// but params. It finds the faults that tags cannot express; see [KeyErrorf].
	// Errors may be joined with errors.Join.
	Prepare func(setup *Setup, params *P) error

	// Run computes the stage. It writes every output, and returns soon after
	// ctx ends.
	Run func(ctx context.Context, env *Env, params *P) error
}

// A Port is a named input or output of a stage.
type Port struct {
	Name string
	Help string

	// Kind says what the artifact holds, such as "events". Two ports connect
	// unless both state a kind and those differ. The same goes for Ext.
	Kind string

	// Ext is the extension of the artifact's file, such as ".parquet".
	Ext string

	// Optional says that an input need not be connected.
	Optional bool

	// Gather makes an input receive every instance of a matrix at once, instead
	// of passing the axes on; see [Env.Gathered].
	Gather bool

	// Log marks an output that tells how the stage went and is no result. It is
	// kept even if the stage fails, may differ between runs, and feeds no stage.
	Log bool
}

// Folder is the Kind of an output that is a folder, and has no Ext. Stages write
// and read it in the packed form that store.CopyFile gives.
const Folder = "a folder"

// summaryPort is the output that every stage has.
var summaryPort = Port{Name: "summary", Ext: ".json", Help: "the stage's scalar results"}

func (p Port) file() string { return p.Name + p.Ext }

func (p Port) accepts(output Port) bool {
	agree := func(a, b string) bool { return a == "" || b == "" || a == b }
	if output.Kind == Folder && p.Ext != "" {
		return false
	}
	return agree(p.Kind, output.Kind) && agree(p.Ext, output.Ext)
}

func findPort(ports []Port, name string) (Port, bool) {
	if i := slices.IndexFunc(ports, func(p Port) bool { return p.Name == name }); i >= 0 {
		return ports[i], true
	}
	return Port{}, false
}

func portNames(ports []Port) []string {
	names := make([]string, len(ports))
	for i, p := range ports {
		names[i] = p.Name
	}
	return names
}

// A Field describes one result in a stage's summary.
type Field struct{ Name, Help string }

// A Type is a kind of stage, made by [Define].
type Type struct {
	info      TypeInfo // without Params
	params    reflect.Type
	prepare   func(*Setup, any) error
	run       func(context.Context, *Env, any) error
	newParams func() any
}

// TypeInfo describes a [Type]; see [Declaration].
type TypeInfo struct {
	Name            string
	Version         int
	Help            string
	Inputs, Outputs []Port
	AnyInputs       bool
	Params          []ParamInfo
	Fields          []Field
}

// ParamInfo describes a parameter. One inside a map is named PARENT.CHILD.
type ParamInfo struct {
	Key, Type, Default, Help string
	Required                 bool
}

// Define makes a stage type from its declaration.
func Define[P any](d Declaration[P]) *Type {
	return &Type{
		info: TypeInfo{
			Name: d.Name, Version: d.Version, Help: d.Help,
			Inputs: d.Inputs, Outputs: d.Outputs, AnyInputs: d.AnyInputs, Fields: d.Fields,
		},
		params:    reflect.TypeFor[P](),
		newParams: func() any { return new(P) },
		prepare: func(s *Setup, p any) error {
			if d.Prepare == nil {
				return nil
			}
			return d.Prepare(s, p.(*P))
		},
		run: func(ctx context.Context, env *Env, p any) error { return d.Run(ctx, env, p.(*P)) },
	}
}

// Name returns the name that `uses` refers to.
func (t *Type) Name() string { return t.info.Name }

// Info describes the type.
func (t *Type) Info() TypeInfo {
	info := t.info
	info.Params = describeParams(param.Fields(t.params), "")
	return info
}

func describeParams(fields []param.Field, prefix string) []ParamInfo {
	var params []ParamInfo
	for _, f := range fields {
		params = append(params, ParamInfo{prefix + f.Key, f.TypeName(), f.Default, f.Help, f.Required})
		params = append(params, describeParams(f.Children(), prefix+f.Key+".")...)
	}
	return params
}
