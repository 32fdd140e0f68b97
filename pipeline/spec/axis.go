package spec

import (
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"knoxflow/internal/suggest"
)

// An Axis is one dimension of a matrix. Its values differ from each other.
type Axis struct {
	Name   string
	Pos    Pos
	Values []*Value

	// Partner, if not empty, is an earlier axis with the same values. The two never
	// have one value at once and, unless Mirrored, this one's comes later in the list.
	Partner  string
	Mirrored bool
}

var axisForms = []string{"range", "glob", "after", "other_than"}

func (p *parser) readAxis(s *Stage, f Field) Axis {
	axis := Axis{Name: f.Key, Pos: f.Pos}
	p.checkAxisName(s.Name, f)
	if f.Value.Kind != Map {
		axis.Values = p.readValues(s.Name, f)
		return axis
	}
	p.checkKeys(f.Value, s.Name, axisForms...)
	forms := slices.DeleteFunc(slices.Clone(f.Value.Fields), func(f Field) bool { return !slices.Contains(axisForms, f.Key) })
	if len(forms) != 1 {
		p.errs.Add(f.Value.Pos, s.Name, "axis %s needs a list of values, or {range: N}, {glob: PATTERN}, {after: AXIS} or {other_than: AXIS}", f.Key)
		return axis
	}
	switch v := forms[0].Value; forms[0].Key {
	case "range":
		axis.Values = p.readRange(s.Name, f.Key, v)
	case "glob":
		axis.Values = p.readGlob(s.Name, f.Key, v)
	default:
		axis.Values = p.partnerValues(s, f.Key, v)
		axis.Partner, axis.Mirrored = v.Text, forms[0].Key == "other_than"
	}
	return axis
}

func (p *parser) readValues(stage string, f Field) []*Value {
	values := f.Value.AsList()
	if len(values) == 0 || slices.ContainsFunc(values, func(v *Value) bool { return v.Kind == Null }) {
		p.errs.Add(f.Value.Pos, stage, "axis %s is %s; give a list of values, or {range: N}", f.Key, f.Value.Describe())
	}
	seen := map[string]bool{}
	for _, v := range values {
		if seen[v.String()] {
			p.errs.Add(v.Pos, stage, "axis %s has the value %s twice; remove one", f.Key, v.Describe())
		}
		seen[v.String()] = true
	}
	return values
}

// readRange expands {range: N} to 0, 1, ..., N-1.
func (p *parser) readRange(stage, axis string, v *Value) []*Value {
	n, ok := v.Int()
	if !ok || n < 1 || n > MaxInstances {
		p.errs.Add(v.Pos, stage, "the range of axis %s is %s; give a whole number from 1 to the limit of %d", axis, v.Describe(), MaxInstances)
		return nil
	}
	p.ranged += int(n)
	if p.ranged > 10*MaxInstances {
		p.errs.Add(v.Pos, stage, "the matrices are far over the limit of %d instances; make them smaller", MaxInstances)
		return nil
	}
	values := make([]*Value, n)
	for i := range values {
		values[i] = &Value{Pos: v.Pos, Kind: Number, Text: strconv.Itoa(i)}
	}
	return values
}

// partnerValues returns those of the earlier axis that v names.
func (p *parser) partnerValues(s *Stage, axis string, v *Value) []*Value {
	var names []string
	for _, other := range s.Matrix {
		if other.Name == v.Text {
			if len(other.Values) == 1 {
				p.errs.Add(v.Pos, s.Name, "axis %s has one value, so it gives no pair; add another", other.Name)
			}
			return other.Values
		}
		names = append(names, other.Name)
	}
	p.errs.Add(v.Pos, s.Name, "axis %s is paired with %s, which is not an axis above it in this matrix%s", axis, v.Describe(), suggest.Choices(v.Text, names))
	return nil
}

// readGlob returns the path of each file that a glob matches. Its label is the part
// from the first wildcard's folder on, which other files cannot change.
func (p *parser) readGlob(stage, axis string, v *Value) (values []*Value) {
	if v.Kind != Text || strings.Contains(v.Text, "://") {
		p.errs.Add(v.Pos, stage, "the glob of axis %s is %s; give one pattern, such as \"data/*.csv\"", axis, v.Describe())
		return nil
	}
	var files Files
	if err := files.UnmarshalValue(v); err != nil {
		p.errs.Add(v.Pos, stage, "the glob of axis %s is %s; %v", axis, v.Describe(), err)
		return nil
	}
	p.Globbed = append(p.Globbed, files...)
	fixed, _ := path.Split(filepath.ToSlash(v.Text[:strings.IndexAny(v.Text+"*", "*?[")]))
	for _, f := range files {
		text, label := filepath.ToSlash(f.Name), filepath.Base(f.Name)
		if rest, err := filepath.Rel(withHome(fixed), f.Name); err == nil && filepath.IsLocal(rest) {
			label = filepath.ToSlash(rest)
		}
		values = append(values, &Value{Pos: v.Pos, Kind: Text, Text: text, label: label, dirs: v.dirs})
	}
	return values
}

// asMap returns v or, if it is a file of a glob, the fields that it has.
func (v *Value) asMap() *Value {
	if v.label == "" {
		return v
	}
	name, m := path.Base(v.Text), &Value{Pos: v.Pos, Kind: Map}
	for _, f := range [][2]string{{"name", name}, {"stem", strings.TrimSuffix(name, path.Ext(name))}, {"path", v.Text}} {
		m.Fields = append(m.Fields, Field{f[0], v.Pos, &Value{Pos: v.Pos, Kind: Text, Text: f[1]}})
	}
	m.Get("path").dirs = v.dirs
	return m
}
