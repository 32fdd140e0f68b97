package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"knoxflow/internal/lock"
)

// Two kinds of lock keep [Cache.GC] from a run's files.
//
// A lease is a [lock.Lock] that a run holds. The modification time of its file says
// when the run began, and GC spares every file whose own is no earlier.
//
// The gate makes that test and the removal one step. GC holds it alone for a
// few files at a time; a run shares it for the instant in which it renames or
// touches one. So a file is either spared, or gone before the run looks. Where
// the gate fails, or is local to a machine, that race costs a stage computed again.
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

// shareGate runs do between the removals of any GC.
func (c *Cache) shareGate(do func() error) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	defer lock.Gate(ctx, c.area(gateFile), false)()
	return do()
}

// holdGate runs do while no run renames or touches a file, as far as the file
// system has locks.
func (c *Cache) holdGate(ctx context.Context, do func() error) error {
	defer lock.Gate(ctx, c.area(gateFile), true)()
	if err := ctx.Err(); err != nil {
		return err
	}
	return do()
}

// Lease makes [Cache.GC] spare all that is written or touched from now until
// release is called or the process ends. On a cache that cannot be written it
// does nothing. A process that is suspended for minutes may lose what it had
// used to a GC on another machine; it takes a new lease when it wakes.
func (c *Cache) Lease() (release func()) {
	ctx, cancel := context.WithCancel(context.Background())
	lease := c.newLease()
	var keeper sync.WaitGroup
	keeper.Go(func() {
		for lease != nil {
			held, stop := lease.Guard(ctx)
			<-held.Done()
			stop()
			lease.Release()
			if ctx.Err() != nil {
				return
			}
			lease = c.newLease()
		}
	})
	return func() {
		cancel()
		keeper.Wait()
	}
}

// newLease returns nil if the cache cannot be written.
func (c *Cache) newLease() (lease *lock.Lock) {
	if err := os.MkdirAll(c.area(leases), 0o777); err != nil {
		return nil
	}
	c.marked.Do(c.mark)
	for range 3 { // without a gate, a GC may remove the file before it is locked
		err := c.shareGate(func() (err error) {
			lease, err = lock.Acquire(c.uniquePath(leases))
			return err
		})
		if err == nil {
			break
		}
	}
	return lease
}

// listLeases returns the leases' files. A record stands in for one that version
// 0.2.0 has removed.
func (c *Cache) listLeases(ctx context.Context) ([]file, error) {
	found, err := listFolder(ctx, c.area(leases), func(name string) bool {
		return uniqueName.MatchString(strings.TrimSuffix(name, lock.Suffix))
	})
	for i := range found {
		found[i].path, found[i].size = strings.TrimSuffix(found[i].path, lock.Suffix), 0
	}
	return slices.CompactFunc(found, func(a, b file) bool { return a.path == b.path }), err
}

// LiveSince returns when the oldest live [Cache.Lease] began, or the zero time
// if there is none. It writes nothing.
func (c *Cache) LiveSince(ctx context.Context) (since time.Time, err error) {
	found, err := c.listLeases(ctx)
	for _, lease := range found {
		if busy, _ := lock.Inspect(lease.path, true); busy != nil && (since.IsZero() || lease.used.Before(since)) {
			since = lease.used
		}
	}
	return since, err
}

// Touch records a use of the entry for key, if there is one and the cache can
// be written. Under a lease, call it before [Cache.Get]: an entry that Get then
// finds keeps its blobs until the lease ends.
func (c *Cache) Touch(key Key) {
	// One who may not write to a file may still replace it.
	if errors.Is(c.touch(c.path(entries, key)), fs.ErrPermission) {
		if e, err := c.Get(key); err == nil {
			_ = c.Put(e)
		}
	}
}

// TouchBlob is [Cache.Touch] for a blob that is read without its entry.
func (c *Cache) TouchBlob(digest Digest) { _ = c.touch(c.path(blobs, digest)) }

func (c *Cache) touch(path string) error {
	return c.shareGate(func() error { return lock.Touch(path) })
}
