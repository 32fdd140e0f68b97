package eventfile

import (
	"context"
	"fmt"

	"knoxflow/pointproc/place"
)

// An origin is the row that an event came from.
type origin struct {
	file int // index into the parts
	row  int64
}

// dedupe drops each event that has the place and time of an earlier row that is kept.
// The events are given in order, by index and time; what is left of both is returned.
func (r *reading) dedupe(ctx context.Context, order []int32, times []float64) ([]int32, []float64, error) {
	seen := place.NewIndex(r.layout.Geographic, r.layout.Units().ToleranceWithin(r.events.extent(order)))
	n, first := 0, 0 // seen holds the places of order[first:n], which share a time
	for k, event := range order {
		if k%blockLen == 0 && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		t := times[k]
		if t != times[first] {
			first = n
			seen.Reset()
		}
		x, y := r.events.x.at(int(event)), r.events.y.at(int(event))
		if earlier, found := seen.Find(x, y); found {
			r.rejectRepeat(r.origins.at(int(event)), r.origins.at(int(order[first+earlier])))
			continue
		}
		seen.Add(x, y)
		order[n], times[n] = event, t
		n++
	}
	r.origins = vector[origin]{}
	return order[:n], times[:n], nil
}

func (r *reading) rejectRepeat(repeat, earlier origin) {
	text := fmt.Sprintf("repeats row %d", earlier.row)
	at := r.parts[earlier.file]
	if earlier.file != repeat.file && at.member != "" {
		text += fmt.Sprintf(" of %.100q", at.member)
	}
	if at.file != r.parts[repeat.file].file {
		text += fmt.Sprintf(" of file %d", at.file+1)
	}
	r.reject(Rejection{File: repeat.file, Row: repeat.row, Reason: ReasonDuplicate, Text: text})
}
