package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"knoxflow/pipeline/internal/pool"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// A Worker computes units for an [Executor], one at a time. It reads inputs
// straight from the cache, and keeps an output only until the cache has it.
type Worker struct {
	Pipeline *Pipeline
	Cache    *store.Cache

	// Scratch is a folder for files while they are written. It is made if need be.
	Scratch string

	// Cores is the budget of a unit's loops. Zero means one.
	Cores int

	// Program identifies the build, since no other may read its shards.
	Program string

	// Attempts, if not empty, is an absolute path on Scratch's file system, for the
	// checkpoint and the failed attempts of the unit that is computed next. Give
	// each unit its own, and the same to any worker that takes the unit up again.
	Attempts string

	job *job
}

// Observe has the worker tell of the progress of the units that it computes from now on.
func (w *Worker) Observe(tell func(Event)) { w.sharedJob().Observe = tell }

// sharedJob returns what all of the worker's units have in common.
func (w *Worker) sharedJob() *job {
	if w.job == nil {
		w.job = &job{Options: Options{Cache: w.Cache, AskVersions: true}}
	}
	return w.job
}

// Compute brings a unit, or a shard of it, into the cache. needs holds the
// outcomes of u.Needs, which must all have succeeded. If ctx ends, the outcome
// says nothing about the unit.
func (w *Worker) Compute(ctx context.Context, u Unit, shard Shard, needs map[string]Outcome) Outcome {
	start := time.Now()
	var inst *instance
	for _, s := range w.Pipeline.stages {
		if s.Name == u.Stage {
			inst = s.byID[u.ID]
		}
	}
	if inst == nil {
		return Outcome{Status: Failed, Errors: spec.Errors{{Stage: u.ID, Message: "the worker's config has no such stage"}}}
	}
	o := Outcome{Status: Ran}
	if err := w.compute(ctx, inst, u, shard, needs, &o); err != nil {
		o.Status, o.Errors, o.Unexpected = Failed, inst.locate(err, inst.id), errors.Is(err, ErrUnexpected)
	}
	o.Seconds = time.Since(start).Round(time.Microsecond).Seconds()
	return o
}

// newRun returns a run in which inst alone is left to do.
func (w *Worker) newRun(inst *instance, u Unit, needs map[string]Outcome) (*run, error) {
	w.sharedJob().forced = map[*instance]bool{inst: u.Forced}
	r := &run{job: w.job, manifest: &Manifest{Dir: w.Scratch}, workers: make(budget, max(w.Cores, 1)), onWorker: true}
	r.workers <- struct{}{}
	r.tasks = map[*instance]*task{inst: {instance: inst}}
	r.tasks[inst].files.dir = filepath.Join(w.Scratch, inst.folder)
	r.missing = map[*instance]string{}
	for _, l := range inst.links {
		if cause := u.Missing[l.from.id]; cause != "" {
			r.missing[l.from] = cause
			continue
		}
		outputs, ok := u.Cached[l.from.id]
		if !ok {
			outputs = needs[l.from.id].Outputs
		}
		if _, ok := outputs[l.output.Name]; !ok {
			return nil, fmt.Errorf("the worker was not given %s.%s", l.from.id, l.output.Name)
		}
		r.tasks[l.from] = &task{instance: l.from, result: &Result{Outputs: outputs}}
	}
	return r, os.MkdirAll(w.Scratch, 0o777)
}

func (w *Worker) compute(ctx context.Context, inst *instance, u Unit, shard Shard, needs map[string]Outcome, o *Outcome) error {
	r, err := w.newRun(inst, u, needs)
	if err != nil {
		return err
	}
	r.heap, err = pool.MeasureHeap()
	if err != nil {
		return err
	}
	defer r.heap.Govern()()
	q, err := r.newQuery(ctx, inst, r.outputsOf)
	if err != nil {
		return err
	}
	if inst.stamp(q.sources) != u.Stamp {
		return errors.New("a file that it reads has changed since the run began, or is not the same on every machine; run again, and leave the files alone until the end")
	}
	if err := q.matchVersions(u.Versions); err != nil {
		return err
	}
	o.Key = q.key
	entry, err := r.holdCache(ctx, q)
	if err != nil {
		return err
	} else if entry != nil {
		o.Status, o.Outputs = Cached, entry.Outputs
		return nil
	} else if q.miss != nil {
		o.Miss = q.miss.Error()
	}
	var part string // the recipe of a shard that is not the last
	if shard.Count > 0 {
		r.shard = &sharding{Shard: shard, recipe: fmt.Sprintf("%sprogram\t%q\n", q.recipe, w.Program)}
		if shard.Loop < inst.loops {
			part = r.shard.recipeOf(shard.Loop, shard.Index)
		}
	}
	if part != "" && !u.Forced {
		if err := r.copyShard(ctx, io.Discard, part); err == nil {
			o.Status, o.Key = Cached, store.KeyOf(part)
			return nil
		}
	}

	outputs := &r.tasks[inst].files
	defer removeScratch(w.Scratch)
	defer func() { _ = os.RemoveAll(outputs.dir) }() // the executor clears up after a worker that could not
	f := &effort{dir: w.Attempts, retried: u.Retried}
	if w.Attempts != "" {
		f.checkpoint = filepath.Join(w.Attempts, checkpointFolder)
	}
	entry, err = r.compute(ctx, q, outputs, f)
	if r.shard != nil && r.shard.stored {
		outputs.discard()
		o.Key = store.KeyOf(part)
		return nil
	}
	if err != nil {
		o.Outputs = r.keepLogs(ctx, inst, outputs)
		return err
	}
	if err := r.remember(ctx, inst, entry); err != nil {
		return fmt.Errorf("cannot write to the cache: %w; make room, or choose another cache folder", err)
	}
	o.Outputs = entry.Outputs
	return nil
}

// keepLogs puts a failed instance's logs in the cache, and returns their digests.
func (r *run) keepLogs(ctx context.Context, inst *instance, outputs *outputSet) map[string]store.Digest {
	logs := outputs.salvage(inst.outputs)
	for _, port := range inst.outputs {
		digest, ok := logs[port.Name]
		if !ok {
			continue
		}
		if err := r.Cache.AddBlob(ctx, digest, r.outputPath(inst, port)); err != nil {
			delete(logs, port.Name)
		}
	}
	return logs
}
