package slurm

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"knoxflow/internal/lock"
)

// takeLock does as a run on another login node does, once the submitter has long been silent.
func (f *fake) takeLock() {
	records, err := filepath.Glob(filepath.Join(f.Cache.Dir(), "slurm", "*"+lock.Suffix))
	must(f.T, err)
	must(f.T, os.WriteFile(records[0], []byte(`{"knoxflow_lock":1,"host":"login2","pid":7}`), 0o666))
}

func TestASubmitterThatLostItsLockLeavesTheJobsAlone(t *testing.T) {
	f := newFake(t)
	f.fate = func(*fakeJob) bool {
		f.takeLock()
		return true
	}
	_, err := f.try(t.Context(), chain)
	contains(t, err, "to process 7 on login2, so it has left its Slurm jobs alone")
	equal(t, []any{len(f.jobFolders()), f.jobs[0].active()}, "[1 true]")
	_, err = f.try(t.Context(), chain)
	contains(t, err, "another run of the same command is watching its Slurm jobs; wait for it, or stop it: process 7 on login2 holds")
}

func TestALockLostBetweenTriesOfScancelEndsThem(t *testing.T) {
	for name, prepare := range map[string]func(f *fake, interrupt func()){
		"an interrupted run": func(f *fake, interrupt func()) {
			f.fate = func(*fakeJob) bool { interrupt(); return true }
		},
		"the jobs of another program": func(f *fake, _ func()) {
			f.kill(chain, 0)
			f.write("program", "a newer one")
		},
		"jobs that waited for a lost one": func(f *fake, _ func()) {
			f.fate = func(j *fakeJob) bool { j.state = "NODE_FAIL"; return true }
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFake(t)
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			prepare(f, interrupt)
			tries := 0
			f.trouble = func(command string) error {
				if command != "scancel" || len(f.jobs) == 0 {
					return nil
				}
				tries++
				if tries > 1 {
					return nil
				}
				f.takeLock()
				return errors.New("scancel: error: Socket timed out on send/recv operation")
			}
			_, err := f.try(ctx, chain)
			equal(t, []any{err != nil, tries, len(f.jobFolders()), f.jobs[len(f.jobs)-1].state}, "[true 1 1 PENDING]")
		})
	}
}
