package spec

import (
	"maps"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
)

// commandLine is the file name in the position of a value given with --set.
const commandLine = "--set"

// readParams fills in the parameters. Each may refer to those above it.
func (p *parser) readParams() {
	overrides := p.overrides()
	p.top.params = map[string]*Value{}
	fields := p.mapping(p.top.root.Get("params"), "", "params")
	sub := p.substitution("", nil)
	for i, f := range fields {
		p.checkName(f.Key, f.Pos, "", "parameter")
		if v, ok := overrides[f.Key]; ok {
			fields[i].Value = v
			p.top.params[f.Key] = v
			delete(overrides, f.Key)
		} else {
			p.top.params[f.Key] = sub.value(f.Value)
		}
	}
	p.errs = append(p.errs, sub.errs...)

	if v, ok := overrides["seed"]; ok {
		p.top.root.Fields = slices.DeleteFunc(p.top.root.Fields, func(f Field) bool { return f.Key == "seed" })
		p.top.root.Fields = append(p.top.root.Fields, Field{"seed", v.Pos, v})
		delete(overrides, "seed")
	}
	for name := range overrides {
		known := append(slices.Sorted(maps.Keys(p.top.params)), "seed")
		p.errs.Add(Pos{File: commandLine}, "", "%s has no parameter %q%s", p.File, name, suggest.Choices(name, known))
	}
}

// overrides reads the NAME=VALUE settings; the last for a name wins. A value
// is YAML if it starts like a list, a map or a quoted string. Otherwise it is
// taken whole, so that a path or a time may hold any character.
func (p *parser) overrides() map[string]*Value {
	values := map[string]*Value{}
	for _, setting := range p.Set {
		name, text, ok := strings.Cut(setting, "=")
		if !ok || name == "" {
			p.errs.Add(Pos{File: commandLine}, "", "%q is not of the form NAME=VALUE", setting)
			continue
		}
		v := &Value{Kind: kindOf(text), Text: text}
		if text != "" && strings.Contains(`[{"'`, text[:1]) {
			var err error
			v, err = ParseValue(commandLine, []byte(text))
			if err != nil {
				p.errs.Add(Pos{File: commandLine}, "", "the value of %s starts like a YAML list, map or quoted text, but is not one; check its brackets and quotes", name)
				continue
			}
		}
		p.markOverride(v)
		values[name] = v
	}
	return values
}

func (p *parser) markOverride(v *Value) {
	v.Pos, v.dirs = Pos{File: commandLine}, []string{p.WorkDir, p.Dir}
	for _, item := range v.Items {
		p.markOverride(item)
	}
	for _, f := range v.Fields {
		p.markOverride(f.Value)
	}
}
