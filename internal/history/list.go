// Package history lists run folders, and follows fields of their results from
// one run to the next. It only reads.
package history

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/pipeline"
)

// List returns the runs at dir or up to two folders below it, oldest first, and
// an error for each folder that holds no readable run. It follows no link below
// dir, so latest is not listed twice.
func List(dir string) (runs []*pipeline.Manifest, faults []error) {
	var visit func(dir string, depth int)
	visit = func(dir string, depth int) {
		m, err := pipeline.ReadManifest(dir)
		if err == nil {
			runs = append(runs, m)
			return
		}
		_, absent := os.Stat(filepath.Join(dir, "manifest.json"))
		below := folders(dir)
		if depth == 0 || len(below) == 0 || !errors.Is(absent, fs.ErrNotExist) || isRunID(filepath.Base(dir)) {
			faults = append(faults, err)
			return
		}
		for _, sub := range below {
			visit(sub, depth-1)
		}
	}
	visit(dir, 2)
	slices.SortStableFunc(runs, byStart)
	return runs, faults
}

func byStart(a, b *pipeline.Manifest) int { return a.Started.Compare(b.Started) }

// folders returns the paths of those in dir that are not hidden, by name.
func folders(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir) // no folder is no runs
	for _, e := range entries {
		if e.IsDir() && !strings.HasPrefix(e.Name(), ".") {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths
}

func isRunID(name string) bool {
	matched, _ := filepath.Match("[0-9]???????-[0-9]?????-*", name)
	return matched
}

// Commit abbreviates a run's commit, with a "+" if files differed from it.
func Commit(m *pipeline.Manifest) string {
	if m.Git == nil {
		return ""
	}
	commit := m.Git.Commit[:min(len(m.Git.Commit), 8)]
	if m.Git.Modified {
		commit += "+"
	}
	return commit
}
