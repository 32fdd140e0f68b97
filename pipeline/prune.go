package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"knoxflow/internal/lock"
	"knoxflow/internal/prune"
	"knoxflow/pipeline/store"
)

// A Pruned is a folder or file that was removed, or that was kept against the limits.
type Pruned = prune.Item

// PruneOptions says what [Prune] removes.
type PruneOptions struct {
	// Runs holds a folder for each pipeline; "runs" if empty.
	Runs string

	// Cache, if not nil, tells by its leases of live runs that hold no lock.
	Cache *store.Cache

	// A run goes if it started before Before, and is not among the KeepLast newest
	// of its pipeline. A limit that is zero is not applied. If both are, all stay.
	Before   time.Time
	KeepLast int

	// Scratch removes the working files of killed commands, from the runs that stay
	// and from the system's temporary folder.
	Scratch bool

	// DryRun reports what would be removed, and writes nothing.
	DryRun bool
}

// Prune removes old runs: what their manifests list, and no other file. It keeps
// live runs, each pipeline's newest successful one, those that latest or another
// link beside them leads to, those with an output that was edited or added to, and
// folders that are not named after their run.
// It follows no link at or in Runs. A failure to remove something is in its record.
func Prune(ctx context.Context, o PruneOptions) ([]Pruned, error) {
	p := &pruner{PruneOptions: o}
	runs := filepath.Clean(cmp.Or(o.Runs, "runs"))
	if info, err := os.Lstat(runs); err == nil && info.Mode()&fs.ModeSymlink != 0 {
		return nil, fmt.Errorf("%s is a link, and gc follows no links; name the folder that it leads to, as with --runs-dir", runs)
	}
	pipelines, err := prune.Folders(runs)
	if err != nil {
		return nil, err
	}
	for _, dir := range pipelines {
		if err := p.pipeline(ctx, dir); err != nil {
			return p.done, err
		}
	}
	if o.Scratch {
		err = p.temporary(ctx)
	}
	return p.done, err
}

// A pruner is the state of one call of Prune.
type pruner struct {
	PruneOptions
	done []Pruned
}

// pipeline prunes the runs in a pipeline's folder.
func (p *pruner) pipeline(ctx context.Context, dir string) error {
	if m, err := ReadManifest(dir); err == nil { // a run with an Out of its own
		return p.scratch(ctx, m)
	}
	runs, err := p.readRuns(ctx, dir)
	if err != nil {
		return err
	}
	reasons := linkedRuns(dir)
	// A run of some stages does not stand in for one of them all.
	for _, wanted := range []func(*Manifest) bool{(*Manifest).hasEveryStage, func(*Manifest) bool { return true }} {
		i := slices.IndexFunc(runs, func(m *Manifest) bool { return m.Status == Done && wanted(m) })
		if i >= 0 {
			reasons[runs[i].RunID] = cmp.Or(reasons[runs[i].RunID], "it is the newest successful run")
		}
	}
	for i, m := range slices.Backward(runs) {
		old := (p.KeepLast > 0 || !p.Before.IsZero()) && i >= p.KeepLast && (p.Before.IsZero() || m.Started.Before(p.Before))
		switch {
		case !old:
			err = p.scratch(ctx, m)
		case reasons[m.RunID] != "":
			p.done = append(p.done, Pruned{Path: m.Dir, Kind: "run", Kept: reasons[m.RunID]})
			err = p.scratch(ctx, m)
		default:
			err = p.run(ctx, m)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readRuns returns the runs that the engine named in dir, newest first.
func (p *pruner) readRuns(ctx context.Context, dir string) (runs []*Manifest, err error) {
	folders, err := prune.Folders(dir)
	if err != nil {
		return nil, err
	}
	for _, folder := range folders {
		m, err := ReadManifest(folder)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			if _, missing := os.Lstat(filepath.Join(folder, manifestFile)); missing == nil {
				p.done = append(p.done, Pruned{Path: folder, Kind: "run", Kept: err.Error()})
			}
		case m.RunID == filepath.Base(folder) && strings.EqualFold(folderName(m.Name, map[string]bool{}), filepath.Base(dir)):
			runs = append(runs, m)
		default:
			if err := p.scratch(ctx, m); err != nil {
				return nil, err
			}
		}
	}
	slices.SortStableFunc(runs, func(a, b *Manifest) int { return b.Started.Compare(a.Started) })
	return runs, nil
}

// linkedRuns returns, by ID, why the runs that links in dir lead to are kept.
func linkedRuns(dir string) map[string]string {
	reasons := map[string]string{}
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if e.Type()&fs.ModeSymlink != 0 || e.Name() == latestLink {
			reasons[linkedRun(dir, e.Name())] = e.Name() + " points at it"
		}
	}
	return reasons
}

// linkedRun returns the ID of the run in dir that a link leads to or into, or
// that a file in place of a link names.
func linkedRun(dir, name string) string {
	link := filepath.Join(dir, name)
	if info, err := os.Lstat(link); err == nil && info.Mode().IsRegular() {
		id, _ := os.ReadFile(link)
		return strings.TrimSpace(string(id))
	}
	id, _, _ := strings.Cut(filepath.ToSlash(relativeTo(dir, link)), "/")
	return id
}

// hasEveryStage is false for a run of only some of its config's stages.
func (m *Manifest) hasEveryStage() bool {
	return !slices.ContainsFunc(m.Warnings, func(text string) bool { return strings.HasPrefix(text, "this run has only some of the stages") })
}

// live reports whether a run may still write to its folder. Version 0.2.0 locks
// only a folder that the user chose, and some file systems have no locks.
func (p *pruner) live(ctx context.Context, m *Manifest) (bool, error) {
	if held, known := prune.Held(filepath.Join(m.Dir, lockFile), p.DryRun); known {
		return held, ctx.Err()
	}
	if p.Cache != nil {
		since, err := p.Cache.LiveSince(ctx)
		_, saved := prune.Measure(filepath.Join(m.Dir, manifestFile))
		if err != nil || !since.IsZero() && !saved.Before(since.Add(-2*time.Second)) { // the two disks' clocks may differ
			return true, err
		}
	}
	return m.Status == Running && !prune.Abandoned(m.Dir, filepath.Join(m.Dir, lockFile), p.DryRun), ctx.Err()
}

// run removes a run, unless that is unsafe.
func (p *pruner) run(ctx context.Context, m *Manifest) error {
	live, err := p.live(ctx, m)
	if err != nil {
		return err
	}
	item := Pruned{Path: m.Dir, Kind: "run"}
	bytes, foreign, link := m.survey()
	edited := m.editedOutput(ctx)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case live:
		item.Kept = "it may be live"
	case linkedRun(filepath.Dir(m.Dir), latestLink) == m.RunID: // it has just ended
		item.Kept = "latest points at it"
	case link != "":
		item.Kept = link + " is a link, and gc follows no links"
	case edited != "":
		item.Kept = edited + " has changed since the run; delete the run yourself if you do not need that"
	case p.DryRun:
		item.Bytes, item.Left = bytes, foreign
	default:
		before, _ := prune.Measure(m.Dir)
		if err := m.remove(); err != nil {
			item.Error = err.Error()
		}
		after, _ := prune.Measure(m.Dir)
		item.Bytes = max(0, before-after)
		_, item.Left, _ = m.survey()
	}
	p.done = append(p.done, item)
	return nil
}

// editedOutput returns the path of an output, file or folder, that holds what the
// run did not write. It hashes only those that are no older than the manifest.
func (m *Manifest) editedOutput(ctx context.Context) string {
	if m.Status == Running || m.Status == Interrupted { // as a removal that was cut short leaves it
		return ""
	}
	_, ended := prune.Measure(filepath.Join(m.Dir, manifestFile))
	for _, id := range m.Order {
		r := m.Stages[id]
		for _, port := range slices.Sorted(maps.Keys(r.Outputs)) {
			file := m.Path(id, port)
			info, err := os.Lstat(file)
			if err != nil || !info.IsDir() && !info.Mode().IsRegular() {
				continue
			}
			if _, changed := prune.Measure(file); changed.Before(ended) {
				continue
			}
			if digest, err := store.CopyFile(ctx, io.Discard, file); err != nil || digest != r.Outputs[port] {
				return r.Files[port]
			}
		}
	}
	return ""
}

// listed returns the slash-separated paths of the run's own files and folders.
func (m *Manifest) listed() []string {
	files := slices.Collect(maps.Keys(m.Attachments))
	for _, r := range m.Stages {
		files = slices.AppendSeq(slices.AppendSeq(files, maps.Values(r.Files)), maps.Values(r.Paths))
		if summary := r.Files[summaryPort.Name]; summary != "" { // a killed run has not recorded its attempts
			files = append(files, path.Join(path.Dir(summary), attemptsFolder))
		} else if path.Base(r.Attempts) == attemptsFolder && filepath.IsLocal(r.Attempts) {
			files = append(files, r.Attempts)
		}
	}
	return files
}

// survey returns the size of the run's own files, the paths of the others, and
// any link that stands in place of one of its folders.
func (m *Manifest) survey() (bytes int64, foreign []string, link string) {
	own, parents := map[string]bool{lockFile: true, lockFile + lock.Suffix: true, scratchFolder: true}, map[string]bool{".": true}
	for _, file := range append(m.listed(), manifestFile) {
		own[file], own[filepath.ToSlash(partial(file))] = true, true
		for dir := path.Dir(file); !parents[dir]; dir = path.Dir(dir) {
			parents[dir] = true
		}
	}
	_ = fs.WalkDir(os.DirFS(m.Dir), ".", func(name string, e fs.DirEntry, err error) error {
		switch {
		case err != nil, parents[name] && e.IsDir():
			return nil
		case parents[name] && e.Type()&fs.ModeSymlink != 0:
			link = name
		case own[name]:
			size, _ := prune.Measure(filepath.Join(m.Dir, name))
			bytes += size
		default:
			foreign = append(foreign, name)
		}
		if e.IsDir() {
			return fs.SkipDir
		}
		return nil
	})
	return bytes, foreign, link
}

func diskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

// remove deletes the run's own files, the manifest last, so that a removal that
// is cut short can be repeated. The folder goes if that leaves it empty.
func (m *Manifest) remove() error {
	held, err := lockFolder(m.Dir)
	if err != nil && !diskFull(err) {
		return err
	}
	defer func() {
		held.Release()
		_ = os.Remove(m.Dir)
	}()
	removeScratch(m.Dir)
	j := &job{lock: held}
	err = j.clearFolder(m.Dir)
	if diskFull(err) { // it first writes the manifest
		for _, file := range m.listed() {
			_ = os.Remove(filepath.Join(m.Dir, file))
		}
		err = j.clearFolder(m.Dir)
	}
	if err != nil {
		m.Status = Interrupted // and not Running, which would pass for live
		_ = m.save()
		return err
	}
	file := filepath.Join(m.Dir, manifestFile)
	_ = os.Remove(partial(file))
	return os.Remove(file)
}
