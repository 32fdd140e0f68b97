package assess

import (
	"container/heap"
	"context"
	"math/rand/v2"

	"knoxflow/pointproc/process"
)

// drawGivenMagnitudes simulates a sample's period after its history, in order of time, and
// gives the k-th event the magnitude of the sample's k-th. Any beyond those keep their own.
// Where magnitudes are independent of the past, that is the process given its magnitudes.
// So the simulations have the data's mainshocks, on which the close pairs mostly depend.
func drawGivenMagnitudes(ctx context.Context, p process.Process, s Sample, limit int, rng *rand.Rand) (events []process.Event, err error) {
	var pending byTime
	add := func(e process.Event) bool {
		heap.Push(&pending, e)
		return len(events)+len(pending) <= limit
	}
	p.Immigrants(s.Period, rng, add)
	for i := 0; i < s.First || len(pending) > 0; i++ {
		if len(events)+len(pending) > limit {
			return nil, process.ErrTooMany
		}
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if i < s.First {
			p.Offspring(s.Events[i], s.Period, rng, add)
			continue
		}
		e := heap.Pop(&pending).(process.Event)
		if i < len(s.Events) {
			e.M = s.Events[i].M
		}
		events = append(events, e)
		p.Offspring(e, s.Period, rng, add)
	}
	return events, nil
}

// byTime is a heap with the earliest event on top.
type byTime []process.Event

func (h byTime) Len() int           { return len(h) }
func (h byTime) Less(i, j int) bool { return h[i].T < h[j].T }
func (h byTime) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *byTime) Push(e any)        { *h = append(*h, e.(process.Event)) }

func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
