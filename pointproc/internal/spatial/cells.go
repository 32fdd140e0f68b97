package spatial

import (
	"math"
	"slices"
)

// A grid has square cells a little wider than a radius, so that a close pair lies in one
// cell or in two that touch. It ignores one axis, which can only bring places nearer.
//
// Cells have nine colours, such that a cell and the eight round it all differ.
type grid struct {
	colour []uint8
	round  [][9]int32 // by colour; cell 0 stands for those without events
}

// A place is an event and its cell.
type place struct {
	at          vector
	event, cell int32
}

// newGrid sets the cell of each place. The first sample needs an event.
func newGrid(r reach, geographic bool, samples ...[]place) grid {
	u, v, width := planeOf(samples[0], geographic)
	width = max(width, 1.001*math.Sqrt(r.outer))
	index := func(x float64) int64 {
		const most = 1 << 40 // beyond which rounding could move a place by the margin
		return int64(math.Floor(max(-most, min(x/width, most)))) + 2*most
	}
	keys, numbers := [][2]int64{{}}, map[[2]int64]int32{}
	for _, places := range samples {
		for i := range places {
			key := [2]int64{index(places[i].at[u]), index(places[i].at[v])}
			cell := numbers[key]
			if cell == 0 {
				cell = int32(len(keys))
				numbers[key], keys = cell, append(keys, key)
			}
			places[i].cell = cell
		}
	}
	g := grid{make([]uint8, len(keys)), make([][9]int32, len(keys))}
	for cell := 1; cell < len(keys); cell++ {
		key := keys[cell]
		g.colour[cell] = uint8(key[0]%3*3 + key[1]%3)
		// The cells before this one link to it, as it does to those after.
		for _, step := range [][2]int64{{0, 0}, {0, 1}, {1, -1}, {1, 0}, {1, 1}} {
			x, y := key[0]+step[0], key[1]+step[1]
			if other := numbers[[2]int64{x, y}]; other != 0 {
				g.round[cell][x%3*3+y%3], g.round[other][g.colour[cell]] = other, int32(cell)
			}
		}
	}
	return g
}

// planeOf returns the two axes along which most places lie, and a least width for
// cells that suits their coordinates, whatever the radius and any outliers.
func planeOf(places []place, geographic bool) (u, v int, width float64) {
	var sizes []float64
	var facing vector
	for i := 0; i < len(places); i += 1 + len(places)/64 {
		at := places[i].at
		sizes = append(sizes, max(math.Abs(at[0]), math.Abs(at[1]), math.Abs(at[2])))
		for axis := range at {
			facing[axis] += math.Abs(at[axis])
		}
	}
	ignored := 2
	if geographic {
		ignored = slices.Index(facing[:], slices.Max(facing[:]))
	}
	slices.Sort(sizes)
	return (ignored + 1) % 3, (ignored + 2) % 3, 1e-9 * sizes[len(sizes)*3/4]
}

// touching counts the (a, b) pairs that lie in one cell or in two that touch.
func (g grid) touching(a, b []place) (pairs float64) {
	near := make([]int, len(g.round))
	for i := range a {
		for _, cell := range &g.round[a[i].cell] {
			near[cell]++
		}
	}
	for i := range b {
		pairs += float64(near[b[i].cell])
	}
	return pairs
}
