package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"time"
)

// ErrHidden marks a [Bucket]'s refusal to say what it holds: of a listing, or of a
// read of an object that is either missing or forbidden.
var ErrHidden = errors.New("hidden")

// A Bucket holds the objects of a [Remote], by slash-separated names. It is safe
// for concurrent use. Neither its String nor its errors may hold a credential.
type Bucket interface {
	fmt.Stringer

	// Read copies an object to w. Its error is [fs.ErrNotExist] only if the
	// bucket was reached and lacks the object.
	Read(ctx context.Context, name string, w io.Writer) error

	// Write makes an object appear whole or not at all, in place of any other.
	Write(ctx context.Context, name string, data *io.SectionReader) error

	// List passes visit the name of each object under a folder, until it returns false.
	List(ctx context.Context, folder string, visit func(name string) bool) error
}

// A PrunableBucket is a [Bucket] in which [Remote.GC] can free space.
type PrunableBucket interface {
	Bucket

	// Objects passes visit every object under a folder, or else fails.
	Objects(ctx context.Context, folder string, visit func(Object)) error

	// RemoveOlder removes an object if it was last written before a time. It
	// reports whether the object is gone, which a missing one is.
	RemoveOlder(ctx context.Context, name string, before time.Time) (gone bool, err error)
}

// An Object is what a [PrunableBucket] knows of one.
type Object struct {
	Name    string
	Size    int64
	Written time.Time
}

// A Folder is a [PrunableBucket] in the file system.
type Folder struct {
	Dir string

	// Create lets the first write make Dir. Its parent must exist even so, or a
	// drive that is not mounted would pass for an empty remote.
	Create bool
}

func (f Folder) String() string { return f.Dir }

func (f Folder) path(name string) string { return filepath.Join(f.Dir, filepath.FromSlash(name)) }

func (f Folder) reach() error {
	dir := filepath.Clean(f.Dir)
	if f.Create {
		dir = filepath.Dir(dir)
	}
	_, err := os.Stat(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no folder %s; make or mount it", dir)
	}
	return err
}

// Read implements [Bucket].
func (f Folder) Read(ctx context.Context, name string, w io.Writer) error {
	path := f.path(name)
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
		if err := f.reach(); err != nil {
			return err
		}
		return fs.ErrNotExist
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, contextReader{ctx, file})
	return errors.Join(err, file.Close())
}

// Write implements [Bucket].
func (f Folder) Write(ctx context.Context, name string, data *io.SectionReader) error {
	if err := f.reach(); err != nil {
		return err
	}
	path := f.path(name)
	temp := fmt.Sprintf("%s.%016x.%s", path, rand.Uint64(), temps)
	var file *os.File
	err := inFolder(temp, func() (err error) {
		file, err = os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		return err
	})
	if err != nil {
		return err
	}
	_, err = io.Copy(file, contextReader{ctx, data})
	err = errors.Join(err, file.Close())
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
	}
	return err
}

// List implements [Bucket].
func (f Folder) List(ctx context.Context, folder string, visit func(name string) bool) error {
	if err := f.reach(); err != nil {
		return err
	}
	return fs.WalkDir(os.DirFS(f.Dir), folder, func(name string, e fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return unlessMissing(err)
		case !e.IsDir() && !visit(name):
			return fs.SkipAll
		}
		return ctx.Err()
	})
}

// Objects implements [PrunableBucket]. It refuses a link: without the entries
// behind one, their blobs would look unused.
func (f Folder) Objects(ctx context.Context, folder string, visit func(Object)) error {
	if err := (Folder{Dir: f.Dir}).reach(); err != nil {
		return err
	}
	for name := folder; name != "."; name = path.Dir(name) {
		if err := refuseLink(f.path(name)); err != nil {
			return err
		}
	}
	return fs.WalkDir(os.DirFS(f.Dir), folder, func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return unlessMissing(err)
		}
		if !e.Type().IsRegular() {
			return refuseLink(f.path(name))
		}
		info, err := e.Info()
		if err != nil {
			return unlessMissing(err)
		}
		visit(Object{name, info.Size(), info.ModTime()})
		return ctx.Err()
	})
}

// RemoveOlder implements [PrunableBucket].
func (f Folder) RemoveOlder(_ context.Context, name string, before time.Time) (bool, error) {
	info, err := os.Lstat(f.path(name))
	if err == nil && !info.ModTime().Before(before) {
		return false, nil
	}
	if err == nil {
		err = os.Remove(f.path(name))
	}
	err = unlessMissing(err)
	return err == nil, err
}
