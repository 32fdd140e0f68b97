package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"knoxflow/internal/lock"
)

// GCOptions says what [Cache.GC] removes besides garbage.
type GCOptions struct {
	// UsedBefore, unless zero, removes the entries last used before then.
	UsedBefore time.Time

	// MaxSize, unless nil, removes the least recently used entries until the
	// rest, with their blobs, take at most that many bytes.
	MaxSize *int64

	// DryRun reports what would be removed, and writes nothing.
	DryRun bool
}

// An Amount is a number of files and their total size.
type Amount struct {
	Files int   `json:"files"`
	Bytes int64 `json:"bytes"`
}

func (a *Amount) add(f file) { a.Files, a.Bytes = a.Files+1, a.Bytes+f.size }

// A GCReport says what [Cache.GC] removed, and what it left.
type GCReport struct {
	Entries   Amount `json:"entries"`   // past a limit
	Damaged   Amount `json:"damaged"`   // entries that could not be used
	Blobs     Amount `json:"blobs"`     // that no kept entry names
	Temporary Amount `json:"temporary"` // left by killed runs

	KeptEntries Amount `json:"kept_entries"`
	KeptBlobs   Amount `json:"kept_blobs"`

	// LiveRuns counts the leases that were held. What was used since the oldest
	// began is kept, whatever the limits.
	LiveRuns int `json:"live_runs"`
}

// Freed returns the bytes removed.
func (r *GCReport) Freed() int64 {
	return r.Entries.Bytes + r.Damaged.Bytes + r.Blobs.Bytes + r.Temporary.Bytes
}

// Kept returns the bytes in the entries and blobs that are left.
func (r *GCReport) Kept() int64 { return r.KeptEntries.Bytes + r.KeptBlobs.Bytes }

// GC removes the entries that are damaged or past a limit, then the blobs that
// no kept entry names, and abandoned temporary files. It reads no blob.
//
// It removes only regular files with the cache's own names, follows no links
// inside the cache, and spares whatever was written or touched since it, or the
// oldest live [Cache.Lease], began. Stopped at any point, it leaves every entry
// with its blobs. The report is never nil, and counts what went before an error.
func (c *Cache) GC(ctx context.Context, o GCOptions) (*GCReport, error) {
	g := &collector{Cache: c, GCOptions: o}
	if _, err := os.Lstat(c.area("")); err != nil {
		return &g.report, unlessMissing(err)
	}
	if err := c.refuseLinks(); err != nil {
		return &g.report, err
	}
	return &g.report, g.collect(ctx)
}

// A collector is the state of one call of GC.
type collector struct {
	*Cache
	GCOptions
	horizon time.Time // a file used then or later is spared
	report  GCReport
}

func (g *collector) spared(used time.Time) bool { return !used.Before(g.horizon) }

func (g *collector) collect(ctx context.Context) error {
	if err := g.exclusively(ctx, func() error { return g.findHorizon(ctx) }); err != nil {
		return err
	}
	// Temporary files go first, since a full disk is a likely reason to be here.
	abandoned, err := g.listUnique(ctx, temps)
	if err != nil {
		return err
	}
	if err := g.sweep(ctx, abandoned, func(i int) { g.report.Temporary.add(abandoned[i]) }, func(int) {}); err != nil {
		return err
	}
	listed, stored, err := g.inventory(ctx)
	if err != nil {
		return err
	}
	named, err := g.sweepEntries(ctx, listed)
	if err != nil {
		return err
	}
	var unused []file
	for _, blob := range stored {
		if named[blob.path] {
			g.report.KeptBlobs.add(blob)
		} else {
			unused = append(unused, blob)
		}
	}
	return g.sweep(ctx, unused, func(i int) { g.report.Blobs.add(unused[i]) }, func(i int) { g.report.KeptBlobs.add(unused[i]) })
}

// findHorizon sets the horizon, and removes the leases of killed runs.
func (g *collector) findHorizon(ctx context.Context) error {
	g.horizon = g.fileClock()
	found, err := g.listLeases(ctx)
	for _, lease := range found {
		if busy, _ := lock.Inspect(lease.path, g.DryRun); busy == nil {
			var kept error
			if !g.DryRun {
				lock.Revoke(lease.path)
				kept = os.Remove(lease.path)
			}
			if kept == nil {
				g.report.Temporary.add(lease)
			}
			continue
		}
		g.report.LiveRuns++
		if lease.used.Before(g.horizon) {
			g.horizon = lease.used
		}
	}
	return err
}

// fileClock returns a time no later than that of any file written from now on.
// A file system's clock is coarser than ours, and may be another machine's.
func (g *collector) fileClock() time.Time {
	if g.DryRun {
		return time.Now()
	}
	if f, err := g.createTemp(); err == nil {
		info, err := f.Stat()
		_, _ = f.Close(), os.Remove(f.Name())
		if err == nil {
			return info.ModTime()
		}
	}
	return time.Now().Add(-2 * time.Second) // the coarsest clock in use, FAT's
}

// sweepEntries removes entries, and returns the paths of the blobs that the
// others name.
func (g *collector) sweepEntries(ctx context.Context, listed []listedEntry) (map[string]bool, error) {
	named := map[string]bool{}
	keep := func(e listedEntry) {
		g.report.KeptEntries.add(e.file)
		for _, blob := range e.blobs {
			named[blob.path] = true
		}
	}
	kept, doomed := g.choose(listed)
	for _, e := range kept {
		keep(e)
	}
	files := make([]file, len(doomed))
	for i, e := range doomed {
		files[i] = e.file
	}
	return named, g.sweep(ctx, files, func(i int) {
		if doomed[i].damaged {
			g.report.Damaged.add(files[i])
		} else {
			g.report.Entries.add(files[i])
		}
	}, func(i int) { keep(doomed[i]) })
}

// choose keeps the most recently used entries that are within the limits,
// counting a shared blob once. The doomed come least recently used first.
func (o GCOptions) choose(listed []listedEntry) (kept, doomed []listedEntry) {
	slices.SortStableFunc(listed, func(a, b listedEntry) int { return b.used.Compare(a.used) })
	counted := map[string]bool{}
	var size int64
	for _, e := range listed {
		if e.damaged {
			doomed = append(doomed, e)
			continue
		}
		size += e.size
		for _, blob := range e.blobs {
			if !counted[blob.path] {
				counted[blob.path], size = true, size+blob.size
			}
		}
		if e.used.Before(o.UsedBefore) || o.MaxSize != nil && size > *o.MaxSize {
			doomed = append(doomed, e)
		} else {
			kept = append(kept, e)
		}
	}
	slices.Reverse(doomed)
	return kept, doomed
}

// sweep removes each file unless it is spared by now, and says which befell it.
// It holds the gate in short turns, with pauses that let waiting runs through.
func (g *collector) sweep(ctx context.Context, files []file, removed, spared func(i int)) error {
	const turn = 20 * poll
	for i := 0; i < len(files); {
		if i > 0 && !g.DryRun {
			time.Sleep(2 * poll)
		}
		err := g.exclusively(ctx, func() error {
			for start := time.Now(); i < len(files) && time.Since(start) < turn; i++ {
				info, err := os.Lstat(files[i].path)
				if err == nil && g.spared(info.ModTime()) {
					spared(i)
					continue
				}
				if err == nil && !g.DryRun {
					err = os.Remove(files[i].path)
				}
				if err == nil {
					removed(i)
				} else if unlessMissing(err) != nil {
					return fmt.Errorf("%w; gc needs to write to the cache's folders", err)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (g *collector) exclusively(ctx context.Context, do func() error) error {
	if g.DryRun {
		return errors.Join(ctx.Err(), do())
	}
	return g.holdGate(ctx, do)
}
