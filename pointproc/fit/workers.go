package fit

import (
	"sync"

	"knoxflow/pointproc"
)

// leastToShare is the number of events from which a likelihood is worth sharing among workers.
const leastToShare = 1000

func (d *data) loop() pointproc.Loop {
	if d.n < leastToShare || d.workers == nil {
		return nil
	}
	return *d.workers
}

// stretches returns the number of parts in which workers share a sweep.
func (d *data) stretches() int {
	if d.loop() == nil {
		return 1
	}
	return 16
}

// scratch keeps as many values as were ever in use at once. Unlike a [sync.Pool], it
// never drops one, so a long fit does not grow its buffers again and again.
type scratch[T any] struct {
	mu   sync.Mutex
	free []*T
}

func (s *scratch[T]) get() *T {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.free) == 0 {
		return new(T)
	}
	last := s.free[len(s.free)-1]
	s.free = s.free[:len(s.free)-1]
	return last
}

func (s *scratch[T]) put(v *T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.free = append(s.free, v)
}
