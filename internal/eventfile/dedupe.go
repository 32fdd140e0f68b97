package eventfile

import (
	"context"
	"fmt"
)

// An origin is the row that an event came from.
type origin struct {
	file int // index into the parts
	row  int64
}

// dedupe drops each event that has the place and time of an earlier row. The
// events are given in order, by index and time; what is left of both is returned.
func (r *reading) dedupe(ctx context.Context, order []int32, times []float64) ([]int32, []float64, error) {
	n := 0
	var first map[[2]float64]int32 // at this time, by place
	last := 0.0
	for k, event := range order {
		if k%blockLen == 0 && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		t := times[k]
		if t != last || first == nil {
			if last = t; first == nil || len(first) > 64 { // clearing costs as much as the map once held
				first = map[[2]float64]int32{}
			}
			clear(first)
		}
		place := [2]float64{r.events.x.at(int(event)), r.events.y.at(int(event))}
		if earlier, ok := first[place]; ok {
			r.rejectRepeat(r.origins.at(int(event)), r.origins.at(int(earlier)))
			continue
		}
		first[place] = event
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
