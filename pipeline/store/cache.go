package store

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"knoxflow/pipeline/internal/disk"
)

// layout is the folder, inside a cache, of the layout that this package reads.
const layout = "v1"

// The areas: folders inside the layout's.
const (
	entries = "entries"
	blobs   = "blobs"
	latest  = "latest"
	temps   = "tmp"
	leases  = "lease"
)

// ErrDamaged marks a cache file that is missing, cut short or altered.
var ErrDamaged = errors.New("damaged")

// A Cache is a store in a folder. It is safe for concurrent use.
type Cache struct {
	dir    string
	marked sync.Once
}

// Open returns the cache in dir, which is created by the first write.
func Open(dir string) *Cache { return &Cache{dir: dir} }

// Dir returns the cache's folder.
func (c *Cache) Dir() string { return c.dir }

// path spreads the files of an area over subfolders.
func (c *Cache) path(area string, name fmt.Stringer) string {
	hex := name.String()
	return filepath.Join(c.dir, layout, area, hex[:2], hex)
}

// AddBlob copies in the file at path, whose digest the caller knows. It
// replaces a blob that is already there, which mends a damaged one. A large
// file that would not fit is refused before it fills the disk.
func (c *Cache) AddBlob(ctx context.Context, digest Digest, path string) error {
	return c.write(c.path(blobs, digest), func(w io.Writer) error {
		if size := sizeOf(path); size >= disk.Large {
			if err := disk.Check(c.dir, size, 0); err != nil {
				return err
			}
		}
		got, err := CopyFile(ctx, w, path)
		if err == nil && got != digest {
			return fmt.Errorf("%s changed while it was being stored", path)
		}
		return err
	})
}

// BlobSize returns the size of a blob, or 0 if it is missing.
func (c *Cache) BlobSize(digest Digest) int64 { return sizeOf(c.path(blobs, digest)) }

// AddBytes stores a blob that is in memory, and returns its digest.
func (c *Cache) AddBytes(data []byte) (Digest, error) {
	digest := Digest(sha256.Sum256(data))
	return digest, c.write(c.path("blobs", digest), func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// CopyBlob writes a blob to w. After an error, what was written must be thrown
// away; the error is [ErrDamaged] if the blob is missing or not what its name
// says.
func (c *Cache) CopyBlob(ctx context.Context, w io.Writer, digest Digest) error {
	path := c.path(blobs, digest)
	got, err := CopyFile(ctx, w, path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w: %s is missing", ErrDamaged, path)
	case err == nil && got != digest:
		return fmt.Errorf("%w: %s does not match its digest", ErrDamaged, path)
	}
	return err
}

// write makes the file at path appear whole, or not at all.
func (c *Cache) write(path string, fill func(io.Writer) error) error {
	f, err := c.createTemp()
	if err != nil {
		return err
	}
	temp := f.Name()
	c.marked.Do(c.mark)
	err = errors.Join(fill(f), f.Close())
	if err == nil {
		err = c.shareGate(func() error {
			return inFolder(path, func() error { return os.Rename(temp, path) })
		})
	}
	if err != nil {
		_ = os.Remove(temp) // gc collects it otherwise
	}
	return err
}

func (c *Cache) createTemp() (f *os.File, err error) {
	path := c.uniquePath(temps)
	err = inFolder(path, func() (err error) {
		// Not os.CreateTemp, whose mode would lock a team out of a shared cache.
		f, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		return err
	})
	return f, err
}

// inFolder runs create, making path's folder first if it turns out to be missing.
func inFolder(path string, create func() error) error {
	if err := create(); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return create()
}

// mark keeps the cache out of git. It works just as well without.
func (c *Cache) mark() {
	path := c.area(".gitignore")
	if info, err := os.Lstat(path); err != nil || info.Size() == 0 {
		_ = os.WriteFile(path, []byte("*\n"), 0o666)
	}
}
