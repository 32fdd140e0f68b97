package spacetime

import (
	"context"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/knox"
)

// A survey is what is measured of two samples, whatever the result of their test.
type survey struct {
	own        knox.Clustering // of b, at the first scale that is judged
	unmeasured error           // or why that is not known
	mismatches []dataset.Mismatch
}

// run calls test. A spare worker meanwhile surveys the samples at a scale, since a test begins on one worker.
func (t *pairTest) run(ctx context.Context, env *pipeline.Env, at knox.Options, test func() error) error {
	if t.b == nil {
		return test()
	}
	wanted, cancel := context.WithCancel(ctx)
	defer cancel()
	return env.Loop(ctx, "parts of the test", 2, func(i int) error {
		if i == 1 {
			t.own, t.unmeasured = knox.ClusteringOf(wanted, t.b.Pattern, t.replicatesAt(env, at))
			t.mismatches = dataset.Mismatches(t.a, t.b)
			return nil
		}
		err := test()
		if err != nil {
			cancel()
		}
		return err
	})
}
