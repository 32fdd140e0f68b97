package pipeline

import (
	"cmp"
	"maps"
	"slices"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline/spec"
)

// This file gives a matrix's exclude and include their meaning in GitHub Actions.

// matches reports whether v is as written in want, where a map may leave out fields.
func matches(v, want *spec.Value) bool {
	if v == nil || v.Kind == spec.Null || (v.Kind == spec.Map) != (want.Kind == spec.Map) {
		return false
	}
	if want.Kind != spec.Map {
		return v.String() == want.String()
	}
	return !slices.ContainsFunc(want.Fields, func(f spec.Field) bool { return !matches(v.Get(f.Key), f.Value) })
}

// fits reports whether c matches an entry on those of its keys that are among names.
func (c combination) fits(entry *spec.Value, names []string) bool {
	return !slices.ContainsFunc(entry.Fields, func(f spec.Field) bool {
		return slices.Contains(names, f.Key) && !matches(c[f.Key], f.Value)
	})
}

func namesOf(all []combination) []string {
	if len(all) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(all[0]))
}

func (l *loader) exclude(s *stage, all []combination) []combination {
	names := namesOf(all)
	var sound []*spec.Value
	for _, entry := range s.Exclude {
		unknown := slices.IndexFunc(entry.Fields, func(f spec.Field) bool { return !slices.Contains(names, f.Key) })
		switch {
		case len(all) == 0 || unknown >= 0 && s.cutOff:
		case unknown >= 0:
			f := entry.Fields[unknown]
			l.errs.Add(f.Pos, s.Name, "exclude names %q, but there is no such axis%s", f.Key, suggest.Choices(f.Key, names))
		case slices.ContainsFunc(all, func(c combination) bool { return c.fits(entry, names) }):
			sound = append(sound, entry)
		default:
			l.warnings.Add(entry.Pos, s.Name, "no combination matches %s, so it excludes nothing; write the values as the axes do", entry.Describe())
		}
	}
	return slices.DeleteFunc(all, func(c combination) bool {
		return slices.ContainsFunc(sound, func(entry *spec.Value) bool { return c.fits(entry, names) })
	})
}

// include adds each entry's values to the original combinations in which it
// would change no original value. An entry that fits none is a new combination.
func (l *loader) include(s *stage, original []combination) ([]combination, error) {
	if len(s.Include) == 0 {
		return original, nil
	}
	all, names, axes := original, namesOf(original), s.axisNames()
	for _, entry := range s.Include {
		fitted := false
		for _, c := range original {
			if !c.fits(entry, names) {
				continue
			}
			fitted = true
			for _, f := range entry.Fields {
				if !slices.Contains(names, f.Key) {
					c[f.Key] = f.Value
				}
			}
		}
		if fitted {
			continue
		}
		added, err := l.newCombinations(s, entry, axes)
		if err != nil {
			return nil, err
		}
		all = append(all, added...)
		if len(all) > spec.MaxInstances {
			return nil, errTooMany
		}
	}
	fill(all, s.axisNames())
	l.tellApart(s, all)
	return all, nil
}

// newCombinations returns an entry of include once for each combination of the
// inputs that fits it. If it names none of the axes, its keys become axes.
func (l *loader) newCombinations(s *stage, entry *spec.Value, axes []string) ([]combination, error) {
	start := combination{}
	for _, f := range entry.Fields {
		start[f.Key] = f.Value
	}
	if !slices.ContainsFunc(axes, start.has) {
		for name := range start {
			s.addAxis(name)
		}
	}
	narrowed := slices.DeleteFunc(slices.Clone(s.Matrix), func(a spec.Axis) bool {
		return start.has(a.Name) || !slices.ContainsFunc(s.givers(), func(f *feed) bool { return slices.Contains(f.passed, a.Name) })
	})
	added, err := l.expand(s, start, narrowed)
	if err == nil && len(added) == 0 && len(l.errs) == 0 {
		l.errs.Add(entry.Pos, s.Name, "its inputs do not run for %s; include that there too, or remove it here", entry.Describe())
	}
	return added, err
}

func (s *stage) addAxis(name string) {
	if !s.hasAxis(name) {
		s.axes = append(s.axes, axis{Axis: spec.Axis{Name: name}})
		slices.SortFunc(s.axes, func(a, b axis) int { return cmp.Compare(a.Name, b.Name) })
	}
}

// tellApart makes axes of the included values in which combinations differ that
// would otherwise have one ID.
func (l *loader) tellApart(s *stage, all []combination) {
	axes, names := s.axisNames(), namesOf(all)
	first, seen := map[string]combination{}, map[string]bool{}
	for _, c := range all {
		if seen[c.on(names)] {
			l.errs.Add(s.Include[0].Pos, s.Name, "include gives the combination %s twice; remove one", s.coordinates(c))
			return
		}
		seen[c.on(names)] = true
		twin := first[c.on(axes)]
		if twin == nil {
			first[c.on(axes)] = c
			continue
		}
		for i, name := range names {
			if c.on(names[i:i+1]) != twin.on(names[i:i+1]) {
				s.addAxis(name)
			}
		}
	}
}
