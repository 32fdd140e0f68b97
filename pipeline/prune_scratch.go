package pipeline

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"knoxflow/internal/lock"
	"knoxflow/internal/prune"
)

// scratch removes what a killed run was working on: its scratch folder, which
// holds the working folders of commands, and outputs that were not yet whole.
func (p *pruner) scratch(ctx context.Context, m *Manifest) error {
	if !p.Scratch {
		return nil
	}
	found := []string{filepath.Join(m.Dir, scratchFolder)}
	if m.Status == Running {
		for _, file := range slices.Compact(slices.Sorted(slices.Values(m.listed()))) {
			found = append(found, partial(filepath.Join(m.Dir, file)))
		}
	}
	found = slices.DeleteFunc(found, func(path string) bool {
		_, err := os.Lstat(path)
		return err != nil
	})
	if len(found) == 0 {
		return nil
	}
	live, err := p.live(ctx, m)
	if err != nil {
		return err
	}
	kept := Pruned{Path: found[0], Kind: "scratch"}
	if _, _, link := m.survey(); link != "" {
		kept.Kept = link + " is a link, and gc follows no links"
	} else if live {
		kept.Kept = "its run may be live"
	}
	if kept.Kept != "" {
		p.done = append(p.done, kept)
		return nil
	}
	// A run into a folder of the user's choice may start at any time.
	if !p.DryRun && m.RunID != filepath.Base(m.Dir) {
		held, err := lockFolder(m.Dir)
		if err != nil && !diskFull(err) {
			return nil
		}
		defer held.Release()
	} else if !p.DryRun {
		lock.Revoke(filepath.Join(m.Dir, lockFile))
	}
	for _, path := range found {
		p.done = append(p.done, Pruned{Path: path, Kind: "scratch"}.Remove(p.DryRun))
	}
	return nil
}

// In the system's temporary folder, verify and init make a folder with a cache
// and a run, and ingest makes a file.
var (
	temporaryFolder = regexp.MustCompile(`^knoxflow-(verify-|init)\d+$`)
	temporaryFile   = regexp.MustCompile(`^knoxflow-unpacked-\d+$`)
)

// temporary removes what this user's killed commands left in the system's temporary folder.
func (p *pruner) temporary(ctx context.Context) error {
	entries, err := os.ReadDir(os.TempDir())
	for _, e := range entries {
		item := Pruned{Path: filepath.Join(os.TempDir(), e.Name()), Kind: "scratch"}
		ours := e.Type().IsRegular() && temporaryFile.MatchString(e.Name()) ||
			e.IsDir() && temporaryFolder.MatchString(e.Name()) && holdsOnlyARun(item.Path)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case !ours || !prune.Mine(item.Path):
			continue
		case prune.Abandoned(item.Path, filepath.Join(item.Path, "run", lockFile), p.DryRun):
			item = item.Remove(p.DryRun)
		default:
			item.Kept = "its command may be live"
		}
		p.done = append(p.done, item)
	}
	return err
}

func holdsOnlyARun(dir string) bool {
	entries, err := os.ReadDir(dir)
	return err == nil && !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() != "cache" && e.Name() != "run" })
}
