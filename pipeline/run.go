package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"knoxflow/pipeline/internal/pool"
	"knoxflow/pipeline/store"
)

// grace is how long a cancelled run waits for its stages before it leaves them.
const grace = 600 * time.Millisecond

// ErrStageFailed is what Run returns if a stage failed. The manifest says why.
var ErrStageFailed = errors.New("a stage failed")

// ErrUnexpected is what Run returns if the only stages that failed are those
// that found a result other than the config expects; see [Unexpectedf].
var ErrUnexpected = errors.New("a result is not as expected")

// A run is the state of one call of Run.
type run struct {
	*job
	manifest *Manifest
	tasks    map[*instance]*task
	workers  budget
	heap     pool.Heap
	fetched  memo[string] // the paths of downloads, by digest

	gatherPartly bool // see Setup.AcceptMissing

	delegated delegation // empty without an Executor
	onWorker  bool       // inputs are in the cache, and not in the folder
	shard     *sharding  // nil unless a worker computes one

	mu       sync.Mutex // guards what follows, and calls of Observe
	over     bool
	cacheErr error // the first write to the cache that failed
}

// A task is an instance's state in a run. Only the scheduler changes it.
type task struct {
	*instance
	waiting    int // links whose source has not succeeded yet
	dependents []*task
	files      outputSet
	result     *Result // nil until it ends
	cause      string  // why it failed, in a line

	// These two are also set by the task itself, while it runs.
	remote      *remoteResult // nil unless its result came from the remote
	mustCompute bool          // the remote has failed to give its result
}

// Run runs the pipeline into a run folder, and returns its manifest.
//
// A nil manifest means that the run could not start, or lost its folder to another.
// Otherwise the error is nil, [ErrStageFailed], [ErrUnexpected], the context's, or a
// failure to write the manifest. Either way the stages that finished are in the run
// folder and the cache.
func (p *Pipeline) Run(ctx context.Context, o Options) (*Manifest, error) {
	if o.Workers < 0 {
		return nil, fmt.Errorf("the number of workers is %d; give 1 or more", o.Workers)
	}
	j, err := p.newJob(o)
	if err != nil {
		return nil, err
	}
	heap, err := pool.MeasureHeap()
	if err != nil {
		return nil, err
	}
	defer heap.Govern()()
	started := time.Now()
	m := &Manifest{
		Format: manifestFormat, Name: p.Name(), RunID: newRunID(started.UTC()), Status: Running, Version: o.Version, Git: o.Git,
		Platform: runtime.Version() + " " + runtime.GOOS + "/" + runtime.GOARCH,
		Started:  started.UTC().Truncate(time.Millisecond), Workers: cmp.Or(o.Workers, runtime.GOMAXPROCS(0)),
		Source: p.spec.Source, Text: p.spec.UTF8(), Stages: map[string]*Result{}, Warnings: p.Warnings(),
	}
	m.Config, err = json.Marshal(p.spec.Resolved())
	if err != nil {
		return nil, err
	}
	if err := j.claimFolder(m); err != nil {
		return nil, err
	}
	defer j.leaveFolder(m)
	defer o.Cache.Lease()()
	ctx, stop := j.lock.Guard(ctx)
	defer stop()
	m.Source.Dir = filepath.ToSlash(relativeTo(m.Dir, m.Source.Dir))
	m.Source.WorkDir = filepath.ToSlash(relativeTo(m.Dir, m.Source.WorkDir))
	for _, inst := range j.instances {
		m.Order, m.Stages[inst.id] = append(m.Order, inst.id), newResult(inst)
	}
	// Should this run be killed, the next can tell from this which files are its.
	if err := m.save(); err != nil {
		return nil, err
	}

	r := &run{job: j, manifest: m, workers: make(budget, m.Workers), heap: heap}
	r.gatherPartly = o.KeepGoing && o.Executor == nil
	err = r.work(ctx, p.spec.Source)
	r.shared.uploading.Wait()
	if r.Remote != nil {
		err = cmp.Or(ctx.Err(), err)
	}
	r.recordSharing()
	m.Warnings = append(m.Warnings, p.recordWarnings(ctx, j)...)
	r.conclude(err)
	if err := j.checkFolder(); err != nil {
		return nil, err
	}
	r.leaveIntermediates()
	r.addPlainPaths()
	attachments := r.attachments(ctx)
	m.Seconds = time.Since(started).Round(time.Microsecond).Seconds()
	if err := j.checkFolder(); err != nil {
		return nil, err
	}
	if err := m.save(); err != nil {
		return m, err
	}
	return m, cmp.Or(m.writeAttachments(attachments), err)
}

// queue makes the tasks, and returns those that can start.
func (r *run) queue() (ready []*task) {
	r.tasks = make(map[*instance]*task, len(r.instances))
	count := int64(0)
	for i, inst := range r.instances {
		t := &task{instance: inst, waiting: len(inst.links)}
		t.files.dir, t.files.lock = filepath.Join(r.manifest.Dir, inst.folder), r.lock
		r.tasks[inst] = t
		for _, l := range inst.links {
			r.tasks[l.from].dependents = append(r.tasks[l.from].dependents, t)
		}
		if t.waiting == 0 {
			ready = append(ready, t)
		}
		count++
		if i+1 == len(r.instances) || r.instances[i+1].stage != inst.stage {
			r.observe(Event{Kind: Queued, Stage: inst.stage.Name, Total: count})
			count = 0
		}
	}
	return ready
}

// schedule starts each task once its inputs exist and a worker is free. After
// a failure it lets running tasks finish, so that their work is kept.
func (r *run) schedule(ctx context.Context) error {
	type ending struct {
		task   *task
		result *Result
		err    error
	}
	var (
		ready               = r.queue()
		endings             = make(chan ending, len(r.instances))
		running             int
		failure, unexpected error
		cancelled           = ctx.Done()
		giveUp              <-chan time.Time
	)
	for {
		var free budget
		goOn := ctx.Err() == nil && (failure == nil || r.KeepGoing)
		if goOn && len(ready) == 0 && running == 0 {
			ready = r.rewind()
			if len(ready) == 0 {
				ready = r.gatherRest()
			}
		}
		if goOn && len(ready) > 0 {
			free = r.workers
		} else if running == 0 {
			return cmp.Or(ctx.Err(), failure, unexpected)
		}
		select {
		case free <- struct{}{}:
			t := ready[0]
			ready = ready[1:]
			running++
			go func() {
				result, err := r.perform(ctx, t.instance, &t.files)
				endings <- ending{t, result, err}
			}()
		case e := <-endings:
			running--
			<-r.workers
			switch {
			case e.err == nil:
				ready = append(ready, e.task.release()...)
			case ctx.Err() != nil:
				e.result.Status, e.result.Reasons = Skipped, []string{"it was interrupted"}
			case errors.Is(e.err, errNotReached):
				e.result.Status, e.result.Reasons = Skipped, []string{e.err.Error()}
			case errors.Is(e.err, errInputLost):
				continue // until the rewind
			default:
				faults := e.task.locate(e.err, e.task.id)
				e.result.Status, e.result.Error, e.task.cause = Failed, faults.Error(), firstLine(faults)
				e.result.Unexpected = errors.Is(e.err, ErrUnexpected)
				if e.result.Unexpected {
					unexpected = ErrUnexpected
				} else {
					failure = ErrStageFailed
				}
			}
			r.finish(e.task, e.result)
		case <-cancelled:
			cancelled, giveUp = nil, time.After(grace)
		case <-giveUp:
			return ctx.Err()
		}
	}
}

// release returns the tasks that were waiting for t alone.
func (t *task) release() (ready []*task) {
	for _, d := range t.dependents {
		d.waiting--
		if d.waiting == 0 {
			ready = append(ready, d)
		}
	}
	return ready
}

func (r *run) finish(t *task, result *Result) {
	r.markIncomplete(t.instance, result)
	t.result, r.manifest.Stages[t.id] = result, result
	r.observe(Event{Kind: Finished, ID: t.id, Stage: t.stage.Name, Result: result})
}

// conclude completes the manifest, given what schedule returned.
func (r *run) conclude(err error) {
	m := r.manifest
	reason := "the run stopped at a failure"
	switch {
	case err == nil:
		m.Status = Done
	case errors.Is(err, ErrStageFailed), errors.Is(err, ErrUnexpected):
		m.Status = Failed
	default:
		m.Status, reason = Interrupted, "the run was interrupted"
	}
	keys := map[string]store.Key{}
	for _, inst := range r.instances {
		t, result := r.tasks[inst], m.Stages[inst.id]
		var key store.Key
		if err := key.UnmarshalText([]byte(result.Key)); err == nil && result.Succeeded() {
			keys[inst.id] = key
		}
		if t.result != nil {
			continue
		}
		result.Reasons = []string{reason}
		for _, l := range inst.links {
			if up := m.Stages[l.from.id]; !up.Succeeded() && m.Status == Failed {
				result.Reasons = []string{fmt.Sprintf("it needs %s, which did not finish", l.from.id)}
			}
		}
		t.files.abandon() // its stage may not have heeded the cancellation
		clear(result.Files)
		r.finish(t, result)
	}
	if err := r.Cache.SetLatest(m.Name, keys); err != nil {
		r.cacheFailed(err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.over = true
	if r.cacheErr != nil {
		m.Warnings = append(m.Warnings, fmt.Sprintf("cannot write to the cache: %v; the run folder is not affected, but the next run will repeat the work, so make room or choose another cache folder", r.cacheErr))
	}
}

func (r *run) observe(e Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.Observe != nil && !r.over {
		r.Observe(e)
	}
}

func (r *run) cacheFailed(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cacheErr = cmp.Or(r.cacheErr, err)
}
