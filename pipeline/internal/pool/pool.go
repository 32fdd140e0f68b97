// Package pool shares a machine's cores, memory and GPUs among claims on them.
package pool

import (
	"context"
	"slices"
	"sync"
)

// An Amount is so much of each resource.
type Amount struct {
	CPUs   int
	Memory int64 // bytes
	GPUs   int
	Heap   int64 // the part of Memory that is inside this process
}

// Within reports whether a exceeds limit in nothing.
func (a Amount) Within(limit Amount) bool {
	return a.CPUs <= limit.CPUs && a.Memory <= limit.Memory && a.GPUs <= limit.GPUs && a.Heap <= limit.Heap
}

// plus returns a and so many times b.
func (a Amount) plus(times int, b Amount) Amount {
	return Amount{a.CPUs + times*b.CPUs, a.Memory + int64(times)*b.Memory, a.GPUs + times*b.GPUs, a.Heap + int64(times)*b.Heap}
}

// A Share is an amount that has been granted.
type Share struct {
	Amount
	Devices []int // which GPUs, counted from 0
}

// A Pool grants each claim whole, oldest first among those that fit. It is safe
// for concurrent use.
type Pool struct {
	size   Amount
	closed chan struct{}
	once   sync.Once

	mu      sync.Mutex
	free    Share
	waiting []*Claim
}

// New returns a pool of that size.
func New(size Amount) *Pool {
	p := &Pool{size: size, closed: make(chan struct{}), free: Share{Amount: size}}
	for i := range size.GPUs {
		p.free.Devices = append(p.free.Devices, i)
	}
	return p
}

// Size returns all that the pool has, free or not.
func (p *Pool) Size() Amount { return p.size }

// Close ends every wait, now and later.
func (p *Pool) Close() { p.once.Do(func() { close(p.closed) }) }

// Closed reports whether Close has been called.
func (p *Pool) Closed() bool { return isClosed(p.closed) }

func isClosed(c chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// A Claim is a place in a pool's queue, and then a share of it.
type Claim struct {
	pool    *Pool
	share   Share
	granted chan struct{}
}

// Claim asks for an amount within the pool's size. Release the claim once,
// whether it was granted or not.
func (p *Pool) Claim(need Amount) *Claim {
	c := &Claim{p, Share{Amount: need}, make(chan struct{})}
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.grant(c) {
		p.waiting = append(p.waiting, c)
	}
	return c
}

func (p *Pool) grant(c *Claim) bool {
	need := c.share.Amount
	if !need.Within(p.free.Amount) {
		return false
	}
	c.share.Devices = slices.Clone(p.free.Devices[:need.GPUs])
	p.free = Share{p.free.plus(-1, need), p.free.Devices[need.GPUs:]}
	close(c.granted)
	return true
}

// Granted reports whether the claim has its share.
func (c *Claim) Granted() bool { return isClosed(c.granted) }

// Share returns what a granted claim holds.
func (c *Claim) Share() Share { return c.share }

// Grow has a granted claim hold at least that much of the heap, if it is free now.
func (c *Claim) Grow(heap int64) bool {
	p, held := c.pool, &c.share.Amount
	p.mu.Lock()
	defer p.mu.Unlock()
	more := Amount{Memory: max(heap-held.Memory, 0), Heap: max(heap-held.Heap, 0)}
	if !more.Within(p.free.Amount) {
		return false
	}
	*held, p.free.Amount = held.plus(1, more), p.free.plus(-1, more)
	return true
}

// Wait returns when the claim is granted, the pool is closed or ctx ends.
func (c *Claim) Wait(ctx context.Context) {
	select {
	case <-c.granted:
	case <-c.pool.closed:
	case <-ctx.Done():
	}
}

// Release gives back the claim's share, or its place in the queue.
func (c *Claim) Release() {
	p, held := c.pool, &c.share
	p.mu.Lock()
	defer p.mu.Unlock()
	if !c.Granted() {
		p.waiting = slices.DeleteFunc(p.waiting, func(other *Claim) bool { return other == c })
		return
	}
	p.free = Share{p.free.plus(1, held.Amount), slices.Concat(p.free.Devices, held.Devices)}
	slices.Sort(p.free.Devices)
	var still []*Claim
	for _, next := range p.waiting {
		if !p.grant(next) {
			still = append(still, next)
		}
	}
	p.waiting = still
}
