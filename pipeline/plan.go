package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"

	"knoxflow/pipeline/store"
)

// Options says what to plan or run, and where.
type Options struct {
	// Cache is required.
	Cache *store.Cache

	// Remote, if not nil, is asked for what the cache lacks, and is given the
	// run's results unless it is read-only. Make a new one for each run or plan.
	// With Targets, the outputs of other stages are downloaded only if a stage
	// that runs reads them; see [Result.NotDownloaded].
	Remote *store.Remote

	// Executor, if not nil, computes what Run does not find cached.
	Executor Executor

	// Targets limits the work to these stages or instances, and what they need.
	Targets []string

	// Force names stages or instances to run even if they are cached.
	Force []string

	// Out is the run folder. It must be new, empty or an earlier run folder,
	// whose results are replaced. Without it, the run goes to Runs/NAME/RUN-ID.
	Out string

	// Runs is "runs" if empty.
	Runs string

	// Workers is the one budget of cores that stages and their replicates
	// share. Zero means all cores.
	Workers int

	// KeepGoing starts the stages that do not depend on one that failed.
	KeepGoing bool

	// Version is the program's version, for the manifest.
	Version string

	// Attach, if not nil, is called when the stages of a run have ended, unless
	// it was interrupted. It returns files that describe the run, such as a
	// report, by their slash-separated paths in the run folder.
	Attach func(ctx context.Context, m *Manifest) (map[string][]byte, error)

	// Observe, if not nil, is told of a run's progress, one call at a time.
	Observe func(Event)
}

// An Action is what a plan expects of an instance.
type Action string

// The actions. MayRun is for an instance that is unchanged itself, but has an
// input that must be made again first: it runs only if that input's bytes change.
const (
	WillReuse Action = "cached"
	WillRun   Action = "run"
	MayRun    Action = "maybe"
)

// A Step is the plan for one instance.
type Step struct {
	ID      string   `json:"id"`
	Stage   string   `json:"stage"`
	Action  Action   `json:"action"`
	Reasons []string `json:"reasons,omitempty"`

	// FromRemote says that the result is in the remote, and not in the cache. A
	// plan does not check its outputs there.
	FromRemote bool `json:"from_remote,omitempty"`

	Key     string       `json:"key,omitempty"` // empty while an input is not known
	Sources []SourceFile `json:"sources,omitempty"`
}

// Plan says what Run would do, and why. It runs and writes nothing.
func (p *Pipeline) Plan(ctx context.Context, o Options) ([]Step, error) {
	j, err := p.newJob(o)
	if err != nil {
		return nil, err
	}
	known := map[*instance]*store.Entry{}
	var steps []Step
	for i, inst := range j.instances {
		if i == 0 || j.instances[i-1].stage != inst.stage {
			j.foresee(ctx, inst.stage, known)
		}
		sources, err := j.sourceDigests(ctx, inst)
		if err != nil {
			return nil, errors.Join(ctx.Err(), inst.locate(err, inst.id))
		}
		recipe, awaited := inst.plannedRecipe(sources, known)
		step := Step{ID: inst.id, Stage: inst.stage.Name, Action: WillRun, Sources: inst.sourceFiles(sources)}
		var miss error
		if awaited == nil {
			step.Key = store.KeyOf(recipe).String()
			known[inst], miss = j.lookup(inst, recipe, func(_ Port, d store.Digest) error { return o.Cache.CopyBlob(ctx, io.Discard, d) })
			if known[inst] == nil && j.Remote != nil {
				if entry := j.plannedEntry(ctx, inst, store.KeyOf(recipe)); entry != nil {
					known[inst], step.FromRemote = &entry.Entry, true
				}
			}
		}
		if known[inst] != nil {
			step.Action = WillReuse
		} else if step.Reasons = j.reasons(ctx, inst, recipe, miss); step.Reasons == nil {
			slices.Sort(awaited)
			step.Action, step.Reasons = MayRun, slices.Compact(awaited)
		}
		steps = append(steps, step)
	}
	return steps, ctx.Err()
}

// plannedRecipe returns an instance's recipe as far as the known results tell it,
// and a reason for each input that they do not.
func (inst *instance) plannedRecipe(sources []store.Digest, known map[*instance]*store.Entry) (recipe string, awaited []string) {
	recipe = inst.recipe(sources, func(l link) string {
		if entry := known[l.from]; entry != nil {
			return entry.Outputs[l.output.Name].String()
		}
		awaited = append(awaited, fmt.Sprintf("waits for %s, and runs only if its output changes", l.from.stage.Name))
		return unknown
	})
	return recipe, awaited
}

// A job is what planning and running have in common.
type job struct {
	Options
	instances []*instance
	forced    map[*instance]bool
	latest    map[string]store.Key // by instance ID, from earlier runs
	hashed    memo[store.Digest]   // source files, by path
	shared    sharing
}

func (p *Pipeline) newJob(o Options) (*job, error) {
	if o.Cache == nil {
		return nil, errors.New("pipeline: Options.Cache is nil")
	}
	j := &job{Options: o, forced: map[*instance]bool{}, latest: o.Cache.Latest(p.Name())}
	var err error
	if j.instances, err = p.needed(o.Targets); err != nil {
		return nil, err
	}
	for _, name := range o.Force {
		found, err := p.find([]string{name})
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(j.instances, func(inst *instance) bool { return found[inst] }) {
			return nil, fmt.Errorf("%q is forced, but the named stages do not need it; name it too", name)
		}
		maps.Copy(j.forced, found)
	}
	return j, j.initSharing(p)
}

// lookup returns the cache's entry for a recipe, after passing each of its
// outputs through fetch. On a miss, the error is nil unless something is wrong
// with the cache.
func (j *job) lookup(inst *instance, recipe string, fetch func(Port, store.Digest) error) (*store.Entry, error) {
	if j.forced[inst] {
		return nil, nil
	}
	entry, err := j.Cache.Get(store.KeyOf(recipe))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, port := range inst.outputs {
		if err := fetch(port, entry.Outputs[port.Name]); err != nil {
			return nil, err
		}
	}
	return entry, nil
}

// reasons says why an instance that missed the cache must run. It is nil if
// only inputs that are not known yet could make it so.
func (j *job) reasons(ctx context.Context, inst *instance, recipe string, miss error) []string {
	key, ranBefore := j.latest[inst.id]
	switch {
	case j.forced[inst]:
		return []string{"it is forced"}
	case miss != nil:
		return []string{"its cached result cannot be used: " + miss.Error()}
	case !ranBefore:
		return []string{"it has not run before"}
	}
	last, err := j.lastEntry(ctx, key)
	if err != nil {
		return []string{"its last result is no longer in the cache"}
	}
	return changes(last.Recipe, recipe, inst.sources)
}
