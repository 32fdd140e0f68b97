package disk

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// A disk without reflinks must refuse cleanly. The integration tests mount one with them.
func TestClone(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	from, to, data := filepath.Join(dir, "from"), filepath.Join(dir, "to"), bytes.Repeat([]byte("knoxflow"), 1<<10)
	must(os.WriteFile(from, data, 0o444))
	if err := Clone(to, to); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	if Clone(from, from) == nil || Clone(to, dir) == nil {
		t.Error("a file was replaced, or a folder cloned")
	}
	if err := Clone(to, from); err != nil {
		if _, missing := os.Lstat(to); missing == nil {
			t.Errorf("a file is left after %v", err)
		}
		return
	}
	f, err := os.OpenFile(to, os.O_WRONLY, 0)
	must(err)
	_, err = f.WriteString("KNOX")
	must(errors.Join(err, f.Close()))
	for file, want := range map[string][]byte{from: data, to: append([]byte("KNOX"), data[4:]...)} {
		if got, _ := os.ReadFile(file); !bytes.Equal(got, want) {
			t.Errorf("%s is wrong after an edit of the clone", file)
		}
	}
}
