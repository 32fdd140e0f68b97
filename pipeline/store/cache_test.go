package store

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func source(t *testing.T, text string) (string, Digest) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "source")
	must(t, os.WriteFile(path, []byte(text), 0o666))
	return path, sha256.Sum256([]byte(text))
}

func TestKeyText(t *testing.T) {
	const abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" // FIPS 180-2
	var key Key
	must(t, key.UnmarshalText([]byte(abc)))
	if key != KeyOf("abc") || key.String() != abc {
		t.Errorf("read %s, hashed %s, want %s", key, KeyOf("abc"), abc)
	}
	for _, bad := range []string{"", abc[2:], abc + "00", "zz" + abc[2:]} {
		if key.UnmarshalText([]byte(bad)) == nil {
			t.Errorf("accepted %q", bad)
		}
	}
}

func TestEveryDamageToAnEntryIsNoticed(t *testing.T) {
	c := Open(t.TempDir())
	want := &Entry{Recipe: "r", Outputs: map[string]Digest{"out": {1}}, Headline: "h", Warnings: []string{"w"}}
	if _, err := c.Get(KeyOf("r")); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("empty cache: %v", err)
	}
	must(t, c.Put(want))
	if got, err := c.Get(KeyOf("r")); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v", got, err)
	}
	must(t, c.Put(&Entry{Recipe: "other"}))
	path := c.path("entries", KeyOf("r"))
	sound, err := os.ReadFile(path)
	must(t, err)
	other, err := os.ReadFile(c.path("entries", KeyOf("other")))
	must(t, err)
	damaged := [][]byte{other}
	for i := range sound {
		flipped := bytes.Clone(sound)
		flipped[i] ^= 1
		damaged = append(damaged, flipped, sound[:i])
	}
	for _, data := range damaged {
		must(t, os.WriteFile(path, data, 0o666))
		if _, err := c.Get(KeyOf("r")); !errors.Is(err, ErrDamaged) {
			t.Fatalf("%q: %v", data, err)
		}
	}
}

func TestDamagedBlobIsNoticedAndMended(t *testing.T) {
	c := Open(t.TempDir())
	path, digest := source(t, "hello")
	if err := c.CopyBlob(t.Context(), io.Discard, digest); !errors.Is(err, ErrDamaged) {
		t.Errorf("missing: %v", err)
	}
	must(t, c.AddBlob(t.Context(), digest, path))
	must(t, os.WriteFile(c.path("blobs", digest), []byte("jello"), 0o666))
	if err := c.CopyBlob(t.Context(), io.Discard, digest); !errors.Is(err, ErrDamaged) {
		t.Errorf("altered: %v", err)
	}
	must(t, c.AddBlob(t.Context(), digest, path))
	var got bytes.Buffer
	if err := c.CopyBlob(t.Context(), &got, digest); err != nil || got.String() != "hello" {
		t.Errorf("mended: %q, %v", &got, err)
	}
}

func TestFailedWriteLeavesNothing(t *testing.T) {
	c := Open(t.TempDir())
	path, digest := source(t, "hello")
	if c.AddBlob(t.Context(), Digest{1}, path) == nil {
		t.Error("stored a blob under the wrong digest")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := c.AddBlob(ctx, digest, path); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	if left, err := fs.Glob(os.DirFS(c.Dir()), "*/*/*"); err != nil || left != nil {
		t.Errorf("left %v, %v", left, err)
	}
}

func TestWritersShareAFolder(t *testing.T) {
	dir := t.TempDir()
	path, digest := source(t, "hello")
	var writers sync.WaitGroup
	for i := range 8 {
		writers.Go(func() {
			c, recipe := Open(dir), string(rune('a'+i))
			// Windows may refuse to replace a blob that is being read; it must still be whole.
			_ = c.AddBlob(t.Context(), digest, path)
			err := c.Put(&Entry{Recipe: recipe})
			if _, getErr := c.Get(KeyOf(recipe)); err != nil || getErr != nil {
				t.Error(err, getErr)
			}
		})
	}
	writers.Wait()
	must(t, Open(dir).CopyBlob(t.Context(), io.Discard, digest))
}

func TestLatestMerges(t *testing.T) {
	c := Open(t.TempDir())
	must(t, c.SetLatest("p", map[string]Key{"a": {1}, "b": {2}}))
	must(t, c.SetLatest("p", map[string]Key{"b": {3}}))
	must(t, c.SetLatest("q", map[string]Key{"a": {4}}))
	if got := c.Latest("p"); !maps.Equal(got, map[string]Key{"a": {1}, "b": {3}}) {
		t.Errorf("got %v", got)
	}
	must(t, os.WriteFile(c.path("latest", KeyOf("p")), []byte("junk"), 0o666))
	if got := c.Latest("p"); len(got) != 0 {
		t.Errorf("damaged: got %v", got)
	}
}
