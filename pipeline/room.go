package pipeline

import (
	"fmt"

	"knoxflow/pipeline/internal/disk"
)

// Reserve returns an error, which gives both sizes, unless the run folder's disk
// has room for size more bytes of outputs besides what other running stages have
// reserved. Call it before writing anything large. A later call replaces an
// earlier one. For an estimate that names its parameter, see [Env.Need].
//
// The cache takes a second copy. A result that it has no room for is left out of
// it, with a warning; but a cluster's job has no other way to hand it on, and is refused.
func (e *Env) Reserve(size int64) error {
	r := e.run
	if err := r.reserve(e.outputs, size); err != nil {
		return err
	}
	switch err := r.roomInCache(size); {
	case err == nil:
	case r.onWorker:
		return fmt.Errorf("the cache takes a second copy, and there is %w", err)
	default:
		r.observe(Event{Kind: Notice, ID: e.inst.id, Stage: e.inst.stage.Name, Text: "its outputs may fit only once, and would then not be cached: " + err.Error()})
	}
	return nil
}

// reserve sets aside room for what is still to be written to outputs.
func (r *run) reserve(outputs *outputSet, size int64) error {
	// One at a time, so that of two that would not fit together only one is refused.
	r.mu.Lock()
	defer r.mu.Unlock()
	outputs.reserved.Store(0)
	promised := int64(0)
	if size >= disk.Large { // a sweep of small stages is spared the square of their number
		promised = r.promised()
	}
	if err := disk.Check(r.manifest.Dir, size, promised); err != nil {
		return err
	}
	outputs.reserved.Store(size)
	return nil
}

// promised returns what running stages are still to write.
func (r *run) promised() (sum int64) {
	for _, t := range r.tasks {
		sum += max(0, t.files.reserved.Load())
	}
	return sum
}

// roomInCache checks that a copy in the cache would not take what stages have reserved.
func (r *run) roomInCache(size int64) error {
	if size < disk.Large {
		return nil
	}
	promised := int64(0)
	if disk.Same(r.manifest.Dir, r.Cache.Dir()) {
		promised = r.promised()
	}
	return disk.Check(r.Cache.Dir(), size, promised)
}
