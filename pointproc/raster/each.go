package raster

import (
	"context"
	"fmt"

	"knoxflow/pointproc"
)

// A mark is the frame of an event, and its slot in a target:
// (row * Cols + column) * channels + channel.
type mark struct{ frame, slot int32 }

// A spacing places the slots of one frame in an array whose cells lie stride apart.
type spacing struct{ channels, stride int32 }

func (s spacing) of(m mark) int32 {
	if s.channels == 1 {
		return m.slot * s.stride
	}
	return m.slot/s.channels*s.stride + m.slot%s.channels
}

// dense is the spacing of a target.
var dense = spacing{1, 1}

func (g *Grid) channels() int { return max(g.options.Channels, 1) }

func (g *Grid) slots() int { return g.x.n * g.y.n * g.channels() }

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
	return EachByChannel(ctx, g, p, nil, emit)
}

// EachByChannel is [Each] for a grid with [Options.Channels]. Event i is in
// channel[i]; without channels, channel is nil.
func EachByChannel[V Value](ctx context.Context, g *Grid, p pointproc.Pattern, channel []uint8, emit func(sample int, features, targets []V) error) error {
	marks, err := g.locate(ctx, p, channel)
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

	slots, frames := g.slots(), g.options.Frames
	size := slots * frames
	spaced, frameStride := spacing{int32(g.channels()), int32(frames * g.channels())}, g.channels()
	if g.options.TimeFirst {
		spaced, frameStride = dense, slots
	}

	// In either layout, a view that moves one frameStride along the tape sees
	// every value one frame older. So a sample costs only the events of the
	// frame that leaves and of the frame that enters.
	tape, offset := make([]V, 2*size), 0
	targets := make([]V, slots)
	leaving, entering, coming := cursor(marks), cursor(marks), cursor(marks)
	for frame := range frames - 1 {
		enter(tape[frame*frameStride:], entering.take(frame), spaced)
	}
	for sample := range g.Samples() {
		if err := ctx.Err(); err != nil {
			return err
		}
		features := tape[offset : offset+size : offset+size]
		enter(features[(frames-1)*frameStride:], entering.take(sample+frames-1), spaced)
		target := coming.take(sample + g.lead())
		enter(targets, target, dense)
		if err := emit(sample, features, targets); err != nil {
			return err
		}
		erase(targets, target, dense)
		erase(features, leaving.take(sample), spaced)
		if offset += frameStride; offset == size {
			copy(tape, tape[size:])
			clear(tape[size:])
			offset = 0
		}
	}
	return nil
}

func occupy[V Value](values []V, marks []mark, s spacing) {
	for _, m := range marks {
		values[s.of(m)] = 1
	}
}

func count[V Value](values []V, marks []mark, s spacing) {
	for _, m := range marks {
		values[s.of(m)]++
	}
}

func erase[V Value](values []V, marks []mark, s spacing) {
	for _, m := range marks {
		values[s.of(m)] = 0
	}
}

// MaxCount returns the largest count in any sample of p, without making the
// samples.
func (g *Grid) MaxCount(ctx context.Context, p pointproc.Pattern) (int, error) {
	return g.MaxCountByChannel(ctx, p, nil)
}

// MaxCountByChannel is [Grid.MaxCount] for the samples of [EachByChannel].
func (g *Grid) MaxCountByChannel(ctx context.Context, p pointproc.Pattern, channel []uint8) (int, error) {
	marks, err := g.locate(ctx, p, channel)
	if err != nil {
		return 0, err
	}
	return g.maxCount(marks), nil
}

func (g *Grid) maxCount(marks cursor) int {
	counts, most := make([]uint32, g.slots()), uint32(0)
	for len(marks) > 0 {
		frame := int(marks[0].frame)
		inFrame := marks.take(frame)
		// Under a long horizon, some frames are too late for features and too early for a target.
		if frame >= g.t.n-g.options.Horizon && frame < g.lead() {
			continue
		}
		count(counts, inFrame, dense)
		for _, m := range inFrame {
			most, counts[m.slot] = max(most, counts[m.slot]), 0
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
func (g *Grid) locate(ctx context.Context, p pointproc.Pattern, channel []uint8) ([]mark, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if (channel != nil || g.options.Channels > 0) && len(channel) != p.Len() {
		return nil, fmt.Errorf("there are %d events, but the channels of %d", p.Len(), len(channel))
	}
	p = p.Unwrapped(g.Window())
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
		case channel != nil && int(channel[i]) >= g.channels():
			return nil, fmt.Errorf("event %d is in channel %d, but the last is %d", i, channel[i], g.channels()-1)
		}
		marks[i] = mark{int32(g.t.bin(t)), int32((g.y.bin(y)*g.x.n + g.x.bin(x)) * g.channels())}
		if channel != nil {
			marks[i].slot += int32(channel[i])
		}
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
