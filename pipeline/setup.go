package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"knoxflow/pipeline/internal/param"
	"knoxflow/pipeline/spec"
)

// wiring answers questions about how an instance is connected.
type wiring struct{ inst *instance }

// Connected reports whether the config connects an input port.
func (w wiring) Connected(port string) bool { return w.Upstream(port) != "" }

// Upstream returns the name of the stage connected to an input port, or "".
// Use it in errors only: a result is cached whatever the stages are called.
func (w wiring) Upstream(port string) string {
	for _, in := range w.inst.stage.In {
		if in.Port == port && in.Applies(w.inst.axes) {
			return in.From
		}
	}
	return ""
}

// UpstreamOutput is like [Setup.Upstream], but gives STAGE.PORT.
func (s *Setup) UpstreamOutput(port string) string {
	if l := s.inst.link(port); l != nil {
		return s.Upstream(port) + "." + l.output.Name
	}
	return ""
}

// Inputs lists the connected inputs by name, with the kind and extension of
// what each receives.
func (w wiring) Inputs() []Port {
	var ports []Port
	for _, l := range w.inst.links {
		ports = append(ports, Port{Name: l.input.Name, Kind: l.output.Kind, Ext: l.output.Ext, Gather: l.input.Gather})
	}
	return slices.CompactFunc(ports, func(a, b Port) bool { return a.Name == b.Name })
}

// A Setup is what a stage can learn and declare before anything runs.
type Setup struct {
	wiring
	loader  *loader
	random  bool
	gathers bool
}

// Given reports whether the config sets a parameter, as opposed to leaving it
// to its default.
func (s *Setup) Given(key string) bool {
	v := s.inst.with.Get(key)
	return v != nil && v.Kind != spec.Null
}

// Random declares that the stage draws random numbers. Only then does it have
// a seed, which enters its cache key.
func (s *Setup) Random() { s.random = true }

// RandomWithoutName is [Setup.Random] for a stage whose result should not depend
// on its name or axes: unless the config gives it a seed, all such stages of its
// type get the same one, from the pipeline's.
func (s *Setup) RandomWithoutName() { s.random, s.inst.nameless = true, true }

// Seeded reports whether the config gives the stage a seed of its own.
func (s *Setup) Seeded() bool { return s.inst.stage.Seed != nil }

// Dir returns the folder of the config or, if the stage is in another file, of that.
func (s *Setup) Dir() string { return s.inst.stage.Dir }

// DirOf is like [Setup.Dir], for the file that gives the value at a key such as
// versions.python, or the first item of that. A parameter may bring it from another.
func (s *Setup) DirOf(key string) string {
	v := s.inst.with
	for name := range strings.SplitSeq(key, ".") {
		v = v.Get(name)
	}
	if v == nil {
		return s.Dir()
	}
	if len(v.Items) > 0 {
		v = v.Items[0]
	}
	return cmp.Or(v.Dir(), s.Dir())
}

// Warnf reports a doubt about the config, at one of the stage's keys as for
// [KeyErrorf]. It is no part of a result; see [Pipeline.Warnings].
func (s *Setup) Warnf(key, format string, args ...any) {
	s.loader.warnings.Add(s.inst.position(key), s.inst.stage.Name, format, args...)
}

// AddSource puts the contents of a file into the cache key, where a parameter
// other than a spec.Files leads the stage to read it. key is that parameter.
func (s *Setup) AddSource(key string, f spec.File) {
	s.inst.sources = append(s.inst.sources, param.Source{Key: key, Label: key, File: f})
}

// AddToKey puts into the cache key something that the result depends on and
// that is not in the parameters' values, such as the name of a source file.
// A plan says "the LABEL changed".
func (s *Setup) AddToKey(label, value string) {
	if s.inst.extras == nil {
		s.inst.extras = map[string]string{}
	}
	s.inst.extras[label] = value
}

// Fields returns the names that a summary connected to an input may hold, or
// nil if they cannot be known before the run.
func (s *Setup) Fields(input string) []string {
	var names []string
	if l := s.inst.link(input); l != nil && l.output == summaryPort {
		for _, f := range l.from.stage.typ.info.Fields {
			names = append(names, f.Name)
		}
	}
	return names
}

// Axes returns the names of the axes of the stage connected to an input.
func (s *Setup) Axes(input string) []string {
	var names []string
	if l := s.inst.link(input); l != nil {
		for _, axis := range l.from.stage.axes {
			names = append(names, axis.Name)
		}
	}
	return names
}

// Promise tells the stages downstream something about an output before it
// exists, such as its units, so that they can find a fault early.
func (s *Setup) Promise(output string, facts any) {
	if s.inst.promises == nil {
		s.inst.promises = map[string]any{}
	}
	s.inst.promises[output] = facts
}

// Promised returns what was promised about an input, or nil. Since a promise
// is optional, Run must check the input itself too.
func (s *Setup) Promised(input string) any {
	if l := s.inst.link(input); l != nil {
		return l.from.promises[l.output.Name]
	}
	return nil
}

// SetOutputs replaces the declared outputs, for a stage whose outputs depend
// on its parameters. With an output named "summary" the stage writes its
// summary itself, as a JSON object.
func (s *Setup) SetOutputs(outputs ...Port) { s.inst.outputs = withSummary(outputs) }

func withSummary(outputs []Port) []Port {
	if _, ok := findPort(outputs, summaryPort.Name); ok {
		return outputs
	}
	return append(slices.Clone(outputs), summaryPort)
}

// KeyErrorf returns an error that the engine reports at the line and column of
// one key of the stage: a parameter such as "delta" or "window.x", or an input
// such as "in.events". Both Prepare and Run may return it.
func KeyErrorf(key, format string, args ...any) error {
	return &keyError{key: key, err: fmt.Errorf(format, args...)}
}

// Unexpectedf is [KeyErrorf] for a stage that worked, but found a result other
// than the config expects. It stops only the stages downstream; see [ErrUnexpected].
func Unexpectedf(key, format string, args ...any) error {
	return &keyError{key: key, err: fmt.Errorf(format, args...), unexpected: true}
}

type keyError struct {
	key        string
	err        error
	unexpected bool
}

func (e *keyError) Is(target error) bool { return e.unexpected && target == ErrUnexpected }

func (e *keyError) Error() string { return e.err.Error() }
func (e *keyError) Unwrap() error { return e.err }

// locate splits a stage's error into faults, each with its place in the config.
func (inst *instance) locate(err error, name string) spec.Errors {
	if located := (*locatedError)(nil); errors.As(err, &located) {
		return located.at(inst.stage.Pos, name)
	}
	// fmt.Errorf with several %w also unwraps to a list, but has words of its own.
	if joined, ok := err.(interface{ Unwrap() []error }); ok && err.Error() == fmt.Sprint(errors.Join(joined.Unwrap()...)) {
		var all spec.Errors
		for _, part := range joined.Unwrap() {
			all = append(all, inst.locate(part, name)...)
		}
		return all
	}
	pos := inst.stage.Pos
	if keyed := (*keyError)(nil); errors.As(err, &keyed) {
		pos = inst.position(keyed.key)
	}
	return spec.Errors{{Pos: pos, Stage: name, Message: err.Error()}}
}

// position returns where a key is set, or else the nearest thing that holds it.
func (inst *instance) position(key string) spec.Pos {
	for _, in := range inst.stage.In {
		if key == "in."+in.Port {
			return in.FromPos
		}
	}
	for v := inst.with; ; {
		if whole := v.Get(key); whole != nil {
			return whole.Pos
		}
		first, rest, _ := strings.Cut(key, ".")
		if v.Get(first) == nil {
			return v.Pos
		}
		v, key = v.Get(first), rest
	}
}
