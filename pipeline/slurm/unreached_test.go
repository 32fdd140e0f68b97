package slurm

import (
	"testing"

	"knoxflow/pipeline"
)

func TestAJobThatFailsBeforeItsInputExistsFailsTheRun(t *testing.T) {
	f := newFake(t)
	// a waits in the queue, while someone cancels each job of b.
	f.fate = func(*fakeJob) bool {
		_ = f.cancelIf(func(j *fakeJob) bool { return j.stage == "b" })
		return true
	}
	m, err := f.try(t.Context(), "stages: {a: {uses: say}, b: {uses: say, in: {x: a}}}")
	equal(t, []any{err, m.Status, statuses(m)}, []any{pipeline.ErrStageFailed, pipeline.Failed, "skipped failed"})
	contains(t, m.Stages["b"].Error, "its job was lost 4 times (last: CANCELLED)")
}
