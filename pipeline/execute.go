package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"time"

	"knoxflow/pipeline/internal/disk"
	"knoxflow/pipeline/store"
)

func (r *run) outputPath(inst *instance, port Port) string {
	return filepath.Join(r.manifest.Dir, inst.folder, port.file())
}

// digest returns that of a link's artifact, whose instance has succeeded.
func (r *run) digest(l link) store.Digest { return r.tasks[l.from].result.Outputs[l.output.Name] }

// outputsOf returns those of an instance that has succeeded.
func (r *run) outputsOf(inst *instance) map[string]store.Digest { return r.tasks[inst].result.Outputs }

// execute brings an instance's outputs into the run folder, from the cache or
// by running it.
func (r *run) execute(ctx context.Context, inst *instance, outputs *outputSet) (*Result, error) {
	start := time.Now()
	result := newResult(inst)
	f := &effort{dir: filepath.Join(outputs.dir, attemptsFolder)}
	entry, err := r.obtain(ctx, inst, result, outputs, f)
	outputs.reserved.Store(0)
	result.Seconds = (time.Since(start) - f.grant.waited).Round(time.Microsecond).Seconds()
	result.Warnings = append(result.Warnings, f.warnings...)
	if (err != nil || f.retried > 0) && isFolder(f.dir) {
		result.Attempts = path.Join(inst.folder, attemptsFolder)
	}
	if err != nil {
		r.stopAdmitting(ctx, err)
		result.record(inst.outputs, outputs.salvage(inst.outputs))
		return result, err
	}
	result.record(inst.outputs, entry.Outputs)
	if taken := r.tasks[inst].remote; taken != nil {
		taken.describe(inst, result)
	}
	result.Headline = entry.Headline
	result.Warnings = append(result.Warnings, entry.Warnings...)
	return result, nil
}

func (r *run) obtain(ctx context.Context, inst *instance, result *Result, outputs *outputSet, f *effort) (*store.Entry, error) {
	q, err := r.newQuery(ctx, inst, r.outputsOf)
	if err != nil {
		return nil, err
	}
	result.Sources, result.Key = inst.sourceFiles(q.sources), q.key.String()
	r.recordVersions(q, result)
	entry, err := q.ask(ctx, r.fromCache, r.fromRemote, r.fromExecutor)
	if entry != nil || err != nil {
		result.Status = Cached // the scheduler records an error over this
		return entry, err
	}
	if q.miss != nil {
		outputs.discard()
		result.Warnings = append(result.Warnings, "its cached result could not be used, so it ran again: "+q.miss.Error())
	}
	result.Status, result.Reasons = Ran, r.reasons(ctx, inst, q.recipe, q.miss)
	if r.tasks[inst].mustCompute {
		result.Reasons = []string{"its result in the remote could not be downloaded"}
	}
	if err := r.fetchInputs(ctx, inst); err != nil {
		return nil, err
	}
	entry, err = r.computeAdmitted(ctx, q, outputs, f)
	if err != nil {
		return nil, err
	}
	if err := r.remember(ctx, inst, entry); err != nil && ctx.Err() == nil {
		r.cacheFailed(err)
	}
	r.share(ctx, inst, entry, true)
	return entry, nil
}

// fromCache is the lookup that copies a result from the cache into the run folder.
func (r *run) fromCache(ctx context.Context, q *query) (*store.Entry, error) {
	outputs := &r.tasks[q.inst].files
	r.Cache.Touch(q.key)
	var placed []Port
	entry := r.readCache(q, func(port Port, digest store.Digest) error {
		if r.leaves(q.inst, port, digest) {
			return r.Cache.CopyBlob(ctx, io.Discard, digest)
		}
		placed = append(placed, port)
		if cloned, err := r.cloneOutput(ctx, outputs, port, digest); cloned || err != nil {
			return err
		}
		if size := r.Cache.BlobSize(digest); size >= disk.Large {
			if err := r.reserve(outputs, size); err != nil {
				return fmt.Errorf("its cached %s cannot be copied into the run folder: %w; make room, or run in a folder on another disk", port.file(), err)
			}
		}
		return outputs.fill(port, func(w io.Writer) error { return r.Cache.CopyBlob(ctx, w, digest) })
	})
	if errors.Is(q.miss, disk.ErrFull) {
		return nil, cmp.Or(ctx.Err(), q.miss)
	} else if entry == nil {
		return nil, nil
	}
	if err := r.confirmOutcome(q.inst, entry); err != nil {
		return nil, err
	}
	_, err := outputs.commit(placed)
	if err == nil {
		r.share(ctx, q.inst, entry, r.delegated.outcomes[q.inst.id].Status == Ran)
	}
	return entry, err
}

// computeAdmitted computes an instance once the machine has room for it.
func (r *run) computeAdmitted(ctx context.Context, q *query, outputs *outputSet, f *effort) (*store.Entry, error) {
	for {
		release, err := r.admit(ctx, q.inst, &f.grant)
		if err != nil {
			return nil, err
		}
		entry, err := r.compute(ctx, q, outputs, f)
		if !errors.Is(err, errYielded) {
			r.stopAdmitting(ctx, err) // before the release lets another in
			release()
			return entry, err
		}
		outputs.discard()
		outputs.reserved.Store(0)
		release()
	}
}

// compute runs the stage and commits its outputs.
func (r *run) compute(ctx context.Context, q *query, outputs *outputSet, f *effort) (*store.Entry, error) {
	inst := q.inst
	if err := inst.requireSources(); err != nil {
		return nil, err
	}
	if f.grant.heap == 0 { // or it has started before, and yielded
		r.observe(Event{Kind: Started, ID: inst.id, Stage: inst.stage.Name})
	}
	env, err := r.attempt(ctx, inst, outputs, f)
	if err != nil {
		return nil, err
	}
	if err := env.writeSummary(); err != nil {
		return nil, err
	}
	if err := inst.confirmSources(ctx, q.sources); err != nil {
		return nil, err
	}
	if err := q.confirmVersions(ctx); err != nil {
		return nil, err
	}
	digests, err := outputs.commit(inst.outputs)
	return &store.Entry{Recipe: q.recipe, Sources: q.sources, Outputs: digests, Headline: env.headline, Warnings: env.warnings}, err
}

// remember copies a result into the cache.
func (r *run) remember(ctx context.Context, inst *instance, entry *store.Entry) error {
	// A result that is ready when Ctrl-C comes gets a moment to be saved.
	saving, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace/2, cancel) })()
	r.tasks[inst].files.reserved.Store(0)
	// All or nothing, since a part of a result would only take room.
	if err := r.roomInCache(r.tasks[inst].files.written.Load()); err != nil {
		return err
	}
	for _, port := range inst.outputs {
		if err := r.Cache.AddBlob(saving, entry.Outputs[port.Name], r.outputPath(inst, port)); err != nil {
			return err
		}
	}
	return r.Cache.Put(entry)
}
