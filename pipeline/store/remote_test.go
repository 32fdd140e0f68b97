package store_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"knoxflow/pipeline/store"
)

// A slowBucket gives ten pieces of each object, five seconds apart.
type slowBucket struct {
	store.Folder
	piece int
}

func (b slowBucket) Read(ctx context.Context, _ string, w io.Writer) error {
	for range 10 {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(5 * time.Second):
		}
		if _, err := w.Write(make([]byte, b.piece)); err != nil {
			return err
		}
	}
	return nil
}

func TestAStallCostsOneTimeoutAndASlowTransferNone(t *testing.T) {
	for piece, want := range map[int]time.Duration{1: 10 * time.Second, 1 << 16: 3 * 50 * time.Second} {
		synctest.Test(t, func(t *testing.T) { // on a simulated clock
			r, start := store.NewRemote(slowBucket{piece: piece}, store.RemoteOptions{}), time.Now()
			e := &store.RemoteEntry{Sizes: map[string]int64{"out": int64(10 * piece)}}
			e.Outputs = map[string]store.Digest{"out": sha256.Sum256(make([]byte, 10*piece))}
			for range 3 {
				if err := r.CopyOutput(t.Context(), io.Discard, e, "out"); (err != nil) != (piece == 1) {
					t.Errorf("pieces of %d bytes: %v", piece, err)
				}
			}
			if got := time.Since(start); got != want {
				t.Errorf("pieces of %d bytes took %s, want %s", piece, got, want)
			}
		})
	}
}

func TestAPartialIndexHidesNoEntry(t *testing.T) {
	folder := store.Folder{Dir: filepath.Join(t.TempDir(), "new"), Create: true}
	r := store.NewRemote(folder, store.RemoteOptions{})
	for i := range 10 {
		if err := r.Put(t.Context(), &store.Entry{Recipe: fmt.Sprint(i)}, nil); err != nil {
			t.Fatal(err)
		}
	}
	r.Index(t.Context(), 3)
	listed := 0
	for i := range 10 {
		if _, err := r.Get(t.Context(), store.KeyOf(fmt.Sprint(i)), nil); err != nil {
			t.Error(err)
		}
		if r.Listed(store.KeyOf(fmt.Sprint(i))) {
			listed++
		}
	}
	if listed != 3 {
		t.Errorf("%d entries were listed, want 3", listed)
	}
}

func TestAnEditedFileIsNotUploaded(t *testing.T) {
	dir, file := t.TempDir(), filepath.Join(t.TempDir(), "out")
	if err := os.WriteFile(file, []byte("edited"), 0o666); err != nil {
		t.Fatal(err)
	}
	r := store.NewRemote(store.Folder{Dir: dir}, store.RemoteOptions{})
	err := r.Put(t.Context(), &store.Entry{Outputs: map[string]store.Digest{"out": sha256.Sum256([]byte("computed"))}}, map[string]string{"out": file})
	if written, _ := os.ReadDir(dir); err == nil || len(written) > 0 {
		t.Errorf("got %v, and the remote has %v", err, written)
	}
}

func TestAFolderThatIsNotMountedIsNoEmptyRemote(t *testing.T) {
	r := store.NewRemote(store.Folder{Dir: filepath.Join(t.TempDir(), "drive", "team"), Create: true}, store.RemoteOptions{})
	_, err := r.Get(t.Context(), store.KeyOf(""), nil)
	if errors.Is(err, fs.ErrNotExist) || r.Writable() || !strings.Contains(fmt.Sprint(r.Warnings()), "make or mount it") {
		t.Errorf("got %v and %q", err, r.Warnings())
	}
}
