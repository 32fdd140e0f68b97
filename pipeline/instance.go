package pipeline

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline/internal/param"
	"knoxflow/pipeline/spec"
)

// An instance is one unit of work: a stage with a value for each of its axes.
// It does not change once loaded.
type instance struct {
	stage  *stage
	id     string // the stage's name, then its coordinates
	folder string // in a run folder
	axes   combination
	links  []link

	with      *spec.Value
	params    any                        // the type's struct
	canonical map[string]json.RawMessage // params, as they enter the key
	sources   []param.Source
	extras    map[string]string // what else Prepare put into the key
	seed      *uint64           // nil unless it draws random numbers
	nameless  bool              // see Setup.RandomWithoutName
	tolerant  bool              // see Setup.AcceptMissing
	outputs   []Port            // with the summary; nil if a fault leaves them unknown
	promises  map[string]any

	resources         Resources
	retries           int
	tools             map[string]tool // see Setup.AddVersion
	loops, replicates int             // see Setup.Shardable
}

// A link carries one output of an instance to an input port.
type link struct {
	input  Port
	from   *instance
	output Port

	selected bool // by a * in the config
}

// label names the link in a recipe: its port and, if the port gathers, which
// instance it is, with all that [Env.Gathered] tells of it.
func (l link) label() string {
	if l.input.Gather {
		label := l.input.Name + l.from.coordinates()
		if _, included := l.from.texts(); included != nil {
			label += fmt.Sprintf(" with %q", included)
		}
		if l.selected && l.input.Ext == "" {
			label += fmt.Sprintf(" as %q", l.output.Kind+l.output.Ext)
		}
		return label
	}
	return l.input.Name
}

func (inst *instance) coordinates() string { return inst.id[len(inst.stage.Name):] }

// texts returns the instance's values on the axes, and the others that an
// include gave it.
func (inst *instance) texts() (axes, included map[string]string) {
	axes = map[string]string{}
	for name, v := range inst.axes {
		switch {
		case v.Kind == spec.Null:
		case inst.stage.hasAxis(name):
			axes[name] = v.String()
		case included == nil:
			included = map[string]string{name: v.String()}
		default:
			included[name] = v.String()
		}
	}
	return axes, included
}

func (inst *instance) link(port string) *link {
	if i := slices.IndexFunc(inst.links, func(l link) bool { return l.input.Name == port }); i >= 0 {
		return &inst.links[i]
	}
	return nil
}

func (l *loader) instantiate(s *stage) {
	s.byID, s.copies = map[string]*instance{}, map[string][]string{}
	if s.isCall() {
		return
	}
	folders := map[string]bool{}
	faults := len(l.errs)
	for _, axes := range s.combinations {
		inst := &instance{stage: s, id: s.Name + s.coordinates(axes), axes: axes}
		inst.folder = folderName(s.fileName()+inst.coordinates(), folders)
		s.instances, s.byID[inst.id] = append(s.instances, inst), inst
		// The instances of a sweep tend to share their faults; a few will do.
		if s.typ != nil && len(l.errs) < faults+20 {
			l.connect(inst)
			l.configure(inst)
			l.readResources(inst)
		}
	}
	if len(l.errs) == faults && s.Seed != nil {
		l.checkOwnSeed(s)
	}
}

func (l *loader) connect(inst *instance) {
	s := inst.stage
	feeds := inst.feeds()
	for _, f := range s.feeds {
		if !f.Applies(inst.axes) && !s.cutOff && !slices.ContainsFunc(feeds, func(other *feed) bool { return other.Port == f.Port }) {
			l.errs.Add(f.FromPos, s.Name, "%s has no value on the axis that names its input %s; give it one in the matrix", inst.id, f.Port)
			break
		}
	}
	for _, f := range feeds {
		if f.up == nil {
			continue
		}
		in, port := f.Input, f.port
		if written := f.selection().Output; written != nil {
			v := l.substitute(inst, f.writer(s).Name, written)
			if v == nil {
				continue
			}
			in.Output = v.String()
		}
		for _, from := range l.sources(inst, f) {
			if from == nil || from.outputs == nil {
				continue // already reported
			}
			output, err := chooseOutput(in, port, from.outputs)
			if err != nil {
				l.errs.Add(in.FromPos, s.Name, "%v", err)
				break
			}
			inst.links = append(inst.links, link{port, from, output, f.Select.Gathers()})
		}
	}
	slices.SortStableFunc(inst.links, func(a, b link) int { return cmp.Compare(a.input.Name, b.input.Name) })
}

// chooseOutput returns the port that an input names. A bare stage name means
// its first port or, where a summary is wanted, its first JSON one.
func chooseOutput(in spec.Input, input Port, outputs []Port) (Port, error) {
	outputs = slices.DeleteFunc(slices.Clone(outputs), func(p Port) bool { return p.Log })
	fitting := slices.IndexFunc(outputs, input.accepts)
	output := outputs[0]
	if in.Output != "" {
		var ok bool
		output, ok = findPort(outputs, in.Output)
		if !ok {
			return Port{}, fmt.Errorf("%q has no output port %q%s", in.From, in.Output, suggest.Choices(in.Output, portNames(outputs)))
		}
	} else if input.Ext == summaryPort.Ext && fitting >= 0 {
		output = outputs[fitting]
	}
	if input.accepts(output) {
		return output, nil
	}
	describe := func(p Port) string { return cmp.Or(p.Kind, "a "+p.Ext+" file") }
	fix := "connect a stage that gives " + describe(input)
	if fitting >= 0 && (outputs[fitting] != summaryPort || input.Ext == summaryPort.Ext) {
		fix = fmt.Sprintf("did you mean %s.%s?", in.From, outputs[fitting].Name)
	}
	return Port{}, fmt.Errorf("input %s takes %s, but %s.%s gives %s; %s", in.Port, describe(input), in.From, output.Name, describe(output), fix)
}

// configure decodes and checks an instance's parameters, and fixes its seed.
func (l *loader) configure(inst *instance) {
	s := inst.stage
	inst.params = s.typ.newParams()
	if len(s.typ.info.Outputs) > 0 {
		inst.outputs = withSummary(s.typ.info.Outputs)
	}
	var errs spec.Errors
	inst.with, errs = l.spec.Substitute(s.With, s.Name, inst.axes)
	if len(errs) > 0 {
		if !s.cutOff || len(l.errs) == 0 {
			l.errs = append(l.errs, errs...)
		}
		return
	}
	errs = param.Decode(inst.with, s.Name, inst.params)
	if len(errs) > 0 {
		l.errs = append(l.errs, errs...)
		return
	}
	setup := &Setup{wiring: wiring{inst}, loader: l}
	err := guarded(func() error { return s.typ.prepare(setup, inst.params) })
	err = cmp.Or(setup.checkGathered(), err)
	if err == nil {
		err = inst.freeze()
	}
	if err != nil {
		l.errs = append(l.errs, inst.locate(err, s.Name)...)
	} else if setup.random {
		l.seed(inst)
	} else if s.Seed != nil && !s.cutOff {
		l.ownSeed(inst) // unused, but a fault in it is still one
	}
}

// freeze checks the outputs and fixes the canonical parameters.
func (inst *instance) freeze() error {
	inst.outputs = withSummary(inst.outputs)
	files := map[string]bool{}
	for _, port := range inst.outputs {
		if err := spec.CheckName(port.Name); err != nil {
			return fmt.Errorf("%q is not a valid port name; %w", port.Name, err)
		}
		if ext, ok := strings.CutPrefix(port.Ext, "."); port.Ext != "" && (!ok || spec.CheckName("x"+ext) != nil) {
			return fmt.Errorf("output %s has the extension %q; use a dot and then letters or digits", port.Name, port.Ext)
		}
		if files[strings.ToLower(port.Name)] {
			return fmt.Errorf("two outputs are named %q, apart from letter case; rename one", port.Name)
		}
		files[strings.ToLower(port.Name)] = true
	}
	values, sources := param.Canonical(inst.params)
	inst.sources = append(sources, inst.sources...)
	for _, s := range inst.sources {
		if err := checkSource(s); err != nil {
			return err
		}
	}
	inst.canonical = make(map[string]json.RawMessage, len(values))
	for key, value := range values {
		var err error
		inst.canonical[key], err = json.Marshal(value)
		if err != nil {
			return KeyErrorf(key, "%s: %w", key, err)
		}
	}
	return nil
}
