package pipeline

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/pipeline/internal/param"
	"knoxflow/pipeline/internal/record"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// A RecordedSource is a path or glob of a config, as [Pipeline.RecordSources] left it.
type RecordedSource struct {
	Record  string // the file that lists it
	Written string
	Files   int
	Changed bool // the record had other contents for it, or none
}

// RecordSources writes the digests of the source files into knoxflow.sources.json,
// in each folder that their paths are relative to. Where a path or glob later names
// no file, those digests stand in, so results can be found without the data.
//
// It keeps the entries of other configs. It drops those for whose every file
// versioned is true, since such files come with the config.
func (p *Pipeline) RecordSources(ctx context.Context, versioned func(path string) bool) ([]RecordedSource, error) {
	instances, err := p.needed(nil)
	if err != nil {
		return nil, err
	}
	listings, err := new(job).list(ctx, p.listedSources(instances))
	if err != nil {
		return nil, err
	}
	var done []RecordedSource
	changed := map[string]record.Record{} // by folder
	for _, l := range listings {
		drop := !slices.ContainsFunc(l.paths, func(path string) bool { return !versioned(path) })
		if !drop {
			done = append(done, RecordedSource{l.Path(), l.Written, len(l.files), l.stale()})
		}
		if drop && l.Recorded == nil || !drop && !l.stale() {
			continue
		}
		dir := filepath.Clean(l.Dir)
		if changed[dir] == nil {
			old, err := record.Read(dir)
			if err != nil {
				return nil, err
			}
			changed[dir] = record.Record{}
			maps.Copy(changed[dir], old)
		}
		changed[dir][l.Written] = l.files
		if drop {
			delete(changed[dir], l.Written)
		}
	}
	for dir, r := range changed {
		if err := r.Write(dir); err != nil {
			return nil, fmt.Errorf("cannot record the sources: %w", err)
		}
	}
	return done, nil
}

// listedSources returns the files of some instances that a record can list.
func (p *Pipeline) listedSources(instances []*instance) []spec.File {
	files := slices.Clone(p.spec.Globbed)
	for _, inst := range instances {
		for _, s := range inst.sources {
			if s.File.Origin().Entry != nil {
				files = append(files, s.File)
			}
		}
	}
	return files
}

// A listing is what a path or glob names now.
type listing struct {
	*record.Entry
	files  []record.File
	paths  []string
	absent bool
}

func (l *listing) stale() bool { return !slices.EqualFunc(l.files, l.Recorded, record.File.Equal) }

// gone returns the recorded files that it no longer names.
func (l *listing) gone() (names []string) {
	here := map[string]bool{}
	for _, f := range l.files {
		here[f.Name] = true
	}
	for _, f := range l.Recorded {
		if !here[f.Name] {
			names = append(names, f.Name)
		}
	}
	return names
}

// list hashes files, and groups them by the path or glob that named them.
func (j *job) list(ctx context.Context, files []spec.File) (listings []*listing, err error) {
	type place struct{ record, written, name string }
	byEntry, index := map[place]*listing{}, map[place]int{}
	for _, f := range files {
		digest, err := j.digestOf(ctx, f)
		if err != nil {
			return nil, err
		}
		o := f.Origin()
		entry, file := place{o.Path(), o.Written, ""}, place{o.Path(), o.Written, o.Name}
		if byEntry[entry] == nil {
			byEntry[entry] = &listing{Entry: o.Entry, absent: f.Absent()}
			listings = append(listings, byEntry[entry])
		}
		l := byEntry[entry]
		if _, seen := index[file]; !seen {
			index[file], l.files = len(l.files), append(l.files, record.File{Name: o.Name, Beside: map[string]store.Digest{}})
		}
		if listed := &l.files[index[file]]; o.Companion == "" {
			listed.SHA256 = digest
		} else {
			listed.Beside[o.Companion] = digest
		}
		l.paths = append(l.paths, f.Path)
	}
	return listings, nil
}

// recordWarnings says where a record stood in for source files, and
// where it would give another answer than the files do.
func (p *Pipeline) recordWarnings(ctx context.Context, j *job) (warnings []string) {
	files := slices.DeleteFunc(p.listedSources(j.instances), func(f spec.File) bool { return f.Origin().Recorded == nil })
	listings, _ := j.list(ctx, files) // the stage that reads such a file reports it
	var absent, lacking, stale []string
	for _, l := range listings {
		switch gone := l.gone(); {
		case l.absent:
			absent = append(absent, l.Written)
		case gone != nil:
			lacking = append(lacking, gone...)
		case l.stale():
			stale = append(stale, l.Written)
		}
	}
	if absent != nil {
		warnings = append(warnings, fmt.Sprintf("the digests in %s stand in for source data that are not here: %s", record.Name, firstFew(absent)))
	}
	if lacking != nil {
		warnings = append(warnings, fmt.Sprintf("a glob matches only some of the files that %s lists, so the results lack %s; restore what is missing or, if it is meant to go, run `runner sources`", record.Name, firstFew(lacking)))
	}
	if stale != nil {
		warnings = append(warnings, fmt.Sprintf("%s is out of date, so a checkout without the data would give older results; run `runner sources` and commit it, to record %s", record.Name, firstFew(stale)))
	}
	return warnings
}

func firstFew(names []string) string {
	const most = 3
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

func (inst *instance) absentSource() *param.Source {
	if i := slices.IndexFunc(inst.sources, func(s param.Source) bool { return s.File.Absent() }); i >= 0 {
		return &inst.sources[i]
	}
	return nil
}

// requireSources refuses to compute an instance whose files are only recorded.
func (inst *instance) requireSources() error {
	s := inst.absentSource()
	if s == nil {
		return nil
	}
	return KeyErrorf(s.Key, "this stage has to run, but %s is not here: %s has only its digest; put the file in place, or run with the same remote where the data are", s.File.Path, s.File.Origin().Path())
}
