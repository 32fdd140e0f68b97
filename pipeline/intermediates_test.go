package pipeline_test

import (
	"os"
	"path/filepath"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

const intermediates = `
stages:
  large: {uses: text, with: {text: eleven byte}}
  small: {uses: text, with: {text: ten bytes.}}
  end: {uses: upper, in: {a: large, b: small}}
`

// left requires the right final result, and returns the stages whose output has no file.
func (b *bench) left(m *pipeline.Manifest) (ids []string) {
	b.Helper()
	b.equal(b.read(m.Path("end", "out")), "ELEVEN BYTETEN BYTES.")
	for _, id := range m.Order {
		r := m.Stages[id]
		left := len(r.InCache) > 0
		b.equal([]any{present(filepath.Join(m.Dir, id, "out.txt"))[0], r.Files["out"] != "", len(r.Outputs)}, []any{!left, !left, 2})
		if left {
			ids = append(ids, id)
		}
	}
	return ids
}

func TestLeaveInCache(t *testing.T) {
	b := newBench(t)
	b.LeaveInCache = 10
	first := b.run(intermediates)
	b.equal(b.left(first), "[large]")

	// A stage that runs, and an upload, both read it from the cache.
	shared := store.Folder{Dir: t.TempDir()}
	b.Force, b.Remote = []string{"end"}, store.NewRemote(shared, store.RemoteOptions{})
	m := b.run(intermediates)
	b.equal([]any{b.left(m), statuses(m), m.Warnings}, "[[large] large:cached small:cached end:ran []]")
	other := newBench(t)
	other.LeaveInCache, other.Remote = 10, store.NewRemote(shared, store.RemoteOptions{})
	m = other.run(intermediates)
	b.equal([]any{b.left(m), statuses(m)}, "[[large] large:cached small:cached end:cached]")

	b.Force, b.Remote = nil, nil
	b.write(b.Cache.BlobPath(first.Stages["large"].Outputs["out"]), "ELEVEN byte")
	m = b.run(intermediates)
	b.equal(b.left(m), "[large]")
	b.contains(m.Stages["large"].Warnings, "does not match its digest")

	b.Targets = []string{"large", "end"}
	b.equal(b.left(b.run(intermediates)), "[]")
}

func TestWhatTheCacheCannotTakeStaysInTheRun(t *testing.T) {
	b := newBench(t)
	b.LeaveInCache = 10
	b.must(os.MkdirAll(b.Cache.Dir(), 0o777))
	b.write(filepath.Join(b.Cache.Dir(), "v1", "entries"), "in the way")
	b.equal(b.left(b.run(intermediates)), "[]")
}
