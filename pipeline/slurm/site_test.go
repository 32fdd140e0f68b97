package slurm

import (
	"os"
	"path/filepath"
	"testing"

	"knoxflow/internal/lock"
)

func TestASubmitterThatLostItsLockLeavesTheJobsAlone(t *testing.T) {
	f := newFake(t)
	f.fate = func(*fakeJob) bool {
		records, err := filepath.Glob(filepath.Join(f.Cache.Dir(), "slurm", "*"+lock.Suffix))
		must(t, err)
		must(t, os.WriteFile(records[0], []byte(`{"knoxflow_lock":1,"host":"login2","pid":7}`), 0o666))
		return true
	}
	_, err := f.try(t.Context(), chain)
	contains(t, err, "to process 7 on login2, so it has left its Slurm jobs alone")
	equal(t, []any{len(f.jobFolders()), f.jobs[0].active()}, "[1 true]")
	_, err = f.try(t.Context(), chain)
	contains(t, err, "another run of the same command is watching its Slurm jobs; wait for it, or stop it: process 7 on login2 holds")
}
