package pipeline

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// A budget holds a token for each busy worker. A running stage has one, and
// its loops borrow the spare ones.
type budget chan struct{}

// each calls do(0) to do(n-1) on the calling goroutine, which already holds a
// token, and on as many more as become free. So a loop always moves on, and
// loops may nest. Of several errors it returns that of the lowest i.
func (b budget) each(ctx context.Context, n int, do func(i int) error) error {
	return b.eachWith(ctx, nil, cap(b), n, do)
}

// eachWith is each for a caller that has set some of b's tokens aside, as own,
// and that may use at most width of them.
func (b budget) eachWith(ctx context.Context, own budget, width, n int, do func(i int) error) error {
	var (
		next     atomic.Int64
		mu       sync.Mutex
		failure  error
		failedAt = n
	)
	work := func() {
		for ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			if err := guarded(func() error { return do(i) }); err != nil {
				next.Store(int64(n))
				mu.Lock()
				if i < failedAt {
					failure, failedAt = err, i
				}
				mu.Unlock()
			}
		}
	}
	var helpers sync.WaitGroup
	finished := make(chan struct{})
	for range min(width, n) - 1 {
		helpers.Go(func() {
			select {
			case b <- struct{}{}:
				work()
				<-b
			case own <- struct{}{}:
				work()
				<-own
			case <-finished:
			}
		})
	}
	work()
	close(finished)
	helpers.Wait()
	if failure != nil {
		return failure
	}
	return ctx.Err()
}

// guarded turns a panic in f into an error, so that it fails one stage alone.
func guarded(f func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("internal error: %v; this is a bug in the stage, so please report it with what follows\n%s", r, debug.Stack())
		}
	}()
	return f()
}
