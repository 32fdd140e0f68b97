package pairs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"knoxflow/pointproc"
)

const (
	// How many rows, and how many cells of a row, span the largest radius. More
	// of either fit a disc more closely, but each row is another span to scan,
	// and each cell another list of spans to keep.
	rowsPerReach  = 3
	cellsPerReach = 12

	// blockLanes is how many slots make a block, which is scanned whole.
	blockLanes = 16

	maxEvents = math.MaxInt32 - 2*blockLanes
)

// A span is the slots, or the blocks, lo to hi-1.
type span struct{ lo, hi int32 }

func wholeBlocks(slots int) int { return (slots + blockLanes - 1) / blockLanes }

// A Grid holds a pattern's events sorted into rows by y, and within a row by x.
// An event's position in that order is its slot. The events near any cell are
// then a few spans of blocks, at most one a row.
//
// Rows and cells begin where there are events, so empty space costs nothing
// however wide the coordinates range. A Grid is safe for concurrent use.
type Grid struct {
	bins
	kernel Kernel
	sketch *sketch // nil if float32 will not do

	times []float64 // by event
	slot  []int32   // by event
	x, y  []float64 // by slot
	cell  []int32   // by slot
	first []int     // by cell: its spans are spans[first[c]:first[c+1]]
	spans []span    // of blocks

	widest int // the most blocks around any cell
}

type place struct {
	x, y  float64
	event int32
}

// A row is a span of slots and the range of their y.
type row struct {
	span
	y pointproc.Interval
}

// NewGrid checks a pattern and sorts it into cells. The radii must be the
// Values of a valid lfunc.Radii.
func NewGrid(ctx context.Context, p pointproc.Pattern, radii []float64, kernel Kernel) (*Grid, error) {
	if err := check(p); err != nil {
		return nil, err
	}
	n := p.Len()
	places := make([]place, n)
	for i := range places {
		places[i] = place{p.X[i], p.Y[i], int32(i)}
	}
	reach := radii[len(radii)-1]
	rows, err := sortIntoRows(ctx, places, reach/rowsPerReach)
	if err != nil {
		return nil, err
	}
	b := newBins(radii)
	g := &Grid{
		bins: b, kernel: kernel, sketch: newSketch(p.X, p.Y, p.T, b), times: p.T,
		slot: make([]int32, n), x: make([]float64, n), y: make([]float64, n), cell: make([]int32, n), first: []int{0},
	}
	for s, v := range places {
		g.x[s], g.y[s], g.slot[v.event] = v.x, v.y, int32(s)
	}
	for r, current := range rows {
		for lo := current.lo; lo < current.hi; {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			hi := lo
			for ; hi < current.hi && g.x[hi]-g.x[lo] < reach/cellsPerReach; hi++ {
				g.cell[hi] = int32(len(g.first) - 1)
			}
			g.addCell(span{lo, hi}, rows, r)
			lo = hi
		}
	}
	return g, nil
}

func check(p pointproc.Pattern) error {
	switch {
	case p.Geographic:
		return errors.New("the events have longitude and latitude, but the L function needs x, y and t on one scale; rescale them first")
	case p.Len() > maxEvents:
		return fmt.Errorf("there are %d events; the limit is %d", p.Len(), maxEvents)
	}
	if err := p.Validate(); err != nil {
		return err
	}
	if p.Len() == 0 {
		return errors.New("there are no events; the L function needs at least one")
	}
	return nil
}

// sortIntoRows puts places in slot order, in rows less than height high.
func sortIntoRows(ctx context.Context, places []place, height float64) ([]row, error) {
	slices.SortFunc(places, func(a, b place) int { return cmp.Compare(a.y, b.y) })
	var rows []row
	for lo := 0; lo < len(places); {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		hi := lo
		for hi < len(places) && places[hi].y-places[lo].y < height {
			hi++
		}
		rows = append(rows, row{span{int32(lo), int32(hi)}, pointproc.Interval{Lo: places[lo].y, Hi: places[hi-1].y}})
		slices.SortFunc(places[lo:hi], func(a, b place) int { return cmp.Compare(a.x, b.x) })
		lo = hi
	}
	return rows, nil
}

// addCell records the spans within reach of a cell of rows[own].
//
// An event is left out only if its gap to the cell's bounding box is out of
// reach, in the same arithmetic as the kernels use. Rounding is monotonic, so
// its distance to each event of the cell is out of reach too.
func (g *Grid) addCell(cell span, rows []row, own int) {
	left, right := g.x[cell.lo], g.x[cell.hi-1]
	bottom, top := slices.Min(g.y[cell.lo:cell.hi]), slices.Max(g.y[cell.lo:cell.hi])
	gap := func(r row) float64 { return max(0, r.y.Lo-top, bottom-r.y.Hi) }
	inReach := func(dx, dy float64) bool { return float64(dx*dx)+float64(dy*dy) < g.limit }

	r := own
	for r > 0 && inReach(0, gap(rows[r-1])) {
		r--
	}
	start := len(g.spans)
	for ; r < len(rows) && inReach(0, gap(rows[r])); r++ {
		x, dy := g.x[rows[r].lo:rows[r].hi], gap(rows[r])
		lo := sort.Search(len(x), func(i int) bool { return x[i] >= left || inReach(left-x[i], dy) })
		hi := sort.Search(len(x), func(i int) bool { return x[i] > right && !inReach(x[i]-right, dy) })
		next := span{(rows[r].lo + int32(lo)) / blockLanes, int32(wholeBlocks(int(rows[r].lo) + hi))}
		switch last := len(g.spans) - 1; {
		case lo >= hi:
		case last >= start && g.spans[last].hi >= next.lo:
			g.spans[last].hi = next.hi
		default:
			g.spans = append(g.spans, next)
		}
	}
	g.first = append(g.first, len(g.spans))
	blocks := 0
	for _, s := range g.spans[start:] {
		blocks += int(s.hi - s.lo)
	}
	g.widest = max(g.widest, blocks)
}

// around returns disjoint spans of blocks, in order, that hold every event
// within reach of a slot.
func (g *Grid) around(slot int32) []span {
	c := g.cell[slot]
	return g.spans[g.first[c]:g.first[c+1]]
}
