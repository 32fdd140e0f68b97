package raster

import (
	"context"
	"fmt"

	"knoxflow/pointproc"
)

// A mark is the frame and the cell (row * Cols + column) of an event.
type mark struct{ frame, cell int32 }

// Each calls emit with every sample of p in order of time, and stops at the
// first error. The events may be in any order. One outside the grid's window
// is an error, reported before any sample; p.Window is not looked at.
//
// The slices are reused: emit must not change them, nor keep them after it
// returns. Memory is two samples and some bytes an event, whatever the number
// of samples.
func (g *Grid) Each(ctx context.Context, p pointproc.Pattern, emit func(sample int, features, targets []uint8) error) error {
	marks, err := g.locate(ctx, p)
	if err != nil {
		return err
	}
	marks = sortByFrame(marks, g.t.n)

	cells, frames := g.x.n*g.y.n, g.options.Frames
	size := cells * frames
	cellStride, frameStride := frames, 1
	if g.options.TimeFirst {
		cellStride, frameStride = 1, cells
	}

	// In either layout, a view that moves one frameStride along the tape sees
	// every value one frame older. So a sample costs only the events of the
	// frame that leaves and of the frame that enters.
	tape, offset := make([]uint8, 2*size), 0
	targets := make([]uint8, cells)
	leaving, entering, coming := cursor(marks), cursor(marks), cursor(marks)
	for frame := range frames - 1 {
		paint(tape[frame*frameStride:], entering.take(frame), cellStride, 1)
	}
	for sample := range g.Samples() {
		if err := ctx.Err(); err != nil {
			return err
		}
		features := tape[offset : offset+size : offset+size]
		paint(features[(frames-1)*frameStride:], entering.take(sample+frames-1), cellStride, 1)
		target := coming.take(sample + g.lead())
		paint(targets, target, 1, 1)
		if err := emit(sample, features, targets); err != nil {
			return err
		}
		paint(targets, target, 1, 0)
		paint(features, leaving.take(sample), cellStride, 0)
		if offset += frameStride; offset == size {
			copy(tape, tape[size:])
			clear(tape[size:])
			offset = 0
		}
	}
	return nil
}

func paint(values []uint8, marks []mark, cellStride int, value uint8) {
	for _, m := range marks {
		values[int(m.cell)*cellStride] = value
	}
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
	return marks, nil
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
