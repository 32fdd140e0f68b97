package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline/spec"
)

// A Pipeline is a config that has passed every check, ready to plan or run.
type Pipeline struct {
	spec   *spec.Spec
	stages []*stage // each after its inputs, and otherwise as written

	warnings spec.Errors
}

// A stage is an entry of the config with its type and its instances: one, or
// one for each combination of its axes.
type stage struct {
	*spec.Stage
	typ          *Type   // nil if unknown
	feeds        []*feed // beside In
	caller       *feed   // from the stage whose sub-pipeline it is in, or nil
	axes         []axis
	combinations []combination
	instances    []*instance
	byID         map[string]*instance
	copies       map[string][]string // by axis; see Setup.Copies

	// cutOff says that a fault at or above this stage hides some of its axes,
	// so complaints about those would only mislead.
	cutOff bool
}

// Load parses a config and checks it against the stage types. The error is of
// type [spec.Errors], and holds every fault that can be found without running.
func Load(src spec.Source, types []*Type) (*Pipeline, error) {
	src.OwnPipelineType = shadowsSubPipelines(types)
	parsed, err := spec.Parse(src)
	if parsed == nil {
		return nil, err
	}
	l := loader{Pipeline: &Pipeline{spec: parsed, warnings: parsed.Warnings}, byName: map[string]*stage{}}
	errors.As(err, &l.errs)
	l.sort(l.resolve(types))
	if ok := l.joinAxes(); ok {
		for _, s := range l.stages {
			l.instantiate(s)
		}
	}
	if err := l.errs.Err(); err != nil {
		return nil, err
	}
	l.stages = slices.DeleteFunc(l.stages, (*stage).isCall)
	l.checkSharedSeeds()
	return l.Pipeline, nil
}

// Warnings returns what is doubtful in the config, each with its place.
func (p *Pipeline) Warnings() []string {
	var texts []string
	sorted, _ := errors.AsType[spec.Errors](p.warnings.Err())
	for _, w := range sorted {
		texts = append(texts, w.Error())
	}
	return texts
}

// Params returns the parameters of an instance, as the *P of its type's
// [Declaration], or nil if there is no such instance. They must not be changed.
func (p *Pipeline) Params(id string) any {
	name, _, _ := strings.Cut(id, "[")
	for _, s := range p.stages {
		if s.Name != name {
			continue
		}
		if i := slices.IndexFunc(s.instances, func(inst *instance) bool { return inst.id == id }); i >= 0 {
			return s.instances[i].params
		}
	}
	return nil
}

type loader struct {
	*Pipeline
	errs     spec.Errors
	lineages lineages
	byName   map[string]*stage
}

// resolve looks up each stage's type, ports and upstream stages.
func (l *loader) resolve(types []*Type) []*stage {
	typeByName := map[string]*Type{}
	for _, t := range types {
		typeByName[t.Name()] = t
	}
	var stages []*stage
	var names []string
	for _, written := range l.spec.Stages {
		s := &stage{Stage: written, typ: typeByName[written.Uses], cutOff: written.Faulty}
		if s.isCall() {
			s.typ = nil
		} else if s.typ == nil && s.Uses != "" {
			l.errs.Add(s.UsesPos, s.Name, "unknown stage type %q%s", s.Uses, suggest.Choices(s.Uses, slices.Sorted(maps.Keys(typeByName))))
		}
		stages, names, l.byName[s.Name] = append(stages, s), append(names, s.Name), s
	}
	for _, s := range stages {
		if s.Caller != nil {
			s.caller = &feed{Input: spec.Input{FromPos: s.Caller.Pos}, up: l.byName[s.Caller.Name]}
		}
		for _, in := range s.In {
			s.feeds = append(s.feeds, &feed{Input: in, up: l.source(s, in, names), port: s.inputPort(in.Port)})
		}
		if s.typ != nil {
			l.checkInputs(s)
		}
	}
	return stages
}

// source returns the stage that an input comes from, or nil.
func (l *loader) source(s *stage, in spec.Input, names []string) *stage {
	up := l.byName[in.From]
	if up != nil && !up.isCall() {
		return up
	}
	unread := func(name string) bool {
		return l.byName[name].isCall() && l.byName[name].Faulty && strings.HasPrefix(in.From+"/", name+"/")
	}
	switch {
	case in.Select != nil && in.Select.Relay != nil: // reported where it is written
	case slices.ContainsFunc(names, unread):
	case up != nil:
		l.errs.Add(in.FromPos, s.Name, "input %s comes from %q, which is a sub-pipeline; name one of its stages: %s", in.Port, in.From, strings.Join(l.inside(up), ", "))
	default:
		l.errs.Add(in.FromPos, s.Name, "input %s comes from %q, but there is no such stage%s", in.Port, in.From, suggest.Choices(in.From, names))
	}
	return nil
}

func (l *loader) checkInputs(s *stage) {
	ports := s.typ.info.Inputs
	sound := !s.Faulty
	for _, f := range s.feeds {
		switch port, declared := findPort(ports, f.Port); {
		case !declared && !s.typ.info.AnyInputs:
			sound = false
			l.errs.Add(f.Pos, s.Name, "%s has no input port %q%s", s.Uses, f.Port, suggest.Choices(f.Port, portNames(ports)))
		case declared && !port.Gather && f.Select.Gathers():
			l.errs.Add(f.FromPos, s.Name, "%s", cannotGather(s, f))
			f.up = nil
		}
	}
	for _, port := range ports {
		if sound && !port.Optional && !slices.ContainsFunc(s.In, func(in spec.Input) bool { return in.Port == port.Name }) {
			l.errs.Add(s.Pos, s.Name, "input %s is not connected; add `in: {%s: STAGE}`", port.Name, port.Name)
		}
	}
}

// inputPort returns the declaration of an input, or one that accepts anything.
func (s *stage) inputPort(name string) Port {
	if s.typ != nil {
		if port, ok := findPort(s.typ.info.Inputs, name); ok {
			return port
		}
	}
	return Port{Name: name}
}

// sort puts each stage after its inputs. It reports and cuts every cycle.
func (l *loader) sort(stages []*stage) {
	placed := map[*stage]bool{} // false while a stage is on the path
	var path []string
	var visit func(s *stage)
	visit = func(s *stage) {
		placed[s] = false
		path = append(path, s.Name)
		for _, f := range s.needs() {
			up := f.up
			switch done, seen := placed[up]; {
			case up == nil || done:
			case seen:
				cycle := append(slices.Clone(path[slices.Index(path, up.Name):]), up.Name)
				l.errs.Add(f.FromPos, s.Name, "the stages form a cycle: %s; remove one of these inputs", strings.Join(cycle, " needs "))
				f.up = nil
			default:
				visit(up)
			}
		}
		path = path[:len(path)-1]
		placed[s] = true
		l.stages = append(l.stages, s)
	}
	for _, s := range stages {
		if !placed[s] {
			visit(s)
		}
	}
}

// Name returns the pipeline's name.
func (p *Pipeline) Name() string { return p.spec.Name }

// StageInfo describes a stage's place in the graph.
type StageInfo struct {
	Name, Type string
	Inputs     []spec.Input
	Instances  int
}

// Stages lists the stages, each after its inputs.
func (p *Pipeline) Stages() []StageInfo {
	var infos []StageInfo
	for _, s := range p.stages {
		infos = append(infos, StageInfo{s.Name, s.Uses, s.In, len(s.instances)})
	}
	return infos
}

// find returns the instances that names stand for: all those of a stage or of
// a sub-pipeline, or the one with that ID.
func (p *Pipeline) find(names []string) (map[*instance]bool, error) {
	found := map[*instance]bool{}
	for _, name := range names {
		var known []string
		var matches []*instance
		for _, s := range p.stages {
			known = append(known, s.Name)
			if s.Name == name || strings.HasPrefix(s.Name, name+"/") {
				matches = append(matches, s.instances...)
			} else if inst := s.byID[name]; inst != nil {
				matches = []*instance{inst}
			}
		}
		if matches == nil {
			return nil, spec.Errors{{Pos: spec.Pos{File: p.spec.File}, Message: fmt.Sprintf("there is no stage %q%s", name, suggest.Choices(name, known))}}
		}
		for _, inst := range matches {
			found[inst] = true
		}
	}
	return found, nil
}

// needed returns the targets and all that they depend on, each after its
// inputs. No targets means every stage.
func (p *Pipeline) needed(targets []string) ([]*instance, error) {
	wanted, err := p.find(targets)
	if err != nil {
		return nil, err
	}
	var list []*instance
	for _, s := range slices.Backward(p.stages) {
		for _, inst := range slices.Backward(s.instances) {
			if len(targets) == 0 || wanted[inst] {
				list = append(list, inst)
				for _, l := range inst.links {
					wanted[l.from] = true
				}
			}
		}
	}
	slices.Reverse(list)
	return list, nil
}
