package spec

import (
	"slices"
	"strings"
)

// MaxInstances is the most stage instances that a pipeline may have once its
// matrices are expanded.
const MaxInstances = 200_000

// maxInner is the most stages of a config with sub-pipelines.
const maxInner = 10_000

// A Stage is one entry under "stages".
type Stage struct {
	Name    string
	Pos     Pos
	Uses    string // empty if it could not be read
	UsesPos Pos
	In      []Input
	Matrix  []Axis

	// Dir is the folder of the file that has the stage.
	Dir string

	// Calls says that it stands for a sub-pipeline; see [SubPipeline].
	Calls bool

	// Caller is the stage whose sub-pipeline it is in, or nil.
	Caller *Stage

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

func (p *parser) readStages(sc *scope) {
	const longest = 200 // bytes, so that a folder can have the name
	stages := sc.root.Get("stages")
	if stages == nil || stages.Kind == Null || stages.Kind == Map && len(stages.Fields) == 0 {
		p.errs.Add(sc.root.Pos, "", "the config has no stages; add some under `stages:`, as in the example that `runner init` writes")
	}
	folders := map[string]string{}
	for _, f := range p.mapping(stages, "", "stages") {
		before := len(p.errs)
		p.checkName(f.Key, f.Pos, "", "stage")
		if other, ok := folders[strings.ToLower(f.Key)]; ok {
			p.errs.Add(f.Pos, "", "stages %q and %q would share a folder on macOS and Windows; rename one", other, f.Key)
		}
		folders[strings.ToLower(f.Key)] = f.Key
		s := &Stage{Name: sc.prefix() + f.Key, Pos: f.Pos, With: &Value{Pos: f.Pos, Kind: Map}, Caller: sc.call}
		if sc.call != nil && len(s.Name) > longest {
			p.errs.Add(f.Pos, "", "the name %q is over the limit of %d bytes; shorten its parts", s.Name, longest)
		}
		s.Dir, p.scopes[s.Name] = p.Dir, sc
		if f.Value.dirs != nil {
			s.Dir = f.Value.dirs[0]
		}
		p.readStage(s, f)
		s.Faulty, s.Calls = len(p.errs) > before, s.Uses == SubPipeline && !p.OwnPipelineType
		p.Stages = append(p.Stages, s)
		if s.Calls && !s.Faulty {
			s.Faulty = !p.readCall(s, sc.homes[f.Key])
		}
		if len(p.Stages) > maxInner && sc.call != nil && !p.stopped {
			p.errs.Add(sc.call.Pos, sc.call.Name, "sub-pipelines take the config over the limit of %d stages; use a matrix for what repeats", maxInner)
			p.stopped = true
		}
		if p.stopped {
			return
		}
	}
}

func (p *parser) readStage(s *Stage, f Field) {
	if f.Value.Kind != Map {
		p.errs.Add(f.Pos, s.Name, "it is %s; give a map such as {uses: ingest, with: {path: events.csv}}", f.Value.Describe())
		return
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
	if p.HasParam(stage, f.Key) {
		p.errs.Add(f.Pos, stage, "%s is both an axis and a parameter, so $(%s) would be ambiguous; rename one", f.Key, f.Key)
	}
}
