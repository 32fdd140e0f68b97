package eventfile

import (
	"errors"
	"fmt"
	"strings"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/words"
)

// badRows is what is remembered of the rows that DropBadRows drops.
type badRows struct {
	first     string
	latitudes int // rows whose latitude is off the globe
}

// badRow rejects row i, which failed with err, or returns the error that ends
// the reading. Only a fault of the row itself can be dropped.
func (r *reading) badRow(file int, b *table.Batch, i int, err error) error {
	row := b.Rows[i]
	cell, unreadable := errors.AsType[*cellError](err)
	switch {
	case !unreadable && b.Malformed[i] == nil:
		return fmt.Errorf("row %d: %w", row, err)
	case !r.options.DropBadRows:
		return fmt.Errorf("row %d: %w (to set such rows aside, use on_bad_row: drop)", row, err)
	}
	rejection := Rejection{File: file, Row: row, Reason: ReasonBadRow}
	if unreadable {
		rejection.Column, rejection.Text = cell.column, clip(cell.text)
	} else {
		rejection.Text = clip(err.Error())
	}
	r.reject(rejection)
	if r.bad.first == "" {
		r.bad.first = fmt.Sprintf("row %d: %v", row, err)
		if member := r.parts[file].member; member != "" {
			r.bad.first = fmt.Sprintf("%.100q, %s", member, r.bad.first)
		}
		if file := r.parts[file].file; file > 0 {
			r.bad.first = fmt.Sprintf("file %d, %s", file+1, r.bad.first)
		}
	}
	if errors.Is(err, errLatitude) {
		r.bad.latitudes++
	}
	return nil
}

// clip returns valid UTF-8 of bounded length that shares no memory with text.
func clip(text string) string {
	const most = 200
	if len(text) > most {
		return strings.ToValidUTF8(text[:most], "") + "..."
	}
	return strings.Clone(strings.ToValidUTF8(text, "\ufffd"))
}

// checkLatitudes fails when so many latitudes were dropped that the rows left
// are likely swapped too, and only happen to be on the globe.
func (r *reading) checkLatitudes() error {
	if n := r.bad.latitudes; n >= 3 && 5*n > n+r.events.t.len {
		return optionErrorf("x", "%s of %s in %s pass 90, too many to drop as bad rows: longitude and latitude look swapped; %s",
			words.Number(float64(n)), words.Counted(n+r.events.t.len, "latitude"), r.place.names, r.place.swapAdvice())
	}
	return nil
}
