package spec

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/pipeline/internal/record"
)

// Absent reports whether the file is known only by the digest that was recorded
// for it. Prepare must not read it, and Run is not called.
func (f File) Absent() bool { return f.origin.StandIn != nil }

// Origin is for the engine, which records the file's digest.
func (f File) Origin() record.Origin { return f.origin }

// Companions returns the files in the same folder that are read along with f,
// for a stage to add as sources. find gives their paths; if f is absent, they
// are those that were recorded with it.
func (f File) Companions(find func(path string) []string) (files Files) {
	add := func(name string) *File {
		c := File{Path: filepath.Join(filepath.Dir(f.Path), name), Name: filepath.Join(filepath.Dir(f.Name), name), origin: f.origin}
		c.origin.Companion = name
		files = append(files, c)
		return &files[len(files)-1]
	}
	if !f.Absent() {
		for _, path := range find(f.Path) {
			add(filepath.Base(path))
		}
		return files
	}
	recorded := f.origin.Recorded
	beside := recorded[slices.IndexFunc(recorded, func(r record.File) bool { return r.Name == f.origin.Name })].Beside
	for _, name := range slices.Sorted(maps.Keys(beside)) {
		add(name).origin.StandIn = new(beside[name])
	}
	return files
}

// standIns returns the files that an entry named when it was recorded.
func standIns(entry *record.Entry) (files Files) {
	for _, r := range entry.Recorded {
		name := withHome(r.Name)
		origin := record.Origin{Entry: entry, Name: r.Name, StandIn: &r.SHA256}
		files = append(files, File{Path: filepath.Join(baseOf(entry.Dir, name), name), Name: name, origin: origin})
	}
	return files
}

// portable spells the name of a file, which written led to, for any machine.
func portable(written, name string) string {
	if strings.HasPrefix(written, "~/") {
		if rel, err := filepath.Rel(withHome("~/"), name); err == nil {
			name = "~/" + rel
		}
	}
	return filepath.ToSlash(name)
}
