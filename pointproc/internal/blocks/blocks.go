package blocks

import (
	"context"
	"errors"
	"iter"
	"slices"

	"knoxflow/pointproc"
)

// Pairs yields some pairs of an event of a and one of b, any number of times.
type Pairs = iter.Seq2[int32, int32]

// A Problem is some counts of pairs: one for each band and each cell.
type Problem struct {
	A, B  pointproc.Pattern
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

	// Kept is the mean share of the moving sample's excess of close pairs, over
	// those of random permutations, that a replicate has. It is 1 if there is
	// no clear excess.
	Kept float64
}

// Shift draws the replicates by shifting blocks of b or, with moveA, of a.
func Shift(ctx context.Context, p Problem, moveA bool) (*Null, error) {
	s, null := newShifter(p, moveA), &Null{Counts: make([][]int64, len(p.Observed)), Kept: 1}
	if s.clock.Blurred {
		return nil, errors.New("a few times are so far from the rest that the rest cannot be told apart when shifted; " +
			"look for a value that stands for a missing time, and leave those events out")
	}
	if err := s.divide(ctx, p, null); err != nil {
		return nil, err
	}
	if null.Blocks == 0 {
		for i, observed := range p.Observed {
			null.Counts[i] = slices.Repeat([]int64{observed}, p.Count)
		}
		return null, nil
	}
	for d, pairs := range p.Bands {
		b, tables := s.newBand(ctx, pairs), make([]table, len(p.Cells))
		err := p.Loop.Run(ctx, "tables of shifts", len(tables), func(c int) (err error) {
			tables[c], err = s.tabulateCell(ctx, b, p.Cells[c])
			return err
		})
		if err != nil {
			return nil, err
		}
		first := d * len(tables)
		if err := s.replicate(ctx, p, tables, p.Observed[first:], null.Counts[first:]); err != nil {
			return nil, err
		}
	}
	return null, nil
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
