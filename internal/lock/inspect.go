package lock

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"time"
)

// Busy says who holds a lock, or may.
type Busy struct {
	Path string

	holder holder
	wait   time.Duration // until it is free if its holder is dead; 0 if that is known to live
	doubt  error         // why nothing can tell
}

func (b *Busy) Error() string {
	held := fmt.Sprintf("%s holds %s", b.holder.name(), b.Path)
	switch {
	case b.doubt != nil:
		return fmt.Sprintf("%s cannot be tested (%v), and counts as held for another %v; if no run is using it, delete it", b.Path, b.doubt, b.wait.Round(time.Minute))
	case b.wait > 0:
		return fmt.Sprintf("%s; if it has died, that ends in %v", held, (b.wait + time.Second - 1).Truncate(time.Second))
	}
	return held + " until it ends"
}

// Inspect returns who holds the lock at path, or nil. Nothing is known if there is
// no such lock, or if one that cannot be tested is over a week old.
//
// With readOnly it goes by this machine's clock, since reading the file system's takes a write.
func Inspect(path string, readOnly bool) (busy *Busy, known bool) {
	s := sight{path: path, readOnly: readOnly}
	info, err := os.Lstat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return &Busy{Path: path, wait: week, doubt: err}, true
	}
	if err == nil && info.Mode().IsRegular() {
		s.info = info
		file, err := os.Open(path)
		if err == nil {
			s.free, err = tryLock(file, false)
			unlock(file)
		}
		s.lockErr = err
		if errors.Is(err, fs.ErrNotExist) {
			s.info = nil
		}
	}
	return s.judge()
}

// A sight is what the system said of a lock's file.
type sight struct {
	path     string
	info     fs.FileInfo // nil if there was none
	free     bool
	lockErr  error
	readOnly bool
}

func (s sight) judge() (busy *Busy, known bool) {
	r, err := s.readWhole(s.path + Suffix)
	busy = &Busy{Path: s.path, holder: parse(r.data)}
	switch {
	case s.info != nil && !s.free && s.lockErr == nil:
		return busy, true
	case err == nil:
		busy.wait = s.lifeLeft(r)
	case !errors.Is(err, fs.ErrNotExist): // its time may still be had
		busy.wait, busy.doubt = week, err
		if info, err := os.Lstat(s.path + Suffix); err == nil {
			busy.wait, busy.doubt = s.lifeLeft(record{[]byte{0}, info.ModTime()}), nil
		}
	case s.info != nil && s.lockErr != nil:
		busy.wait, busy.doubt = week-time.Since(s.info.ModTime()), s.lockErr
	}
	if busy.wait > 0 {
		return busy, true
	}
	return nil, err == nil || s.free
}

// readWhole reads a record, and gives one that is empty a moment to be written.
func (s sight) readWhole(path string) (r record, err error) {
	for range 100 {
		r, err = read(path)
		if err != nil || len(r.data) > 0 {
			break
		}
		time.Sleep(20 * time.Millisecond)
	}
	return r, err
}

// lifeLeft returns how much longer a record's holder counts as live. The system's
// lock must not have been found held.
func (s sight) lifeLeft(r record) time.Duration {
	h := parse(r.data)
	switch {
	case len(r.data) == 0: // killed as it made the record
		return 0
	case h.ProcessScope != "" && h.ProcessScope == processScope():
		start, exists := processStart(h.PID)
		if !exists || start != "" && h.ProcessStart != "" && start != h.ProcessStart {
			return 0
		}
	case h.LockScope != "" && s.free && h.LockScope == lockScope(s.info):
		return 0
	}
	return expiry - s.now().Sub(r.renewed)
}

// now returns the time by the clock that dates the records.
func (s sight) now() time.Time {
	if s.readOnly {
		return time.Now()
	}
	if now, err := fileClock(s.path); err == nil {
		return now
	}
	return time.Now().Add(-time.Hour) // ours may be ahead
}

// fileClock dates a new file beside path. Tests replace it.
var fileClock = func(path string) (time.Time, error) {
	path = fmt.Sprintf("%s.clock-%08x", path, rand.Uint32())
	if err := os.WriteFile(path, nil, 0o666); err != nil {
		return time.Time{}, err
	}
	defer func() { _ = os.Remove(path) }()
	r, err := read(path)
	return r.renewed, err
}
