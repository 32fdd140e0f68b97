package spec

import (
	"maps"
	"slices"
	"strings"
)

// An inclusion gathers the params and stages of a file and of those that it includes.
type inclusion struct {
	*parser
	params, stages []Field
	homes          map[string]*document       // of the stages, by name
	reach          map[string]map[string]bool // by name, the files that each includes at any depth
	givers         map[string][]*document     // of each parameter, except those that are overridden
}

// assemble returns the root of a document with its includes put in, and the
// document that has each stage. The root is nil if a file could not be read.
func (p *parser) assemble(doc *document) (*Value, map[string]*document) {
	in := inclusion{parser: p, homes: map[string]*document{}, reach: map[string]map[string]bool{}, givers: map[string][]*document{}}
	if ok := in.add(doc); !ok {
		return nil, nil
	}
	if len(in.reach) == 1 {
		return doc.root, in.homes
	}
	for _, f := range in.params {
		if givers := in.givers[f.Key]; len(givers) > 1 {
			p.errs.Add(f.Pos, "", "the parameter %s is in both %s and %s; remove one, or set it in the file that includes them", f.Key, givers[0].name, givers[1].name)
		}
	}
	root := *doc.root
	root.Fields = slices.DeleteFunc(slices.Clone(root.Fields), func(f Field) bool { return f.Key == "params" || f.Key == "stages" })
	root.Fields = append(root.Fields,
		Field{"params", root.Pos, &Value{Pos: root.Pos, Kind: Map, Fields: byReference(in.params)}},
		Field{"stages", root.Pos, &Value{Pos: root.Pos, Kind: Map, Fields: in.stages}})
	return &root, in.homes
}

// add takes in a document, after those that it includes, and reports whether all could be read.
func (in *inclusion) add(doc *document) bool {
	reach, sound := map[string]bool{}, true
	in.reach[doc.name] = reach
	if v := doc.root.Get("include"); v != nil && v.Kind != Null {
		for _, item := range v.AsList() {
			other := in.open(doc, item, "")
			if other == nil {
				sound = false
				continue
			}
			if in.reach[other.name] == nil { // by two routes, a file still counts once
				in.ignoreSeed(other)
				sound = in.add(other) && sound
			}
			reach[other.name] = true
			maps.Copy(reach, in.reach[other.name])
		}
	}
	for _, f := range in.mapping(doc.root.Get("params"), "", "params") {
		if in.givers[f.Key] == nil {
			in.params = append(in.params, f)
		} else {
			in.params[slices.IndexFunc(in.params, func(old Field) bool { return old.Key == f.Key })] = f
		}
		in.givers[f.Key] = append(slices.DeleteFunc(in.givers[f.Key], func(d *document) bool { return reach[d.name] }), doc)
	}
	for _, f := range in.mapping(doc.root.Get("stages"), "", "stages") {
		if home := in.homes[f.Key]; home != nil {
			in.errs.Add(f.Pos, "", "the stage %q is also in %s; rename one", f.Key, home.name)
			continue
		}
		in.stages, in.homes[f.Key] = append(in.stages, f), doc
	}
	return sound
}

func (p *parser) ignoreSeed(doc *document) {
	if v := doc.root.Get("seed"); v != nil && v.Kind != Null {
		p.Warnings.Add(v.Pos, "", "this seed is not used, since every stage's derives from that of %s", p.File)
	}
}

// byReference puts each parameter after those that it refers to, and otherwise
// keeps the order, so that one which overrides another can be built on.
func byReference(params []Field) (ordered []Field) {
	waiting := map[string]Field{}
	for _, f := range params {
		waiting[f.Key] = f
	}
	var place func(name string)
	place = func(name string) {
		f, ok := waiting[name]
		if !ok {
			return
		}
		delete(waiting, name)
		for _, m := range reference.FindAllStringSubmatch(f.Value.String(), -1) {
			first, _, _ := strings.Cut(m[1], ".")
			place(first)
		}
		ordered = append(ordered, f)
	}
	for _, f := range params {
		place(f.Key)
	}
	return ordered
}
