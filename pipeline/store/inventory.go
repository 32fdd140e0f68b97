package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// A file is one of the cache's own, as it was when listed.
type file struct {
	path string
	size int64
	used time.Time
}

func (f file) name() string { return filepath.Base(f.path) }

var (
	subfolderName = regexp.MustCompile(`^[0-9a-f]{2}$`)
	hashName      = regexp.MustCompile(`^[0-9a-f]{64}$`)
	uniqueName    = regexp.MustCompile(`^[0-9a-f]{16}\.(` + temps + `|` + leases + `)$`)
)

// refuseLinks reports a link in place of a part of the layout. Passing over it
// would not do: without the entries, every blob would look unused.
func (c *Cache) refuseLinks() error {
	for _, name := range []string{"", entries, blobs, latest, temps, leases, gateFile} {
		if err := refuseLink(c.area(name)); err != nil {
			return err
		}
	}
	return nil
}

func refuseLink(path string) error {
	if info, err := os.Lstat(path); err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is a link or a special file, and gc follows no links; to keep a cache or a remote elsewhere, name or link its whole folder", path)
	}
	return nil
}

// listUnique returns the files that uniquePath named in an area.
func (c *Cache) listUnique(ctx context.Context, area string) ([]file, error) {
	return listFolder(ctx, c.area(area), uniqueName.MatchString)
}

// listHashed returns the files that path named in an area.
func (c *Cache) listHashed(ctx context.Context, area string) ([]file, error) {
	folders, err := os.ReadDir(c.area(area))
	if err != nil {
		return nil, unlessMissing(err)
	}
	var all []file
	for _, folder := range folders {
		if !folder.IsDir() || !subfolderName.MatchString(folder.Name()) {
			continue
		}
		files, err := listFolder(ctx, filepath.Join(c.area(area), folder.Name()), func(name string) bool {
			return strings.HasPrefix(name, folder.Name()) && hashName.MatchString(name)
		})
		if err != nil {
			return nil, err
		}
		all = append(all, files...)
	}
	return all, nil
}

// listFolder returns the regular files in dir whose names are ours.
func listFolder(ctx context.Context, dir string, ours func(name string) bool) ([]file, error) {
	found, err := os.ReadDir(dir)
	if err != nil {
		return nil, unlessMissing(err)
	}
	var files []file
	for _, e := range found {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !e.Type().IsRegular() || !ours(e.Name()) {
			continue
		}
		if info, err := e.Info(); err == nil {
			files = append(files, file{filepath.Join(dir, e.Name()), info.Size(), info.ModTime()})
		} else if unlessMissing(err) != nil {
			return nil, err
		}
	}
	return files, nil
}

// unlessMissing passes over a file that is not there, or no longer.
func unlessMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// A listedEntry is an entry's file, with the blobs that it names.
type listedEntry struct {
	file
	blobs   []file
	damaged bool // it fails its checksum, or lacks an output
}

// inventory lists the entries and the blobs. The blobs come second, so that
// they include those of every sound entry.
func (c *Cache) inventory(ctx context.Context) (listed []listedEntry, stored []file, err error) {
	files, err := c.listHashed(ctx, entries)
	if err != nil {
		return nil, nil, err
	}
	stored, err = c.listHashed(ctx, blobs)
	if err != nil {
		return nil, nil, err
	}
	byName := make(map[string]file, len(stored))
	for _, blob := range stored {
		byName[blob.name()] = blob
	}
	for _, f := range files {
		var key Key
		if err := errors.Join(ctx.Err(), key.UnmarshalText([]byte(f.name()))); err != nil {
			return nil, nil, err
		}
		switch e, err := c.Get(key); {
		case err == nil:
			listed = append(listed, linkEntry(f, e, byName))
		case errors.Is(err, ErrDamaged):
			listed = append(listed, listedEntry{file: f, damaged: true})
		case unlessMissing(err) != nil:
			return nil, nil, err
		}
	}
	return listed, stored, nil
}

func linkEntry(f file, e *Entry, stored map[string]file) listedEntry {
	listed := listedEntry{file: f}
	link := func(d Digest) bool {
		blob, ok := stored[d.String()]
		if ok {
			listed.blobs = append(listed.blobs, blob)
		}
		return ok
	}
	for _, d := range e.Outputs {
		listed.damaged = !link(d) || listed.damaged
	}
	for _, d := range e.Sources {
		link(d) // only a download is a blob
	}
	return listed
}
