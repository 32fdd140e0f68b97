package pipeline

import (
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"knoxflow/pipeline/spec"
)

// An axis is a stage's own or an inherited one.
type axis struct {
	spec.Axis
	added []*spec.Value // by an include, beyond Values
	rival []string      // two stages that give it other files of the same names, or nil
}

func (a axis) all() []*spec.Value { return slices.Concat(a.Values, a.added) }

// agrees reports whether two inputs have the same values on an axis, with or
// without those that an include added.
func (a axis) agrees(b axis) bool {
	same := func(x, y []*spec.Value) bool { return len(x) == len(y) && firstNotIn(x, y) == nil }
	return a.Values == nil || b.Values == nil || same(a.Values, b.Values) || same(a.all(), b.all())
}

func (s *stage) hasAxis(name string) bool {
	return slices.ContainsFunc(s.axes, func(a axis) bool { return a.Name == name })
}

// joinAxes gives each stage its own axes and those that it inherits, sorted by
// name, and its combinations. It reports whether the instances are few enough to make.
func (l *loader) joinAxes() bool {
	const maxGathered = 25 * spec.MaxInstances
	total, gathered, sparse := 0.0, 0.0, map[*stage]bool{}
	for _, s := range l.stages {
		l.inheritAxes(s)
		l.checkScope(s)
		l.checkPaths(s)
		sparse[s] = len(s.Exclude)+len(s.Include) > 0 || slices.ContainsFunc(s.Matrix, func(a spec.Axis) bool { return a.Partner != "" }) ||
			slices.ContainsFunc(s.givers(), func(f *feed) bool { return sparse[f.up] })
		size := 1.0
		for _, axis := range s.axes {
			size *= float64(max(len(axis.Values), 1)) // a faulty, empty axis must not hide the others
		}
		// The size of a full product is known without making it.
		if sparse[s] || total+size <= spec.MaxInstances {
			if err := l.combine(s); err != nil {
				l.errs.Add(s.Pos, s.Name, "%v", err)
				return false
			}
			size = float64(max(len(s.combinations), 1))
		}
		widest := map[string]float64{} // by port
		for _, f := range s.feeds {
			if f.up != nil && f.port.Gather {
				each := float64(len(f.up.combinations)) / float64(max(len(f.groups), 1))
				gathered += size * max(each-widest[f.Port], 0)
				widest[f.Port] = max(each, widest[f.Port])
			}
		}
		if gathered > maxGathered {
			l.errs.Add(s.Pos, s.Name, "each of its %.0f instances gathers a whole sweep, which is over the limit of %d results in all; gather the sweep once", size, maxGathered)
			return false
		}
		total += size
		if total > spec.MaxInstances {
			l.errs.Add(s.Pos, s.Name, "its %.0f instances take the pipeline over the limit of %d; use fewer axis values, or split the sweep into several runs",
				size, spec.MaxInstances)
			return false
		}
	}
	return true
}

// givers returns the inputs whose axes s inherits.
func (s *stage) givers() []*feed {
	return slices.DeleteFunc(slices.Clone(s.needs()), func(f *feed) bool { return !f.gives() })
}

// inheritAxes joins axes by name. Inputs that share an axis must agree on its
// values, unless the stage says which it wants by declaring the axis itself.
func (l *loader) inheritAxes(s *stage) {
	axes, giver := map[string]axis{}, map[string]string{}
	for _, own := range s.Matrix {
		axes[own.Name] = axis{Axis: own}
	}
	for _, f := range s.needs() {
		if f.up != nil {
			l.divideAxes(s, f)
		}
		if f.up == nil || f.up.cutOff || s.typ == nil && !s.isCall() {
			s.cutOff = true
		}
	}
	l.checkAlternatives(s)
	for _, f := range s.givers() {
		up := f.up
		for _, axis := range up.axes {
			if !slices.Contains(f.passed, axis.Name) {
				continue
			}
			have, ok := axes[axis.Name]
			extra := firstNotIn(have.Values, axis.all())
			switch {
			case !ok:
				axes[axis.Name], giver[axis.Name] = axis, up.Name
			case giver[axis.Name] == "" && extra != nil:
				l.errs.Add(extra.Pos, s.Name, "axis %s has the value %s, for which %q does not run; add it there, or remove it here", axis.Name, extra, up.Name)
			case giver[axis.Name] != "" && !have.agrees(axis):
				l.errs.Add(f.FromPos, s.Name, "%q and %q both have an axis %s, but with different values; give them the same values, or rename one axis to run every combination",
					giver[axis.Name], up.Name, axis.Name)
			case giver[axis.Name] != "" && have.rival == nil:
				have.rival = axis.rival
				if otherFiles(have.Values, axis.Values) {
					have.rival = []string{giver[axis.Name], up.Name}
				}
				axes[axis.Name] = have
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(axes)) {
		s.axes = append(s.axes, axes[name])
	}
}

// otherFiles reports whether a file of a glob in a has the name of another in b.
func otherFiles(a, b []*spec.Value) bool {
	paths := map[string]string{}
	for _, v := range slices.Concat(a, b) {
		if v.Kind != spec.Text {
			continue
		}
		path := v.Text
		if !filepath.IsAbs(path) {
			path = filepath.Join(v.Dir(), path)
		}
		if other, seen := paths[v.String()]; seen && other != path && v.Text != v.String() {
			return true
		}
		paths[v.String()] = path
	}
	return false
}

// checkPaths refuses the path of a file where two globs were joined by their files' names.
func (l *loader) checkPaths(s *stage) {
	for _, a := range s.axes {
		if a.rival == nil || l.spec.HasParam(s.Name, a.Name) {
			continue
		}
		with := strings.ReplaceAll(s.With.String(), "$$(", "")
		if strings.Contains(with, "$("+a.Name+")") || strings.Contains(with, "$("+a.Name+".path)") {
			l.errs.Add(s.With.Pos, s.Name, "$(%s) could be the file of %q or that of %q; write its folder and $(%[1]s.name), or declare the axis here", a.Name, a.rival[0], a.rival[1])
		}
	}
}

func firstNotIn(values, set []*spec.Value) *spec.Value {
	if len(values) == 0 || len(values) == len(set) && values[0] == set[0] && values[len(set)-1] == set[len(set)-1] { // none, or one axis by two routes
		return nil
	}
	have := map[string]bool{}
	for _, v := range set {
		have[v.String()] = true
	}
	for _, v := range values {
		if !have[v.String()] {
			return v
		}
	}
	return nil
}

// coordinates writes the values of s's axes, as in "[delta=100m,trial=3]". It
// is empty for a stage without axes. A value that could be mistaken for the
// punctuation is quoted.
func (s *stage) coordinates(values combination) string {
	var parts []string
	for _, axis := range s.axes {
		if !values.has(axis.Name) {
			continue
		}
		text := values[axis.Name].String()
		if strings.ContainsFunc(text, func(r rune) bool { return r == '=' || r == '"' || !unicode.IsPrint(r) }) {
			text = strconv.Quote(text)
		}
		parts = append(parts, axis.Name+"="+text)
	}
	if parts == nil {
		return ""
	}
	return "[" + strings.Join(parts, ",") + "]"
}
