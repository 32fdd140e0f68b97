package compare

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"knoxflow/pipeline"
)

// A Kind is what a [Change] is to.
type Kind string

// The kinds of change.
const (
	Type        Kind = "type"
	TypeVersion Kind = "type version"
	Seed        Kind = "seed"
	Parameter   Kind = "parameter"
	File        Kind = "file"
	Tool        Kind = "tool"       // it has another version
	Connection  Kind = "connection" // an input comes from another stage or port
	Input       Kind = "input"      // an input has other contents
	Status      Kind = "status"
	Summary     Kind = "summary"
	Output      Kind = "output"
	Warning     Kind = "warning"
)

// IsCause reports whether the change is to what a stage is given, as opposed to
// what it gives.
func (k Kind) IsCause() bool { return k != Status && k != Summary && k != Output && k != Warning }

// A Change is one difference. Old or New is absent where that run lacks the thing.
type Change struct {
	Kind   Kind            `json:"kind"`
	Name   string          `json:"name,omitempty"`
	Old    json.RawMessage `json:"old,omitempty"`
	New    json.RawMessage `json:"new,omitempty"`
	Detail string          `json:"detail,omitempty"`
}

// The states of an [Instance].
const (
	Added   = "added"
	Removed = "removed"
	Changed = "changed"
)

// An Instance is a stage, or one instance of a sweep, that differs.
type Instance struct {
	ID      string   `json:"id"`
	Stage   string   `json:"stage"`
	State   string   `json:"state"`
	Changes []Change `json:"changes"`
}

// Has reports whether there is a change of one of these kinds.
func (i Instance) Has(kinds ...Kind) bool {
	return slices.ContainsFunc(i.Changes, func(c Change) bool { return slices.Contains(kinds, c.Kind) })
}

// A Run identifies one side of a [Diff]. Of this only the status is compared.
type Run struct {
	Name     string          `json:"name"`
	RunID    string          `json:"run_id"`
	Dir      string          `json:"dir"`
	Status   pipeline.Status `json:"status"`
	Version  string          `json:"version"`
	Platform string          `json:"platform"`
}

// Identify returns the identity of a manifest's run.
func Identify(m *pipeline.Manifest) Run {
	return Run{m.Name, m.RunID, m.Dir, m.Status, m.Version, m.Platform}
}

// A Diff is all that differs between two runs.
type Diff struct {
	Old       Run        `json:"old"`
	New       Run        `json:"new"`
	Same      bool       `json:"same"`
	Changes   []Change   `json:"changes"` // to the pipeline as a whole
	Stages    []Instance `json:"stages"`  // in the new run's order, and then those removed
	Unchanged int        `json:"unchanged"`
}

// Runs compares what two manifests record, and opens outputs only to explain
// digests that differ. Times, logs, paths, and whether a stage ran or was cached
// are not differences. The only error is the context's.
func Runs(ctx context.Context, older, newer *pipeline.Manifest) (*Diff, error) {
	d := &Diff{Old: Identify(older), New: Identify(newer), Stages: []Instance{}}
	was, is := header(older), header(newer)
	whole := changes{}
	whole.value(Seed, "", was.Seed, is.Seed)
	whole.values(Parameter, was.Params, is.Params)
	whole.value(Status, "", older.Status, newer.Status)
	d.Changes = whole

	both := pair{newSide(older), newSide(newer)}
	for _, id := range newer.Order {
		inst := Instance{ID: id, Stage: newer.Stages[id].Stage, State: Changed}
		if older.Stages[id] == nil {
			inst.State, inst.Changes = Added, alone(newer.Stages[id], false)
		} else {
			inst.Changes = both.instance(ctx, id)
		}
		if len(inst.Changes) == 0 {
			d.Unchanged++
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d.Stages = append(d.Stages, inst)
	}
	for _, id := range older.Order {
		if r := older.Stages[id]; newer.Stages[id] == nil {
			d.Stages = append(d.Stages, Instance{id, r.Stage, Removed, alone(r, true)})
		}
	}
	d.Same = len(d.Changes)+len(d.Stages) == 0
	return d, nil
}

type configHeader struct {
	Seed   uint64
	Params map[string]json.RawMessage
}

// header reads what it can: each stage's own record has the values that count.
func header(m *pipeline.Manifest) (h configHeader) {
	_ = json.Unmarshal(m.Config, &h)
	return h
}

// alone describes an instance that only one run has.
func alone(r *pipeline.Result, old bool) []Change {
	c := Change{Kind: Status, New: encode(outcome(r)), Detail: r.Headline + r.Error}
	if old {
		c.Old, c.New = c.New, nil
	}
	return []Change{c}
}

// keys returns those of either map, in order.
func keys[V any](a, b map[string]V) []string {
	all := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(all)
	return slices.Compact(all)
}
