package lock

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"
)

// tryLock is the system's lock, which tests replace.
var tryLock = systemLock

// open opens or creates a lock's file for writing, which an exclusive lock needs on
// NFS. Another user's file may allow only reading, which is enough elsewhere.
func open(path string) (file *os.File, created bool, err error) {
	file, err = os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
		if !errors.Is(err, fs.ErrExist) {
			return file, err == nil, err
		}
		file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	}
	if err != nil {
		file, err = os.Open(path)
	}
	return file, false, err
}

// await tries for the system's lock until ctx ends, and at least once.
func await(ctx context.Context, file *os.File, exclusive bool) (locked bool, err error) {
	for {
		locked, err = tryLock(file, exclusive)
		if locked || err != nil || ctx.Err() != nil {
			return locked, err
		}
		time.Sleep(time.Millisecond)
	}
}

// Gate waits until ctx ends for the system's lock alone on the file at path, which
// stays. It goes on without if that fails, so it suits only races that cost no result.
func Gate(ctx context.Context, path string, exclusive bool) (leave func()) {
	file, _, err := open(path)
	if err != nil {
		return func() {}
	}
	_, _ = await(ctx, file, exclusive)
	return func() { unlock(file) }
}
