package knox

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sort"
	"sync"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// slotsPerArc leaves about one slot in twenty in doubt.
const slotsPerArc = 16

// A dial scores many shifts in one pass over the pairs. The time of a less that of b falls
// in one of many slots round the circle, and the pairs of most slots are all close at the
// same shifts. The others are tried at each shift that is near their arc of slots.
type dial struct {
	circle
	near    nearness
	weights [4]int64 // of a close pair: after, before, and at either zero
	one     bool     // both events of a pair are moved

	stops []stop             // in order round the circle, twice
	arcs  [][2]int32         // the range of stops that is near each
	doubt []bool             // by slot, whose number is a power of two
	scale float64            // the slots in a unit of time
	inner pointproc.Interval // the times of a that are not close to an end of the circle
}

type stop struct {
	offset
	replicate int
}

func (c *counter) newDial(stops []stop) *dial {
	slices.SortFunc(stops, func(a, b stop) int { return cmp.Compare(a.by, b.by) })
	d := &dial{circle: c.circle, near: c.near, one: c.fixed == nil, stops: slices.Concat(stops, stops)}
	for k, s := range []sides{{after: 1}, {before: 1}, {tied: 1}, {tied: 1}} {
		d.weights[k] = c.order.statistic(s)
	}
	n, arcs, span := len(stops), max(64, 4<<bits.Len(uint(len(stops)-1))), d.span()
	d.arcs, d.doubt = slices.Repeat([][2]int32{{0, int32(n)}}, arcs), slices.Repeat([]bool{true}, arcs*slotsPerArc)

	// Places on the circle are in turns. The margin is far wider than any rounding.
	length, slots := d.length(), float64(len(d.doubt))
	lag, margin := c.near.lag()/length, 0x1p-48*(max(-span.Lo, span.Hi)/length)+0x1p-30
	width := 2*(lag+margin) + 1/float64(arcs)
	if !(width < 1) || math.IsInf(slots/length, 0) {
		return d
	}
	d.scale, d.inner = slots/length, pointproc.Interval{Lo: span.Lo + (lag+margin)*length, Hi: span.Hi - (lag+margin)*length}
	before := func(turns float64) int32 {
		return int32(sort.Search(2*n, func(k int) bool { return d.stops[k].by/length+float64(k/n) >= turns }))
	}
	for arc := range arcs {
		start := float64(arc)/float64(arcs) - lag - margin
		start -= math.Floor(start)
		if !d.one {
			d.arcs[arc] = [2]int32{before(start), before(start + width)}
		} else if start+width < 1 { // a shift keeps the gap, but for a whole turn
			d.arcs[arc] = [2]int32{}
		}
	}
	if d.one {
		return d
	}
	clear(d.doubt)
	for _, at := range stops {
		for _, edge := range []float64{-lag, 0, lag} {
			turns := 1 + at.by/length + edge
			for slot := int((turns - margin) * slots); slot <= int((turns+margin)*slots); slot++ {
				d.doubt[slot%len(d.doubt)] = true
			}
		}
	}
	return d
}

// add puts each pair in its slot, or else in counts. If its row is too far from the period
// to be close at any shift, it may get the wrong arc.
func (d *dial) add(counts []int64, slots []int32, runs []spatial.Run, rows, columns []float64) {
	middle, scale, doubt := float64(2*len(slots)), d.scale, d.doubt[:len(slots)]
	for _, run := range runs {
		t := rows[run.Row]
		inner := d.inner.Contains(t)
		for j := range run.Columns {
			slot := int((t-columns[j])*scale+middle) & (len(slots) - 1)
			if inner && !doubt[slot] {
				slots[slot]++
			} else if arc := d.arcs[slot/slotsPerArc]; arc[0] < arc[1] {
				d.try(counts, d.stops[arc[0]:arc[1]], t, columns[j])
			}
		}
	}
}

// try counts one pair at some stops.
func (d *dial) try(counts []int64, stops []stop, row, column float64) {
	for _, at := range stops {
		own := row
		if d.one {
			own = d.move(row, at.offset)
		}
		counts[at.replicate] += d.weigh(d.move(column, at.offset) - own)
	}
}

// empty moves the pairs of the slots to counts, as if each were at the middle of its own.
func (d *dial) empty(counts []int64, slots []int32) {
	length := d.length()
	for slot, pairs := range slots {
		if pairs == 0 {
			continue
		}
		arc, middle := d.arcs[slot/slotsPerArc], (float64(slot)+0.5)/float64(len(slots))
		for _, at := range d.stops[arc[0]:arc[1]] {
			turns := at.by/length - middle
			counts[at.replicate] += int64(pairs) * d.weigh((turns-math.RoundToEven(turns))*length)
		}
	}
}

// weigh returns what a pair with this gap counts as.
func (d *dial) weigh(gap float64) int64 {
	return d.near.score(gap) * d.weights[(equal.score(gap)<<1|int64(math.Float64bits(gap)>>63))&3]
}

// shifts sets null[k] to the count for shift k.
func (c *counter) shifts(ctx context.Context, o Options, null []int64) error {
	const stopsPerDial, mostTasks, leastBatches = 1 << 10, 32, 16
	rows, columns := c.fixed, gather(c.moving, c.pairs.B)
	if rows == nil {
		rows = columns
	}
	tasks := slices.Collect(slices.Chunk(c.packed, max(leastBatches, 1+len(c.packed)/mostTasks)))
	for first := 0; first < len(null); first += stopsPerDial {
		totals := null[first:min(first+stopsPerDial, len(null))]
		stops := make([]stop, len(totals))
		for k := range stops {
			stops[k] = stop{c.circle.draw(pointproc.Stream(o.Seed, first+k)), k}
		}
		d := c.newDial(stops)
		all := make([]int32, len(d.doubt))
		var mu sync.Mutex
		err := o.Loop.Run(ctx, "batches of shifted pairs", len(tasks), func(task int) error {
			counts, slots := make([]int64, len(totals)), make([]int32, len(all))
			err := tasks[task].Each(ctx, func(runs []spatial.Run) { d.add(counts, slots, runs, rows, columns) })
			mu.Lock()
			defer mu.Unlock()
			addTo(totals, counts)
			addTo(all, slots)
			return err
		})
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		d.empty(totals, all)
	}
	return nil
}

func addTo[T int32 | int64](sums, values []T) {
	for i, v := range values {
		sums[i] += v
	}
}
