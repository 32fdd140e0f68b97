package pipeline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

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
		if in.Port == port {
			return in.From
		}
	}
	return ""
}

// A Setup is what a stage can learn and declare before anything runs.
type Setup struct {
	wiring
	random bool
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
	return &keyError{key, fmt.Errorf(format, args...)}
}

type keyError struct {
	key string
	err error
}

func (e *keyError) Error() string { return e.err.Error() }
func (e *keyError) Unwrap() error { return e.err }

// locate splits a stage's error into faults, each with its place in the config.
func (inst *instance) locate(err error, name string) spec.Errors {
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
