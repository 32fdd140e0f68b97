package pipeline_test

import (
	"context"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

// An unseen executor computes into a cache whose changes the run does not see,
// as on a network file system that is slow to show them.
type unseen struct{ pipeline.Worker }

func (u *unseen) Execute(ctx context.Context, w pipeline.Work) (map[string]pipeline.Outcome, error) {
	outcomes := map[string]pipeline.Outcome{}
	for _, unit := range w.Units {
		outcomes[unit.ID] = u.Compute(ctx, unit, pipeline.Shard{}, outcomes)
	}
	return outcomes, nil
}

func TestAnOldResultDoesNotPassForAForcedOne(t *testing.T) {
	const config = "stages: {a: {uses: hook, with: {do: say}}}"
	for text, want := range map[string]string{"old": "a:ran", "new": "a:failed"} {
		b, said := newBench(t), "old"
		b.hooks["say"] = func(_ context.Context, env *pipeline.Env) error { return emit(env, said) }
		b.run(config)
		said, b.Force = text, []string{"a"}
		b.Executor = &unseen{pipeline.Worker{Pipeline: b.load(config), Cache: store.Open(t.TempDir()), Scratch: t.TempDir()}}
		m, err := b.try(config)
		b.equal(statuses(m), want)
		if text == "new" {
			b.equal(err, pipeline.ErrStageFailed)
			b.contains(m.Stages["a"].Error, "is not the one that its job computed")
		}
	}
}
