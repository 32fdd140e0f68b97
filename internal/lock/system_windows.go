package lock

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/windows"
)

// systemLock locks the first byte, as version 0.2.0 does.
func systemLock(file *os.File, exclusive bool) (locked bool, err error) {
	how := uint32(windows.LOCKFILE_FAIL_IMMEDIATELY)
	if exclusive {
		how |= windows.LOCKFILE_EXCLUSIVE_LOCK
	}
	err = windows.LockFileEx(windows.Handle(file.Fd()), how, 0, 1, 0, &windows.Overlapped{})
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) || errors.Is(err, windows.ERROR_IO_PENDING) {
		return false, nil
	}
	return err == nil, err
}

// unlock closes the file. After that alone, Windows would drop the lock in its own time.
func unlock(file *os.File) {
	_ = windows.UnlockFileEx(windows.Handle(file.Fd()), 0, 1, 0, &windows.Overlapped{})
	_ = file.Close()
}

// Touch sets a file's modification time to now.
func Touch(path string) error { return os.Chtimes(path, time.Time{}, time.Now()) }
