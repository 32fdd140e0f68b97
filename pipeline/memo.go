package pipeline

import "sync"

// A memo computes the value for each key once, however many ask at a time.
type memo[V any] struct {
	mu      sync.Mutex
	results map[string]func() (V, error)
}

func (m *memo[V]) get(key string, compute func() (V, error)) (V, error) {
	m.mu.Lock()
	if m.results == nil {
		m.results = map[string]func() (V, error){}
	}
	once, found := m.results[key]
	if !found {
		once = sync.OnceValues(compute)
		m.results[key] = once
	}
	m.mu.Unlock()
	return once()
}

// A keySet is a set that is safe for concurrent use.
type keySet struct {
	mu   sync.Mutex
	keys map[string]bool
}

// add reports whether the key is new.
func (s *keySet) add(key string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.keys == nil {
		s.keys = map[string]bool{}
	}
	known := s.keys[key]
	s.keys[key] = true
	return !known
}
