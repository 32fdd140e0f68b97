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

// A dial finds the few shifts at which a pair may be close, from where its gap falls on
// the circle. So one pass over the pairs scores them all.
type dial struct {
	circle
	near  nearness
	one   bool       // both events of a pair are moved
	stops []stop     // in order round the circle, twice
	arcs  [][2]int32 // the range of stops for each equal part of the circle, whose number is a power of two
	scale float64    // the parts in a unit of time
}

type stop struct {
	offset
	replicate int
}

func (c *counter) newDial(stops []stop) *dial {
	slices.SortFunc(stops, func(a, b stop) int { return cmp.Compare(a.by, b.by) })
	n, parts, length := len(stops), max(256, 4<<bits.Len(uint(len(stops)))), c.circle.length()
	d := &dial{c.circle, c.near, c.fixed == nil, slices.Concat(stops, stops), make([][2]int32, parts), float64(parts) / length}
	// Places on the circle are in turns. The margins are far wider than any rounding.
	reach := c.near.lag()/length + 0x1p-48*(max(-d.period.Lo, d.period.Hi)/length) + 0x1p-30
	width := 2*reach + 1/float64(parts)
	before := func(turns float64) int32 {
		return int32(sort.Search(2*n, func(k int) bool { return d.stops[k].by/length+float64(k/n) >= turns }))
	}
	for part := range d.arcs {
		start := float64(part)/float64(parts) - reach
		start -= math.Floor(start)
		switch {
		case !(width < 1) || math.IsInf(d.scale, 0) || d.one && start+width >= 1:
			d.arcs[part] = [2]int32{0, int32(n)}
		case !d.one:
			d.arcs[part] = [2]int32{before(start), before(start + width)}
		}
	}
	return d
}

// add counts some pairs at each stop. A row that no shift could be close to may fall in any part.
func (d *dial) add(counts []sides, runs []spatial.Run, rows, columns []float64) {
	for _, run := range runs {
		t := rows[run.Row]
		for j := range run.Columns {
			other := columns[j]
			arc := d.arcs[int((t-other)*d.scale+float64(2*len(d.arcs)))&(len(d.arcs)-1)]
			for _, at := range d.stops[arc[0]:arc[1]] {
				own := t
				if d.one {
					own = d.move(t, at.offset)
				}
				near, same, earlier := d.near.place(d.move(other, at.offset) - own)
				counts[at.replicate].merge(sides{earlier, same, near - earlier - same})
			}
		}
	}
}

// shifts sets null[k] to the count for shift k.
func (c *counter) shifts(ctx context.Context, o Options, null []int64) error {
	const stopsPerDial, batchesPerTask = 1 << 12, 4
	rows, columns := c.fixed, gather(c.moving, c.pairs.B)
	if rows == nil {
		rows = columns
	}
	tasks := slices.Collect(slices.Chunk(c.packed, batchesPerTask))
	for first := 0; first < len(null); first += stopsPerDial {
		stops := make([]stop, min(stopsPerDial, len(null)-first))
		for k := range stops {
			stops[k] = stop{c.circle.draw(pointproc.Stream(o.Seed, first+k)), k}
		}
		d := c.newDial(stops)
		var mu sync.Mutex
		err := o.Loop.Run(ctx, "batches of shifted pairs", len(tasks), func(task int) error {
			counts := make([]sides, len(stops))
			for _, runs := range tasks[task] {
				if err := ctx.Err(); err != nil {
					return err
				}
				d.add(counts, runs, rows, columns)
			}
			mu.Lock()
			defer mu.Unlock()
			for k, s := range counts {
				null[first+k] += c.order.statistic(s)
			}
			return nil
		})
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}
