package pipeline

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// planWork finds the instances that are not cached. It keeps gc from the rest,
// and has in the cache all that workers, who have no remote, or the run folder
// will need of them.
func (r *run) planWork(ctx context.Context, src spec.Source) (Work, error) {
	w := Work{Source: src, Cache: r.Cache, Targets: r.Targets, Force: r.Force, KeepGoing: r.KeepGoing}
	d := &r.delegated
	r.shared.unusable = map[store.Key]bool{}
	for {
		queries, known, err := r.survey(ctx, r.holdCache, r.checkRemote)
		if err != nil {
			return w, err
		}
		d.asked, d.remote = map[*instance]bool{}, map[store.Key]*store.RemoteEntry{}
		var stamps strings.Builder
		var shared []*query
		w.Units = nil
		for _, q := range queries {
			stamps.WriteString(q.inst.stamp(q.sources).String())
			if q.versions != nil {
				fmt.Fprintf(&stamps, "%q", q.shortVersions())
			}
			if q.remote != nil {
				shared, d.remote[q.key] = append(shared, q), q.remote
			} else if known[q.inst] == nil && r.missing[q.inst] == "" {
				w.Units = append(w.Units, r.delegate(ctx, q, known))
			}
		}
		w.Stamp = store.KeyOf(stamps.String())
		before := len(r.shared.unusable)
		r.prefetch(ctx, shared)
		if len(r.shared.unusable) == before || ctx.Err() != nil {
			return w, ctx.Err()
		}
	}
}

// delegate records why an instance must run, and describes it, given the outputs
// of those that are cached.
func (r *run) delegate(ctx context.Context, q *query, known map[*instance]map[string]store.Digest) Unit {
	inst, d := q.inst, &r.delegated
	d.asked[inst] = true
	if r.forced[inst] || q.miss != nil {
		d.reasons[inst] = r.reasons(ctx, inst, q.recipe, q.miss)
	} else if r.shared.unusable[q.key] {
		d.reasons[inst] = []string{"its result in the remote could not be downloaded"}
	}
	u := Unit{
		ID: inst.id, Stage: inst.stage.Name, Resources: inst.resources, Loops: inst.loops, Replicates: inst.replicates,
		Retries: inst.retries, Versions: q.shortVersions(),
		Forced: r.forced[inst], Stamp: inst.stamp(q.sources), Cached: map[string]map[string]store.Digest{},
	}
	needs := map[string]bool{}
	for _, l := range inst.links {
		if cause := r.missing[l.from]; cause != "" {
			if u.Missing == nil {
				u.Missing = map[string]string{}
			}
			u.Missing[l.from.id] = cause
		} else if outputs := known[l.from]; outputs != nil {
			u.Cached[l.from.id] = outputs
		} else {
			needs[l.from.id] = true
		}
	}
	u.Needs = slices.Sorted(maps.Keys(needs))
	return u
}

// prefetch downloads those outputs of results in the remote that are wanted or
// that a unit reads, and marks as unusable the results for which that fails.
func (r *run) prefetch(ctx context.Context, shared []*query) {
	read := map[*instance][]Port{}
	for inst := range r.delegated.asked {
		for _, l := range inst.links {
			read[l.from] = append(read[l.from], l.output)
		}
	}
	var mu sync.Mutex
	_ = r.shared.downloads.each(ctx, len(shared), func(i int) error { // the caller looks at ctx
		q := shared[i]
		for _, port := range q.inst.outputs {
			if !r.shared.wants(q.inst, port) && !slices.Contains(read[q.inst], port) {
				continue
			}
			if err := r.cacheOutput(ctx, q.inst, q.remote, port); err != nil {
				mu.Lock()
				defer mu.Unlock()
				r.shared.unusable[q.key] = true
				return nil
			}
		}
		return nil
	})
}

// cacheOutput copies one output from the remote to the cache.
func (r *run) cacheOutput(ctx context.Context, inst *instance, entry *store.RemoteEntry, port Port) error {
	if r.inCache(ctx, entry, port) {
		return nil
	}
	files := &outputSet{dir: filepath.Join(r.manifest.Dir, scratchFolder, inst.folder), lock: r.lock}
	defer files.discard()
	err := os.MkdirAll(files.dir, 0o777)
	if err == nil {
		err = r.download(ctx, entry, port, files)
	}
	if err == nil {
		_, err = files.commit([]Port{port})
	}
	if err == nil {
		err = r.Cache.AddBlob(ctx, entry.Outputs[port.Name], filepath.Join(files.dir, port.file()))
	}
	return err
}
