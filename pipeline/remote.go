package pipeline

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"knoxflow/internal/folder"
	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/internal/disk"
	"knoxflow/pipeline/store"
)

const (
	// transfers is how many results may be on their way at once, in each direction.
	transfers = 16

	// A job of indexFrom instances lists the remote's entries, up to indexShare
	// for each instance. A page of the listing holds a thousand, so it takes far
	// fewer requests than it can save, however large the remote.
	indexFrom, indexShare = 32, 100

	longestSummary = 64 << 20
)

// A sharing is a job's dealings with Options.Remote.
type sharing struct {
	indexed  sync.Once
	planned  memo[*store.RemoteEntry] // by instance ID
	unusable map[store.Key]bool       // results that could not be downloaded for an Executor

	// requested are the instances whose outputs all go to the run folder; nil for every one.
	requested map[*instance]bool

	downloads, uploads budget
	uploading          sync.WaitGroup
}

func (j *job) initSharing(p *Pipeline) (err error) {
	j.shared.downloads, j.shared.uploads = make(budget, transfers), make(budget, transfers)
	if j.Remote != nil && len(j.Targets) > 0 {
		j.shared.requested, err = p.find(j.Targets)
	}
	return err
}

// wants reports whether an output is downloaded even if no stage reads it.
func (s *sharing) wants(inst *instance, port Port) bool {
	return s.requested == nil || s.requested[inst] || port.Name == summaryPort.Name
}

func (j *job) indexRemote(ctx context.Context) {
	if len(j.instances) >= indexFrom {
		j.shared.indexed.Do(func() { j.Remote.Index(ctx, indexShare*len(j.instances)) })
	}
}

// remoteEntry returns the remote's entry for an instance, or nil. The remote
// keeps account of its own failures.
func (j *job) remoteEntry(ctx context.Context, inst *instance, key store.Key) *store.RemoteEntry {
	if j.Remote == nil || j.forced[inst] {
		return nil
	}
	j.indexRemote(ctx)
	entry, _ := j.Remote.Get(ctx, key, portNames(inst.outputs))
	return entry
}

// foresee fetches at once the remote's entries for the instances of a stage that
// a plan is about to look up.
func (j *job) foresee(ctx context.Context, s *stage, outputs func(*instance) map[string]store.Digest) {
	if j.Remote == nil || len(s.instances) < indexFrom {
		return
	}
	_ = j.shared.downloads.each(ctx, len(j.instances), func(i int) error {
		inst := j.instances[i]
		if inst.stage != s {
			return nil
		}
		q, err := j.newQuery(ctx, inst, outputs)
		if err == nil && q.awaited == nil {
			if _, missing := j.Cache.Get(q.key); missing != nil {
				_, err = j.checkRemote(ctx, q)
			}
		}
		return err // which the plan meets again, and reports
	})
}

// checkRemote is the lookup for a result that stays in the remote. It asks once
// for each instance, and passes over a result that could not be downloaded.
func (j *job) checkRemote(ctx context.Context, q *query) (*store.Entry, error) {
	if j.Remote == nil || j.shared.unusable[q.key] {
		return nil, nil
	}
	q.remote, _ = j.shared.planned.get(q.inst.id, func() (*store.RemoteEntry, error) { return j.remoteEntry(ctx, q.inst, q.key), nil })
	if q.remote == nil {
		return nil, nil
	}
	return &q.remote.Entry, nil
}

// lastEntry returns the entry of an earlier result, to explain a rerun. One whose
// outputs were left in the remote has its entry only there.
func (j *job) lastEntry(ctx context.Context, key store.Key) (*store.Entry, error) {
	entry, err := j.Cache.Get(key)
	if err != nil && j.Remote != nil {
		if shared, err := j.Remote.Get(ctx, key, nil); err == nil {
			return &shared.Entry, nil
		}
	}
	return entry, err
}

// fromRemote is the lookup that brings a result from the remote into the run
// folder. It leaves there the outputs that are not wanted, until a stage needs them.
func (r *run) fromRemote(ctx context.Context, q *query) (*store.Entry, error) {
	t := r.tasks[q.inst]
	if r.Remote == nil || t.mustCompute {
		return nil, nil
	}
	r.indexRemote(ctx)
	if r.Remote.Listed(q.key) {
		defer r.lendWorker()()
	}
	entry := r.delegated.remote[q.key]
	if entry == nil {
		entry = r.remoteEntry(ctx, q.inst, q.key)
	}
	if entry == nil {
		return nil, nil
	}
	entry = new(*entry) // instances with one key may share a planned entry
	entry.Sources = q.sources
	wanted := slices.DeleteFunc(slices.Clone(t.outputs), func(port Port) bool { return !r.shared.wants(q.inst, port) && !r.inCache(ctx, entry, port) })
	t.files.discard()
	taken := &remoteResult{entry: entry, here: map[string]bool{}}
	if err := r.take(ctx, t, taken, &t.files, wanted); err != nil {
		t.mustCompute = true
		return nil, nil
	}
	t.remote = taken
	return &entry.Entry, nil
}

// lendWorker frees a running task's worker while it waits for the network, if few
// others have done so, and returns the function that takes one again.
func (r *run) lendWorker() (resume func()) {
	select {
	case r.shared.downloads <- struct{}{}:
		<-r.workers
		return func() {
			r.workers <- struct{}{}
			<-r.shared.downloads
		}
	default:
		return func() {}
	}
}

// inCache reports whether the local cache has an output, so that it needs no download.
func (r *run) inCache(ctx context.Context, entry *store.RemoteEntry, port Port) bool {
	digest := entry.Outputs[port.Name]
	if r.Cache.BlobSize(digest) != entry.Sizes[port.Name] {
		return false
	}
	r.Cache.TouchBlob(digest)
	return r.Cache.CopyBlob(ctx, io.Discard, digest) == nil
}

// take copies some outputs of a result in the remote to the run folder, all or
// none, and from there to the cache. The entry follows once the cache has them all.
func (r *run) take(ctx context.Context, t *task, from *remoteResult, files *outputSet, ports []Port) error {
	var err error
	for _, port := range ports {
		if err == nil {
			err = r.download(ctx, from.entry, port, files)
		}
	}
	files.reserved.Store(0)
	if err == nil {
		_, err = files.commit(ports)
	}
	if err != nil {
		files.discard()
		return err
	}
	from.arrived(ports)
	for _, port := range ports {
		if err == nil {
			err = r.Cache.AddBlob(ctx, from.entry.Outputs[port.Name], r.outputPath(t.instance, port))
		}
	}
	if err == nil {
		cached := from.cached.Add(int32(len(ports)))
		if int(cached) == len(t.outputs) {
			err = r.Cache.Put(&from.entry.Entry)
		}
	}
	if err != nil && ctx.Err() == nil {
		r.cacheFailed(err)
	}
	return nil
}

func (r *run) download(ctx context.Context, entry *store.RemoteEntry, port Port, files *outputSet) error {
	reject := func(err error) error {
		r.Remote.Reject(entry, err)
		return err
	}
	size, isSummary := entry.Sizes[port.Name], port.Name == summaryPort.Name
	if isSummary && size > longestSummary {
		return reject(errors.New("its summary is over 64 MiB"))
	}
	if size >= disk.Large {
		if err := r.reserve(files, size); err != nil {
			return reject(fmt.Errorf("its %s has a wrong size, or does not fit: %w", port.file(), err))
		}
	}
	var summary bytes.Buffer
	err := files.fill(port, func(w io.Writer) error {
		if isSummary {
			w = io.MultiWriter(w, &summary)
		}
		if r.inCache(ctx, entry, port) {
			return r.Cache.CopyBlob(ctx, w, entry.Outputs[port.Name])
		}
		return r.Remote.CopyOutput(ctx, w, entry, port.Name)
	})
	if errors.Is(err, folder.ErrUnpack) {
		return reject(fmt.Errorf("its output %s: %w", port.Name, err))
	}
	if err == nil && isSummary {
		if _, err := artifact.DecodeSummary(summary.Bytes()); err != nil {
			return reject(errors.New("its summary is not a JSON object"))
		}
	}
	return err
}

// share uploads a result from the run folder, beside the stages that follow. One
// that was just computed replaces the remote's; any other only fills a gap.
func (r *run) share(ctx context.Context, inst *instance, entry *store.Entry, computed bool) {
	if r.Remote == nil || !r.Remote.Writable() || ctx.Err() != nil {
		return
	}
	r.shared.uploading.Go(func() {
		r.shared.uploads <- struct{}{}
		defer func() { <-r.shared.uploads }()
		if ctx.Err() != nil || !r.Remote.Writable() || !computed && r.inRemote(ctx, inst, store.KeyOf(entry.Recipe)) {
			return
		}
		paths := map[string]string{}
		for _, port := range inst.outputs {
			paths[port.Name] = r.outputPath(inst, port)
		}
		_ = r.Remote.Put(ctx, entry, paths) // a failure is among its warnings
	})
}

func (r *run) inRemote(ctx context.Context, inst *instance, key store.Key) bool {
	r.indexRemote(ctx)
	return r.Remote.Listed(key) || r.remoteEntry(ctx, inst, key) != nil
}

// recordSharing completes the manifest, once the transfers have ended.
func (r *run) recordSharing() {
	if r.Remote == nil {
		return
	}
	for _, t := range r.tasks {
		if t.result != nil && t.result.FromRemote {
			t.remote.describe(t.instance, t.result)
		}
	}
	r.manifest.Remote = new(r.Remote.Traffic())
	r.manifest.Warnings = append(r.manifest.Warnings, r.Remote.Warnings()...)
}
