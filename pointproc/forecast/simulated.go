package forecast

import (
	"context"
	"slices"
	"sort"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/simulate"
)

// Simulated forecasts by any process on the grid's window. The background's expected counts
// are exact. Those of triggered events, of every generation, are means over continuations.
type Simulated struct {
	Process process.Process
	Past    process.Past // all that is ever known, of which a forecast uses the part before its cutoff
	Count   int          // of continuations for each frame
	Limit   int          // on their events together
	Seed    uint64
	Stream  int // of the seed; give each frame its own

	grid   *Grid
	shares []float64
}

// On returns the forecaster, ready for the cells of a grid. The surface is the shape of the background.
func (s Simulated) On(g *Grid, background *simulate.Surface) *Simulated {
	s.grid, s.shares = g, g.shares(background)
	return &s
}

// Expect is as [Forecaster.Expect]. It keeps nothing, so calls may come in any order, or at once.
func (s *Simulated) Expect(ctx context.Context, cutoff float64, frame pointproc.Interval) ([]float64, error) {
	_, background, err := s.Process.Ground(ctx, nil, []float64{frame.Lo, frame.Hi})
	if err != nil {
		return nil, err
	}
	known := sort.Search(len(s.Past.Events), func(i int) bool { return s.Past.Events[i].T >= cutoff })
	past := process.Past{Events: s.Past.Events[:known], Step: s.Past.Step}
	for _, gap := range s.Past.Gaps {
		if gap.Lo < cutoff {
			past.Gaps = append(past.Gaps, pointproc.Interval{Lo: gap.Lo, Hi: min(gap.Hi, cutoff)})
		}
	}
	if cutoff < frame.Lo {
		past.Gaps = append(past.Gaps, pointproc.Interval{Lo: cutoff, Hi: frame.Lo})
	}
	counts := make([]float64, s.grid.Len())
	err = process.Triggered(ctx, s.Process, past, frame, s.Count, s.Limit, pointproc.Stream(s.Seed, s.Stream), func(e process.Event) {
		counts[s.grid.locate(e.X, e.Y)]++
	})
	counts = scaled(1/float64(s.Count), counts)
	addScaled(counts, background[1], s.shares)
	return counts, err
}

// locate returns the cell that holds a place of the window.
func (g *Grid) locate(x, y float64) int {
	bin := func(edges []float64, v float64) int {
		i, _ := slices.BinarySearch(edges[1:len(edges)-1], v)
		return i
	}
	return bin(g.y, y)*g.columns() + bin(g.x, x)
}
