// Package radix orders many items by a number, in linear time. For a million
// it is several times faster than a sort that calls a comparison.
package radix

import (
	"cmp"
	"math"
	"slices"
)

const digitBits = 11

// keyOf rises with v. Both zeros have one key.
func keyOf(v float64) uint64 {
	if v == 0 {
		return 1 << 63
	}
	bits := math.Float64bits(v)
	return bits ^ (uint64(int64(bits)>>63) | 1<<63)
}

// Sort puts items in order of a key, and otherwise leaves them in the order given.
// It overwrites spare, which must be at least as long.
func Sort[T any](items, spare []T, key func(T) uint64) {
	const mask = 1<<digitBits - 1
	if len(items) < mask/16 {
		slices.SortStableFunc(items, func(a, b T) int { return cmp.Compare(key(a), key(b)) })
		return
	}
	first, varying := key(items[0]), uint64(0)
	for i := range items {
		varying |= key(items[i]) ^ first
	}
	from, to := items, spare[:len(items)]
	for shift := 0; varying>>shift != 0; shift += digitBits {
		var next [mask + 1]int
		for i := range from {
			next[key(from[i])>>shift&mask]++
		}
		at := 0
		for digit, count := range &next {
			next[digit], at = at, at+count
		}
		for i := range from {
			digit := key(from[i]) >> shift & mask
			to[next[digit]] = from[i]
			next[digit]++
		}
		from, to = to, from
	}
	copy(items, from)
}

// Sorted is [Sort] into a copy, by a number that is not NaN. It moves each item once, and so suits large ones.
func Sorted[T any](items []T, value func(T) float64) []T {
	type keyed struct {
		key   uint64
		index int
	}
	order := make([]keyed, len(items))
	for i, item := range items {
		order[i] = keyed{keyOf(value(item)), i}
	}
	Sort(order, make([]keyed, len(items)), func(k keyed) uint64 { return k.key })
	out := make([]T, len(items))
	for i, o := range order {
		out[i] = items[o.index]
	}
	return out
}
