package pipeline_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"knoxflow/pipeline"
)

func TestWhatIsNotRetried(t *testing.T) {
	b := newBench(t)
	ctx, interrupt := context.WithCancel(t.Context())
	calls := 0
	b.hooks["differ"] = func(context.Context, *pipeline.Env) error {
		calls++
		return pipeline.Unexpectedf("do", "not as expected")
	}
	b.hooks["interrupt"] = func(context.Context, *pipeline.Env) error {
		calls++
		interrupt()
		return errors.New("killed")
	}
	_, err := b.try("stages: {a: {uses: hook, retries: 3, with: {do: differ}}}")
	b.equal([]any{err, calls}, []any{pipeline.ErrUnexpected, 1})
	_, err = b.load("stages: {a: {uses: hook, retries: 3, with: {do: interrupt}}}").Run(ctx, b.Options)
	b.equal([]any{err, calls}, []any{context.Canceled, 2})
}

func TestStagesStayWithinTheMachine(t *testing.T) {
	t.Setenv("CUDA_VISIBLE_DEVICES", "5,7")
	for resources, want := range map[string]int32{"{cpus: 2}": 2, "{cpus: 3}": 1, "{cpus: 64}": 1, "{gpus: 1}": 2, "{gpus: 3}": 1, "{memory: 900TiB}": 1, "{memory: 1MB}": 4} {
		b := newBench(t)
		b.Workers = 4
		var running, started atomic.Int32
		var devices sync.Map
		full := make(chan struct{})
		b.hooks["busy"] = func(ctx context.Context, env *pipeline.Env) error {
			defer running.Add(-1)
			if n := running.Add(1); n > want {
				t.Errorf("%s: %d run at once", resources, n)
			}
			for _, gpu := range env.GPUs() {
				if _, taken := devices.LoadOrStore(gpu, true); taken || gpu != "5" && gpu != "7" {
					t.Errorf("%s: got the device %s", resources, gpu)
				}
				defer devices.Delete(gpu)
			}
			if started.Add(1) == want {
				close(full)
			}
			<-full // so as many as fit do start
			time.Sleep(2 * time.Millisecond)
			var cores sync.WaitGroup
			cores.Add(env.CPUs())
			return errors.Join(emit(env, ""), env.Loop(ctx, "on all its cores at once", env.CPUs(), func(int) error {
				cores.Done()
				cores.Wait()
				return nil
			}))
		}
		b.Force = []string{"a"}
		b.run("stages: {a: {uses: hook, matrix: {i: {range: 8}}, with: {do: busy}, resources: " + resources + "}}")
		b.equal(started.Load(), 8)
	}
}

func TestNothingThatWaitsStartsAfterAFailure(t *testing.T) {
	b := newBench(t)
	b.Workers = 2
	var calls atomic.Int32
	b.hooks["fail"] = func(context.Context, *pipeline.Env) error {
		calls.Add(1)
		return errors.New("no")
	}
	const config = "stages: {a: {uses: hook, matrix: {i: {range: 5}}, with: {do: fail}, resources: {cpus: 2}}}"
	_, err := b.try(config)
	b.equal([]any{err, calls.Swap(0)}, []any{pipeline.ErrStageFailed, 1})
	b.KeepGoing = true
	_, err = b.try(config)
	b.equal([]any{err, calls.Load()}, []any{pipeline.ErrStageFailed, 5})
}
