package pipeline

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"knoxflow/internal/lock"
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
	// A run that leaves any out does not become Runs/NAME/latest.
	Targets []string

	// Force names stages or instances to run even if they are cached.
	Force []string

	// Out is the run folder. It must be new, empty or an earlier run folder,
	// whose results are replaced. Without it, the run goes to Runs/NAME/RUN-ID.
	Out string

	// Runs is "runs" if empty.
	Runs string

	// LeaveInCache, if above zero, keeps outputs of more bytes out of the run folder
	// if another stage reads them, but for those of Targets; see [Result.InCache].
	LeaveInCache int64

	// Workers is the one budget of cores that stages and their replicates
	// share. Zero means all cores.
	Workers int

	// KeepGoing starts the stages that do not depend on one that failed.
	KeepGoing bool

	// Live has what scripts print sent to Observe, as [Printed] events. It has no
	// effect on those that an Executor runs.
	Live bool

	// AskVersions lets a plan run the commands that give tools' versions, as a run always does.
	AskVersions bool

	// Version is the program's version, for the manifest.
	Version string

	// Git, if not nil, is the state of the config's repository, for the manifest.
	Git *Revision

	// Attach, if not nil, is called when the stages of a run have ended, unless
	// it was interrupted. It returns files that describe the run, such as a
	// report, by their slash-separated paths in the run folder.
	Attach func(ctx context.Context, m *Manifest) (map[string][]byte, error)

	// Observe, if not nil, is told of a run's progress, one call at a time.
	Observe func(Event)

	// Warn, if not nil, is told what a plan finds doubtful. A run puts that in its manifest.
	Warn func(text string)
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
	queries, known, err := j.survey(ctx, j.checkCache, j.checkRemote)
	if err != nil {
		return nil, errors.Join(ctx.Err(), err)
	}
	var steps []Step
	for _, q := range queries {
		step := Step{ID: q.inst.id, Stage: q.inst.stage.Name, Action: WillReuse, FromRemote: q.remote != nil, Sources: q.inst.sourceFiles(q.sources)}
		if q.awaited == nil {
			step.Key = q.key.String()
		}
		if known[q.inst] == nil {
			step.Action, step.Reasons = WillRun, j.reasons(ctx, q.inst, q.recipe, q.miss)
			if step.Reasons == nil {
				step.Action, step.Reasons = MayRun, slices.Compact(slices.Sorted(slices.Values(q.awaited)))
			}
			if absent := q.inst.absentSource(); absent != nil {
				step.Reasons = append(step.Reasons, "it needs "+absent.File.Name+", which is not here")
			}
		}
		steps = append(steps, step)
	}
	if o.Warn != nil {
		for _, text := range p.recordWarnings(ctx, j) {
			o.Warn(text)
		}
	}
	return steps, ctx.Err()
}

// survey looks up every instance whose inputs are found, and returns the queries
// and the outputs of those that are found themselves.
func (j *job) survey(ctx context.Context, lookups ...lookup) (queries []*query, known map[*instance]map[string]store.Digest, err error) {
	known = map[*instance]map[string]store.Digest{}
	outputs := func(inst *instance) map[string]store.Digest { return known[inst] }
	for i, inst := range j.instances {
		if i == 0 || j.instances[i-1].stage != inst.stage {
			j.foresee(ctx, inst.stage, outputs)
		}
		q, err := j.newQuery(ctx, inst, outputs)
		if err != nil {
			return nil, nil, inst.locate(err, inst.id)
		}
		queries = append(queries, q)
		if q.awaited != nil {
			continue
		}
		entry, err := q.ask(ctx, lookups...)
		if err != nil {
			return nil, nil, err
		}
		if entry != nil {
			known[inst] = entry.Outputs
		}
	}
	return queries, known, nil
}

// A job is what planning and running have in common.
type job struct {
	Options
	instances []*instance
	partial   bool // the targets leave some instances out
	forced    map[*instance]bool
	latest    map[string]store.Key // by instance ID, from earlier runs
	hashed    memo[store.Digest]   // source files, by path
	shared    sharing
	versions  memo[string] // of tools, by question
	admission admission
	lock      *lock.Lock           // on the run folder; nil in a plan, and on a worker
	missing   map[*instance]string // those that will not succeed, with the cause
}

func (p *Pipeline) newJob(o Options) (*job, error) {
	if o.Cache == nil {
		return nil, errors.New("pipeline: Options.Cache is nil")
	}
	j := &job{Options: o, forced: map[*instance]bool{}, latest: o.Cache.Latest(p.Name())}
	var err error
	j.instances, err = p.needed(o.Targets)
	if err != nil {
		return nil, err
	}
	all := 0
	for _, s := range p.stages {
		all += len(s.instances)
	}
	j.partial = len(j.instances) < all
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
	found := changes(last.Recipe, recipe, inst.sources)
	for i, why := range found {
		found[i] = gatheredLabel.ReplaceAllString(why, "$1$2")
	}
	return found
}

// gatheredLabel matches a reason about a gathered input. Between its groups lies
// what [link.label] adds for the key's sake, which tells a reader nothing.
var gatheredLabel = regexp.MustCompile(`^((?:the contents of )?input .*?)(?: with map\[".*"\])?(?: as "[^"]*")?( changed| is new| was removed)$`)
