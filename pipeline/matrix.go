package pipeline

import (
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"knoxflow/pipeline/spec"
)

// joinAxes gives each stage its own axes and those that it inherits, sorted by
// name. It reports whether the instances are few enough to make.
func (l *loader) joinAxes() bool {
	const maxGathered = 25 * spec.MaxInstances
	total, gathered, sizes := 0.0, 0.0, map[*stage]float64{}
	for _, s := range l.stages {
		l.inheritAxes(s)
		size := 1.0
		for _, axis := range s.axes {
			size *= float64(max(len(axis.Values), 1)) // a faulty, empty axis must not hide the others
		}
		sizes[s] = size
		for i, up := range s.upstream {
			if s.inputPort(s.In[i].Port).Gather {
				gathered += size * sizes[up]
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

// inheritAxes joins axes by name. Inputs that share an axis must agree on its
// values, unless the stage says which it wants by declaring the axis itself.
func (l *loader) inheritAxes(s *stage) {
	axes, giver := map[string]spec.Axis{}, map[string]string{}
	for _, axis := range s.Matrix {
		axes[axis.Name] = axis
	}
	for i, up := range s.upstream {
		if up == nil || up.cutOff || s.typ == nil {
			s.cutOff = true
		}
		if up == nil || s.inputPort(s.In[i].Port).Gather {
			continue
		}
		for _, axis := range up.axes {
			have, ok := axes[axis.Name]
			extra := firstNotIn(have.Values, axis.Values)
			switch {
			case !ok:
				axes[axis.Name], giver[axis.Name] = axis, up.Name
			case giver[axis.Name] == "" && extra != nil:
				l.errs.Add(extra.Pos, s.Name, "axis %s has the value %s, for which %q does not run; add it there, or remove it here", axis.Name, extra, up.Name)
			case giver[axis.Name] != "" && (extra != nil || len(have.Values) != len(axis.Values)):
				l.errs.Add(s.In[i].FromPos, s.Name, "%q and %q both have an axis %s, but with different values; give them the same values, or rename one axis to run every combination",
					giver[axis.Name], up.Name, axis.Name)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(axes)) {
		s.axes = append(s.axes, axes[name])
	}
}

func firstNotIn(values, set []*spec.Value) *spec.Value {
	if len(values) == 0 || len(values) == len(set) && values[0] == set[0] { // none, or one axis by two routes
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

// combinations yields every choice of one value an axis, the last axis fastest.
func combinations(axes []spec.Axis) iter.Seq[map[string]*spec.Value] {
	return func(yield func(map[string]*spec.Value) bool) {
		if len(axes) == 0 {
			yield(map[string]*spec.Value{})
			return
		}
		last := axes[len(axes)-1]
		for partial := range combinations(axes[:len(axes)-1]) {
			for _, v := range last.Values {
				choice := maps.Clone(partial)
				choice[last.Name] = v
				if !yield(choice) {
					return
				}
			}
		}
	}
}

// coordinates writes the values of s's axes, as in "[delta=100m,trial=3]". It
// is empty for a stage without axes. A value that could be mistaken for the
// punctuation is quoted.
func (s *stage) coordinates(values map[string]*spec.Value) string {
	if len(s.axes) == 0 {
		return ""
	}
	parts := make([]string, len(s.axes))
	for i, axis := range s.axes {
		text := values[axis.Name].String()
		if strings.ContainsFunc(text, func(r rune) bool { return r == '=' || r == '"' || !unicode.IsPrint(r) }) {
			text = strconv.Quote(text)
		}
		parts[i] = axis.Name + "=" + text
	}
	return "[" + strings.Join(parts, ",") + "]"
}
