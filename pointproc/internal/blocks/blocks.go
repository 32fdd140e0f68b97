package blocks

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// Pairs yields some pairs of a row and a column, in the same batches any number of times.
// [Shift] overwrites those.
type Pairs = iter.Seq[[]spatial.Run]

// A Problem is some counts of pairs: one for each band and each cell.
type Problem struct {
	A, B  pointproc.Pattern
	Order [2][]int32 // the event of a in each row, and of b in each column
	Delta float64    // the greatest distance of a pair
	Bands []Pairs    // by distance
	Cells [][]Window // by time; each has its pairs in one window or several

	// Observed has each count in the data, bands outermost.
	Observed []int64

	Count int
	Seed  uint64
	Loop  pointproc.Loop
}

// A Null is the replicates of every count.
type Null struct {
	// Counts[i][k] is count i in replicate k, moved to the mean and the scale that
	// the data have under the null, and rounded. It is at least Observed[i] if the
	// replicate is at least as high as the data, and at most that if as low.
	Counts [][]int64

	// Blocks is their number, and 0 if no pair could be close at any shift.
	Blocks int

	// Aligned is about the chance that a replicate leaves most pairs as close as
	// they are in the data, and so a floor under a two-sided p.
	Aligned float64

	// Kept is the share of the moving sample's excess of close pairs, over those
	// of random permutations, that lies within blocks. It is 1 if there is no
	// clear excess.
	Kept float64
}

// Shift draws replicates by shifting the blocks of b and then, with each, by
// shifting those of a.
func Shift(ctx context.Context, p Problem, each bool) ([]*Null, error) {
	shifters, nulls := make([]*shifter, 2), []*Null{{Kept: 1}, {Kept: 1}}
	err := p.Loop.Run(ctx, "samples put on a clock", len(shifters), func(i int) error {
		shifters[i] = newShifter(p, i == 1)
		if shifters[i].clock.Blurred {
			return errors.New("a few times are so far from the rest that the rest cannot be told apart when shifted; " +
				"look for a value that stands for a missing time, and leave those events out")
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, pairs := range p.Bands {
		shifters[0].trim(ctx, pairs) // both hold the same events
	}
	err = p.Loop.Run(ctx, "samples divided into blocks", len(shifters), func(i int) error { return shifters[i].divide(ctx, p, nulls[i]) })
	if err != nil {
		return nil, err
	}
	count, larger := p.Count, math.Sqrt(coincidence(shifters[0].sizes, shifters[1].sizes))
	if !each {
		nulls = nulls[:1]
	} else if len(p.Observed) == 1 {
		p.Count = max(count, leastPool)
	}
	err = p.Loop.Run(ctx, "samples shifted", len(nulls), func(i int) (err error) {
		shifters[i].widen *= larger
		nulls[i].Counts, err = shifters[i].counts(ctx, p)
		return err
	})
	if err != nil {
		return nil, err
	}
	if count < p.Count {
		drawAlike(p, count, nulls)
	}
	return nulls, nil
}

// counts returns Null.Counts.
func (s *shifter) counts(ctx context.Context, p Problem) ([][]int64, error) {
	counts := make([][]int64, len(p.Observed))
	if s.blocks == 0 {
		for i, observed := range p.Observed {
			counts[i] = slices.Repeat([]int64{observed}, p.Count)
		}
		return counts, nil
	}
	for d, pairs := range p.Bands {
		b, err := s.newBand(ctx, p, pairs)
		if err != nil {
			return nil, err
		}
		tables := make([]table, len(p.Cells))
		err = p.Loop.Run(ctx, "tables of shifts", len(tables), func(c int) (err error) {
			tables[c], err = s.tabulateCell(ctx, b, p.Cells[c])
			return err
		})
		if err != nil {
			return nil, err
		}
		first := d * len(tables)
		if err := s.replicate(ctx, p, tables, p.Observed[first:], counts[first:]); err != nil {
			return nil, err
		}
	}
	return counts, nil
}

// leastPool is the fewest replicates from which [drawAlike] draws.
const leastPool = 999

// drawAlike keeps, of the replicates of each null's one count, those at the same
// few random ranks. The larger of two p-values from a few replicates that were
// drawn apart would be too large by chance alone, and cost power.
func drawAlike(p Problem, count int, nulls []*Null) {
	lean := int64(0)
	for _, null := range nulls {
		slices.Sort(null.Counts[0])
		for _, v := range null.Counts[0] {
			lean += v
		}
	}
	// The stream varies with the data. Otherwise all tests with one seed would get the
	// same ranks, and together reject too often or too seldom.
	ranks := pointproc.Stream(p.Seed, -1-int(max(lean, -lean)%math.MaxInt32)).Perm(p.Count)[:count]
	for _, null := range nulls {
		pool := null.Counts[0]
		if cmp.Or(p.Observed[0], lean) < 0 { // so a difference and its negative get the same ones
			slices.Reverse(pool)
		}
		null.Counts[0] = make([]int64, count)
		for k, rank := range ranks {
			null.Counts[0][k] = pool[rank]
		}
	}
}

// Wider returns, in rising order, the replicates that lie further from the
// middle at each rank of two lists of one length. Either tail of it, up to one
// half, is as heavy as the heavier of theirs, so a one-sided test against it
// rejects only if both do.
func Wider(a, b []int64) []int64 {
	a, b = slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b))
	for i := range a {
		switch {
		case 2*i+1 < len(a):
			a[i] = min(a[i], b[i])
		case 2*i+1 > len(a):
			a[i] = max(a[i], b[i])
		default: // rounding towards 0 treats a difference and its negative alike
			a[i] = (a[i] + b[i]) / 2
		}
	}
	return a
}
