package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"knoxflow/pipeline"
)

// Work is let through one unit at a time. In between, exactly the budget is
// busy, until too few units are left.
func TestWorkerBudget(t *testing.T) {
	for _, c := range []struct{ workers, stages, loop int }{{1, 3, 4}, {4, 1, 12}, {4, 9, 1}, {3, 2, 8}, {3, 5, 4}} {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t)
			b.Workers = c.workers
			var busy atomic.Int64
			gate, done := make(chan struct{}), make(chan error)
			b.hooks["work"] = func(ctx context.Context, env *pipeline.Env) error {
				return errors.Join(emit(env, ""), env.Loop(ctx, "outer", c.loop, func(int) error {
					return env.Loop(ctx, "inner", 1, func(int) error {
						busy.Add(1)
						<-gate
						busy.Add(-1)
						return nil
					})
				}))
			}
			b.Force = []string{"a"}
			p := b.load(fmt.Sprintf("stages: {a: {uses: hook, with: {do: work}, matrix: {i: {range: %d}}}}", c.stages))
			go func() {
				_, err := p.Run(t.Context(), b.Options)
				done <- err
			}()
			for i := range c.stages * c.loop {
				synctest.Wait()
				// A stage that awaits the last unit of its loop keeps its worker, so
				// later on the budget is only a bound.
				if n := int(busy.Load()); n > c.workers || i == 0 && n != c.workers {
					t.Errorf("%+v: %d busy after %d units", c, n, i)
				}
				gate <- struct{}{}
			}
			b.must(<-done)
		})
	}
}

func TestLoopTakesUpAFreedWorker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.Workers = 2
		started, looping, meet := make(chan struct{}), make(chan struct{}), make(chan struct{})
		b.hooks["short"] = func(_ context.Context, env *pipeline.Env) error {
			close(started)
			<-looping
			return emit(env, "")
		}
		b.hooks["long"] = func(ctx context.Context, env *pipeline.Env) error {
			<-started
			return env.Loop(ctx, "", 2, func(i int) error { // deadlocks on one worker
				if i == 0 {
					close(looping)
					<-meet
					return nil
				}
				close(meet)
				return emit(env, "")
			})
		}
		b.equal(statuses(b.run("stages: {a: {uses: hook, with: {do: short}}, b: {uses: hook, with: {do: long}}}")), "a:ran b:ran")
	})
}

const middle = `stages:
  a: {uses: text}
  b: {uses: hook, in: {a: a}, with: {do: it}}
  c: {uses: upper, in: {a: b}}
`

func TestCancellationKeepsFinishedStages(t *testing.T) {
	for _, deaf := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t)
			b.Out = filepath.Join(b.dir, "out")
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			wake := make(chan struct{})
			var calls atomic.Int64
			b.hooks["it"] = func(_ context.Context, env *pipeline.Env) error {
				if call := calls.Add(1); call > 1 {
					return emit(env, "whole")
				}
				err := emit(env, "half")
				cancel()
				if deaf {
					<-wake
				}
				return err
			}
			m, err := b.load(middle).Run(ctx, b.Options)
			b.equal(err, context.Canceled)
			b.equal(fmt.Sprint(m.Status, " ", statuses(m)), "interrupted a:ran b:skipped c:skipped")
			if _, err := os.Stat(filepath.Join(m.Dir, "b")); err == nil {
				t.Error("the interrupted stage left files")
			}
			m = b.run(middle)
			b.equal(statuses(m), "a:cached b:ran c:ran")
			close(wake) // the stage of the first run must leave the second's files alone
			synctest.Wait()
			b.equal(b.read(m.Path("b", "out")), "whole")
		})
	}
}

func TestFailingStage(t *testing.T) {
	boom := errors.New("boom")
	for want, do := range map[string]hook{
		`p.yaml:3:3: stage "b": boom`: func(_ context.Context, env *pipeline.Env) error { return errors.Join(emit(env, "half"), boom) },
		`p.yaml:3:27: stage "b": bad`: func(context.Context, *pipeline.Env) error { return pipeline.KeyErrorf("in.a", "bad") },
		"row 7: boom, then EOF":       func(context.Context, *pipeline.Env) error { return fmt.Errorf("row 7: %w, then %w", boom, io.EOF) },
		"internal error: boom":        func(context.Context, *pipeline.Env) error { panic(boom) },
		"did not write its output":    func(context.Context, *pipeline.Env) error { return nil },
		"output out twice":            func(_ context.Context, env *pipeline.Env) error { return errors.Join(emit(env, ""), emit(env, "")) },
		"needs Setup.Random":          func(_ context.Context, env *pipeline.Env) error { return emit(env, fmt.Sprint(env.Seed())) },
		"summary field p": func(_ context.Context, env *pipeline.Env) error {
			env.Set("p", math.NaN())
			return emit(env, "")
		},
		"internal error: at 5;": func(ctx context.Context, env *pipeline.Env) error {
			return env.Loop(ctx, "", 100, func(i int) error {
				if i >= 5 {
					panic(fmt.Sprint("at ", i))
				}
				return nil
			})
		},
	} {
		b := newBench(t)
		b.hooks["it"], b.Workers = do, 4
		for _, first := range []string{"ran", "cached"} {
			m, err := b.try(middle)
			b.equal(err, pipeline.ErrStageFailed)
			b.equal(statuses(m), "a:"+first+" b:failed c:skipped")
			b.contains(m.Stages["b"].Error, want)
			b.equal(m.Stages["c"].Reasons, "[it needs b, which did not finish]")
			if _, err := os.Stat(filepath.Join(m.Dir, "b")); err == nil {
				t.Errorf("%s: the stage left files", want)
			}
		}
	}
}

func TestKeepGoing(t *testing.T) {
	for keep, want := range map[bool]string{false: "a:failed b:skipped", true: "a:failed b:ran"} {
		b := newBench(t)
		b.Workers, b.KeepGoing = 1, keep
		b.hooks["fail"] = func(context.Context, *pipeline.Env) error { return io.EOF }
		m, err := b.try("stages: {a: {uses: hook, with: {do: fail}}, b: {uses: text}}")
		b.equal(err, pipeline.ErrStageFailed)
		b.equal(statuses(m), want)
	}
}
