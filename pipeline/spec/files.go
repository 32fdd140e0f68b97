package spec

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline/internal/record"
)

// A File is a source file of a stage. The engine puts its contents, and not
// its path, into the stage's cache key.
type File struct {
	Path string // where it is, if on this machine
	URL  string // or else its http or https address
	Name string // as the config names it, with a glob expanded and a password hidden

	// SHA256, in hexadecimal, is for the stage's Prepare to set. The engine
	// requires it of an address, and checks any file against it.
	SHA256 string

	origin record.Origin
}

// Files is a parameter that takes a path, a glob, an address, or a list of them.
// In a glob, ** stands for any depth of folders, and the files come in the order
// of their names. Each file occurs once, and exists unless it is [File.Absent].
//
// Paths are relative to the config. One given with --set may be relative to
// the working folder instead, as long as only one of the two exists.
type Files []File

// UnmarshalValue implements [Unmarshaler].
func (l *Files) UnmarshalValue(v *Value) error {
	*l = nil
	seen := map[string]bool{}
	for _, item := range v.AsList() {
		if !item.IsScalar() || item.Text == "" {
			return errors.New("give a path, or a list of paths")
		}
		found, err := locate(item)
		if err != nil {
			return err
		}
		for _, f := range found {
			id := f.URL
			if id == "" {
				id = realPath(f.Path)
			}
			if seen[id] {
				return fmt.Errorf("that names %s twice; list it once", cmp.Or(f.Path, f.Name))
			}
			seen[id] = true
		}
		*l = append(*l, found...)
	}
	return nil
}

// realPath gives one spelling to all the paths that lead to a file.
func realPath(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

// JSONSchema implements [Unmarshaler].
func (*Files) JSONSchema() map[string]any {
	path := map[string]any{"type": "string"}
	return map[string]any{"title": "path, glob or list of them", "anyOf": []any{path, map[string]any{"type": "array", "items": path}}}
}

// locate finds the files that one path or glob names.
func locate(v *Value) (Files, error) {
	if scheme, _, ok := strings.Cut(v.Text, "://"); ok && !strings.ContainsAny(scheme, `/\`) {
		u, err := url.Parse(v.Text)
		if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
			return nil, errors.New("that is not a valid http or https address; correct it, or download the file and give its path")
		}
		return Files{{URL: v.Text, Name: u.Redacted()}}, nil
	}
	name, dirs := withHome(v.Text), v.dirs
	if len(dirs) == 0 {
		dirs = []string{""}
	} else if filepath.IsAbs(name) {
		dirs = dirs[len(dirs)-1:] // the config's, for its record
	}
	var found, recorded Files
	var firstErr error
	for _, dir := range dirs {
		listed, err := record.Read(dir)
		if err != nil {
			return nil, err
		}
		entry := &record.Entry{Dir: dir, Written: v.Text, Recorded: listed[v.Text]}
		files, err := expand(baseOf(dir, name), name)
		for i := range files {
			files[i].origin = record.Origin{Entry: entry, Name: portable(v.Text, files[i].Name)}
		}
		switch {
		case err != nil:
			firstErr = cmp.Or(firstErr, err)
			if _, missing := errors.AsType[missingError](err); missing && entry.Recorded != nil {
				recorded = standIns(entry)
			} else if missing && listed != nil {
				firstErr = fmt.Errorf("%w, and %s does not list it; run `runner sources` where the data are", err, filepath.Join(dir, record.Name))
			}
		case found == nil:
			found = files
		case !slices.EqualFunc(found, files, sameFile):
			return nil, fmt.Errorf("that could mean %s or %s; give an absolute path", found[0].Path, files[0].Path)
		}
	}
	switch {
	case found != nil:
		return found, nil
	case recorded != nil:
		return recorded, nil
	}
	return nil, firstErr
}

// withHome converts a path from a config, in which ~/ is the home folder.
func withHome(text string) string {
	if rest, ok := strings.CutPrefix(filepath.ToSlash(text), "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	return filepath.FromSlash(text)
}

// baseOf returns what a name is joined to.
func baseOf(dir, name string) string {
	if filepath.IsAbs(name) {
		return ""
	}
	return dir
}

// A missingError says that a path or glob names no file.
type missingError struct{ error }

func sameFile(a, b File) bool {
	x, errA := os.Stat(a.Path)
	y, errB := os.Stat(b.Path)
	return errA == nil && errB == nil && os.SameFile(x, y)
}

func expand(dir, name string) (Files, error) {
	path := filepath.Join(dir, name)
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("%s is a folder; name a file, or use a glob such as %s", path, filepath.Join(name, "*.csv"))
	case err == nil && !info.Mode().IsRegular():
		return nil, notRegular(path)
	case err == nil:
		return Files{{Path: path, Name: name}}, nil
	case !strings.ContainsAny(name, "*?[") && errors.Is(err, fs.ErrNotExist):
		return nil, missingError{fmt.Errorf("there is no file %s%s", path, nearbyFile(path))}
	case !strings.ContainsAny(name, "*?["):
		return nil, err
	}
	matches, err := glob(dir, name)
	if errors.Is(err, filepath.ErrBadPattern) {
		return nil, fmt.Errorf("there is no file %s, and as a glob it has a %w", path, err)
	} else if err != nil {
		return nil, err
	}
	var files Files
	for _, match := range matches {
		// As in a shell, * skips hidden files, such as the ._NAME that macOS leaves.
		hidden := strings.HasPrefix(filepath.Base(match), ".") && !strings.HasPrefix(filepath.Base(name), ".")
		if info, err := os.Stat(match); hidden || err == nil && info.IsDir() {
			continue
		} else if err == nil && !info.Mode().IsRegular() {
			return nil, notRegular(match)
		}
		f := File{Path: match, Name: match}
		if rel, err := filepath.Rel(dir, match); dir != "" && err == nil {
			f.Name = rel
		}
		files = append(files, f)
	}
	if files == nil {
		return nil, missingError{fmt.Errorf("no file matches %s", path)}
	}
	return files, nil
}

func notRegular(path string) error {
	return fmt.Errorf("%s is a pipe or a device, which cannot be read twice; save its contents to a file", path)
}

// nearbyFile suggests a file with a name like that of the missing one.
func nearbyFile(path string) string {
	entries, err := os.ReadDir(filepath.Dir(path))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Sprintf("; the folder %s does not exist", filepath.Dir(path))
	}
	var names []string
	for _, e := range entries {
		if e.Name() != filepath.Base(path) {
			names = append(names, e.Name())
		}
	}
	return suggest.Hint(filepath.Base(path), names)
}
