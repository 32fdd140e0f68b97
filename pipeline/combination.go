package pipeline

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"knoxflow/pipeline/spec"
)

// A combination holds the values of one instance: those on its stage's axes,
// and any that an include adds. All those of a stage have the same names, with
// an empty value where one has none.
type combination map[string]*spec.Value

var (
	noValue    = &spec.Value{}
	errTooMany = fmt.Errorf("before exclude, its combinations are over the limit of %d; use fewer axis values, or split the sweep into several runs", spec.MaxInstances)
)

func (c combination) has(name string) bool { return c[name] != nil && c[name].Kind != spec.Null }

// on returns a text that two combinations share if they agree on the names.
func (c combination) on(names []string) string {
	var b strings.Builder
	for _, name := range names {
		if c.has(name) {
			b.WriteString(strconv.Quote(c[name].String()))
		}
		b.WriteByte(',')
	}
	return b.String()
}

func (s *stage) axisNames() (names []string) {
	for _, a := range s.axes {
		names = append(names, a.Name)
	}
	return names
}

// combine gives a stage the combinations of its own axes for which all its
// inputs run, less those of exclude, with those of include.
func (l *loader) combine(s *stage) (err error) {
	var all []combination
	// With include alone, a matrix is just its entries.
	if len(s.Matrix)+len(s.Exclude) > 0 || len(s.Include) == 0 {
		all, err = l.expand(s, combination{}, s.Matrix)
		if err != nil {
			return err
		}
	}
	all, err = l.include(s, l.exclude(s, all))
	if err != nil {
		return err
	}
	if len(all) == 0 && len(l.errs) == 0 {
		l.errs.Add(s.Pos, s.Name, "no combination of its axes is left to run; exclude fewer, here or in its inputs")
	}
	s.combinations = all
	s.sortCombinations()
	return nil
}

// expand completes start with every choice of values on the axes, and then
// with each combination of the inputs that fits.
func (l *loader) expand(s *stage, start combination, axes []spec.Axis) (all []combination, err error) {
	all = []combination{start}
	for _, a := range axes {
		count := len(all) * len(a.Values)
		if a.Partner != "" {
			count /= 2
		}
		if count > spec.MaxInstances {
			return nil, errTooMany
		}
		var longer []combination
		for _, c := range all {
			for _, v := range choices(a, c) {
				next := maps.Clone(c)
				next[a.Name] = v
				longer = append(longer, next)
			}
		}
		all = longer
	}
	for _, f := range s.givers() {
		var applying, others []combination
		for _, c := range all {
			if f.Applies(c) {
				applying = append(applying, c)
			} else {
				others = append(others, c)
			}
		}
		all, err = join(applying, f, l.offered(s, f))
		if err != nil {
			return nil, err
		}
		all = append(all, others...)
		if len(all) > spec.MaxInstances {
			return nil, errTooMany
		}
	}
	fill(all, nil)
	return all, nil
}

// choices returns the values of an axis that may go with c.
func choices(a spec.Axis, c combination) []*spec.Value {
	if !c.has(a.Partner) {
		return a.Values
	}
	i := slices.IndexFunc(a.Values, func(v *spec.Value) bool { return v.String() == c[a.Partner].String() })
	if a.Mirrored && i >= 0 {
		return slices.Concat(a.Values[:i], a.Values[i+1:])
	}
	return a.Values[i+1:]
}

// fill gives the combinations the same names: all that any has, and the axes.
func fill(all []combination, axes []string) {
	every := combination{}
	for _, name := range axes {
		every[name] = noValue
	}
	for _, c := range all {
		maps.Copy(every, c)
	}
	for _, c := range all {
		for name := range every {
			if c[name] == nil {
				c[name] = noValue
			}
		}
	}
}

// join pairs each combination with those that a feed offers and that agree on its axes.
func join(left []combination, f *feed, offered []combination) (joined []combination, err error) {
	if len(left) == 0 {
		return nil, nil
	}
	shared := slices.DeleteFunc(slices.Clone(f.passed), func(name string) bool { return left[0][name] == nil })
	fitting := map[string][]combination{}
	for _, c := range offered {
		key := c.on(shared)
		fitting[key] = append(fitting[key], c)
	}
	for _, c := range left {
		others := fitting[c.on(shared)]
		if len(joined)+len(others) > spec.MaxInstances {
			return nil, errTooMany
		}
		for _, other := range others {
			both := maps.Clone(c)
			for name, v := range other {
				if !c.has(name) {
					both[name] = v
				} else if other.has(name) && v.String() != c[name].String() {
					return nil, fmt.Errorf("%s is %s, but an include makes it %s in the input %q; rename one of the two", name, c[name].Describe(), v.Describe(), f.up.Name)
				}
			}
			joined = append(joined, both)
		}
	}
	return joined, nil
}

// sortCombinations orders them by the axes' values, the last axis fastest. It
// notes on each axis the values that were added to it.
func (s *stage) sortCombinations() {
	type ranked struct {
		combination
		ranks []int
	}
	rows := make([]ranked, len(s.combinations))
	for i, c := range s.combinations {
		rows[i] = ranked{c, make([]int, len(s.axes))}
	}
	for k := range s.axes {
		a, ranks := &s.axes[k], map[string]int{}
		for i, v := range a.all() {
			ranks[v.String()] = i
		}
		a.added = slices.Clip(a.added) // an input has the same slice
		for _, row := range rows {
			if !row.has(a.Name) {
				row.ranks[k] = 2 * spec.MaxInstances
				continue
			}
			v := row.combination[a.Name]
			if _, known := ranks[v.String()]; !known {
				ranks[v.String()], a.added = len(ranks), append(a.added, v)
			}
			row.ranks[k] = ranks[v.String()]
		}
	}
	slices.SortStableFunc(rows, func(a, b ranked) int { return slices.Compare(a.ranks, b.ranks) })
	for i, row := range rows {
		s.combinations[i] = row.combination
	}
}
