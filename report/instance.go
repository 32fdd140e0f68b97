package report

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

// An Instance is a stage of a finished run, or one combination of its axes.
type Instance struct {
	ID       string
	Headline string
	Warnings []string

	record *pipeline.Result
	run    *run
	facts  []any
	asked  bool // for its facts
	walked bool // and those upstream for theirs
}

// Params returns what [pipeline.Pipeline.Params] does.
func (inst *Instance) Params() any { return inst.run.pipeline.Params(inst.ID) }

// Summary reads the instance's summary.
func (inst *Instance) Summary() (artifact.Summary, error) { return inst.run.m.Summary(inst.ID) }

// Inputs lists the ports that are connected, by name.
func (inst *Instance) Inputs() []string { return slices.Sorted(maps.Keys(inst.record.In)) }

// Connected reports whether an input port is.
func (inst *Instance) Connected(port string) bool { return inst.record.In[port] != "" }

// Input returns what is connected to a port, or the zero Output.
func (inst *Instance) Input(port string) Output {
	from := inst.record.In[port]
	dot := strings.LastIndex(from, ".")
	if dot < 0 {
		return Output{}
	}
	return Output{from[:dot], from[dot+1:], inst.run}
}

// Output returns one of the instance's own.
func (inst *Instance) Output(port string) Output { return Output{inst.ID, port, inst.run} }

// FactOf returns the first fact of type T that the maker of an output states.
func FactOf[T any](o Output) (fact T, found bool) {
	for _, v := range o.instance().stated() {
		if t, ok := v.(T); ok {
			return t, true
		}
	}
	return fact, false
}

// AllFacts returns the facts of type T of every instance that the report shows, in order.
func AllFacts[T any](inst *Instance) (facts []T) {
	for _, other := range inst.run.shown {
		for _, v := range other.stated() {
			if t, ok := v.(T); ok {
				facts = append(facts, t)
			}
		}
	}
	return facts
}

// stated returns the facts of an instance, which may be nil.
func (inst *Instance) stated() []any {
	if inst == nil {
		return nil
	}
	if !inst.asked && inst.record.Succeeded() {
		inst.asked = true
		inst.facts = ask(inst, inst.run.describers[inst.record.Type].Facts)
	}
	return inst.facts
}

// An Output is one port of an instance. Outputs can be compared.
type Output struct {
	ID, Port string // ID is the name of the stage, if a whole sweep is gathered
	run      *run
}

// instance returns nil for the zero Output, and for a gathered sweep.
func (o Output) instance() *Instance {
	if o.run == nil {
		return nil
	}
	return o.run.byID[o.ID]
}

// Origin follows an output back through any restatements.
func (o Output) Origin() Output {
	if r, restated := FactOf[Restatement](o); restated {
		return r.Of.Origin()
	}
	return o
}

// Name returns what a config would call the output's origin: "p.train", or just
// "p" if that is clear.
func (o Output) Name() string {
	o = o.Origin()
	if inst := o.instance(); inst != nil && o.Port != "events" && len(inst.record.Outputs) > 2 { // one is the summary
		return o.ID + "." + o.Port
	}
	return o.ID
}

// String returns the name in quotation marks, for a sentence.
func (o Output) String() string { return "“" + o.Name() + "”" }

// Scale returns that of the nearest restatement upstream, or "".
func (o Output) Scale() string {
	seen := map[string]bool{}
	for queue := []Output{o}; len(queue) > 0; queue = queue[1:] {
		inst := queue[0].instance()
		if inst == nil || seen[inst.ID] {
			continue
		}
		seen[inst.ID] = true
		if r, _ := FactOf[Restatement](queue[0]); r.Scale != "" {
			return r.Scale
		}
		for _, port := range inst.Inputs() {
			queue = append(queue, inst.Input(port))
		}
	}
	return ""
}

// Digest is equal for outputs with the same bytes.
func (o Output) Digest() string {
	if inst := o.instance(); inst != nil {
		return inst.record.Outputs[o.Port].String()
	}
	return ""
}

// errInRemote says that an output is not in the run folder, and was not meant to be.
var errInRemote = errors.New("it was left in the remote")

// Path returns the output's file.
func (o Output) Path() (string, error) {
	switch inst := o.instance(); {
	case inst != nil && slices.Contains(inst.record.NotDownloaded, o.Port):
		return "", errInRemote
	case inst != nil && slices.Contains(inst.record.InCache, o.Port) && o.run.cache != nil:
		return o.run.cache.BlobPath(inst.record.Outputs[o.Port]), nil
	case inst == nil || inst.record.Files[o.Port] == "":
		return "", fmt.Errorf("there is no output %s.%s", o.ID, o.Port)
	}
	return o.run.m.Path(o.ID, o.Port), nil
}

// Table reads an output that is a table.
func (o Output) Table(ctx context.Context) (table arrow.Record, err error) {
	path, err := o.Path()
	if err != nil {
		return nil, err
	}
	if err := o.affordTable(ctx, path); err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	return artifact.ReadTable(ctx, f)
}

// Events reads an output that is events.
func (o Output) Events(ctx context.Context) (*dataset.Events, error) {
	table, err := o.Table(ctx)
	if err != nil {
		return nil, err
	}
	return dataset.ReadEvents(ctx, table)
}

// Columns reads numeric columns of a table, with NaN for a null.
func (o Output) Columns(ctx context.Context, names ...string) ([][]float64, error) {
	table, err := o.Table(ctx)
	if err != nil {
		return nil, err
	}
	columns := make([][]float64, len(names))
	for i, name := range names {
		columns[i] = dataset.Plottable(table, name)
		if columns[i] == nil && table.NumRows() > 0 {
			return nil, fmt.Errorf("%s.%s has no numbers named %s", o.ID, o.Port, name)
		}
	}
	return columns, nil
}
