package pipeline

import (
	"errors"
	"io/fs"
	"os"
	"slices"

	"knoxflow/pipeline/store"
)

// With Options.LeaveInCache, a large intermediate that is cached is checked but not
// copied. One that is computed or downloaded is removed when the stages have ended.

// leaves reports whether an output is one to leave in the cache, and is there.
func (r *run) leaves(inst *instance, port Port, digest store.Digest) bool {
	if r.LeaveInCache <= 0 || port.Log || port.Name == summaryPort.Name || r.Cache.BlobSize(digest) <= r.LeaveInCache ||
		slices.Contains(r.Targets, inst.id) || slices.Contains(r.Targets, inst.stage.Name) {
		return false
	}
	return slices.ContainsFunc(r.tasks[inst].dependents, func(t *task) bool {
		return slices.ContainsFunc(t.links, func(l link) bool { return l.from == inst && l.output.Name == port.Name })
	})
}

// readPath returns where to read an output: in the cache if it was left there.
func (r *run) readPath(inst *instance, port Port, digest store.Digest) string {
	path := r.outputPath(inst, port)
	if r.leaves(inst, port, digest) && missing(path) {
		return r.Cache.BlobPath(digest)
	}
	return path
}

func missing(path string) bool {
	_, err := os.Lstat(path)
	return errors.Is(err, fs.ErrNotExist)
}

// leaveIntermediates removes the run folder's copies, and records what it lacks.
// It keeps the copy of a result that the cache could not take.
func (r *run) leaveIntermediates() {
	for _, inst := range r.instances {
		result := r.manifest.Stages[inst.id]
		for _, port := range inst.outputs {
			if !result.Succeeded() || result.Files[port.Name] == "" || !r.leaves(inst, port, result.Outputs[port.Name]) {
				continue
			}
			path := r.outputPath(inst, port)
			if !missing(path) && r.cacheHolds(result, port) && r.lock.Check() == nil {
				removeOutput(path)
			}
			if missing(path) {
				delete(result.Files, port.Name)
				result.InCache = append(result.InCache, port.Name)
			}
		}
	}
}

// cacheHolds reports whether an entry names the output, without which gc would take it.
func (r *run) cacheHolds(result *Result, port Port) bool {
	r.mu.Lock()
	failed := r.cacheErr != nil
	r.mu.Unlock()
	var key store.Key
	if failed || key.UnmarshalText([]byte(result.Key)) != nil {
		return false
	}
	entry, err := r.Cache.Get(key)
	return err == nil && entry.Outputs[port.Name] == result.Outputs[port.Name]
}
