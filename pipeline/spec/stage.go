package spec

import (
	"slices"
	"strings"
)

// MaxInstances is the most stage instances that a pipeline may have once its
// matrices are expanded.
const MaxInstances = 200_000

// A Stage is one entry under "stages".
type Stage struct {
	Name    string
	Pos     Pos
	Uses    string // empty if it could not be read
	UsesPos Pos
	In      []Input
	Matrix  []Axis

	// Exclude and Include are the matrix's entries under those keys, each a map.
	Exclude, Include []*Value

	// With and Seed may refer to axes, so they are left for [Spec.Substitute].
	// With is never nil; Seed is, unless the stage has its own.
	With, Seed *Value

	// Resources and Retries are nil unless the stage states them. They too may
	// refer to axes.
	Resources, Retries *Value

	// Faulty says that Parse reported an error in this stage.
	Faulty bool
}

func (p *parser) readStages() {
	stages := p.root.Get("stages")
	if stages == nil || stages.Kind == Null || stages.Kind == Map && len(stages.Fields) == 0 {
		p.errs.Add(p.root.Pos, "", "the config has no stages; add some under `stages:`, as in the example that `runner init` writes")
	}
	folders := map[string]string{}
	for _, f := range p.mapping(stages, "", "stages") {
		before := len(p.errs)
		p.checkName(f.Key, f.Pos, "", "stage")
		if other, ok := folders[strings.ToLower(f.Key)]; ok {
			p.errs.Add(f.Pos, "", "stages %q and %q would share a folder on macOS and Windows; rename one", other, f.Key)
		}
		folders[strings.ToLower(f.Key)] = f.Key
		s := p.readStage(f)
		s.Faulty = len(p.errs) > before
		p.Stages = append(p.Stages, s)
	}
}

func (p *parser) readStage(f Field) *Stage {
	s := &Stage{Name: f.Key, Pos: f.Pos, With: &Value{Pos: f.Pos, Kind: Map}}
	if f.Value.Kind != Map {
		p.errs.Add(f.Pos, s.Name, "it is %s; give a map such as {uses: ingest, with: {path: events.csv}}", f.Value.Describe())
		return s
	}
	p.checkKeys(f.Value, s.Name, "uses", "in", "with", "matrix", "seed", "resources", "retries")

	if v := f.Value.Get("uses"); v == nil || !v.IsScalar() || v.Text == "" {
		p.errs.Add(f.Pos, s.Name, "it needs `uses: TYPE`; `runner stages` lists the types")
	} else if uses := p.resolve(v, s.Name); uses != nil {
		s.Uses, s.UsesPos = uses.String(), uses.Pos
	}
	if v := f.Value.Get("with"); v != nil && v.Kind != Null {
		s.With = v
	}
	if v := f.Value.Get("seed"); v != nil && v.Kind != Null {
		s.Seed = v
	}
	if v := f.Value.Get("resources"); v != nil && v.Kind != Null {
		s.Resources = v
	}
	if v := f.Value.Get("retries"); v != nil && v.Kind != Null {
		s.Retries = v
	}
	for _, axis := range p.mapping(p.resolve(f.Value.Get("matrix"), s.Name), s.Name, "matrix") {
		switch {
		case axis.Key == "exclude" && listsCombinations(axis.Value):
			s.Exclude = p.readCombinations(s.Name, axis)
		case axis.Key == "include" && listsCombinations(axis.Value):
			s.Include = p.readCombinations(s.Name, axis)
		default:
			s.Matrix = append(s.Matrix, p.readAxis(s, axis))
		}
	}
	p.readInputs(s, f.Value.Get("in"))
	return s
}

// listsCombinations tells the value of exclude or include from that of an axis
// which has such a name, as in include: [true, false].
func listsCombinations(v *Value) bool {
	if v.Kind == List {
		return len(v.Items) == 0 || slices.ContainsFunc(v.Items, func(item *Value) bool { return item.Kind == Map })
	}
	return !v.IsScalar() && v.Get("range") == nil
}

func (p *parser) readCombinations(stage string, f Field) (entries []*Value) {
	const most = 1000
	if f.Value.Kind == Map {
		p.errs.Add(f.Value.Pos, stage, "%s takes a list; write [%s]", f.Key, f.Value.Describe())
	}
	if len(f.Value.Items) > most {
		p.errs.Add(f.Pos, stage, "%s has %d entries, over the limit of %d; use an axis whose values are maps", f.Key, len(f.Value.Items), most)
		return nil
	}
	for _, entry := range f.Value.Items {
		if len(entry.Fields) == 0 || slices.ContainsFunc(entry.Fields, func(f Field) bool { return f.Value.Kind == Null }) {
			p.errs.Add(entry.Pos, stage, "an entry of %s is %s; give a map of the form AXIS: VALUE", f.Key, entry.Describe())
			continue
		}
		for _, field := range entry.Fields {
			p.checkAxisName(stage, field)
		}
		entries = append(entries, entry)
	}
	return entries
}

func (p *parser) checkAxisName(stage string, f Field) {
	p.checkName(f.Key, f.Pos, stage, "axis")
	if _, clash := p.params[f.Key]; clash {
		p.errs.Add(f.Pos, stage, "%s is both an axis and a parameter, so $(%s) would be ambiguous; rename one", f.Key, f.Key)
	}
}
