package table

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// shapefileSidecars are the extensions of the files that are read with a .shp.
var shapefileSidecars = []string{".shx", ".dbf", ".prj", ".cpg"}

// Sidecars returns the paths of the other files that Open reads with the one at path.
func Sidecars(path string) (paths []string) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil // Open says why
	}
	defer func() { _ = f.Close() }() // nothing was written
	if head, _ := io.ReadAll(io.LimitReader(f, 4)); string(head) != shapefileMagic {
		return nil
	}
	for _, suffix := range shapefileSidecars {
		if found := sidecarPath(path, suffix); found != "" {
			paths = append(paths, found)
		}
	}
	return paths
}

// sidecarName puts an extension in place of a file's own, or adds any other suffix.
func sidecarName(name, suffix string) string {
	if suffix[0] == '.' {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return name + suffix
}

// sidecarPath finds a regular file beside another, in any letter case, or returns "".
func sidecarPath(path, suffix string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil && suffix[0] != '.' {
		path = target // where SQLite keeps its journals
	}
	path = sidecarName(path, suffix)
	candidates := []string{path}
	if _, err := os.Stat(path); err != nil {
		entries, _ := os.ReadDir(filepath.Dir(path)) // what cannot be listed is not found
		for _, entry := range entries {
			if strings.EqualFold(entry.Name(), filepath.Base(path)) {
				candidates = append(candidates, filepath.Join(filepath.Dir(path), entry.Name()))
			}
		}
	}
	i := slices.IndexFunc(candidates, func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && info.Mode().IsRegular()
	})
	if i < 0 {
		return ""
	}
	return candidates[i]
}

// besideFile returns the sidecar function of a file on disk.
func (op *opening) besideFile(path string) func(string) (*source, error) {
	return func(suffix string) (*source, error) {
		found := sidecarPath(path, suffix)
		if found == "" {
			return nil, nil
		}
		f, err := os.Open(found)
		if err != nil {
			return nil, sidecarError(suffix, withoutPath(err))
		}
		op.cleanups = append(op.cleanups, f.Close)
		size, err := f.Seek(0, io.SeekEnd)
		return new(plainSource(f, size)), err
	}
}

func noSidecar(string) (*source, error) { return nil, nil }
