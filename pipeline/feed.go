package pipeline

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline/spec"
)

// A feed is an input of a stage, with the part that each axis of its source
// plays: it is pinned to one value, gathered, or passed on to the stage.
type feed struct {
	spec.Input
	up   *stage // nil if it does not exist, or cannot be selected from as written
	port Port   // with Gather set if the input receives several instances

	passed, pinned []string
	groups         map[string][]int // up's combinations, by their values on passed and pinned
}

// selection is never nil.
func (f *feed) selection() *spec.Selection {
	if f.Select == nil {
		return &spec.Selection{}
	}
	return f.Select
}

// writer returns the stage on which the input of s is written.
func (f *feed) writer(s *stage) *spec.Stage { return cmp.Or(f.selection().Relay, s.Stage) }

// divideAxes gives each axis of a feed's source its part.
func (l *loader) divideAxes(s *stage, f *feed) {
	sel, names := f.selection(), f.up.axisNames()
	for _, pin := range sel.Pins {
		f.pinned = append(f.pinned, pin.Key)
	}
	for _, name := range slices.Concat(f.pinned, sel.Gathered) {
		if !f.up.hasAxis(name) {
			if !f.up.cutOff {
				l.errs.Add(f.FromPos, s.Name, "input %s selects by %s, but %q has no such axis%s", f.Port, name, f.From, suggest.Choices(name, names))
			}
			f.up = nil
			return
		}
	}
	rest := sel.Rest || f.port.Gather && !sel.Gathers()
	// Each use of a sub-pipeline gathers its own instances.
	kept := l.callAxes(s.Stage)
	if sel.Gathers() {
		kept = l.callAxes(f.writer(s))
	}
	f.port.Gather = f.port.Gather || sel.Gathers()
	f.passed = slices.DeleteFunc(names, func(name string) bool {
		return rest && !slices.Contains(kept, name) || slices.Contains(f.pinned, name) || slices.Contains(sel.Gathered, name)
	})
	if f.Select == nil && !f.port.Gather {
		return
	}
	f.groups = map[string][]int{}
	for i, c := range f.up.combinations {
		key := c.on(f.passed) + c.on(f.pinned)
		f.groups[key] = append(f.groups[key], i)
	}
}

// gives reports whether the feed has a say in which instances its stage has.
func (f *feed) gives() bool {
	return f.up != nil && f.selection().Relay == nil && (len(f.passed) > 0 || !f.port.Gather && f.pinned == nil)
}

// offered returns the combinations of the passed axes for which the source runs.
func (l *loader) offered(s *stage, f *feed) []combination {
	all := f.up.combinations
	if len(f.passed) == len(f.up.axes) {
		return all
	}
	// A value from an include goes on only if the passed axes decide it.
	names, first := namesOf(all), map[string]combination{}
	for _, c := range all {
		twin := first[c.on(f.passed)]
		if twin == nil {
			twin, first[c.on(f.passed)] = c, c
		}
		names = slices.DeleteFunc(names, func(name string) bool {
			return f.up.hasAxis(name) && !slices.Contains(f.passed, name) || c[name].String() != twin[name].String()
		})
	}
	fixed := combination{}
	for _, pin := range f.selection().Pins {
		if v, errs := l.spec.Substitute(pin.Value, s.Name, nil); len(errs) == 0 && f.up.hasValue(pin.Key, v) {
			fixed[pin.Key] = v
		}
	}
	fixedNames := slices.Sorted(maps.Keys(fixed))
	var offered []combination
	for _, c := range all {
		if key := c.on(f.passed); first[key] != nil && c.on(fixedNames) == fixed.on(fixedNames) {
			part := combination{}
			for _, name := range names {
				part[name] = c[name]
			}
			offered, first[key] = append(offered, part), nil
		}
	}
	return offered
}

func (s *stage) hasValue(axis string, v *spec.Value) bool {
	return slices.Contains(s.valuesOn(axis), v.String())
}

func (s *stage) valuesOn(name string) (texts []string) {
	for _, a := range s.axes {
		if a.Name == name {
			for _, v := range a.all() {
				texts = append(texts, v.String())
			}
		}
	}
	return texts
}

// sources returns the instances that a feed gives to one of its stage.
func (l *loader) sources(inst *instance, f *feed) (found []*instance) {
	if f.groups == nil {
		return []*instance{f.up.byID[f.up.Name+f.up.coordinates(inst.axes)]}
	}
	s, wanted := inst.stage, combination{}
	for _, name := range f.passed {
		wanted[name] = inst.axes[name]
	}
	for _, pin := range f.selection().Pins {
		wanted[pin.Key] = l.substitute(inst, f.writer(s).Name, pin.Value)
		if wanted[pin.Key] == nil {
			return nil
		}
	}
	for _, i := range f.groups[wanted.on(f.passed)+wanted.on(f.pinned)] {
		found = append(found, f.up.instances[i])
	}
	if found != nil || len(f.up.instances) == 0 || s.cutOff && len(l.errs) > 0 {
		return found
	}
	for _, name := range f.pinned {
		if v := wanted[name]; !f.up.hasValue(name, v) {
			l.errs.Add(f.FromPos, s.Name, "input %s asks for %s=%s, for which %q does not run%s", f.Port, name, v, f.From, suggest.Choices(v.String(), f.up.valuesOn(name)))
			return nil
		}
	}
	l.errs.Add(f.FromPos, s.Name, "input %s asks for %s%s, which does not run; include it there, or exclude it here", f.Port, f.From, f.up.coordinates(wanted))
	return nil
}

// substitute puts an instance's axes into a value that the named stage has. It
// returns nil if that fails.
func (l *loader) substitute(inst *instance, stage string, v *spec.Value) *spec.Value {
	v, errs := l.spec.Substitute(v, stage, inst.axes)
	if len(errs) == 0 {
		return v
	}
	if !inst.stage.cutOff || len(l.errs) == 0 {
		l.errs = append(l.errs, errs...)
	}
	return nil
}

// feeds returns those of the stage that apply to the instance.
func (inst *instance) feeds() []*feed {
	return slices.DeleteFunc(slices.Clone(inst.stage.feeds), func(f *feed) bool { return !f.Applies(inst.axes) })
}

// checkAlternatives refuses a port whose possible sources pass on different
// axes, since all the instances of a stage have the same ones.
func (l *loader) checkAlternatives(s *stage) {
	first := map[string]*feed{}
	for _, f := range s.feeds {
		switch other := first[f.Port]; {
		case f.up == nil || f.up.cutOff:
		case other == nil:
			first[f.Port] = f
		case !slices.Equal(f.passed, other.passed):
			l.errs.Add(f.FromPos, s.Name, "input %s may be %q, with the axes [%s], or %q, with [%s]; give them the same axes, or use a stage for each",
				f.Port, other.From, strings.Join(other.passed, ", "), f.From, strings.Join(f.passed, ", "))
			s.cutOff = true
		}
	}
}
