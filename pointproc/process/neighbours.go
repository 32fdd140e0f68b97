package process

import (
	"iter"
	"math"
	"slices"
)

// neighbours finds an event's near predecessors, among those entered so far into a grid.
type neighbours struct {
	grid        Grid
	radius, gap float64
	events      []Event
	latest      []int32 // by cell, the last event entered; -1 for none
	earlier     []int32 // by event, the one before it in its cell
}

func newNeighbours(area Area, radius, gap float64, events []Event) *neighbours {
	cells := func(length float64) int {
		if length == 0 {
			return 1
		}
		return int(max(1, min(2*length/radius, 2*math.Sqrt(float64(len(events))))))
	}
	grid := Grid{area, cells(area.X.Length()), cells(area.Y.Length())}
	return &neighbours{grid, radius, gap, events, slices.Repeat([]int32{-1}, grid.Columns*grid.Rows), make([]int32, len(events))}
}

func (n *neighbours) enter(i int) {
	cell := n.grid.Cell(n.events[i].X, n.events[i].Y)
	n.earlier[i], n.latest[cell] = n.latest[cell], int32(i)
}

// before yields the events within the gap and the radius of e, and some that are further.
func (n *neighbours) before(e Event) iter.Seq[int] {
	return func(yield func(int) bool) {
		low, high, columns := n.grid.Cell(e.X-n.radius, e.Y-n.radius), n.grid.Cell(e.X+n.radius, e.Y+n.radius), n.grid.Columns
		for row := low / columns; row <= high/columns; row++ {
			for _, j := range n.latest[row*columns+low%columns : row*columns+high%columns+1] {
				for ; j >= 0 && e.T-n.events[j].T <= n.gap; j = n.earlier[j] {
					if !yield(int(j)) {
						return
					}
				}
			}
		}
	}
}
