package raster

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
)

// An Occupancy is the cells and frames that hold a pattern's events, without those of
// history. It tells how faithful a replicate is, and how new, in time that grows with
// the events and the size of one target.
type Occupancy struct {
	grid     *Grid
	channels []margins
}

// margins are one channel's events, counted by cell and frame, by cell, and by frame.
// A key is (frame * (rows+1) + row) * (columns+1) + column; the spare row and column
// keep the cells on opposite edges from being neighbours.
type margins struct{ both, cells, frames []heap }

// A heap is the number of events that have one key.
type heap struct{ key, n int64 }

func (g *Grid) strides() (row, frame int64) {
	return int64(g.x.n + 1), int64(g.x.n+1) * int64(g.y.n+1)
}

// Occupancy locates the events, which are as for [EachByChannel].
func (g *Grid) Occupancy(ctx context.Context, p pointproc.Pattern, channel []uint8) (*Occupancy, error) {
	marks, err := g.locate(ctx, p, channel)
	if err != nil {
		return nil, err
	}
	_, perFrame := g.strides()
	o, channels := &Occupancy{g, make([]margins, g.channels())}, int32(g.channels())
	counts, totals := make([]int32, g.slots()), make([]int32, g.slots())
	cellKey := func(slot int32) int64 { return int64(slot/channels) + int64(slot/channels/int32(g.x.n)) }
	var slots []int32
	for rest := cursor(marks); len(rest) > 0; {
		frame := int(rest[0].frame)
		inFrame := rest.take(frame)
		if frame < g.options.History {
			continue
		}
		slots = slots[:0]
		for _, m := range inFrame {
			if counts[m.slot] == 0 {
				slots = append(slots, m.slot)
			}
			counts[m.slot]++
		}
		slices.Sort(slots)
		for _, slot := range slots {
			own, n := &o.channels[slot%channels], int64(counts[slot])
			own.both = append(own.both, heap{int64(frame)*perFrame + cellKey(slot), n})
			if len(own.frames) == 0 || own.frames[len(own.frames)-1].key != int64(frame) {
				own.frames = append(own.frames, heap{key: int64(frame)})
			}
			own.frames[len(own.frames)-1].n += n
			totals[slot], counts[slot] = totals[slot]+counts[slot], 0
		}
	}
	for slot, n := range totals {
		if n > 0 {
			own := &o.channels[slot%int(channels)]
			own.cells = append(own.cells, heap{cellKey(int32(slot)), int64(n)})
		}
	}
	return o, ctx.Err()
}

// ClosePairs counts the pairs of events whose rows, columns and frames each differ by at most 1.
type ClosePairs struct {
	Pairs                float64
	RandomMean, RandomSD float64 // exact, when each channel's times are shuffled
}

// Kept returns a replicate's excess of pairs over the data's random mean, as a share of
// the data's own. It is NaN unless the data are over two deviations above that mean.
func (data ClosePairs) Kept(replicate ClosePairs) float64 {
	excess := data.Pairs - data.RandomMean
	if !(excess > float64(2*data.RandomSD)+float64(1e-9*data.RandomMean)) {
		return math.NaN()
	}
	return (replicate.Pairs - data.RandomMean) / excess
}

// ClosePairs counts those within channel a, if that is b, or else across the two.
func (o *Occupancy) ClosePairs(a, b int) ClosePairs {
	row, frame := o.grid.strides()
	var around []int64
	for k := range int64(9) {
		around = append(around, (k/3-1)*frame+(k%3-1)*row)
	}
	first, second, within := o.channels[a], o.channels[b], a == b
	n, m := eventsIn(first.frames), eventsIn(second.frames)
	pairs, _ := degrees(first.both, second.both, around, within)
	space := newGraph(first.cells, second.cells, around[3:6], within)
	time := newGraph(first.frames, second.frames, around[4:5], within)

	// The second moment sums over two pairs that share both events, one or none.
	term := func(s, t, ways float64) float64 {
		if ways <= 0 {
			return 0
		}
		return s * t / ways
	}
	var mean, square float64
	if within {
		pairs, mean = pairs/2, term(space.edges, time.edges, 2*n*(n-1))
		apart := func(g graph) float64 { return float64(g.edges*(g.edges-2)) - float64(4*g.shareA) }
		square = mean + term(space.shareA, time.shareA, n*(n-1)*(n-2)) + term(apart(space), apart(time), 4*n*(n-1)*(n-2)*(n-3))
	} else {
		mean = term(space.edges, time.edges, n*m)
		apart := func(g graph) float64 { return float64(g.edges*(g.edges-1)) - g.shareA - g.shareB }
		square = mean + term(space.shareA, time.shareA, n*m*(m-1)) + term(space.shareB, time.shareB, m*n*(n-1)) + term(apart(space), apart(time), n*(n-1)*m*(m-1))
	}
	return ClosePairs{pairs, mean, math.Sqrt(max(0, square-float64(mean*mean)))}
}

func eventsIn(heaps []heap) (n float64) {
	for _, h := range heaps {
		n += float64(h.n)
	}
	return n
}

// A graph counts ordered close pairs (a, b), and the ordered twos of them that share
// only a, or only b.
type graph struct{ edges, shareA, shareB float64 }

func newGraph(a, b []heap, offsets []int64, within bool) (g graph) {
	g.edges, g.shareA = degrees(a, b, offsets, within)
	_, g.shareB = degrees(b, a, offsets, within)
	return g
}

// degrees sums d and d(d-1) over the events of a, where d is how many of b have a key
// within 1 of the event's own plus an offset. within says that a is b.
func degrees(a, b []heap, offsets []int64, within bool) (sum, twos float64) {
	from := make([]int, len(offsets))
	for _, h := range a {
		d := int64(0)
		if within {
			d = -1
		}
		for k, offset := range offsets {
			for from[k] < len(b) && b[from[k]].key < h.key+offset-1 {
				from[k]++
			}
			for j := from[k]; j < len(b) && b[j].key <= h.key+offset+1; j++ {
				d += b[j].n
			}
		}
		sum += float64(h.n * d)
		twos += float64(float64(h.n*d) * float64(d-1))
	}
	return sum, twos
}

// Novelty compares some channels of a replicate with the data's. It returns the share of
// samples that differ in their features or target, and the share of the replicate's
// occupied cell-frames that are empty in the data, which is NaN if it has none.
func (o *Occupancy) Novelty(data *Occupancy, channels ...int) (samples, cells float64) {
	g := o.grid
	_, perFrame := g.strides()
	var changed []int // frames
	fresh, occupied := 0, 0
	for _, c := range channels {
		own, old := o.channels[c].both, data.channels[c].both
		occupied += len(own)
		for len(own) > 0 || len(old) > 0 {
			key, differs := int64(0), true
			switch {
			case len(old) == 0 || len(own) > 0 && own[0].key < old[0].key:
				key, own, fresh = own[0].key, own[1:], fresh+1
			case len(own) == 0 || old[0].key < own[0].key:
				key, old = old[0].key, old[1:]
			default:
				key, differs = own[0].key, g.options.Counts && own[0].n != old[0].n
				own, old = own[1:], old[1:]
			}
			if frame := int(key / perFrame); differs && (changed == nil || changed[len(changed)-1] != frame) {
				changed = append(changed, frame)
			}
		}
	}
	differs := make([]bool, g.Samples())
	slices.Sort(changed)
	next := 0 // the first sample whose features have not been marked
	for _, frame := range changed {
		for s := max(next, frame-g.options.Frames+1); s <= min(frame, len(differs)-1); s++ {
			differs[s] = true
		}
		next = frame + 1
		if frame >= g.lead() {
			differs[frame-g.lead()] = true
		}
	}
	for _, yes := range differs {
		if yes {
			samples++
		}
	}
	return samples / float64(len(differs)), float64(fresh) / float64(occupied)
}
