package spec

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
)

// reference matches $(name) and $(name.field), and the escape $$( that stands
// for a plain $(.
var reference = regexp.MustCompile(`\$\$\(|\$\(([\pL\pN_][\pL\pM\pN_-]*(?:\.[^\s()$]*)?)\)`)

// Substitute returns a copy of a stage's value v with each $(name) replaced by
// that parameter, or by the stage's value on that axis, and each $(name.field)
// by a field of that. A value that is one reference and nothing else takes the
// type of what it refers to. What is put in is not searched again.
func (s *Spec) Substitute(v *Value, stage string, axes map[string]*Value) (*Value, Errors) {
	sub := s.substitution(stage, axes)
	return sub.value(v), sub.errs
}

func (s *Spec) substitution(stage string, axes map[string]*Value) *substitution {
	return &substitution{spec: s, scope: s.scopeOf(stage), stage: stage, axes: axes}
}

type substitution struct {
	spec    *Spec
	scope   *scope
	above   int // if not 0, only the parameters of scope above this place are known
	stage   string
	axes    map[string]*Value
	lenient bool     // leave unknown names and escapes as they are
	size    int      // values made so far, with long text counted as several
	unknown []string // names that are neither a parameter nor among axes
	errs    Errors
}

func (s *substitution) value(v *Value) *Value {
	if v.Kind != Text || !strings.Contains(v.Text, "$(") {
		return s.clone(v, s.value)
	}
	if m := reference.FindStringSubmatch(v.Text); m != nil && m[0] == v.Text && m[1] != "" {
		if found, origin := s.lookup(m[1], v.Pos); found != nil {
			return s.placed(found, v.Pos, origin)
		}
		return v
	}
	return s.interpolate(v)
}

// clone copies v, passing its children through each.
func (s *substitution) clone(v *Value, each func(*Value) *Value) *Value {
	out := *v
	out.Items, out.Fields = nil, nil
	if out.dirs == nil {
		out.dirs = []string{s.spec.Dir}
	}
	if ok := s.grow(1+len(v.Text)/bytesPerValue, v.Pos); !ok {
		return &out
	}
	for _, item := range v.Items {
		out.Items = append(out.Items, each(item))
	}
	for _, f := range v.Fields {
		out.Fields = append(out.Fields, Field{f.Key, f.Pos, each(f.Value)})
	}
	return &out
}

func (s *substitution) grow(n int, pos Pos) bool {
	if s.size <= maxValues && s.size+n > maxValues {
		s.errs.Add(pos, s.stage, "with its parameters put in, this is over the limit of %d values; use fewer parameters made of parameters", maxValues)
	}
	s.size += n
	return s.size <= maxValues
}

// placed copies v to where it is used, so that errors point there.
func (s *substitution) placed(v *Value, pos Pos, origin string) *Value {
	out := s.clone(v, func(child *Value) *Value { return s.placed(child, pos, origin) })
	out.Pos, out.origin = pos, origin
	for i := range out.Fields {
		out.Fields[i].Pos = pos
	}
	return out
}

// interpolate replaces the references inside longer text.
func (s *substitution) interpolate(v *Value) *Value {
	out := s.clone(v, nil)
	out.Text = reference.ReplaceAllStringFunc(v.Text, func(match string) string {
		if match == "$$(" {
			if s.lenient {
				return match
			}
			return "$("
		}
		found, origin := s.lookup(match[2:len(match)-1], v.Pos)
		if found == nil {
			return match
		}
		if ok := s.grow(len(found.Text)/bytesPerValue, v.Pos); !ok {
			return match
		}
		if !found.IsScalar() {
			s.errs.Add(v.Pos, s.stage, "%s is %s, which cannot be part of a text; use it alone", match, found.Describe())
			return match
		}
		if out.origin == "" {
			out.origin = origin
		}
		if found.dirs != nil && strings.HasPrefix(v.Text, match) {
			out.dirs = found.dirs
		}
		return found.Text
	})
	return out
}

// lookup returns what NAME or NAME.FIELD... refers to, or nil to leave it as it is.
func (s *substitution) lookup(path string, pos Pos) (v *Value, origin string) {
	fields := strings.Split(path, ".")
	if len(fields) > 1 && !s.meansField(fields[0], fields[1]) {
		return nil, ""
	}
	v, origin = s.named(fields[0], path, pos)
	for i := 1; v != nil && i < len(fields); i++ {
		parent, field := strings.Join(fields[:i], "."), fields[i]
		v = v.asMap()
		switch {
		case v.Kind != Map:
			s.errs.Add(pos, s.stage, "%s is %s, which has no field %q; make it a map, or write $$(%s) for that very text", parent, v.Describe(), field, path)
		case v.Get(field) == nil:
			s.errs.Add(pos, s.stage, "%s is %s, which has no field %q%s", parent, v.Describe(), field, suggest.Choices(field, v.keys()))
		}
		v = v.Get(field)
	}
	return v, origin
}

// meansField tells $(name.field) from $(in.NAME), which is left for the stage,
// and from a shell's $(script.sh). The config declares the name somewhere or, if
// that is misspelt, has a map with the field.
func (s *substitution) meansField(name, field string) bool {
	if name == "in" {
		return false
	}
	if s.axes[name] != nil || s.scope.root.Get("params").Get(name) != nil {
		return true
	}
	for _, known := range []map[string]*Value{s.axes, s.scope.params} {
		for _, v := range known {
			if v.Get(field) != nil {
				return true
			}
		}
	}
	stages := s.scope.root.Get("stages")
	return stages != nil && slices.ContainsFunc(stages.Fields, func(f Field) bool { return f.Value.Get("matrix").Get(name) != nil })
}

// named returns the axis or parameter that a reference, written as path, starts with.
func (s *substitution) named(name, path string, pos Pos) (v *Value, origin string) {
	v, ok := s.scope.params[name]
	if b, bound := s.scope.bindings[name]; bound && (s.above == 0 || b.place < s.above) {
		return s.bound(v, b), "the parameter " + name
	} else if bound {
		ok = false
	}
	switch {
	case !ok && s.axes[name] != nil:
		return s.axes[name], "the axis " + name
	case ok && v.Kind == Null:
		s.errs.Add(pos, s.stage, "the parameter %s has no value; give one with --set %s=VALUE", name, name)
		return nil, ""
	case ok && v.Pos.File == commandLine:
		return v, "--set " + name
	case ok:
		return v, "the parameter " + name
	case !s.lenient:
		s.unknown = append(s.unknown, name)
		hint := suggest.Hint(name, append(slices.Sorted(maps.Keys(s.scope.params)), slices.Sorted(maps.Keys(s.axes))...))
		if s.axes == nil && s.scope != s.spec.scopeOf(s.stage) {
			hint = "; what decides the type, matrix or file of a sub-pipeline's stage cannot depend on an axis"
		} else if hint == "" {
			hint = "; declare it under params, or write $$(" + path + ") for that very text"
		}
		s.errs.Add(pos, s.stage, "there is no parameter or axis named %q here%s", name, hint)
	}
	return nil, ""
}

// bound works out a parameter of a sub-pipeline. It returns nil if that fails.
func (s *substitution) bound(v *Value, b binding) *Value {
	if ok := s.grow(1, v.Pos); !ok {
		return nil
	}
	scope, above, faults := s.scope, s.above, len(s.errs)
	s.scope, s.above = b.scope, 0
	if b.scope == scope {
		s.above = b.place
	}
	v = s.value(v)
	s.scope, s.above = scope, above
	if len(s.errs) > faults {
		return nil
	}
	return v
}

// Resolved returns the whole config with its seed and parameters, as --set
// left them, written in. References to axes remain.
func (s *Spec) Resolved() *Value {
	sub := substitution{spec: s, scope: s.top, lenient: true}
	return sub.value(s.top.root)
}
