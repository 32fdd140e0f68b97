package eventfile

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
)

// maxRows keeps an event's index within an int32.
const maxRows = math.MaxInt32 - 1<<16

// A vector is a list that grows in blocks, so it copies and overshoots little.
// The first block starts small, since a table may have thousands of short columns.
type vector[T any] struct {
	blocks [][]T
	len    int
}

const blockLen = 1 << 13

func (v *vector[T]) add(value T) {
	if v.len%blockLen == 0 {
		v.blocks = append(v.blocks, make([]T, 0, min(v.len, blockLen)))
	}
	last := &v.blocks[len(v.blocks)-1]
	*last = append(*last, value)
	v.len++
}

func (v *vector[T]) at(i int) T { return v.blocks[i/blockLen][i%blockLen] }

func (v *vector[T]) set(i int, value T) { v.blocks[i/blockLen][i%blockLen] = value }

// drain returns the values at the given indexes, and frees the vector.
func (v *vector[T]) drain(order []int32) []T {
	values := make([]T, len(order))
	for k, i := range order {
		values[k] = v.at(int(i))
	}
	*v = vector[T]{}
	return values
}

// drainAll is drain for all values in their order.
func (v *vector[T]) drainAll() []T {
	values := slices.Concat(v.blocks...)
	*v = vector[T]{}
	return values
}

// events holds the events in the order of their rows, at 24 bytes each.
type events struct {
	x, y, t vector[float64]
}

// add appends an event. Adding 0 turns -0 into 0, so equal values have equal bits.
func (e *events) add(x, y, t float64) {
	e.x.add(x + 0)
	e.y.add(y + 0)
	e.t.add(t + 0)
}

// remove marks event i to be left out by sorted.
func (e *events) remove(i int) { e.t.set(i, math.NaN()) }

func (e *events) removed(i int) bool { return math.IsNaN(e.t.at(i)) }

// extent returns the ranges of x and y over some events.
func (e *events) extent(indexes []int32) pointproc.Window {
	span := func(v *vector[float64]) (s pointproc.Interval) {
		for k, i := range indexes {
			value := v.at(int(i))
			if k == 0 {
				s.Lo, s.Hi = value, value
			}
			s.Lo, s.Hi = min(s.Lo, value), max(s.Hi, value)
		}
		return s
	}
	return pointproc.Window{X: span(&e.x), Y: span(&e.y)}
}

// sorted returns the indexes and the times of the events, by time and then by
// index, and frees e.t. It is a radix sort: stable, linear in the events, and
// able to stop between passes.
func (e *events) sorted(ctx context.Context) (order []int32, times []float64, err error) {
	order, times = make([]int32, 0, e.t.len), make([]float64, 0, e.t.len)
	for i := range e.t.len {
		if t := e.t.at(i); !math.IsNaN(t) {
			order, times = append(order, int32(i)), append(times, t)
		}
	}
	e.t = vector[float64]{}
	const bits = 11
	nextOrder, nextTimes := make([]int32, len(order)), make([]float64, len(order))
	for shift := 0; shift < 64 && len(times) > 0; shift += bits {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		digit := func(t float64) uint64 { return sortKey(t) >> shift % (1 << bits) }
		var starts [1 << bits]int
		for _, t := range times {
			starts[digit(t)]++
		}
		if starts[digit(times[0])] == len(times) {
			continue
		}
		sum := 0
		for d, n := range starts {
			starts[d], sum = sum, sum+n
		}
		for i, t := range times {
			at := &starts[digit(t)]
			nextOrder[*at], nextTimes[*at] = order[i], t
			*at++
		}
		order, nextOrder, times, nextTimes = nextOrder, order, nextTimes, times
	}
	return order, times, nil
}

// sortKey maps numbers to integers in the same order.
func sortKey(t float64) uint64 {
	bits := math.Float64bits(t)
	if bits>>63 == 1 {
		return ^bits
	}
	return bits | 1<<63
}
