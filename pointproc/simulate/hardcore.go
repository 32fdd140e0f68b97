package simulate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/budget"
)

// HardCore is the self-avoiding process of Section 3.2 of Mohler and Mateu
// (2023), known as simple sequential inhibition. Uniform events are proposed
// one at a time, and each is kept if it is at least Distance from all those
// kept so far.
type HardCore struct {
	N int // the number of events, from 1 to MaxEvents

	// Distance is sqrt(dx² + dy² + dt²) in the window's own units, so the three
	// axes should be on comparable scales.
	Distance float64
}

// Validate reports an N out of range, or a Distance that is not finite and
// positive. Whether the events fit is known only by trying.
func (m HardCore) Validate() error {
	var n error
	if m.N < 1 || m.N > MaxEvents {
		n = parameterErrorf("n", "is %d; it must be from 1 to %d", m.N, MaxEvents)
	}
	return errors.Join(n, checkPositive("distance", m.Distance))
}

// Simulate draws exactly N events in w, or returns an error that says how many
// it placed. It has 5,000,000 + 200 N proposals, and gives up as soon as so few
// are being kept that the rest of them cannot be enough.
func (m HardCore) Simulate(ctx context.Context, w pointproc.Window, rng *rand.Rand) (pointproc.Pattern, error) {
	return m.simulate(ctx, domain{Window: w}, rng)
}

func (m HardCore) simulate(ctx context.Context, w domain, rng *rand.Rand) (pointproc.Pattern, error) {
	if err := m.Validate(); err != nil {
		return pointproc.Pattern{}, err
	}
	if err := checkSetting(w, rng); err != nil {
		return pointproc.Pattern{}, err
	}
	const batch = 1 << 17
	if err := budget.Ask(ctx, "n", float64(m.N), "simulated events", 100); err != nil {
		return pointproc.Pattern{}, err
	}
	placed := newPacking(m, w.Window)
	for left := 5_000_000 + 200*m.N; left > 0; left -= batch {
		if err := ctx.Err(); err != nil {
			return pointproc.Pattern{}, err
		}
		before := len(placed.events)
		for range batch {
			placed.propose(uniformEvent(w, rng))
			if len(placed.events) == m.N {
				return toPattern(ctx, placed.events, w)
			}
		}
		// Free room only shrinks, so this batch's yield, plus a wide margin
		// for chance, bounds that of every later one.
		kept := float64(len(placed.events) - before)
		if (kept+4*math.Sqrt(kept)+10)*float64(left)/batch < float64(m.N-len(placed.events)) {
			break
		}
	}
	return pointproc.Pattern{}, fmt.Errorf("placed only %d of %d events at least %g apart before the window was too full to go on; lower n or distance, or enlarge the window",
		len(placed.events), m.N, m.Distance)
}

// A packing holds the events kept so far in cells at least the distance wide,
// so that a proposal is compared only with those in the 27 cells around it.
type packing struct {
	window     pointproc.Window
	distance   float64
	nx, ny, nt int
	events     []event

	// Each cell is a linked list of event numbers, from 1; 0 ends it.
	head, next []int32
}

func newPacking(m HardCore, w pointproc.Window) *packing {
	limit := float64(4 * m.N)
	along := func(v pointproc.Interval, side float64) float64 { return max(1, math.Floor(v.Length()/side)) }
	side := m.Distance * (1 + 1e-6) // rounding must not put a neighbour two cells away
	for along(w.X, side)*along(w.Y, side)*along(w.T, side) > limit {
		side *= 1.5
	}
	p := &packing{window: w, distance: m.Distance, nx: int(along(w.X, side)), ny: int(along(w.Y, side)), nt: int(along(w.T, side))}
	p.head = make([]int32, p.nx*p.ny*p.nt)
	return p
}

// propose keeps e unless it is too close to an event.
func (p *packing) propose(e event) {
	cx, cy, ct := bin(e.x, p.window.X, p.nx), bin(e.y, p.window.Y, p.ny), bin(e.t, p.window.T, p.nt)
	own := (cx*p.ny+cy)*p.nt + ct
	if p.blocks(own, e) { // the likeliest cell first
		return
	}
	for x := max(cx-1, 0); x < min(cx+2, p.nx); x++ {
		for y := max(cy-1, 0); y < min(cy+2, p.ny); y++ {
			for t := max(ct-1, 0); t < min(ct+2, p.nt); t++ {
				if cell := (x*p.ny+y)*p.nt + t; cell != own && p.blocks(cell, e) {
					return
				}
			}
		}
	}
	p.events = append(p.events, e)
	p.next = append(p.next, p.head[own])
	p.head[own] = int32(len(p.events))
}

func (p *packing) blocks(cell int, e event) bool {
	for i := p.head[cell]; i != 0; i = p.next[i-1] {
		other := p.events[i-1]
		// In units of the distance, so that no scale overflows the squares.
		dx, dy, dt := (e.x-other.x)/p.distance, (e.y-other.y)/p.distance, (e.t-other.t)/p.distance
		if float64(dx*dx)+float64(dy*dy)+float64(dt*dt) < 1 {
			return true
		}
	}
	return false
}
