// Package stage declares a stage type whole: its parameters, ports and result for
// the engine, and how the report words and draws that result. See
// examples/centroid for a program that adds one.
package stage

import (
	"context"
	"fmt"
	"reflect"

	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/report"
)

// A Declaration says all there is to say about a stage type. P holds its
// parameters, and the first fields are as in [pipeline.Declaration].
//
// R is a struct with an exported field for each field of the summary, in order:
//
//	key:"p"       its name
//	help:"..."    what it means
//	omit:"zero"   it is left out of the summary when it is zero or nil
//
// A value is anything that encoding/json can write and read back. Use a pointer
// for one that may be null. An exported field without a key is a struct of more
// fields, or a pointer to one, whose fields are all left out when it is nil.
type Declaration[P, R any] struct {
	Name            string
	Version         int
	Help            string
	Inputs, Outputs []pipeline.Port
	AnyInputs       bool
	Prepare         func(setup *pipeline.Setup, params *P) error

	// Estimate, if not nil, is called just before Run, and says what the stage will
	// need besides the tables that it reads, from its parameters and [pipeline.Env.Size].
	// What only the data can tell, Run states with [pipeline.Env.Need].
	Estimate func(env *pipeline.Env, params *P) []pipeline.Need

	// Run computes the stage. It writes every output but the summary, and returns
	// soon after ctx ends.
	Run func(ctx context.Context, env *pipeline.Env, params *P) (R, error)

	// Describe, if not nil, gives an instance's part of the report. It is not called
	// if the summary lacks a field that R cannot do without.
	Describe func(Done[P, R]) report.Description

	// Facts, if not nil, gives values for other descriptions; see [report.Describer].
	Facts func(Done[P, R]) []any
}

// Done is an instance that succeeded.
type Done[P, R any] struct {
	*report.Instance
	Params *P
	Result R
}

// A Type is a kind of stage. One made by [pipeline.Define] needs no Describer.
type Type struct {
	*pipeline.Type
	Describer report.Describer
}

// Define makes a stage type. It panics if R is not as [Declaration] says.
func Define[P, R any](d Declaration[P, R]) Type {
	engine := pipeline.Define(pipeline.Declaration[P]{
		Name: d.Name, Version: d.Version, Help: d.Help, Inputs: d.Inputs, Outputs: d.Outputs, AnyInputs: d.AnyInputs,
		Fields: fieldsOf(reflect.TypeFor[R]()),
		Prepare: func(setup *pipeline.Setup, params *P) error {
			keyForeignEvents(setup, d.Inputs)
			if d.Prepare == nil {
				return nil
			}
			return d.Prepare(setup, params)
		},
		Run: func(ctx context.Context, env *pipeline.Env, params *P) error {
			if d.Estimate != nil {
				if err := env.Need(d.Estimate(env, params)...); err != nil {
					return err
				}
			}
			result, err := d.Run(budgeted(ctx, env), env, params)
			if err == nil {
				write(env.Set, reflect.ValueOf(result))
			}
			return err
		},
	})
	return Type{engine, report.Describer{Describe: typed(d.Describe), Facts: typed(d.Facts)}}
}

// budgeted passes on to the engine what the mathematics finds, by counting, that it needs.
func budgeted(ctx context.Context, env *pipeline.Env) context.Context {
	return pointproc.WithBudget(ctx, func(option, what string, bytes float64) error {
		return env.Need(pipeline.Need{Key: option, For: what, Memory: bytes})
	})
}

// typed gives a function the parameters and the result of an instance.
func typed[P, R, T any](say func(Done[P, R]) T) func(*report.Instance) (T, error) {
	if say == nil {
		return nil
	}
	return func(inst *report.Instance) (said T, err error) {
		params, ok := inst.Params().(*P)
		if !ok {
			return said, fmt.Errorf("its parameters are %T, and not of its type", inst.Params())
		}
		summary, err := inst.Summary()
		if err != nil {
			return said, err
		}
		done := Done[P, R]{Instance: inst, Params: params}
		if err := read(summary, reflect.ValueOf(&done.Result).Elem()); err != nil {
			return said, err
		}
		return say(done), nil
	}
}

// Types returns what [pipeline.Load] needs of some types.
func Types(types []Type) []*pipeline.Type {
	engine := make([]*pipeline.Type, len(types))
	for i, t := range types {
		engine[i] = t.Type
	}
	return engine
}

// Describers returns what [report.Options] needs of some types.
func Describers(types []Type) map[string]report.Describer {
	describers := map[string]report.Describer{}
	for _, t := range types {
		describers[t.Name()] = t.Describer
	}
	return describers
}
