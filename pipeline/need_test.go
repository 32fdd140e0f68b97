package pipeline_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"

	"knoxflow/pipeline"
)

func megabytes(key string, n float64) pipeline.Need {
	return pipeline.Need{Key: key, For: "its " + key, Memory: n * 1e6}
}

func TestARefusalStandsAndIsNotCached(t *testing.T) {
	b, calls := newBench(t), 0
	b.hooks["deaf"] = func(_ context.Context, env *pipeline.Env) error {
		calls++
		_ = env.Need(megabytes("rows", 30), megabytes("do", 50), megabytes("do", 80), megabytes("do", 10))
		return emit(env, "ok")
	}
	const config = "stages: {s: {uses: hook, retries: 2, with: {do: deaf}}}"
	t.Setenv("KNOXFLOW_MEMORY", "100MB")
	m, err := b.try(config)
	b.equal(err, pipeline.ErrStageFailed)
	b.contains(m.Stages["s"].Error, `p.yaml:1:49: stage "s": it needs about 110 MB of memory, mainly for its do, and KNOXFLOW_MEMORY leaves the run 100 MB; lower do`)
	b.equal(calls, 1)

	t.Setenv("KNOXFLOW_MEMORY", "110MB")
	b.equal(statuses(b.run(config)), "s:ran")
	t.Setenv("KNOXFLOW_MEMORY", "1MB")
	b.equal(statuses(b.run(config)), "s:cached")

	t.Setenv("KNOXFLOW_MEMORY", "plenty")
	_, err = b.try(config)
	b.contains(err, `KNOXFLOW_MEMORY is "plenty"`)
}

// All three hold memory and then want more, which would deadlock if they waited with it.
func TestStagesTakeTurnsWithMemory(t *testing.T) {
	t.Setenv("KNOXFLOW_MEMORY", "100MB")
	b := newBench(t)
	b.Workers = 3
	var holding sync.WaitGroup
	var starts, large atomic.Int32
	holding.Add(3)
	grow := func(_ context.Context, env *pipeline.Env) error {
		err := errors.Join(env.Need(megabytes("a", 30)), emit(env, "ok"))
		if starts.Add(1) <= 3 {
			holding.Done()
			holding.Wait()
		}
		if err := errors.Join(err, env.Need(megabytes("b", 25)), env.Need(megabytes("c", 25))); err != nil {
			return err
		}
		defer large.Add(-1)
		if large.Add(1) > 1 {
			return errors.New("two stages hold 80 MB each")
		}
		runtime.Gosched()
		return nil
	}
	b.hooks["x"], b.hooks["y"], b.hooks["z"] = grow, grow, grow
	m := b.run("stages: {s: {uses: hook, matrix: {do: [x, y, z]}, with: {do: $(do)}}}")
	b.equal(statuses(m), "s[do=x]:ran s[do=y]:ran s[do=z]:ran")
	if n := starts.Load(); n < 4 || n > 9 {
		t.Errorf("%d starts; one stage must yield, and none more than twice", n)
	}
}

func TestLoopsUseTheWorkersThatFit(t *testing.T) {
	t.Setenv("KNOXFLOW_MEMORY", "100MB")
	b := newBench(t)
	b.Workers = 8
	b.hooks["loop"] = func(ctx context.Context, env *pipeline.Env) error {
		var busy atomic.Int32
		return errors.Join(env.Need(pipeline.Need{Key: "do", Memory: 10e6, PerWorker: 40e6}), emit(env, "ok"), env.Loop(ctx, "", 2000, func(int) error {
			defer busy.Add(-1)
			if busy.Add(1) > 2 {
				return errors.New("a third worker")
			}
			runtime.Gosched()
			return nil
		}))
	}
	b.run("stages: {s: {uses: hook, with: {do: loop}}}")
}

func TestAStageThatOutgrowsItsEstimate(t *testing.T) {
	t.Setenv("KNOXFLOW_MEMORY", "1MB")
	b, before := newBench(t), debug.SetMemoryLimit(-1)
	b.hooks["grow"] = func(ctx context.Context, env *pipeline.Env) error {
		if debug.SetMemoryLimit(-1) == math.MaxInt64 {
			return errors.New("the collector has no limit")
		}
		err := env.Need(megabytes("do", 0.5))
		held := make([]byte, 64<<20)
		runtime.GC()
		<-ctx.Done()
		runtime.KeepAlive(held)
		return err
	}
	m, _ := b.try("stages: {s: {uses: hook, with: {do: grow}}}")
	b.contains(m.Stages["s"].Error, "it has outgrown its memory: KNOXFLOW_MEMORY leaves the run 1.0 MB; lower do")
	b.equal(debug.SetMemoryLimit(-1), before)
}

func TestOutputsLargerThanAnyDisk(t *testing.T) {
	b := newBench(t)
	b.hooks["vast"] = func(_ context.Context, env *pipeline.Env) error {
		return env.Need(pipeline.Need{Key: "do", For: "its rows", Disk: 1e30})
	}
	m, _ := b.try("stages: {s: {uses: hook, with: {do: vast}}}")
	b.contains(m.Stages["s"].Error, "its outputs, mainly for its rows, do not fit: no space left for")
}
