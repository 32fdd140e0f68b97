package pipeline

import (
	"context"
	"errors"
	"path"
	"slices"
	"sync"
	"sync/atomic"

	"knoxflow/pipeline/store"
)

// An output that was left in the remote is downloaded when a stage that must run
// reads it. If that fails, the stage steps back, and once all else has ended the
// run is rewound to compute the output. That may give other bytes than the
// remote's, so everything downstream is looked up again.

// errInputLost says that an instance must wait for an input to be computed.
var errInputLost = errors.New("an input could not be downloaded")

// A remoteResult is a result from the remote, of which some outputs may still be there.
type remoteResult struct {
	entry   *store.RemoteEntry
	fetches memo[struct{}] // by port
	cached  atomic.Int32   // how many outputs the local cache has
	lost    atomic.Bool    // a download has failed

	mu   sync.Mutex
	here map[string]bool // the ports that are in the run folder
}

func (x *remoteResult) arrived(ports []Port) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, port := range ports {
		x.here[port.Name] = true
	}
}

func (x *remoteResult) has(port Port) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.here[port.Name]
}

// describe makes a record say which outputs are in the run folder by now.
func (x *remoteResult) describe(inst *instance, result *Result) {
	result.FromRemote, result.NotDownloaded = true, nil
	for _, port := range inst.outputs {
		if x.has(port) {
			result.Files[port.Name] = path.Join(inst.folder, port.file())
		} else {
			delete(result.Files, port.Name)
			result.NotDownloaded = append(result.NotDownloaded, port.Name)
		}
	}
}

// fetchInputs downloads those of an instance's inputs that were left in the remote.
func (r *run) fetchInputs(ctx context.Context, inst *instance) (failure error) {
	for _, l := range inst.links {
		from := r.tasks[l.from]
		if from.remote == nil || from.remote.has(l.output) {
			continue
		}
		_, err := from.remote.fetches.get(l.output.Name, func() (struct{}, error) {
			return struct{}{}, r.take(ctx, from, from.remote, &outputSet{dir: from.files.dir, lock: r.lock}, []Port{l.output})
		})
		if err != nil {
			from.remote.lost.Store(true)
			failure = errInputLost
		}
	}
	return failure
}

// rewind undoes the tasks with an output that could not be downloaded, and all
// downstream that have not failed, and returns those that can start. No task may
// be running.
func (r *run) rewind() (ready []*task) {
	if r.Remote == nil {
		return nil
	}
	undone, counts := map[*instance]bool{}, map[*stage]int64{}
	for i, inst := range r.instances {
		t := r.tasks[inst]
		lost := t.remote != nil && t.remote.lost.Load()
		stale := slices.ContainsFunc(inst.links, func(l link) bool { return undone[l.from] })
		if (lost || stale) && (t.result == nil || t.result.Succeeded()) {
			undone[inst], t.mustCompute = true, t.mustCompute || lost
			counts[inst.stage]++
			r.undo(t)
			if t.waiting == 0 {
				ready = append(ready, t)
			}
		}
		if last := i+1 == len(r.instances) || r.instances[i+1].stage != inst.stage; last && counts[inst.stage] > 0 {
			r.observe(Event{Kind: Queued, Stage: inst.stage.Name, Total: counts[inst.stage]})
		}
	}
	return ready
}

// undo makes a task as it was before it started.
func (r *run) undo(t *task) {
	r.shared.uploading.Wait() // one may be reading its files
	t.files.discard()
	for _, port := range t.outputs {
		if r.lock.Check() == nil {
			removeOutput(r.outputPath(t.instance, port))
		}
	}
	t.result, t.remote, t.waiting = nil, nil, 0
	r.manifest.Stages[t.id] = newResult(t.instance)
	for _, l := range t.links {
		if up := r.tasks[l.from].result; up == nil || !up.Succeeded() {
			t.waiting++
		}
	}
}
