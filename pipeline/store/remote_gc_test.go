package store_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"knoxflow/pipeline/store"
)

// A shelf is a remote in a folder, whose results have one output each.
type shelf struct {
	*testing.T
	store.Folder
}

func newShelf(t *testing.T) shelf { return shelf{t, store.Folder{Dir: t.TempDir()}} }

func (s shelf) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s shelf) put(recipe, output string) {
	file := filepath.Join(s.TempDir(), "out")
	e := &store.Entry{Recipe: recipe, Outputs: map[string]store.Digest{"out": sha256.Sum256([]byte(output))}}
	s.must(os.WriteFile(file, []byte(output), 0o666))
	s.must(store.NewRemote(s.Folder, store.RemoteOptions{}).Put(s.Context(), e, map[string]string{"out": file}))
}

// age makes all that is there a month old.
func (s shelf) age() {
	then := time.Now().AddDate(0, -1, 0)
	s.must(filepath.WalkDir(s.Dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chtimes(path, then, then) }))
}

// holds requires that, of the results a to c, just those are there, and whole.
func (s shelf) holds(want string) {
	s.Helper()
	r, got := store.NewRemote(s.Folder, store.RemoteOptions{}), ""
	for _, recipe := range []string{"a", "b", "c"} {
		if e, err := r.Get(s.Context(), store.KeyOf(recipe), nil); err == nil {
			s.must(r.CopyOutput(s.Context(), io.Discard, e, "out"))
			got += recipe
		}
	}
	if got != want {
		s.Errorf("the remote holds %q, want %q", got, want)
	}
}

func emptyRemote(ctx context.Context, b store.Bucket, dryRun bool) (*store.GCReport, error) {
	o := store.GCOptions{MaxSize: new(int64(0)), DryRun: dryRun}
	return store.NewRemote(b, store.RemoteOptions{}).GC(ctx, o, time.Now().Add(-time.Hour))
}

func TestRemoteGCKeepsWhatIsYoungSharedOrNotOurs(t *testing.T) {
	s := newShelf(t)
	s.put("a", "its own")
	s.put("b", "shared")
	s.put("c", "shared")
	notes := filepath.Join(s.Dir, "remote-v1", "blobs", "notes.txt")
	s.must(os.WriteFile(notes, nil, 0o666))
	s.age()
	key := store.KeyOf("c").String()
	s.must(os.Chtimes(filepath.Join(s.Dir, "remote-v1", "entries", key[:2], key), time.Now(), time.Now()))
	foretold, err := emptyRemote(t.Context(), s.Folder, true)
	s.must(err)
	s.holds("abc")
	r, err := emptyRemote(t.Context(), s.Folder, false)
	s.must(err)
	s.holds("c")
	if *r != *foretold || r.Entries.Files != 2 || r.Blobs != (store.Amount{Files: 1, Bytes: 7}) {
		t.Errorf("gc did %+v after foretelling %+v", r, foretold)
	}
	s.must(os.Remove(notes))
}

// A busyBucket lets something happen after each listing, or fails to read.
type busyBucket struct {
	store.Folder
	listed  func(folder string)
	readErr error
}

func (b busyBucket) Objects(ctx context.Context, folder string, visit func(store.Object)) error {
	defer b.listed(filepath.Base(folder))
	return b.Folder.Objects(ctx, folder, visit)
}

func (b busyBucket) Read(ctx context.Context, name string, w io.Writer) error {
	return errors.Join(b.readErr, b.Folder.Read(ctx, name, w))
}

func TestRemoteGCBesideAnUpload(t *testing.T) {
	for _, after := range []string{"entries", "blobs"} {
		s := newShelf(t)
		s.put("a", "wanted again")
		s.put("b", "replaced")
		s.age()
		_, err := emptyRemote(t.Context(), busyBucket{Folder: s.Folder, listed: func(area string) {
			if area == after {
				s.put("b", "new")
				s.put("c", "wanted again")
			}
		}}, false)
		s.must(err)
		s.holds("bc")
	}
}

func TestRemoteGCRemovesNothingUnlessItSeesEveryEntry(t *testing.T) {
	s := newShelf(t)
	s.put("a", "x")
	s.age()
	if _, err := emptyRemote(t.Context(), busyBucket{s.Folder, func(string) {}, io.ErrUnexpectedEOF}, false); err == nil {
		t.Error("a failed read was passed over")
	}
	entries, moved := filepath.Join(s.Dir, "remote-v1", "entries"), filepath.Join(t.TempDir(), "entries")
	s.must(os.Rename(entries, moved))
	if err := os.Symlink(moved, entries); err != nil {
		t.Skip(err)
	}
	if _, err := emptyRemote(t.Context(), s.Folder, false); err == nil {
		t.Error("a link was not refused")
	}
	s.holds("a")
}
