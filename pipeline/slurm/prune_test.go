package slurm

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestPruneWaitsForTheJobs(t *testing.T) {
	f := newFake(t)
	f.kill(chain, 0)
	f.fate = func(*fakeJob) bool { return true } // they stay in the queue
	prune := func(dryRun bool, kept string, left int) {
		t.Helper()
		items, err := pruneFolders(t.Context(), f, f.Cache, dryRun)
		must(t, err)
		equal(t, []any{len(items), items[0].Kept, len(f.jobFolders())}, []any{1, kept, left})
	}
	prune(false, "it changed within the last day", 1)
	dir, then := f.jobFolders()[0], time.Now().AddDate(0, 0, -2)
	must(t, os.Remove(filepath.Join(dir, submittedFile)))
	must(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chtimes(path, then, then) }))
	prune(false, "Slurm still has its jobs", 1)
	must(t, f.cancelAll(t.Context(), folder(dir).jobName()))
	prune(true, "", 1)
	prune(false, "", 0)
}
