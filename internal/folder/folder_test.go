package folder

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func unpackText(dir, stream string) error {
	u, err := Unpack(dir)
	if err != nil {
		return err
	}
	_, err = io.WriteString(u, stream)
	return cmp.Or(err, u.Close())
}

// Digests depend on these very bytes.
const sample = "knoxflow folder 1\x00file 0 .hidden\x00folder 0 a\x00folder 0 a/empty\x00executable 3 a/run\x00hi\n" +
	"file 4 a b\n\\é*\x00end\x00file 1 a.txt\x00xend\x00"

func TestAStreamSurvivesItsFolder(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs executable bits and odd names")
	}
	for _, stream := range []string{sample, opening + closing} {
		dir := filepath.Join(t.TempDir(), "out")
		must(t, unpackText(dir, stream))
		p, err := Pack(dir, ".")
		must(t, err)
		must(t, iotest.TestReader(io.NewSectionReader(p, 0, p.Size()), []byte(stream)), p.Close())
	}
}

func TestUnsoundStreamsAreRefused(t *testing.T) {
	dir := t.TempDir()
	streams := []string{sample + "x", strings.Replace(sample, "folder 1", "folder 2", 1)}
	for cut := range len(sample) {
		streams = append(streams, sample[:cut])
	}
	for _, records := range []string{
		"file 0 ../escaped", "folder 0 a\x00file 0 a/../../escaped", "file 0 " + filepath.Join(dir, "escaped"), "folder 0 .", "file 0 ",
		"folder 0 a/", "file 0 ./a", "file 0 a/b", "file 0 a\x00file 0 a/b", "file 0 a\x00file 0 a", "file 0 b\x00file 0 a",
		"link 0 a", "file -1 a", "file 00 a", "folder 1 a", "file 99999999999999999999 a", "file 0 \xff",
	} {
		streams = append(streams, opening+records+"\x00"+closing)
	}
	for _, stream := range streams {
		out := filepath.Join(dir, "out")
		if err := unpackText(out, stream); !errors.Is(err, ErrUnpack) {
			t.Errorf("%q gave %v", stream, err)
		}
		must(t, os.RemoveAll(out))
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Fatalf("%q wrote %v", stream, left)
		}
	}
}

func TestLinks(t *testing.T) {
	for target, want := range map[string]string{
		"../data/x":    "file 1 link\x00x",
		"../data":      "folder 0 link\x00file 1 link/x\x00x",
		"../../secret": "missing, absolute or outside",
		"nothing":      "missing, absolute or outside",
		"link":         "missing, absolute or outside",
		"..":           "leads back",
	} {
		dir := t.TempDir()
		work := filepath.Join(dir, "work")
		must(t, os.MkdirAll(filepath.Join(work, "out"), 0o777), os.Mkdir(filepath.Join(work, "data"), 0o777),
			os.WriteFile(filepath.Join(work, "data", "x"), []byte("x"), 0o666), os.WriteFile(filepath.Join(dir, "secret"), nil, 0o666))
		if err := os.Symlink(filepath.FromSlash(target), filepath.Join(work, "out", "link")); err != nil {
			t.Skip(err)
		}
		p, err := Pack(work, "out")
		if err != nil {
			if !strings.Contains(err.Error(), want) {
				t.Errorf("%s: %v", target, err)
			}
			continue
		}
		must(t, iotest.TestReader(io.NewSectionReader(p, 0, p.Size()), []byte(opening+want+closing)), p.Close())
	}
}
