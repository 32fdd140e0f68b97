// Package lock tells which files and folders a live process is using, also on
// file systems whose locks fail, or reach no further than one machine.
//
// A lock is two files. PATH is empty, and held with flock, which is all that
// version 0.2.0 knows. PATH.holder is a record that names the holder, who renews
// its modification time. A lock is free only if neither shows life.
package lock

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"
)

// Suffix makes the name of a lock's record from the lock's.
const Suffix = ".holder"

const (
	// A holder renews its record every beat, and is taken for dead after expiry
	// without. That is twice the time for which NFS caches attributes.
	beat, expiry = 10 * time.Second, 2 * time.Minute

	// week is how long a holder is taken to live if nothing can tell.
	week = 7 * 24 * time.Hour
)

// ErrLost says that a lock is no longer its holder's, who must leave alone what it guarded.
var ErrLost = errors.New("lost its lock")

// A Lock is held until it is released or lost. A nil Lock guards nothing, and is never lost.
type Lock struct {
	path   string
	file   *os.File
	record []byte

	// over ends when the lock is released or lost, and says which.
	over    context.Context
	end     context.CancelCauseFunc
	beating sync.WaitGroup

	mu      sync.Mutex
	renewed time.Time
}

// Acquire takes the lock at path, without waiting. If another may hold it, the error is a [*Busy].
func Acquire(path string) (*Lock, error) {
	file, created, err := open(path)
	if err != nil {
		if busy, _ := Inspect(path, true); busy != nil {
			return nil, busy
		}
		return nil, err
	}
	l := &Lock{path: path, file: file, renewed: time.Now()}
	if err := l.take(created); err != nil {
		_ = file.Close()
		if created && !errors.As(err, new(*Busy)) {
			_ = os.Remove(path)
		}
		return nil, err
	}
	l.over, l.end = context.WithCancelCause(context.Background())
	l.beating.Go(func() {
		for l.over.Err() == nil {
			select {
			case <-l.over.Done():
			case <-time.After(beat):
				_ = l.Check() // which ends l.over if it fails
			}
		}
	})
	return l, nil
}

func (l *Lock) take(created bool) error {
	ctx, cancel := context.WithTimeout(context.Background(), 50*time.Millisecond) // an Inspect has it for an instant
	defer cancel()
	s := sight{path: l.path}
	s.free, s.lockErr = await(ctx, l.file, true)
	info, err := l.file.Stat()
	if err != nil {
		return err
	}
	s.info = info
	if named, err := os.Stat(l.path); err != nil || !os.SameFile(info, named) { // its holder has just removed it
		return &Busy{Path: l.path}
	}
	if created && s.lockErr != nil { // version 0.2.0 would have made the file
		s.info = nil
	}
	if busy, _ := s.judge(); busy != nil {
		return busy
	}
	l.record = newRecord(s)
	l.record, err = s.claim(l.path+Suffix, l.record)
	return err
}

// Check returns an [ErrLost] if the lock was removed or taken over, as it may be
// while a process is suspended. Call it before each change to what the lock guards.
func (l *Lock) Check() error {
	if l == nil {
		return nil
	}
	if l.over.Err() != nil {
		return context.Cause(l.over)
	}
	now := time.Now()
	l.mu.Lock()
	// The monotonic clock stands still while a machine sleeps.
	silence := max(now.Sub(l.renewed), now.Round(0).Sub(l.renewed))
	l.mu.Unlock()
	var err error
	if silence >= beat { // before the reading, so that none can take the lock after it
		err = Touch(l.path + Suffix)
		_, gone := os.Lstat(l.path)
		err = cmp.Or(gone, err)
	}
	found, readErr := os.ReadFile(l.path + Suffix)
	err = cmp.Or(readErr, err)
	switch {
	case readErr == nil && !bytes.Equal(found, l.record):
		l.end(fmt.Errorf("%w %s to %s", ErrLost, l.path, parse(found).name()))
	case errors.Is(err, fs.ErrNotExist):
		l.end(fmt.Errorf("%w %s, which was removed", ErrLost, l.path))
	case err != nil && silence > expiry-2*beat:
		l.end(fmt.Errorf("%w %s, which it cannot renew: %w", ErrLost, l.path, err))
	case err == nil && silence >= beat:
		l.mu.Lock()
		l.renewed = now
		l.mu.Unlock()
	}
	return context.Cause(l.over)
}

// Guard returns a context that also ends when the lock is lost or released.
func (l *Lock) Guard(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	if l == nil {
		return ctx, cancel
	}
	stop := context.AfterFunc(l.over, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}

// Release gives up the lock, and removes its files unless they are another's by now.
func (l *Lock) Release() {
	if l == nil {
		return
	}
	ours := l.Check() == nil
	l.end(fmt.Errorf("%w %s, which it released", ErrLost, l.path))
	l.beating.Wait()
	if ours {
		_ = os.Remove(l.path + Suffix)
	}
	left := ours && os.Remove(l.path) != nil
	unlock(l.file)
	if left { // Windows removes no open file
		_ = os.Remove(l.path)
	}
}

// Revoke removes the record of a lock that [Inspect] found free, so that a holder
// that was only suspended stops when it wakes.
func Revoke(path string) { _ = os.Remove(path + Suffix) }
