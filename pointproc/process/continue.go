package process

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"knoxflow/pointproc"
)

// ErrTooMany says that a simulation passed its limit on events.
var ErrTooMany = errors.New("the simulation passed its limit on events")

// A Past is what is known before a period.
type Past struct {
	Events []Event

	// Step, if above 0, says that an event at t happened at a uniform time from t to t + Step.
	Step float64

	// Gaps are periods that were not observed. They are simulated too, from what precedes them.
	Gaps []pointproc.Interval
}

// A Pooler is a [Process] that can draw many broods of one parent at about the cost of one.
type Pooler interface {
	// Broods is as that many calls of Offspring.
	Broods(parent Event, period pointproc.Interval, copies int, rng *rand.Rand, emit func(Event) bool)
}

// Broods implements [Pooler].
func (h Hawkes) Broods(parent Event, period pointproc.Interval, copies int, rng *rand.Rand, emit func(Event) bool) {
	h.Kappa *= float64(copies)
	h.Offspring(parent, period, rng, emit)
}

// Draw simulates a period after a past, which may be empty. The events are in order of time.
func Draw(ctx context.Context, p Process, past Past, period pointproc.Interval, limit int, rng *rand.Rand) ([]Event, error) {
	c := newCascade(ctx, p, past, period, limit, rng)
	c.fromPast(past, 1, c.push)
	return c.finish()
}

// Continue is count independent calls of [Draw], which pass over the past only once.
// The limit is on their events together.
func Continue(ctx context.Context, p Process, past Past, period pointproc.Interval, count, limit int, seed uint64, loop pointproc.Loop) ([][]Event, error) {
	draws, shared := make([][]Event, count), newCascade(ctx, p, past, period, limit, pointproc.Stream(seed, 0))
	shared.fromPast(past, count, func(e Event, of int) { draws[of] = append(draws[of], e) })
	if shared.err != nil {
		return nil, shared.err
	}
	return draws, loop.Run(ctx, "continuations", count, func(k int) (err error) {
		c := *shared
		c.rng, c.childless = pointproc.Stream(seed, k+1), draws[k]
		draws[k], err = c.finish()
		return err
	})
}

// Triggered emits, in any order, the events of count continuations that are not of the
// background. It keeps none of them, and so suits a mean.
func Triggered(ctx context.Context, p Process, past Past, period pointproc.Interval, count, limit int, rng *rand.Rand, emit func(Event)) error {
	if _, barren := p.(*Background); barren {
		return nil
	}
	c := newCascade(ctx, p, past, period, limit, rng)
	c.fromPast(past, count, func(e Event, _ int) {
		c.report(e, emit)
		c.push(e, 0)
		c.descend(emit)
	})
	for k := 0; k < count && c.err == nil; k++ {
		c.immigrate(func(Event) {})
		c.descend(emit)
	}
	return c.err
}

// A cascade draws generation after generation, until none is left or err is set.
type cascade struct {
	ctx     context.Context
	process Process
	period  pointproc.Interval
	open    []pointproc.Interval // the gaps and the period
	left    *atomic.Int64        // the events that may yet be drawn
	rng     *rand.Rand

	childless []Event // those whose offspring are yet to be drawn
	err       error
}

func newCascade(ctx context.Context, p Process, past Past, period pointproc.Interval, limit int, rng *rand.Rand) *cascade {
	c := &cascade{ctx: ctx, process: p, period: period, open: append(slices.Clone(past.Gaps), period), left: new(atomic.Int64), rng: rng}
	c.left.Store(int64(limit))
	return c
}

// admit counts an event against the limit.
func (c *cascade) admit() bool {
	switch left := c.left.Add(-1); {
	case c.err != nil:
	case left < 0:
		c.err = ErrTooMany
	case left%4096 == 0:
		c.err = c.ctx.Err()
	}
	return c.err == nil
}

func (c *cascade) push(e Event, _ int) { c.childless = append(c.childless, e) }

// report emits an event unless it fell in a gap.
func (c *cascade) report(e Event, emit func(Event)) {
	if e.T >= c.period.Lo {
		emit(e)
	}
}

// adopt returns a function that takes in each newly drawn event.
func (c *cascade) adopt(emit func(Event)) func(Event) bool {
	return func(e Event) bool {
		c.report(e, emit)
		c.push(e, 0)
		return c.admit()
	}
}

// fromPast draws the direct offspring of past events for some continuations, and says which
// each belongs to. An event of the last few steps has a time of its own in each of them.
// For an older one, whose offspring hardly depend on that, they share one draw of it.
func (c *cascade) fromPast(past Past, count int, emit func(e Event, of int)) {
	const recent = 8 // steps
	if _, barren := c.process.(*Background); barren {
		return
	}
	pooler, pools := c.process.(Pooler)
	of := 0
	toOne := func(e Event) bool {
		emit(e, of)
		return c.admit()
	}
	toAny := func(e Event) bool {
		of = c.rng.IntN(count)
		return toOne(e)
	}
	within := func(e Event) Event {
		if past.Step > 0 {
			e.T = uniform(e.T, e.T+past.Step, c.rng)
		}
		return e
	}
	for i, parent := range past.Events {
		if i%1024 == 0 && c.err == nil {
			c.err = c.ctx.Err()
		}
		for _, period := range c.open {
			switch {
			case c.err != nil:
				return
			case parent.T >= period.Hi:
			case pools && period.Lo-parent.T >= recent*past.Step:
				pooler.Broods(within(parent), period, count, c.rng, toAny)
			default:
				for of = range count {
					c.process.Offspring(within(parent), period, c.rng, toOne)
				}
			}
		}
	}
}

func (c *cascade) immigrate(emit func(Event)) {
	for _, period := range c.open {
		c.process.Immigrants(period, c.rng, c.adopt(emit))
	}
}

// descend draws all the descendants of the childless events.
func (c *cascade) descend(emit func(Event)) {
	adopt := c.adopt(emit)
	for len(c.childless) > 0 && c.err == nil {
		last := len(c.childless) - 1
		parent := c.childless[last]
		c.childless = c.childless[:last]
		for _, period := range c.open {
			c.process.Offspring(parent, period, c.rng, adopt)
		}
	}
}

// finish completes one continuation, whose childless events are the past's direct offspring.
func (c *cascade) finish() (events []Event, err error) {
	keep := func(e Event) { events = append(events, e) }
	for _, e := range c.childless {
		c.report(e, keep)
	}
	c.immigrate(keep)
	c.descend(keep)
	if c.err != nil {
		return nil, c.err
	}
	slices.SortFunc(events, func(a, b Event) int {
		if a.T != b.T {
			return cmp.Compare(a.T, b.T)
		}
		return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y), cmp.Compare(a.M, b.M))
	})
	return events, nil
}
