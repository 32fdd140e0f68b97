package slurm

import (
	"testing"

	"knoxflow/pipeline"
)

func TestJobsAndTheSubmitterShareAStagesRetries(t *testing.T) {
	f := newFake(t)
	f.fate = func(j *fakeJob) bool {
		if len(f.jobs) > 2 {
			return false
		}
		j.job = job{state: []string{timedOut, outOfMemory}[len(f.jobs)-1]}
		return true
	}
	m, err := f.try(t.Context(), "stages: {a: {uses: say, retries: 3, with: {text: fail}}}")
	equal(t, []any{err, len(f.jobs), f.ran}, []any{pipeline.ErrStageFailed, 3, "[fail fail]"})
	contains(t, m.Stages["a"].Error, "All 4 attempts failed")
	contains(t, m.Stages["a"].Warnings, "attempt 2 of 4 failed, so it was started again: its job ran out of memory")
}
