package pipeline_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"knoxflow/pipeline/store"
)

const gcConfig = `
stages:
  a: {uses: text, matrix: {i: [1, 2, 3, 4, 5, 6]}, with: {text: same, count: $(i)}}
  b: {uses: upper, in: {a: a}}
  c: {uses: text, with: {text: other}}
`

func TestRunsUseEntriesAndPlansDoNot(t *testing.T) {
	b := newBench(t)
	b.run(gcConfig)
	long := time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)
	b.must(filepath.WalkDir(b.Cache.Dir(), func(path string, _ fs.DirEntry, _ error) error { return os.Chtimes(path, long, long) }))
	b.equal(b.plan(gcConfig), "")
	b.Targets = []string{"b"}
	b.run(gcConfig)
	b.Targets = nil
	_, err := b.Cache.GC(b.Context(), store.GCOptions{UsedBefore: long.AddDate(1, 0, 0)})
	b.must(err)
	b.equal(b.plan(gcConfig), "c run: its last result is no longer in the cache")
}

// Collectors that want everything gone cost a run nothing but hits: it never
// meets an entry without its blobs, or loses a file that it is writing.
func TestGCBesideRuns(t *testing.T) {
	b := newBench(t)
	want := b.run(gcConfig)
	var over atomic.Bool
	var collectors sync.WaitGroup
	defer collectors.Wait()
	defer over.Store(true)
	for range 2 {
		collectors.Go(func() {
			for !over.Load() {
				r, err := store.Open(b.Cache.Dir()).GC(b.Context(), store.GCOptions{MaxSize: new(int64(0))})
				if err != nil || r.Damaged.Files > 0 {
					t.Errorf("gc: %v, %+v", err, r)
					return
				}
			}
		})
	}
	for range 20 {
		m := b.run(gcConfig)
		b.equal(m.Warnings, []string{})
		for id, r := range m.Stages {
			b.equal(r.Warnings, []string{})
			b.equal(r.Outputs, want.Stages[id].Outputs)
		}
	}
}
