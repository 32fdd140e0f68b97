package pipeline

import (
	"context"
	"io"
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
	unusable := map[store.Key]bool{} // results in the remote
	for {
		shared, err := r.findUnits(ctx, &w, unusable)
		if err != nil {
			return w, err
		}
		before := len(unusable)
		if r.prefetch(ctx, shared, unusable); len(unusable) == before {
			return w, ctx.Err()
		}
	}
}

// findUnits fills in w, and returns the results that only the remote has.
func (r *run) findUnits(ctx context.Context, w *Work, unusable map[store.Key]bool) (map[*instance]*store.RemoteEntry, error) {
	d := &r.delegated
	d.asked, d.reasons, d.remote = map[*instance]bool{}, map[*instance][]string{}, map[store.Key]*store.RemoteEntry{}
	known, shared := map[*instance]*store.Entry{}, map[*instance]*store.RemoteEntry{}
	var stamps strings.Builder
	w.Units = nil
	for i, inst := range r.instances {
		if i == 0 || r.instances[i-1].stage != inst.stage {
			r.foresee(ctx, inst.stage, known)
		}
		sources, err := r.sourceDigests(ctx, inst)
		if err != nil {
			return nil, inst.locate(err, inst.id)
		}
		stamp := inst.stamp(sources)
		stamps.WriteString(stamp.String())
		recipe, awaited := inst.plannedRecipe(sources, known)
		var miss error
		if key := store.KeyOf(recipe); awaited == nil {
			if known[inst], miss = r.find(ctx, inst, recipe); known[inst] != nil {
				continue
			}
			if unusable[key] {
				d.reasons[inst] = []string{"its result in the remote could not be downloaded"}
			} else if entry := r.plannedEntry(ctx, inst, key); entry != nil {
				known[inst], shared[inst], d.remote[key] = &entry.Entry, entry, entry
				continue
			}
		}
		if r.forced[inst] || miss != nil {
			d.reasons[inst] = r.reasons(ctx, inst, recipe, miss)
		}
		u := inst.unit(known)
		u.Forced, u.Stamp = r.forced[inst], stamp
		d.asked[inst], w.Units = true, append(w.Units, u)
	}
	w.Stamp = store.KeyOf(stamps.String())
	return shared, ctx.Err()
}

// unit describes an instance, given the entries of those that are cached.
func (inst *instance) unit(known map[*instance]*store.Entry) Unit {
	u := Unit{
		ID: inst.id, Stage: inst.stage.Name, Resources: inst.resources, Loops: inst.loops, Replicates: inst.replicates,
		Cached: map[string]map[string]store.Digest{},
	}
	needs := map[string]bool{}
	for _, l := range inst.links {
		if entry := known[l.from]; entry != nil {
			u.Cached[l.from.id] = entry.Outputs
		} else {
			needs[l.from.id] = true
		}
	}
	u.Needs = slices.Sorted(maps.Keys(needs))
	return u
}

// find is lookup for a result that stays in the cache.
func (r *run) find(ctx context.Context, inst *instance, recipe string) (*store.Entry, error) {
	r.Cache.Touch(store.KeyOf(recipe))
	return r.lookup(inst, recipe, func(_ Port, d store.Digest) error { return r.Cache.CopyBlob(ctx, io.Discard, d) })
}

// prefetch downloads those outputs of shared that were requested or that a unit
// reads, and adds to unusable the results for which that fails.
func (r *run) prefetch(ctx context.Context, shared map[*instance]*store.RemoteEntry, unusable map[store.Key]bool) {
	read := map[*instance][]Port{}
	for inst := range r.delegated.asked {
		for _, l := range inst.links {
			if shared[l.from] != nil && !slices.Contains(read[l.from], l.output) {
				read[l.from] = append(read[l.from], l.output)
			}
		}
	}
	var mu sync.Mutex
	instances := slices.Collect(maps.Keys(shared))
	if len(instances) == 0 {
		return
	}
	_ = r.shared.downloads.each(ctx, len(instances), func(i int) error { // the caller looks at ctx
		inst := instances[i]
		for _, port := range inst.outputs {
			wanted := r.shared.requested == nil || r.shared.requested[inst] || port.Name == summaryPort.Name || slices.Contains(read[inst], port)
			if wanted && r.cacheOutput(ctx, inst, shared[inst], port) != nil {
				mu.Lock()
				defer mu.Unlock()
				unusable[store.KeyOf(shared[inst].Recipe)] = true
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
	files := &outputSet{dir: filepath.Join(r.manifest.Dir, scratchFolder, inst.folder)}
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
