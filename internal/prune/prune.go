// Package prune has what the commands that remove folders share: whether a
// folder is in use, what it holds, and a record of what was done.
package prune

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"knoxflow/internal/lock"
)

// An Item is a file or folder that was removed, or that was kept against the limits.
type Item struct {
	Path  string   `json:"path"`
	Kind  string   `json:"kind"`           // such as "run"
	Bytes int64    `json:"bytes"`          // that were freed
	Kept  string   `json:"kept,omitempty"` // why it was not removed
	Left  []string `json:"left,omitempty"` // files in it that are not ours
	Error string   `json:"error,omitempty"`
}

// Remove deletes the item whole, unless this is a dry run. It follows no links.
func (item Item) Remove(dryRun bool) Item {
	item.Bytes, _ = Measure(item.Path)
	if dryRun {
		return item
	}
	if err := os.RemoveAll(item.Path); err != nil {
		left, _ := Measure(item.Path)
		item.Bytes, item.Error = max(0, item.Bytes-left), err.Error()
	}
	return item
}

// Measure returns the size of the files at or under path, and their last change.
// It follows no links, and takes what it cannot read to have changed just now.
func Measure(path string) (bytes int64, changed time.Time) {
	_ = filepath.Walk(path, func(_ string, info fs.FileInfo, err error) error {
		if err != nil {
			changed = time.Now()
			return nil
		}
		if info.Mode().IsRegular() {
			bytes += info.Size()
		}
		if info.ModTime().After(changed) {
			changed = info.ModTime()
		}
		return nil
	})
	return bytes, changed
}

// Idle reports whether nothing at or under path has changed for so long.
func Idle(path string, long time.Duration) bool {
	_, changed := Measure(path)
	return time.Since(changed) > long
}

// Held is [lock.Inspect] for one who does not go on to take the lock.
func Held(path string, dryRun bool) (held, known bool) {
	if info, err := os.Lstat(path); err == nil && time.Since(info.ModTime()).Abs() < time.Second { // its maker may be about to lock it
		return true, true
	}
	busy, known := lock.Inspect(path, dryRun)
	return busy != nil, known
}

// Abandoned reports whether the process that worked at path is dead: its lock
// is there and free or, where that cannot be known, nothing has changed for a week.
func Abandoned(path, lockPath string, dryRun bool) bool {
	if held, known := Held(lockPath, dryRun); known {
		return !held
	}
	return Idle(path, 7*24*time.Hour)
}

// Folders returns the paths of the folders in dir, without links. A missing dir has none.
func Folders(dir string) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		if e.IsDir() {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths, err
}
