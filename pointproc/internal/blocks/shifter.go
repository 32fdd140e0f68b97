package blocks

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/clock"
	"knoxflow/pointproc/internal/spatial"
)

// A shifter holds the events that lie within reach of the other sample's period.
type shifter struct {
	clock  *clock.Clock
	side   int // of the moving sample: 0 for a, 1 for b
	circle circle
	reach  int64 // no gap that counts is this long
	seed   uint64

	fixed, moving []int64    // ticks from the first moving event
	position      [2][]int32 // in those, of each row and column, or -1

	blocks int
	block  []int32 // of each moving event
	common float64 // λ
	widen  float64 // of a replicate's X, for the variance that shifts lose

	dispersion float64 // see [layout.dispersion]
	sizes      profile
}

func newShifter(p Problem, moveA bool) *shifter {
	windows, reach := slices.Concat(p.Cells...), 0.0
	for _, w := range windows {
		reach = max(reach, math.Abs(w.Low.Gap), math.Abs(w.High.Gap))
	}
	s := &shifter{clock: clock.New(p.A.T, p.B.T, reach), side: 1, seed: p.Seed}
	if moveA {
		s.side = 0
	}
	for _, w := range windows {
		low, high := s.ticks(w)
		s.reach = max(s.reach, 1-low, high)
	}
	for side, order := range p.Order {
		byEvent := slices.Repeat([]int32{-1}, len(order))
		for i, event := range s.clock.Events[side] {
			byEvent[event] = int32(i)
		}
		s.position[side] = make([]int32, len(order))
		for slot, event := range order {
			s.position[side][slot] = byEvent[event]
		}
	}
	s.fixed, s.moving = s.clock.Ticks[1-s.side], s.clock.Ticks[s.side]
	if len(s.moving) == 0 {
		return s
	}
	origin := slices.Min(s.moving)
	for _, ticks := range s.clock.Ticks {
		for i := range ticks {
			ticks[i] -= origin
		}
	}
	s.circle = newCircle(slices.Max(s.moving) + 1)
	return s
}

// ticks returns the gaps of a window, moving less fixed, as from low to below high.
func (s *shifter) ticks(w Window) (low, high int64) {
	low, high = s.clock.Below(w.Low.Gap, w.Low.Above), s.clock.Below(w.High.Gap, w.High.Above)
	if s.side == 0 {
		return 1 - high, 1 - low
	}
	return low, high
}

// divide makes the blocks, and describes them in null.
func (s *shifter) divide(ctx context.Context, p Problem, null *Null) error {
	moved := [2]pointproc.Pattern{p.A, p.B}[s.side]
	sites, places := make([]site, len(s.moving)), pointproc.Pattern{Geographic: moved.Geographic}
	places.X, places.Y, places.T = make([]float64, len(sites)), make([]float64, len(sites)), make([]float64, len(sites))
	for j, event := range s.clock.Events[s.side] {
		x, y := moved.X[event], moved.Y[event]
		sites[j] = site{at: spatial.Embed(moved.Geographic, x, y), event: int32(j)}
		places.X[j], places.Y[j] = x, y
	}
	for j, partners := range s.partners(ctx, p.Bands...) {
		sites[j].weight = partners
	}
	if weightOf(sites) == 0 {
		return ctx.Err()
	}
	_, chord := spatial.Bracket(moved.Geographic, p.Delta)
	pieces, err := split(ctx, sites, math.Sqrt(chord))
	if err != nil {
		return err
	}
	own, err := newNeighbours(ctx, places, s.moving, p.Delta, s.reach)
	if err != nil {
		return err
	}
	l := newLayout(pieces, s.moving, s.circle.length(), s.reach)
	l.tie(ctx, own)
	l.mend(own.clustered())
	l.merge()
	// A few blocks have too few ways to fall for a test to rest on their being
	// independent. One block assumes nothing, and does as well where a shift is
	// seldom within reach.
	const few, seldom = 4, 0.025
	aligned := s.circle.within(s.reach)
	if l.even() < few && aligned <= seldom {
		for len(l.regions) > 1 {
			l.join(0, 1)
		}
	}
	s.blocks, s.block = len(l.regions), make([]int32, len(s.moving))
	for k, r := range l.regions {
		for _, site := range r.sites {
			s.block[site.event] = int32(k)
		}
	}
	s.common, s.widen = l.common(), 1/math.Sqrt(1-l.severed())
	sizes, inside := s.profile(ctx, own)
	s.dispersion, s.sizes, null.Kept = l.dispersion(), sizes, own.kept(inside)
	null.Blocks, null.Aligned = s.blocks, math.Pow(aligned, l.even())
	return ctx.Err()
}

func (s *shifter) tabulateCell(ctx context.Context, b *band, cell []Window) (table, error) {
	t := s.circle.newTable(s.blocks)
	for _, w := range cell {
		low, high := s.ticks(w)
		sign := 1.0
		if w.Minus {
			sign = -1
		}
		if err := s.tabulate(ctx, &t, b, low, high, sign); err != nil {
			return table{}, err
		}
	}
	return t, nil
}
