package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// A delegation is what an Executor did for a run.
type delegation struct {
	outcomes map[string]Outcome
	asked    map[*instance]bool
	reasons  map[*instance][]string           // for those that were forced, or whose result was damaged
	remote   map[store.Key]*store.RemoteEntry // as planned, so that the remote may fail meanwhile
	stopped  bool                             // at a failure, so that units may be left over
}

// errNotReached is the error of an instance that an Executor did not come to.
var errNotReached = errors.New("the run stopped at a failure")

type executorError struct{ error }

func (e executorError) Is(target error) bool {
	return target == ErrExecutor || target == ErrStageFailed
}
func (e executorError) Unwrap() error { return e.error }

// A locatedError is a stage's error that a worker has placed in the config.
type locatedError struct {
	faults     spec.Errors
	unexpected bool
}

func (e *locatedError) Error() string        { return e.faults.Error() }
func (e *locatedError) Is(target error) bool { return e.unexpected && target == ErrUnexpected }

// at returns the faults, with pos for those that have no position.
func (e *locatedError) at(pos spec.Pos, name string) (faults spec.Errors) {
	for _, f := range e.faults {
		faults.Add(cmp.Or(f.Pos, pos), name, "%s", f.Message)
	}
	return faults
}

// work fills the run folder, after the Executor, if there is one, has filled the cache.
func (r *run) work(ctx context.Context, src spec.Source) error {
	r.AskVersions = true
	if r.Executor == nil {
		return r.schedule(ctx)
	}
	d := &r.delegated
	err := r.executeRounds(ctx, src)
	d.stopped = err != nil
	for _, o := range d.outcomes {
		d.stopped = d.stopped || o.Status == Failed && !o.Unexpected
	}
	r.KeepGoing = true // all that was computed belongs in the folder
	scheduled := r.schedule(ctx)
	if ctx.Err() != nil {
		return scheduled
	}
	unreached := r.failUnreached(ctx)
	if err != nil && ctx.Err() == nil {
		return executorError{err}
	} else if unreached {
		return ErrStageFailed
	}
	return scheduled
}

// failUnreached records the failures that schedule did not come to, and reports
// whether there were any. A job can fail while it still waits for its inputs.
func (r *run) failUnreached(ctx context.Context) (some bool) {
	for _, inst := range r.instances {
		if t, o := r.tasks[inst], r.delegated.outcomes[inst.id]; t.result == nil && o.Status == Failed && !o.Unexpected {
			result, err := r.perform(ctx, inst, &t.files)
			result.Status, result.Error = Failed, inst.locate(err, inst.id).Error()
			r.finish(t, result)
			some = true
		}
	}
	return some
}

// perform is execute, with the record put right for what an Executor computed.
func (r *run) perform(ctx context.Context, inst *instance, outputs *outputSet) (*Result, error) {
	o := r.delegated.outcomes[inst.id]
	if o.Status == Failed {
		result := newResult(inst)
		r.credit(ctx, inst, result, o)
		if sources, err := r.sourceDigests(ctx, inst); err == nil {
			result.Sources = inst.sourceFiles(sources)
		}
		if o.Key != (store.Key{}) {
			result.Key = o.Key.String()
		}
		result.record(inst.outputs, r.restoreLogs(ctx, inst, o, outputs))
		return result, &locatedError{o.Errors, o.Unexpected}
	}
	result, err := r.execute(ctx, inst, outputs)
	if err == nil && o.Status == Ran && o.Key.String() == result.Key {
		r.credit(ctx, inst, result, o)
	}
	return result, err
}

// confirmOutcome refuses an entry that is not the one that the Executor made. After
// a forced stage, a network file system may still show the entry that it replaced.
func (r *run) confirmOutcome(inst *instance, entry *store.Entry) error {
	own := r.delegated.outcomes[inst.id]
	if own.Status != Ran || own.Key != store.KeyOf(entry.Recipe) {
		return nil
	}
	made := func(o Outcome) bool {
		return o.Key == own.Key && !slices.ContainsFunc(inst.outputs, func(p Port) bool { return !p.Log && o.Outputs[p.Name] != entry.Outputs[p.Name] })
	}
	// Instances with one key replace each other's entry.
	if made(own) || slices.ContainsFunc(slices.Collect(maps.Values(r.delegated.outcomes)), made) {
		return nil
	}
	return fmt.Errorf("its result in the cache %s is not the one that its job computed: another run has replaced it, or this machine does not see it yet; run again in a minute, without forcing it", r.Cache.Dir())
}

// credit records that an instance ran elsewhere.
func (r *run) credit(ctx context.Context, inst *instance, result *Result, o Outcome) {
	result.Status, result.Seconds, result.Job = Ran, o.Seconds, o.Job
	result.Reasons = r.delegated.reasons[inst]
	result.Warnings = append(result.Warnings, o.Warnings...)
	if o.Miss != "" {
		result.Warnings = append(result.Warnings, "its cached result could not be used, so it ran again: "+o.Miss)
	}
	if entry, err := r.Cache.Get(o.Key); err == nil && result.Reasons == nil {
		result.Reasons = r.reasons(ctx, inst, entry.Recipe, nil)
	}
}

// restoreLogs copies a failed instance's logs into the run folder.
func (r *run) restoreLogs(ctx context.Context, inst *instance, o Outcome, outputs *outputSet) map[string]store.Digest {
	for _, port := range inst.outputs {
		if digest, ok := o.Outputs[port.Name]; ok {
			w, err := outputs.create(port, true)
			if err == nil {
				err = r.Cache.CopyBlob(ctx, w, digest)
			}
			if err != nil {
				outputs.discard()
			}
		}
	}
	return outputs.salvage(inst.outputs)
}

// fromExecutor is the last lookup. A run with an Executor computes nothing itself,
// so this ends it by saying why the result was not in the cache.
func (r *run) fromExecutor(ctx context.Context, q *query) (*store.Entry, error) {
	if r.Executor == nil || ctx.Err() != nil {
		return nil, ctx.Err()
	}
	d := &r.delegated
	if _, done := d.outcomes[q.inst.id]; d.stopped && d.asked[q.inst] && !done {
		return nil, errNotReached
	}
	return nil, fmt.Errorf("its result is missing from the cache %s, or damaged there; run again to have it computed", r.Cache.Dir())
}
