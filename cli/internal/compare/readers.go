package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/cli/internal/secondreader"
)

// ErrUndecoded says that a file is Parquet, but that one of the readers could
// not decode all of it, as when it lacks an encoding or a compression.
var ErrUndecoded = errors.New("could not decode it")

// Readers decodes every value of a Parquet file with both readers, and returns
// an error unless they agree bit for bit. It holds one compressed column chunk
// and a batch of values at a time.
func Readers(ctx context.Context, path string) error {
	return ReadersUpTo(ctx, path, math.MaxInt64)
}

// ReadersUpTo is [Readers] for the first rows of a file.
func ReadersUpTo(ctx context.Context, path string, rows int64) error {
	first, err := openTable(path)
	if err != nil {
		return fmt.Errorf("it is not a readable Parquet file: %w", err)
	}
	defer func() { _ = first.Close() }()
	second, err := secondreader.Open(path)
	if err != nil {
		return undecoded("the second reader", errors.Unwrap(err))
	}
	defer func() { _ = second.Close() }()
	if second.Rows != first.NumRows() || len(second.Columns) != len(first.leaves) {
		return fmt.Errorf("the readers disagree: Arrow's finds %d rows and %d columns, and the second %d and %d", first.NumRows(), len(first.leaves), second.Rows, len(second.Columns))
	}
	var skipped error // the columns after it may still disagree
	for _, l := range first.leaves {
		if err := readColumn(ctx, l, second, min(rows, second.Rows)); errors.Is(err, ErrUndecoded) {
			skipped = cmp.Or(skipped, err)
		} else if err != nil {
			return err
		}
		second.Release()
	}
	return skipped
}

func undecoded(reader string, cause error) error {
	return fmt.Errorf("%s %w: %w", reader, ErrUndecoded, cause)
}

func readColumn(ctx context.Context, l *leaf, second *secondreader.File, total int64) error {
	const batch = 1 << 14 // values, and so fewer rows where they hold lists
	var theirs []entry
	for row, rows := int64(0), int64(1); row < total; {
		if err := ctx.Err(); err != nil {
			return err
		}
		rows = min(rows, total-row)
		values, repetitions, definitions, err := second.Stored(l.index, rows)
		if err != nil {
			return undecoded("the second reader", errors.Unwrap(err))
		}
		for i := 0; i < len(values); row++ {
			for theirs = theirs[:0]; i < len(values) && (len(theirs) == 0 || repetitions[i] > 0); i++ {
				theirs = append(theirs, entry{values[i], repetitions[i], definitions[i]})
			}
			ours, err := l.next()
			if err != nil {
				return undecoded("Arrow's reader", err)
			}
			if !slices.EqualFunc(ours, theirs, entry.same) {
				return fmt.Errorf("the readers disagree, Arrow's against the second, at %s", l.contrast(row, ours, theirs))
			}
		}
		rows = max(1, min(2*rows, batch*rows/int64(len(values))))
	}
	return nil
}
