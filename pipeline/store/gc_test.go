package store

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"knoxflow/internal/lock"
)

// day is the clock of these tests, long before any of them runs.
func day(n int) time.Time { return time.Date(2001, 1, n, 0, 0, 0, 0, time.UTC) }

type shelf struct {
	*Cache
	t *testing.T
}

func newShelf(t *testing.T) shelf { return shelf{Open(t.TempDir()), t} }

func (s shelf) date(path string, n int) { must(s.t, os.Chtimes(path, day(n), day(n))) }

func (s shelf) file(path string, n int) {
	must(s.t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(s.t, os.WriteFile(path, []byte("junk"), 0o666))
	s.date(path, n)
}

// blob stores 10,000 copies of a letter on day n.
func (s shelf) blob(letter string, n int) Digest {
	path, digest := source(s.t, strings.Repeat(letter, 10_000))
	must(s.t, s.AddBlob(s.t.Context(), digest, path))
	s.date(s.path(blobs, digest), n)
	return digest
}

func (s shelf) entry(recipe string, n int, output Digest, sources ...Digest) {
	must(s.t, s.Put(&Entry{Recipe: recipe, Outputs: map[string]Digest{"out": output}, Sources: sources}))
	s.date(s.path(entries, KeyOf(recipe)), n)
}

func (s shelf) gc(o GCOptions) GCReport {
	r, err := s.GC(s.t.Context(), o)
	must(s.t, err)
	return *r
}

// holds requires that, of the entries a to d, just these are there, and whole.
func (s shelf) holds(want string) {
	s.t.Helper()
	got := ""
	for _, recipe := range []string{"a", "b", "c", "d"} {
		if e, err := s.Get(KeyOf(recipe)); !errors.Is(err, fs.ErrNotExist) {
			must(s.t, err)
			must(s.t, s.CopyBlob(s.t.Context(), io.Discard, e.Outputs["out"]))
			got += recipe
		}
	}
	if got != want {
		s.t.Errorf("the cache holds %q, want %q", got, want)
	}
}

func (s shelf) tree() (paths []string, size int64) {
	must(s.t, filepath.Walk(s.dir, func(path string, info fs.FileInfo, err error) error {
		paths = append(paths, path)
		if err == nil && info.Mode().IsRegular() {
			size += info.Size()
		}
		return err
	}))
	return paths, size
}

// stock makes a to d, each used a day after the last. a and d share their
// output, and c has a download and a local source.
func (s shelf) stock() shelf {
	s.entry("a", 1, s.blob("x", 1))
	s.entry("b", 2, s.blob("y", 1))
	s.entry("c", 3, s.blob("z", 1), s.blob("w", 1), Digest{1})
	s.entry("d", 4, s.blob("x", 1))
	return s
}

func TestGCLimits(t *testing.T) {
	for _, c := range []struct {
		GCOptions
		entries string
		blobs   int
	}{
		{GCOptions{}, "abcd", 4},
		{GCOptions{UsedBefore: day(2)}, "bcd", 4},
		{GCOptions{UsedBefore: day(3)}, "cd", 3},
		{GCOptions{UsedBefore: day(5)}, "", 0},
		{GCOptions{MaxSize: new(int64(42_000))}, "abcd", 4},
		{GCOptions{MaxSize: new(int64(40_000))}, "cd", 3},
		{GCOptions{MaxSize: new(int64(25_000))}, "d", 1},
		{GCOptions{MaxSize: new(int64(0))}, "", 0},
		{GCOptions{MaxSize: new(int64(40_000)), UsedBefore: day(4)}, "d", 1},
	} {
		s := newShelf(t).stock()
		paths, before := s.tree()
		dry := c.GCOptions
		dry.DryRun = true
		foreseen := s.gc(dry)
		if now, _ := s.tree(); !slices.Equal(now, paths) {
			t.Errorf("a dry run changed the cache to %v", now)
		}
		r := s.gc(c.GCOptions)
		s.holds(c.entries)
		if _, after := s.tree(); r != foreseen || r.KeptBlobs.Files != c.blobs || r.Freed() != before-after {
			t.Errorf("keeping %q: got %+v, foresaw %+v; want %d blobs kept and %d bytes freed", c.entries, r, foreseen, c.blobs, before-after)
		}
	}
}

func TestGCGarbage(t *testing.T) {
	s := newShelf(t).stock()
	s.file(s.path(entries, KeyOf("b")), 2)
	must(t, os.Remove(s.path(blobs, s.blob("z", 1))))
	s.file(s.uniquePath(temps), 1)
	s.file(s.uniquePath(leases), 1) // nobody holds it
	r := s.gc(GCOptions{})
	s.holds("ad")
	if r.Damaged.Files != 2 || r.Blobs.Files != 2 || r.Temporary.Files != 2 || r.Entries.Files != 0 || r.LiveRuns != 0 {
		t.Errorf("got %+v", r)
	}
}

func TestGCSparesWhatALiveRunUses(t *testing.T) {
	s := newShelf(t).stock()
	release := s.Lease()
	held, err := s.listUnique(t.Context(), leases)
	must(t, err)
	s.date(held[0].path, 4)
	s.Touch(KeyOf("b"))
	s.TouchBlob(s.blob("w", 1))
	s.blob("v", 5) // its entry is yet to come
	s.file(s.uniquePath(temps), 5)
	r := s.gc(GCOptions{MaxSize: new(int64(0))})
	s.holds("bd")
	if r.LiveRuns != 1 || r.KeptBlobs.Files != 4 || r.Temporary.Files != 0 {
		t.Errorf("got %+v", r)
	}
	release()
	s.gc(GCOptions{UsedBefore: day(9)})
	s.holds("b")
}

func TestGCSparesAnEntryTouchedAfterItWasListed(t *testing.T) {
	s := newShelf(t).stock()
	g := &collector{Cache: s.Cache, GCOptions: GCOptions{UsedBefore: day(9)}, horizon: day(9)}
	listed, _, err := g.inventory(t.Context())
	must(t, err)
	s.Touch(KeyOf("c"))
	named, err := g.sweepEntries(t.Context(), listed)
	must(t, err)
	s.holds("c")
	if len(named) != 2 {
		t.Errorf("the blobs kept are %v, want the output and the download", named)
	}
}

func TestGCLeavesWhatIsNotItsOwn(t *testing.T) {
	s, outside, hash := newShelf(t), newShelf(t), strings.Repeat("a", 64)
	for _, name := range []string{"notes", "v2/blobs/aa/" + hash, "v1/tmp/notes", "v1/blobs/aa/notes", "v1/blobs/bb/" + hash, "v1/entries/aa/" + hash + "/notes"} {
		s.file(filepath.Join(s.dir, name), 1)
	}
	victim := filepath.Join(outside.dir, strings.Repeat("c", 64))
	outside.file(victim, 1)
	if err := os.Symlink(outside.dir, filepath.Join(s.area(blobs), "cc")); err != nil {
		t.Skip(err)
	}
	must(t, os.Symlink(victim, filepath.Join(s.area(blobs), "aa", hash)))
	if r := s.gc(GCOptions{MaxSize: new(int64(0))}); r != (GCReport{}) {
		t.Errorf("got %+v, want nothing", r)
	}
	must(t, os.Symlink(outside.dir, s.area(leases)))
	if _, err := s.GC(t.Context(), GCOptions{}); err == nil || !strings.Contains(err.Error(), "follows no links") {
		t.Errorf("got %v, want a refusal", err)
	}
	_, err := os.Stat(victim)
	must(t, err)
}

func TestGCMakesNoCacheAndHeedsCancellation(t *testing.T) {
	s := newShelf(t)
	s.gc(GCOptions{})
	if paths, _ := s.tree(); len(paths) != 1 {
		t.Errorf("gc made %v", paths)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := s.stock().GC(ctx, GCOptions{UsedBefore: day(9)}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	s.holds("abcd")
}

// Version 0.2.0 removes the file of a lease whose lock it cannot see, and leaves the record.
func TestGCGoesByARecordAlone(t *testing.T) {
	s := newShelf(t)
	record := s.uniquePath(leases) + lock.Suffix
	s.file(record, 1)
	must(t, os.WriteFile(record, []byte(`{"knoxflow_lock":1,"pid":7}`), 0o666))
	if r := s.gc(GCOptions{}); r.LiveRuns != 1 {
		t.Errorf("got %+v", r)
	}
	s.date(record, 1)
	r := s.gc(GCOptions{})
	if _, err := os.Stat(record); r.LiveRuns != 0 || err == nil {
		t.Errorf("got %+v and %v", r, err)
	}
}
