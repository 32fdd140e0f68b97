// Package place tells which events are at one place, when the coordinates of a
// place are not always written alike.
//
// Two places are one if their distance is at most a tolerance, which is finite
// and not negative. It is in the unit of the coordinates, or in metres along a
// great circle if they are geographic.
package place

import (
	"cmp"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// An Index holds places, numbered from 0 in the order in which they were added.
// While they are over the tolerance apart, a search takes constant time.
type Index struct {
	geographic bool
	tolerance  float64
	reach      float64 // the tolerance, and enough for the rounding of a position
	entries    []entry
	latest     map[cell]int // 1 + the number of the last place added to a cell
}

type entry struct {
	x, y     float64
	previous int // as in latest, for the place added to its cell before it
}

// A cell is a cube of a grid, in the plane or in the space about the globe.
type cell [3]int64

// few places are searched faster without the grid.
const few = 4

// NewIndex returns an empty index.
func NewIndex(geographic bool, tolerance float64) *Index {
	ix := &Index{geographic: geographic, tolerance: tolerance, reach: 1.01 * tolerance}
	if geographic {
		ix.reach += 1e-6
	}
	return ix
}

// Reset empties the index.
func (ix *Index) Reset() { ix.entries, ix.latest = ix.entries[:0], nil }

// Add stores a place.
func (ix *Index) Add(x, y float64) {
	ix.entries = append(ix.entries, entry{x: x, y: y})
	if len(ix.entries) <= few {
		return
	}
	from := len(ix.entries) - 1
	if ix.latest == nil {
		from, ix.latest = 0, map[cell]int{}
	}
	for i := from; i < len(ix.entries); i++ {
		e := &ix.entries[i]
		home := ix.cellOf(ix.position(e.x, e.y), 0)
		e.previous, ix.latest[home] = ix.latest[home], i+1
	}
}

// Find returns the number of a stored place that is one with (x, y), if any is.
func (ix *Index) Find(x, y float64) (number int, found bool) {
	near := func(e entry) bool { return spatial.Distance(ix.geographic, x, y, e.x, e.y) <= ix.tolerance }
	if ix.latest == nil {
		number = slices.IndexFunc(ix.entries, near)
		return number, number >= 0
	}
	at := ix.position(x, y) // a chord is no longer than its arc
	lo, hi := ix.cellOf(at, -ix.reach), ix.cellOf(at, ix.reach)
	for i := lo[0]; i <= hi[0]; i++ {
		for j := lo[1]; j <= hi[1]; j++ {
			for k := lo[2]; k <= hi[2]; k++ {
				for n := ix.latest[cell{i, j, k}]; n > 0; n = ix.entries[n-1].previous {
					if near(ix.entries[n-1]) {
						return n - 1, true
					}
				}
			}
		}
	}
	return -1, false
}

func (ix *Index) position(x, y float64) [3]float64 {
	if !ix.geographic {
		return [3]float64{x, y}
	}
	const radian, r = math.Pi / 180, pointproc.EarthRadius
	sinX, cosX := math.Sincos(x * radian)
	sinY, cosY := math.Sincos(y * radian)
	return [3]float64{r * cosY * cosX, r * cosY * sinX, r * sinY}
}

// cellOf returns the cell of a position that is moved by offset along each axis.
// Cells are so wide that most searches look in only one.
func (ix *Index) cellOf(at [3]float64, offset float64) (c cell) {
	const reaches, farthest = 16, 1 << 62
	for axis, v := range at {
		if ix.reach == 0 {
			c[axis] = int64(math.Float64bits(v+0) >> 1) // adding 0 turns -0 into 0
		} else {
			c[axis] = int64(max(-farthest, min(math.Round((v+offset)/ix.reach/reaches), farthest)))
		}
	}
	return c
}

// Merge returns a valid pattern with one spelling for each place: every event takes
// the coordinates of an event within the tolerance, and the places that remain are
// farther apart than that.
//
// Places are taken in order of x and then y, so neither the times nor the order of
// the events decide which spelling is kept, or where a chain of near places is cut.
func Merge(p pointproc.Pattern, tolerance float64) pointproc.Pattern {
	order := make([]int, len(p.X))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(p.X[i], p.X[j]), cmp.Compare(p.Y[i], p.Y[j])) })
	p.X, p.Y = slices.Clone(p.X), slices.Clone(p.Y)
	kept := NewIndex(p.Geographic, tolerance)
	for _, i := range order {
		if n, found := kept.Find(p.X[i], p.Y[i]); found {
			p.X[i], p.Y[i] = kept.entries[n].x, kept.entries[n].y
		} else {
			kept.Add(p.X[i], p.Y[i])
		}
	}
	return p
}
