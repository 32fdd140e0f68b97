package spec

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestGlobRecurses(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "c[1]")
	for _, name := range []string{"g/a.csv", "g/x/b.csv", "g/x/y[0]/c.csv", "g/x/y[0]/c.txt", "g/.git/d.csv", "other/e.csv", "beside.csv"} {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, nil, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	for link, target := range map[string]string{"g/x/up": "../..", "g/again": "x", "g/z": "../other", "other/back": "../g"} {
		if err := os.Symlink(target, filepath.Join(dir, link)); err != nil {
			t.Skip(err)
		}
	}
	for pattern, want := range map[string]string{
		"g/**/*.csv":     "g/a.csv g/x/b.csv g/x/y[0]/c.csv g/z/e.csv",
		"g/**/y*/**/c.*": "g/x/y[0]/c.csv g/x/y[0]/c.txt",
		"g/x/**":         "g/x/b.csv g/x/y[0]/c.csv g/x/y[0]/c.txt",
		"**/b*.csv":      "beside.csv g/x/b.csv",
		"g/**.csv":       "in **.csv, ** is part of a name; write **/*.csv to search all the folders below, or *.csv for one",
	} {
		var got []string
		files, err := expand(dir, filepath.FromSlash(pattern))
		if err != nil {
			got = []string{filepath.ToSlash(err.Error())}
		}
		for _, f := range files {
			got = append(got, filepath.ToSlash(f.Name))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s gave %q, want %s", pattern, got, want)
		}
	}
	t.Chdir(dir)
	if files, err := expand(".", "**/b.csv"); err != nil || len(files) != 1 {
		t.Errorf("in the working folder: got %v, %v", files, err)
	}
	if _, err := (&search{entries: maxSearched}).below([]string{dir}); err == nil {
		t.Error("a search passed its limit")
	}
}
