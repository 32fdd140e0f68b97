package pipeline

import (
	"slices"
	"strings"

	"knoxflow/pipeline/spec"
)

// A stage that uses a sub-pipeline has axes like any other, and passes them to all
// the stages inside. It has no instances, and is left out of a loaded Pipeline.

func (s *stage) isCall() bool { return s.Calls }

// shadowsSubPipelines reports whether a program's own type has the name of a sub-pipeline's use.
func shadowsSubPipelines(types []*Type) bool {
	return slices.ContainsFunc(types, func(t *Type) bool { return t.Name() == spec.SubPipeline })
}

// needs returns the feeds of the stage, after that from its caller if it has one.
func (s *stage) needs() []*feed {
	if s.caller == nil {
		return s.feeds
	}
	return append([]*feed{s.caller}, s.feeds...)
}

// callAxes returns the axes that a stage has by being in a sub-pipeline.
func (l *loader) callAxes(s *spec.Stage) []string {
	if s.Caller == nil {
		return nil
	}
	return l.byName[s.Caller.Name].axisNames()
}

// checkScope refuses an axis with a name that means something else across the
// edge of a sub-pipeline.
func (l *loader) checkScope(s *stage) {
	outer := l.callAxes(s.Stage)
	l.checkDefaults(s)
	for _, a := range s.axes {
		own := slices.ContainsFunc(s.Matrix, func(own spec.Axis) bool { return own.Name == a.Name })
		switch inherited := slices.Contains(outer, a.Name); {
		case own && inherited:
			l.errs.Add(a.Pos, s.Name, "%q, which uses this file, has an axis %s too; rename one", s.Caller.Name, a.Name)
		case !own && !inherited && a.Values != nil && !s.cutOff && l.spec.HasParam(s.Name, a.Name):
			l.errs.Add(s.Pos, s.Name, "%s is both a parameter and an axis of its inputs (%s), so $(%[1]s) would be ambiguous; rename one", a.Name, a.Pos)
		}
	}
}

// checkDefaults refuses a sub-pipeline's parameter that would keep its default in
// instances which are labelled with other values of that name.
func (l *loader) checkDefaults(s *stage) {
	if s.Caller == nil {
		return
	}
	call := l.byName[s.Caller.Name]
	for _, name := range namesOf(call.combinations) {
		if l.spec.KeepsDefault(s.Name, name) {
			l.errs.Add(call.With.Pos, call.Name, "%s varies here, but the file's parameter %[1]s would keep its default; pass it on under with, as in params: {%[1]s: $(%[1]s)}, or rename one", name)
		}
	}
}

// inside returns the names of the stages in a sub-pipeline, as written in its caller's file.
func (l *loader) inside(call *stage) (names []string) {
	for _, s := range l.spec.Stages {
		if s.Caller == call.Stage {
			name := s.Name
			if call.Caller != nil {
				name = strings.TrimPrefix(name, call.Caller.Name+"/")
			}
			names = append(names, name)
		}
	}
	return names
}

// fileName returns the stage's name as it is in a run folder.
func (s *stage) fileName() string { return strings.ReplaceAll(s.Name, "/", "+") }
