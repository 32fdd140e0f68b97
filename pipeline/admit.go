package pipeline

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"knoxflow/internal/words"
	"knoxflow/pipeline/internal/pool"
)

// An admission keeps the stages that compute at one time within the machine's means.
type admission struct {
	opened  sync.Once
	pool    *pool.Pool
	gpus    []string // as CUDA names them
	noticed keySet   // the stages that were told they ask too much
}

// A grant is what an instance holds while it computes, besides its first worker.
type grant struct {
	pool.Share
	spare  budget // its other workers
	waited time.Duration

	claim *pool.Claim // nil in a cluster's job, which has its process to itself
	heap  int64       // the memory to wait for, once it has yielded
}

// grow has the instance hold that much of the heap, if the other stages leave it.
func (g *grant) grow(heap int64) bool { return g.claim == nil || g.claim.Grow(heap) }

// demand is what an instance's `resources` ask of the machine.
func (inst *instance) demand() pool.Amount {
	return pool.Amount{CPUs: inst.resources.CPUs, Memory: inst.resources.Memory, GPUs: inst.resources.GPUs}
}

// pool measures the machine, the first time that a stage needs it.
func (r *run) pool(ctx context.Context) *pool.Pool {
	a := &r.admission
	a.opened.Do(func() {
		for _, inst := range r.instances {
			if inst.demand().GPUs > 0 {
				a.gpus = pool.GPUs(ctx)
				break
			}
		}
		a.pool = pool.New(pool.Amount{CPUs: cap(r.workers), Memory: max(pool.Memory(), r.heap.Room), GPUs: len(a.gpus), Heap: r.heap.Room})
	})
	return a.pool
}

// admit waits until the machine has room for an instance. The caller holds a
// worker before and after, but lends it meanwhile. Call release when it has computed.
func (r *run) admit(ctx context.Context, inst *instance, g *grant) (release func(), err error) {
	need, p, start := inst.demand(), r.pool(ctx), time.Now()
	if need != (pool.Amount{}) {
		need.CPUs = max(need.CPUs, 1)
	}
	need.Memory, need.Heap = max(need.Memory, g.heap), g.heap
	if need == (pool.Amount{}) {
		g.claim = p.Claim(need)
		return g.claim.Release, nil
	}
	if !need.Within(p.Size()) {
		r.noticeExcess(inst, need, p.Size())
		need = p.Size()
	}
	claim := p.Claim(need)
	if !claim.Granted() {
		<-r.workers
		claim.Wait(ctx)
		r.workers <- struct{}{}
	}
	// The claims on the pool never exceed the workers, so two cannot block each other here.
	held := 0
	for claim.Granted() && held < need.CPUs-1 && ctx.Err() == nil {
		select {
		case r.workers <- struct{}{}:
			held++
		case <-ctx.Done():
		}
	}
	release = func() {
		for range held {
			<-r.workers
		}
		claim.Release()
	}
	g.waited += time.Since(start)
	if ctx.Err() != nil || p.Closed() {
		release()
		return nil, errNotReached
	}
	g.Share, g.spare, g.claim = claim.Share(), make(budget, held), claim
	return release, nil
}

// stopAdmitting turns away the instances that wait, if an instance's error ends the run.
func (r *run) stopAdmitting(ctx context.Context, err error) {
	if err != nil && !r.KeepGoing && !errors.Is(err, ErrUnexpected) && !errors.Is(err, errInputLost) {
		r.pool(ctx).Close()
	}
}

func (r *run) noticeExcess(inst *instance, need, have pool.Amount) {
	if !r.admission.noticed.add(inst.stage.Name) {
		return
	}
	var excess []string
	if need.CPUs > have.CPUs {
		excess = append(excess, fmt.Sprintf("%d cpus, and the run has %d", need.CPUs, have.CPUs))
	}
	if need.Memory > have.Memory {
		excess = append(excess, fmt.Sprintf("%s of memory, and this machine allows %s", humanize.IBytes(uint64(need.Memory)), humanize.IBytes(uint64(have.Memory))))
	}
	if need.GPUs > have.GPUs {
		excess = append(excess, fmt.Sprintf("%s, and CUDA_VISIBLE_DEVICES or nvidia-smi lists %d", words.Counted(need.GPUs, "GPU"), have.GPUs))
	}
	r.observe(Event{Kind: Notice, ID: inst.id, Stage: inst.stage.Name, Text: "it runs alone, since it asks for " + strings.Join(excess, "; and for ")})
}

// CPUs returns how many cores are set aside for the stage: those of its
// `resources`, as far as the run has them, or one. The result must not depend on it.
func (e *Env) CPUs() int {
	if e.run.onWorker {
		return cap(e.run.workers)
	}
	return max(min(e.effort.grant.CPUs, e.inst.resources.CPUs), 1)
}

// GPUs returns the stage's own devices, as CUDA_VISIBLE_DEVICES names them. It
// is nil if the run has set none aside, as when a cluster does that.
func (e *Env) GPUs() (names []string) {
	held := e.effort.grant.Devices // all of them, for a stage that runs alone
	for _, i := range held[:min(len(held), e.inst.resources.GPUs)] {
		names = append(names, e.run.admission.gpus[i])
	}
	return names
}
