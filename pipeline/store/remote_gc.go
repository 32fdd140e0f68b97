package store

import (
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"sync"
	"sync/atomic"
	"time"
)

// objectOfOurs matches an entry or a blob, or what a [Folder] writes one under.
var objectOfOurs = regexp.MustCompile(`/([0-9a-f]{64})(\.[0-9a-f]{16}\.` + temps + `)?$`)

// GC is [Cache.GC] for a remote, whose bucket must be a [PrunableBucket]. Reads
// leave no trace there, so an entry's last use is its upload.
//
// A remote has no leases. What was written at spare or later is kept, whatever
// the limits, so spare should lie before the start of any run that is uploading.
// Nothing is removed until every entry has been read, and no blob until the
// entries are gone. The report is never nil.
func (r *Remote) GC(ctx context.Context, o GCOptions, spare time.Time) (*GCReport, error) {
	bucket, ok := r.bucket.(PrunableBucket)
	switch {
	case !ok:
		return &GCReport{}, fmt.Errorf("the remote %s cannot remove objects", r.bucket)
	case r.options.ReadOnly && !o.DryRun:
		return &GCReport{}, fmt.Errorf("the remote %s is read-only; prune it from where it may be written", r.bucket)
	}
	g := &remoteCollector{Remote: r, GCOptions: o, prunable: bucket, horizon: spare}
	if err := g.collect(ctx); err != nil {
		return &g.report, fmt.Errorf("the remote %s: %w", r.bucket, err)
	}
	return &g.report, nil
}

// A remoteCollector is the state of one call of GC. Its files' paths are the
// names of objects.
type remoteCollector struct {
	*Remote
	GCOptions
	prunable  PrunableBucket
	horizon   time.Time
	temporary []file
	report    GCReport
}

func (g *remoteCollector) collect(ctx context.Context) error {
	listed, stored, err := g.inventory(ctx)
	if err != nil {
		return err
	}
	kept, doomed := g.choose(listed)
	files := make([]file, len(doomed))
	for i, e := range doomed {
		files[i] = e.file
	}
	err = g.sweep(ctx, files, func(i int, gone bool) {
		switch {
		case !gone:
			kept = append(kept, doomed[i])
		case doomed[i].damaged:
			g.report.Damaged.add(files[i])
		default:
			g.report.Entries.add(files[i])
		}
	})
	if err != nil {
		return err
	}
	for _, e := range kept {
		g.report.KeptEntries.add(e.file)
		for _, blob := range e.blobs {
			if _, first := stored[blob.name()]; first {
				g.report.KeptBlobs.add(blob)
				delete(stored, blob.name())
			}
		}
	}
	unused := g.temporary
	for _, blob := range stored {
		unused = append(unused, blob)
	}
	return g.sweep(ctx, unused, func(i int, gone bool) {
		switch {
		case !gone:
			g.report.KeptBlobs.add(unused[i])
		case i < len(g.temporary):
			g.report.Temporary.add(unused[i])
		default:
			g.report.Blobs.add(unused[i])
		}
	})
}

// inventory lists the entries, and the blobs by name. The blobs come second, so
// that they include those of every sound entry.
func (g *remoteCollector) inventory(ctx context.Context) ([]listedEntry, map[string]file, error) {
	files, err := g.list(ctx, entries)
	if err != nil {
		return nil, nil, err
	}
	found, err := g.list(ctx, blobs)
	if err != nil {
		return nil, nil, err
	}
	stored := make(map[string]file, len(found))
	for _, blob := range found {
		stored[blob.name()] = blob
	}
	listed := make([]listedEntry, len(files))
	return listed, stored, inParallel(ctx, len(files), func(ctx context.Context, i int) error {
		var key Key
		if err := key.UnmarshalText([]byte(files[i].name())); err != nil {
			return err
		}
		e, err := g.Get(ctx, key, nil)
		if err == nil {
			listed[i] = linkEntry(files[i], &e.Entry, stored)
			return nil
		}
		listed[i] = listedEntry{file: files[i], damaged: true}
		if errors.Is(err, ErrDamaged) {
			return nil
		}
		return unlessMissing(err)
	})
}

// list returns an area's objects that have our names, and notes its temporary files.
func (g *remoteCollector) list(ctx context.Context, area string) ([]file, error) {
	var whole, temporary []file
	folder := path.Join(remoteLayout, area)
	err := watch(ctx, g.options.Timeout, func(ctx context.Context, dog *watchdog) error {
		return g.prunable.Objects(ctx, folder, func(o Object) {
			dog.moved(stride)
			switch m := objectOfOurs.FindStringSubmatch(o.Name); {
			case m == nil || o.Name != folder+"/"+m[1][:2]+m[0]:
			case m[2] == "":
				whole = append(whole, file{o.Name, o.Size, o.Written})
			default:
				temporary = append(temporary, file{o.Name, o.Size, o.Written})
			}
		})
	})
	if err != nil {
		return nil, err
	}
	g.temporary = append(g.temporary, temporary...)
	return whole, nil
}

// sweep removes each object unless it is spared by now, and says which befell it.
// An upload writes its blobs anew, so one that is wanted again is young again.
func (g *remoteCollector) sweep(ctx context.Context, files []file, befell func(i int, gone bool)) error {
	var mu sync.Mutex
	return inParallel(ctx, len(files), func(ctx context.Context, i int) error {
		gone := files[i].used.Before(g.horizon)
		if gone && !g.DryRun {
			err := watch(ctx, g.options.Timeout, func(ctx context.Context, _ *watchdog) (err error) {
				gone, err = g.prunable.RemoveOlder(ctx, files[i].path, g.horizon)
				return err
			})
			if err != nil {
				return fmt.Errorf("cannot remove %s: %w", files[i].path, err)
			}
		}
		mu.Lock()
		defer mu.Unlock()
		befell(i, gone)
		return nil
	})
}

// inParallel makes n requests, several at a time, and stops at the first failure.
func inParallel(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var (
		next    atomic.Int64
		workers sync.WaitGroup
	)
	for range min(n, 16) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				if err := do(ctx, i); err != nil {
					cancel(err)
				}
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}
