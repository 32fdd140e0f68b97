package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/internal/folder"
	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/spec"
)

// AcceptGathered declares that the stage can take several instances, as in
// STAGE[*], on the inputs that it has by AnyInputs. [Setup.Inputs] marks those
// with Gather, and [Env.Parts] lists what they receive.
func (s *Setup) AcceptGathered() { s.gathers = true }

// AcceptMissing declares that, under [Options.KeepGoing], the stage runs even if
// some of the instances that it gathers did not succeed. Its result must then
// say which; see [Part.Error]. It fails if an input has none that did.
func (s *Setup) AcceptMissing() { s.inst.tolerant = true }

// Choose connects an input to the output of its source that has the name of want,
// for a stage that names it by a parameter. It must fit the Kind and Ext of want.
func (s *Setup) Choose(input string, want Port) error {
	for i, l := range s.inst.links {
		if l.input.Name != input {
			continue
		}
		output, err := chooseOutput(spec.Input{Port: input, From: l.from.stage.Name, Output: want.Name}, want, l.from.outputs)
		if err != nil {
			return err
		}
		s.inst.links[i].output = output
	}
	return nil
}

// checkGathered refuses a * that the stage's type did not accept.
func (s *Setup) checkGathered() error {
	for _, f := range s.inst.feeds() {
		if f.port.Gather && !s.gathers && !s.inst.stage.inputPort(f.Port).Gather {
			return KeyErrorf("in."+f.Port, "%s", cannotGather(s.inst.stage, f))
		}
	}
	return nil
}

func cannotGather(s *stage, f *feed) string {
	return fmt.Sprintf("input %s of %s takes one instance, so it cannot gather %s%s; remove the * to run for each, or pin one as AXIS=VALUE", f.Port, s.Uses, f.From, f.selection().Text)
}

// A Part is one of the instances that a gathering input receives. All that it
// tells is covered by the cache key.
type Part struct {
	// Name is safe as a file name, such as fold-0_lr-0.1, and differs from those
	// of the input's other parts even apart from letter case.
	Name string

	// Axes and Included are as in [Gathered].
	Axes, Included map[string]string

	// Output is the port that is gathered, with its Kind and Ext.
	Output Port

	// Error is empty if the instance succeeded, and otherwise says in a line why
	// it did not. Only a stage that called [Setup.AcceptMissing] meets one.
	Error string

	env  *Env
	link link
}

// Parts lists the instances that a gathering input receives, in the order of [Env.Gathered].
func (e *Env) Parts(input string) (parts []Part) {
	taken := map[string]bool{}
	for _, l := range e.inst.links {
		if l.input.Name == input {
			name := l.from.plainName(l.from.coordinates(), taken)
			p := Part{Name: cmp.Or(name, "only"), Output: l.output, Error: e.run.missing[l.from], env: e, link: l}
			p.Axes, p.Included = l.from.texts()
			parts = append(parts, p)
		}
	}
	return parts
}

// Label gives the part's axis values for a message, as in "[fold=0]".
func (p Part) Label() string { return p.link.from.coordinates() }

// File returns the name that [Env.PlaceParts] gives the part.
func (p Part) File() string { return p.Name + p.Output.Ext }

// Copy writes the bytes of the part to w.
func (p Part) Copy(ctx context.Context, w io.Writer) error {
	if p.Error != "" {
		return fmt.Errorf("%s did not succeed: %s", p.link.from.id, p.Error)
	}
	return p.env.copy(ctx, w, p.link)
}

// Table reads a part that is a table.
func (p Part) Table(ctx context.Context) (arrow.Record, error) {
	var data bytes.Buffer
	if err := p.Copy(ctx, &data); err != nil {
		return nil, err
	}
	table, err := artifact.ReadTable(ctx, bytes.NewReader(data.Bytes()))
	if err != nil {
		return nil, KeyErrorf("in."+p.link.input.Name, "%s.%s cannot be read: %w", p.link.from.id, p.Output.Name, err)
	}
	return table, nil
}

// PlaceParts makes the folder dir, with a copy of each part of an input that
// succeeded. It returns all the parts.
func (e *Env) PlaceParts(ctx context.Context, input, dir string) ([]Part, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	parts := e.Parts(input)
	for _, p := range slices.DeleteFunc(slices.Clone(parts), func(p Part) bool { return p.Error != "" }) {
		if err := p.place(ctx, filepath.Join(dir, p.File())); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

func (p Part) place(ctx context.Context, path string) (err error) {
	var w io.WriteCloser
	if p.Output.Kind == Folder {
		w, err = folder.Unpack(path)
	} else {
		w, err = os.Create(path)
	}
	if err != nil {
		return err
	}
	return cmp.Or(p.Copy(ctx, w), w.Close())
}

// within returns the instance's [Result.Within].
func (inst *instance) within() (all map[string]map[string]string) {
	for _, f := range inst.feeds() {
		fixed := slices.Concat(f.passed, f.pinned)
		if !f.port.Gather || len(fixed) == 0 {
			continue
		}
		if all == nil {
			all = map[string]map[string]string{}
		}
		axes, _ := inst.link(f.Port).from.texts()
		all[f.Port] = map[string]string{}
		for _, name := range fixed {
			all[f.Port][name] = axes[name]
		}
	}
	return all
}
