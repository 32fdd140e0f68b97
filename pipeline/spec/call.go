package spec

import (
	"cmp"
	"regexp"
	"slices"

	"knoxflow/internal/suggest"
)

// SubPipeline is the `uses` of a stage that stands for the stages of another
// file. Those follow it in [Spec.Stages], named STAGE/NAME.
const SubPipeline = "pipeline"

// A scope is what $(name) and the name of a stage mean in a config or in one
// use of a sub-pipeline.
type scope struct {
	root   *Value
	homes  map[string]*document // of its stages, by their names as written
	params map[string]*Value

	// What follows is for a sub-pipeline. Its parameters may depend on the axes
	// of call, so they are worked out where they are used.
	call     *Stage
	bindings map[string]binding
	relayed  map[string]bool // the inputs of call that a stage takes
}

// A binding says how to read the value of a sub-pipeline's parameter.
type binding struct {
	scope *scope // in which it was written
	place int    // among the parameters, from 1
}

// prefix starts the names of the scope's stages.
func (sc *scope) prefix() string {
	if sc.call == nil {
		return ""
	}
	return sc.call.Name + "/"
}

// HasParam reports whether $(name) is a parameter in a stage.
func (s *Spec) HasParam(stage, name string) bool { return s.scopeOf(stage).params[name] != nil }

func (s *Spec) scopeOf(stage string) *scope {
	if sc := s.scopes[stage]; sc != nil {
		return sc
	}
	return s.top
}

// readCall reads the stages of the sub-pipeline that s uses, and reports whether it could.
func (p *parser) readCall(s *Stage, home *document) bool {
	for key, v := range map[string]*Value{"seed": s.Seed, "resources": s.Resources, "retries": s.Retries} {
		if v != nil {
			p.errs.Add(v.Pos, s.Name, "a sub-pipeline takes no %s; put that on its stages, and pass a value by params", key)
		}
	}
	p.checkKeys(s.With, s.Name, "path", "params")
	if v := s.With.Get("path"); v == nil || v.Kind == Null {
		p.errs.Add(s.With.Pos, s.Name, "it needs the file of a sub-pipeline, as in with: {path: city.yaml}")
	}
	path := p.resolve(s.With.Get("path"), s.Name)
	if path == nil {
		return false
	}
	doc := p.open(home, path, s.Name)
	if doc == nil {
		return false
	}
	p.ignoreSeed(doc)
	inner := &scope{call: s, params: map[string]*Value{}, bindings: map[string]binding{}, relayed: map[string]bool{}}
	inner.root, inner.homes = p.assemble(doc)
	if inner.root == nil {
		return false
	}
	if ok := p.bind(inner, doc); !ok {
		return false
	}
	faults := len(p.errs)
	p.readStages(inner)
	for _, in := range s.In {
		if !inner.relayed[in.Port] && len(p.errs) == faults {
			p.errs.Add(in.Pos, s.Name, "no stage of %s takes the input %s; write $(in.%[2]s) under `in` there, or remove it here", doc.name, in.Port)
		}
	}
	return true
}

// bind gives a sub-pipeline its parameters, and reports whether each has a value.
func (p *parser) bind(inner *scope, doc *document) bool {
	s, faults := inner.call, len(p.errs)
	given := s.With.Get("params")
	if given != nil && given.Kind != Map {
		given = p.resolve(given, s.Name)
	}
	var names []string
	for i, f := range p.mapping(inner.root.Get("params"), "", "params") {
		p.checkName(f.Key, f.Pos, "", "parameter")
		v, b := f.Value, binding{inner, i + 1}
		if set := given.Get(f.Key); set != nil && set.Kind != Null {
			v, b.scope = set, p.scopeOf(s.Name)
		} else if v.Kind == Null {
			p.errs.Add(s.With.Pos, s.Name, "the parameter %s of %s has no value; give one under with, as in params: {%[1]s: VALUE}", f.Key, doc.name)
		}
		names, inner.params[f.Key], inner.bindings[f.Key] = append(names, f.Key), v, b
	}
	for _, f := range p.mapping(given, s.Name, "params") {
		if !slices.Contains(names, f.Key) {
			p.errs.Add(f.Pos, s.Name, "%s has no parameter %q%s", doc.name, f.Key, suggest.Choices(f.Key, names))
		}
	}
	return len(p.errs) == faults
}

var relayedInput = regexp.MustCompile(`^\$\(in\.([^()\s]*)\)(?:\.(.+))?$`)

// relay connects a port written $(in.NAME) to what the stage that uses the
// sub-pipeline receives. It reports whether the port is so written.
func (p *parser) relay(s *Stage, f Field) bool {
	m := relayedInput.FindStringSubmatch(f.Value.Text)
	if m == nil {
		return false
	}
	if s.Caller == nil {
		p.errs.Add(f.Value.Pos, s.Name, "%s is an input of a sub-pipeline; run the config that has `uses: pipeline` for this file, or name a stage", m[0])
		return true
	}
	var ports []string
	for _, in := range s.Caller.In {
		ports = append(ports, in.Port)
		if in.Port != m[1] {
			continue
		}
		var sel Selection
		if in.Select != nil {
			sel = *in.Select
		}
		if sel.Relay == nil {
			sel.Relay = s.Caller
		}
		if m[2] != "" && (in.Output != "" || sel.Output != nil) {
			p.errs.Add(f.Value.Pos, s.Name, "%q names a port for its input %s, and so does this; remove one", s.Caller.Name, m[1])
		}
		in.Port, in.Pos, in.Output, in.Select = f.Key, f.Pos, cmp.Or(m[2], in.Output), &sel
		s.In = append(s.In, in)
	}
	p.scopeOf(s.Name).relayed[m[1]] = true
	if !slices.Contains(ports, m[1]) {
		p.errs.Add(s.Caller.Pos, s.Caller.Name, "input %s is not connected, but %s takes it; add `in: {%[1]s: STAGE}`", m[1], f.Value.Pos)
	}
	return true
}
