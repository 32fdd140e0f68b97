package raster

import (
	"context"
	"fmt"

	"knoxflow/pointproc"
)

// A mark is the frame and the cell (row * Cols + column) of an event.
type mark struct{ frame, cell int32 }

// A Value is a type that a tensor can hold.
type Value interface{ uint8 | uint16 | uint32 }

// Each is the function [Each] for values of one byte.
func (g *Grid) Each(ctx context.Context, p pointproc.Pattern, emit func(sample int, features, targets []uint8) error) error {
	return Each(ctx, g, p, emit)
}

// Each calls emit with every sample of p in order of time, and stops at the
// first error. The events may be in any order. One outside the grid's window
// is an error, reported before any sample, and so is a count too large for V;
// see [Grid.MaxCount]. p.Window is not looked at.
//
// The slices are reused: emit must not change them, nor keep them after it
// returns. Memory is two samples and some bytes an event, whatever the number
// of samples.
func Each[V Value](ctx context.Context, g *Grid, p pointproc.Pattern, emit func(sample int, features, targets []V) error) error {
	marks, err := g.locate(ctx, p)
	if err != nil {
		return err
	}
	enter := occupy[V]
	if g.options.Counts {
		enter = count[V]
		if limit := uint64(^V(0)); uint64(len(marks)) > limit {
			if most := g.maxCount(marks); uint64(most) > limit {
				return fmt.Errorf("a cell holds %d events in one frame, and a %T holds at most %d; use a wider type, a finer grid or a shorter step", most, V(0), limit)
			}
		}
	}

	cells, frames := g.x.n*g.y.n, g.options.Frames
	size := cells * frames
	cellStride, frameStride := frames, 1
	if g.options.TimeFirst {
		cellStride, frameStride = 1, cells
	}

	// In either layout, a view that moves one frameStride along the tape sees
	// every value one frame older. So a sample costs only the events of the
	// frame that leaves and of the frame that enters.
	tape, offset := make([]V, 2*size), 0
	targets := make([]V, cells)
	leaving, entering, coming := cursor(marks), cursor(marks), cursor(marks)
	for frame := range frames - 1 {
		enter(tape[frame*frameStride:], entering.take(frame), cellStride)
	}
	for sample := range g.Samples() {
		if err := ctx.Err(); err != nil {
			return err
		}
		features := tape[offset : offset+size : offset+size]
		enter(features[(frames-1)*frameStride:], entering.take(sample+frames-1), cellStride)
		target := coming.take(sample + g.lead())
		enter(targets, target, 1)
		if err := emit(sample, features, targets); err != nil {
			return err
		}
		erase(targets, target, 1)
		erase(features, leaving.take(sample), cellStride)
		if offset += frameStride; offset == size {
			copy(tape, tape[size:])
			clear(tape[size:])
			offset = 0
		}
	}
	return nil
}

func occupy[V Value](values []V, marks []mark, cellStride int) {
	for _, m := range marks {
		values[int(m.cell)*cellStride] = 1
	}
}

func count[V Value](values []V, marks []mark, cellStride int) {
	for _, m := range marks {
		values[int(m.cell)*cellStride]++
	}
}

func erase[V Value](values []V, marks []mark, cellStride int) {
	for _, m := range marks {
		values[int(m.cell)*cellStride] = 0
	}
}

// MaxCount returns the largest count in any sample of p, without making the
// samples.
func (g *Grid) MaxCount(ctx context.Context, p pointproc.Pattern) (int, error) {
	marks, err := g.locate(ctx, p)
	if err != nil {
		return 0, err
	}
	return g.maxCount(marks), nil
}

func (g *Grid) maxCount(marks cursor) int {
	counts, most := make([]uint32, g.x.n*g.y.n), uint32(0)
	for len(marks) > 0 {
		frame := int(marks[0].frame)
		inFrame := marks.take(frame)
		// Under a long horizon, some frames are too late for features and too early for a target.
		if frame >= g.t.n-g.options.Horizon && frame < g.lead() {
			continue
		}
		count(counts, inFrame, 1)
		for _, m := range inFrame {
			most, counts[m.cell] = max(most, counts[m.cell]), 0
		}
	}
	return int(most)
}

// A cursor is the marks, sorted by frame, that have not yet been passed.
type cursor []mark

// take returns the marks of a frame, and moves past them.
func (c *cursor) take(frame int) []mark {
	marks := *c
	for len(marks) > 0 && int(marks[0].frame) < frame {
		marks = marks[1:]
	}
	n := 0
	for n < len(marks) && int(marks[n].frame) == frame {
		n++
	}
	*c = marks[n:]
	return marks[:n]
}

// locate returns the marks of the events, sorted by frame.
func (g *Grid) locate(ctx context.Context, p pointproc.Pattern) ([]mark, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	p = p.Unwrapped(pointproc.Window{X: g.x.Interval, Y: g.y.Interval, T: g.t.Interval})
	marks := make([]mark, p.Len())
	for i, t := range p.T {
		if i%(1<<16) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		x, y := p.X[i], p.Y[i]
		switch {
		case !g.x.Contains(x):
			return nil, outside(i, "x", x, g.x)
		case !g.y.Contains(y):
			return nil, outside(i, "y", y, g.y)
		case !g.t.Contains(t):
			return nil, outside(i, "t", t, g.t)
		}
		marks[i] = mark{int32(g.t.bin(t)), int32(g.y.bin(y)*g.x.n + g.x.bin(x))}
	}
	return sortByFrame(marks, g.t.n), nil
}

func outside(event int, name string, v float64, a axis) error {
	return fmt.Errorf("event %d has %s = %g, outside the window's [%g, %g]; widen the window or leave the event out", event, name, v, a.Lo, a.Hi)
}

// sortByFrame is a radix sort, so a permuted pattern costs no more than a
// sorted one. It may overwrite marks.
func sortByFrame(marks []mark, frames int) []mark {
	const bits, mask = 10, 1<<10 - 1
	spare := make([]mark, len(marks))
	for shift := 0; (frames-1)>>shift > 0; shift += bits {
		var next [mask + 2]int
		for _, m := range marks {
			next[m.frame>>shift&mask+1]++
		}
		for digit := range mask {
			next[digit+1] += next[digit]
		}
		for _, m := range marks {
			digit := m.frame >> shift & mask
			spare[next[digit]] = m
			next[digit]++
		}
		marks, spare = spare, marks
	}
	return marks
}
