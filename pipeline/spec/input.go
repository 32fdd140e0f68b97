package spec

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// An Input connects a stage's port to an output of another stage. A port whose
// source is named by $(axis) has one for each stage that this can be.
type Input struct {
	Port    string
	Pos     Pos
	From    string // a stage
	Output  string // its port; empty for the first
	FromPos Pos

	// Select is nil unless brackets or $(axis) choose among the sources.
	Select *Selection
}

// A Selection says which instances an input reads, as in train[hp=$(hp),fold=*].
type Selection struct {
	Text string // the brackets, as written

	Pins     []Field  // axes with one value, which is left for [Spec.Substitute]
	Gathered []string // axes written AXIS=*
	Rest     bool     // a bare * gathers all the axes that are not pinned

	// When holds the values of the reader's axes for which the input applies.
	When map[string]*Value

	// Output replaces that of the input if it refers to an axis.
	Output *Value

	// Relay, for an input written $(in.NAME), is the stage on which all this is written.
	Relay *Stage
}

// Gathers reports whether the selection, which may be nil, has a *.
func (s *Selection) Gathers() bool { return s != nil && (s.Rest || len(s.Gathered) > 0) }

// Applies reports whether the input is that of the instance with these axis values.
func (in Input) Applies(axes map[string]*Value) bool {
	if in.Select == nil {
		return true
	}
	for name, want := range in.Select.When {
		if axes[name] == nil || axes[name].String() != want.String() {
			return false
		}
	}
	return true
}

// readInputs reads a stage's `in`, after its matrix.
func (p *parser) readInputs(s *Stage, v *Value) {
	if v != nil && v.Kind != Map {
		v = p.resolve(v, s.Name)
	}
	for _, f := range p.mapping(v, s.Name, "in") {
		p.checkName(f.Key, f.Pos, s.Name, "port")
		if relayed := p.relay(s, f); relayed {
			continue
		}
		head, tail := *f.Value, ""
		if i := indexOutside(head.Text, "[."); i >= 0 {
			head.Text, tail = head.Text[:i], head.Text[i:]
		}
		for _, when := range p.alternatives(s, &head) {
			from, errs := p.Substitute(&head, s.Name, when)
			p.errs = append(p.errs, errs...)
			if len(errs) > 0 {
				break
			}
			if !from.IsScalar() {
				p.errs.Add(from.Pos, s.Name, "input %s is %s; give STAGE or STAGE.PORT", f.Key, from.Describe())
				break
			}
			in := Input{Port: f.Key, Pos: f.Pos, FromPos: from.Pos, Select: &Selection{When: when}}
			text := strings.ReplaceAll(from.Text, "$(", "$$(") + tail
			if err := p.readSource(&in, s.Name, text); err != nil {
				p.errs.Add(from.Pos, s.Name, "input %s is %q; %v", f.Key, text, err)
				break
			}
			s.In = append(s.In, in)
		}
	}
}

// alternatives returns every choice of values on the axes that a stage's name refers to.
func (p *parser) alternatives(s *Stage, name *Value) []map[string]*Value {
	const most = 10_000
	sub := p.substitution(s.Name, nil)
	sub.value(name)
	all := []map[string]*Value{nil}
	for _, axis := range slices.Compact(slices.Sorted(slices.Values(sub.unknown))) {
		values := s.valuesOf(axis)
		if values == nil {
			p.errs.Add(name.Pos, s.Name, "there is no parameter named %q, and an axis can name the stage of an input only if it is one of this stage's own; declare it there, or under params", axis)
			return nil
		}
		p.alternated += len(all) * len(values)
		if p.alternated > most {
			p.errs.Add(name.Pos, s.Name, "axes choose among more than the limit of %d inputs; make those one stage with a matrix, and write STAGE[AXIS=$(%s)]", most, axis)
			return nil
		}
		var longer []map[string]*Value
		for _, when := range all {
			for _, v := range values {
				next := map[string]*Value{axis: v}
				maps.Copy(next, when)
				longer = append(longer, next)
			}
		}
		all = longer
	}
	return all
}

// valuesOf returns those that the stage's matrix, or that of a caller, gives a name.
func (s *Stage) valuesOf(name string) (values []*Value) {
	for _, axis := range s.Matrix {
		if axis.Name == name {
			values = slices.Clone(axis.Values)
		}
	}
	if values == nil && s.Caller != nil {
		if outer := s.Caller.valuesOf(name); outer != nil {
			return outer
		}
	}
	if values == nil && len(s.Matrix)+len(s.Exclude) > 0 { // an include adds it only once the inputs are joined
		return nil
	}
	for _, entry := range s.Include {
		v := entry.Get(name)
		if v != nil && !slices.ContainsFunc(values, func(have *Value) bool { return have.String() == v.String() }) {
			values = append(values, v)
		}
	}
	return values
}

// readSource reads STAGE[SELECTORS].PORT.
func (p *parser) readSource(in *Input, stage, text string) error {
	end := strings.IndexAny(text+".", "[.")
	in.From, text = p.scopeOf(stage).prefix()+text[:end], text[end:]
	if inside, ok := strings.CutPrefix(text, "["); ok {
		end := indexOutside(inside, "]")
		if end < 0 {
			return errors.New("close its [ with a ]")
		}
		in.Select.Text, text = text[:end+2], inside[end+1:]
		if err := in.Select.read(inside[:end], in.FromPos); err != nil {
			return err
		}
	}
	port, dotted := strings.CutPrefix(text, ".")
	if text != "" && !dotted {
		return errors.New("only .PORT may follow the brackets, so put all the axes in one pair, with commas")
	}
	written := &Value{Pos: in.FromPos, Kind: Text, Text: port}
	if v, errs := p.Substitute(written, stage, nil); len(errs) == 0 {
		in.Output = v.String()
	} else {
		in.Select.Output = written
	}
	if in.Select.Text == "" && in.Select.When == nil && in.Select.Output == nil {
		in.Select = nil
	}
	return nil
}

func (s *Selection) read(text string, pos Pos) error {
	seen := map[string]bool{}
	for text += ","; text != ""; {
		end := indexOutside(text, ",")
		if end < 0 {
			return errors.New("its brackets or quotes do not match")
		}
		axis, value, _ := strings.Cut(text[:end], "=")
		axis, value, text = strings.TrimSpace(axis), strings.TrimSpace(value), text[end+1:]
		switch {
		case seen[axis]:
			return errors.New("it has " + axis + " twice, so remove one")
		case axis == "*" && value == "":
			s.Rest = true
		case axis == "" || value == "":
			return errors.New("in the brackets write * for all instances, AXIS=* for those along an axis, or AXIS=VALUE for one")
		case value == "*":
			s.Gathered = append(s.Gathered, axis)
		default:
			if plain, err := strconv.Unquote(value); err == nil {
				value = plain
			}
			s.Pins = append(s.Pins, Field{axis, pos, &Value{Pos: pos, Kind: Text, Text: value}})
		}
		seen[axis] = true
	}
	return nil
}

// indexOutside is strings.IndexAny, but passes over what is in brackets or quotes.
func indexOutside(text, chars string) int {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case depth == 0 && strings.IndexByte(chars, c) >= 0:
			return i
		case c == '"':
			if quoted, err := strconv.QuotedPrefix(text[i:]); err == nil {
				i += len(quoted) - 1
			}
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth = max(depth-1, 0)
		}
	}
	return -1
}
