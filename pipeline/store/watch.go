package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"
)

// stride is how many bytes count as progress, so that a trickle is a stall.
const stride = 16 << 10

// A watchdog ends an operation that makes no progress.
type watchdog struct {
	patience time.Duration
	timer    *time.Timer

	mu    sync.Mutex
	bytes int // since the timer was last set
}

func (d *watchdog) moved(n int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.bytes += n
	if d.bytes >= stride {
		d.bytes = 0
		d.timer.Reset(d.patience)
	}
}

// watch returns when do does, when ctx ends, or after patience without progress.
// It does not wait for do, which a dead network drive can block for ever.
func watch(ctx context.Context, patience time.Duration, do func(context.Context, *watchdog) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	d := &watchdog{patience: patience}
	d.timer = time.AfterFunc(patience, func() { cancel(fmt.Errorf("it did not answer for %s; check the address and the network", patience)) })
	defer d.timer.Stop()
	done := make(chan error, 1)
	go func() { done <- do(ctx, d) }()
	select {
	case err := <-done:
		if err == nil || ctx.Err() == nil {
			return err
		}
	case <-ctx.Done():
	}
	return context.Cause(ctx)
}

type watchedSource struct {
	from io.ReaderAt
	dog  *watchdog
}

func (s watchedSource) ReadAt(p []byte, offset int64) (int, error) {
	n, err := s.from.ReadAt(p, offset)
	s.dog.moved(n)
	return n, err
}

var errTooLong = errors.New("it is longer than it should be")

// A sink takes a download of bounded size. Once closed, it lets no more through,
// so an operation that was given up cannot reach the caller's writer.
type sink struct {
	dog *watchdog

	mu   sync.Mutex
	to   io.Writer
	room int64
	err  error // of the writer, or errTooLong
}

func (s *sink) Write(p []byte) (n int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.to == nil:
		return 0, io.ErrClosedPipe
	case int64(len(p)) > s.room:
		s.err = errTooLong
	case s.err == nil:
		n, s.err = s.to.Write(p)
		s.room -= int64(n)
		s.dog.moved(n)
	}
	return n, s.err
}

func (s *sink) close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.to = nil
	return s.err
}
