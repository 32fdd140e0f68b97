package report

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

// few is the most instances of a stage that are each shown. More are a sweep,
// which is shown through its collect stage.
const few = 6

// A run is a manifest, arranged for reading.
type run struct {
	m      *pipeline.Manifest
	stages [][]*instance // in order
	byID   map[string]*instance
	shown  []*instance // those that succeeded, outside sweeps
}

// An instance is one stage's record. Its methods return zero values for what
// it does not have, also when it is nil.
type instance struct {
	*pipeline.Result
	id      string
	run     *run
	summary artifact.Summary // read on first use, which is not safe concurrently
}

func newRun(m *pipeline.Manifest) *run {
	r := &run{m: m, byID: map[string]*instance{}}
	for i, id := range m.Order {
		inst := &instance{Result: m.Stages[id], id: id, run: r}
		if i == 0 || inst.Stage != m.Stages[m.Order[i-1]].Stage {
			r.stages = append(r.stages, nil)
		}
		r.byID[id], r.stages[len(r.stages)-1] = inst, append(r.stages[len(r.stages)-1], inst)
	}
	for _, stage := range r.stages {
		for _, inst := range stage {
			if len(stage) <= few && inst.Succeeded() {
				r.shown = append(r.shown, inst)
			}
		}
	}
	return r
}

// leftInRemote names the stages, outside sweeps, with outputs that were not downloaded.
func (r *run) leftInRemote() string {
	var names []string
	for _, inst := range r.shown {
		if len(inst.NotDownloaded) > 0 {
			names = append(names, "“"+inst.Stage+"”")
		}
	}
	return strings.Join(slices.Compact(names), ", ")
}

func (r *run) description() string {
	var config struct{ Description any }
	if json.Unmarshal(r.m.Config, &config) != nil || config.Description == nil {
		return ""
	}
	return fmt.Sprint(config.Description)
}

// An output is one port of an instance.
type output struct {
	*instance
	port string
}

// input returns what is connected to a port. Its instance is nil if nothing is.
func (inst *instance) input(port string) output {
	from := inst.In[port]
	dot := strings.LastIndex(from, ".")
	if dot < 0 {
		return output{}
	}
	return output{inst.run.byID[from[:dot]], from[dot+1:]}
}

func (inst *instance) output(port string) output { return output{inst, port} }

// unscaled follows events back through rescale, to where they have their units.
func (o output) unscaled() output {
	for o.instance != nil && o.Type == "rescale" {
		o = o.input("events")
	}
	return o
}

func (o output) digest() string {
	if o.instance == nil {
		return ""
	}
	return o.Outputs[o.port].String()
}

// errInRemote says that an output is not in the run folder, and was not meant to be.
var errInRemote = errors.New("it was left in the remote")

func (o output) path() (string, error) {
	if slices.Contains(o.NotDownloaded, o.port) {
		return "", errInRemote
	}
	return o.run.m.Path(o.id, o.port), nil
}

func (o output) table(ctx context.Context) (table arrow.Record, err error) {
	path, err := o.path()
	if err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	return artifact.ReadTable(ctx, f)
}

func (o output) events(ctx context.Context) (*dataset.Events, error) {
	table, err := o.table(ctx)
	if err != nil {
		return nil, err
	}
	return dataset.ReadEvents(ctx, table)
}

// columns reads numeric columns, with NaN for a null.
func (o output) columns(ctx context.Context, names ...string) ([][]float64, error) {
	table, err := o.table(ctx)
	if err != nil {
		return nil, err
	}
	columns := make([][]float64, len(names))
	for i, name := range names {
		if columns[i] = dataset.Plottable(table, name); columns[i] == nil && table.NumRows() > 0 {
			return nil, fmt.Errorf("%s.%s has no numbers named %s", o.id, o.port, name)
		}
	}
	return columns, nil
}

// value returns a field of the summary, or nil.
func (inst *instance) value(field string) any {
	if inst.summary == nil {
		inst.summary, _ = inst.run.m.Summary(inst.id) // the run has only just written it
	}
	v, _ := inst.summary.Get(field)
	return v
}

func (inst *instance) number(field string) float64 {
	n, _ := inst.value(field).(json.Number)
	v, _ := n.Float64()
	return v
}

func (inst *instance) text(field string) string {
	text, _ := inst.value(field).(string)
	return text
}

// rounded words a field for a sentence.
func (inst *instance) rounded(field string) string { return words.Rounded(inst.number(field)) }

// param words a parameter, or returns "".
func (inst *instance) param(key string) string {
	var text string
	if json.Unmarshal(inst.With[key], &text) == nil {
		return text
	}
	return string(inst.With[key])
}
