package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// Two kinds of lock keep [Cache.GC] from a run's files. The system drops both
// when their process dies.
//
// A lease is a file that a run keeps locked. Its modification time says when
// the run began, and GC spares every file whose own is no earlier.
//
// The gate makes that test and the removal one step. GC holds it alone for a
// few files at a time; a run shares it for the instant in which it renames or
// touches one. So a file is either spared, or gone before the run looks.
const (
	gateFile = "gate"
	poll     = time.Millisecond

	// patience is how long a run waits for a lock before it goes on without.
	// The most that it risks is to compute a stage again.
	patience = 500 * time.Millisecond
)

func (c *Cache) area(name string) string { return filepath.Join(c.dir, layout, name) }

// uniquePath names a new temporary file or lease.
func (c *Cache) uniquePath(area string) string {
	return filepath.Join(c.area(area), fmt.Sprintf("%016x.%s", rand.Uint64(), area))
}

// newLock opens for writing, which an exclusive lock needs on NFS.
func newLock(path string) *flock.Flock {
	return flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
}

// shareGate runs do between the removals of any GC.
func (c *Cache) shareGate(do func() error) error {
	gate := flock.New(c.area(gateFile), flock.SetPermissions(0o666))
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	_, _ = gate.TryRLockContext(ctx, poll)
	defer func() { _ = gate.Close() }()
	return do()
}

// holdGate runs do while no run renames or touches a file, as far as the file
// system has locks.
func (c *Cache) holdGate(ctx context.Context, do func() error) error {
	gate := newLock(c.area(gateFile))
	_, _ = gate.TryLockContext(ctx, poll)
	defer func() { _ = gate.Close() }()
	if err := ctx.Err(); err != nil {
		return err
	}
	return do()
}

// Lease makes [Cache.GC] spare all that is written or touched from now until
// release is called or the process ends. On a cache that cannot be written it
// does nothing.
func (c *Cache) Lease() (release func()) {
	if err := os.MkdirAll(c.area(leases), 0o777); err != nil {
		return func() {}
	}
	c.marked.Do(c.mark)
	lease := newLock(c.uniquePath(leases))
	_ = c.shareGate(func() error {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		_, err := lease.TryLockContext(ctx, poll)
		return err
	})
	return func() {
		_ = lease.Close()
		_ = os.Remove(lease.Path())
	}
}

// LiveSince returns when the oldest live [Cache.Lease] began, or the zero time
// if there is none. It writes nothing.
func (c *Cache) LiveSince(ctx context.Context) (since time.Time, err error) {
	found, err := c.listUnique(ctx, leases)
	for _, lease := range found {
		if leaseHeld(lease, time.Now()) && (since.IsZero() || lease.used.Before(since)) {
			since = lease.used
		}
	}
	return since, err
}

// leaseHeld reports whether a lease's run is alive. Where the file system has
// no locks, a run is taken to last a week at most.
func leaseHeld(lease file, now time.Time) bool {
	probe := flock.New(lease.path, flock.SetFlag(os.O_RDONLY))
	free, err := probe.TryRLock()
	_ = probe.Close()
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist) && now.Sub(lease.used) < 7*24*time.Hour
	}
	return !free
}

// Touch records a use of the entry for key, if there is one and the cache can
// be written. Under a lease, call it before [Cache.Get]: an entry that Get then
// finds keeps its blobs until the lease ends.
func (c *Cache) Touch(key Key) {
	// Only its owner may set a file's time, but a team may replace the file.
	if errors.Is(c.touch(c.path(entries, key)), fs.ErrPermission) {
		if e, err := c.Get(key); err == nil {
			_ = c.Put(e)
		}
	}
}

// TouchBlob is [Cache.Touch] for a blob that is read without its entry.
func (c *Cache) TouchBlob(digest Digest) { _ = c.touch(c.path(blobs, digest)) }

func (c *Cache) touch(path string) error {
	return c.shareGate(func() error { return os.Chtimes(path, time.Time{}, time.Now()) })
}
