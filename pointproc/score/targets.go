package score

import (
	"errors"
	"fmt"
	"math"
)

// MaxOccupied is the most cells with events, over all frames, that can be scored.
const MaxOccupied = 10_000_000

// Frames calls visit with each frame of a tensor, in time order, and returns the
// first error. A frame may overwrite the last. It can be called again.
type Frames func(visit func(frame []float64) error) error

// A ValueError places a value that cannot be scored.
type ValueError struct {
	Frame, Cell int
	Value       float64
}

func (e *ValueError) Error() string {
	return fmt.Sprintf("cell %d of frame %d is %v", e.Cell, e.Frame, e.Value)
}

// The targets that cannot be scored.
var (
	ErrNoEvents = errors.New("no cell holds an event")
	ErrNoEmpty  = errors.New("every cell holds an event in every frame")
	ErrTooMany  = errors.New("too many cells hold events")
)

// Targets are the events that were to be forecast.
type Targets struct {
	Frames, Cells int
	Occupied      int   // the cells with events, over all frames
	Events        int64 // the sum of the counts

	occupied [][]cellCount // by frame
}

type cellCount struct{ cell, events uint32 }

// ReadTargets reads counts of events. Any other value gives a [ValueError].
func ReadTargets(counts Frames) (*Targets, error) {
	t := new(Targets)
	err := counts(func(frame []float64) error {
		if t.Frames > 0 && len(frame) != t.Cells {
			return fmt.Errorf("frame %d has %d cells, and those before it %d", t.Frames, len(frame), t.Cells)
		}
		var occupied []cellCount
		for cell, v := range frame {
			switch {
			case v == 0:
				continue
			case v < 0 || v > math.MaxUint32 || v != math.Floor(v):
				return &ValueError{t.Frames, cell, v}
			case t.Occupied == MaxOccupied:
				return ErrTooMany
			}
			occupied = append(occupied, cellCount{uint32(cell), uint32(v)})
			t.Occupied++
			t.Events += int64(v)
		}
		t.Frames, t.Cells, t.occupied = t.Frames+1, len(frame), append(t.occupied, occupied)
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case t.Occupied == 0:
		return nil, ErrNoEvents
	case t.Occupied == t.Frames*t.Cells:
		return nil, ErrNoEmpty
	}
	return t, nil
}

// each visits the frames of a forecast, which must have the targets' shape.
func (t *Targets) each(forecast Frames, visit func(f int, scores []float64) error) error {
	misshapen := fmt.Errorf("the forecast is not %d frames of %d cells, as the targets are", t.Frames, t.Cells)
	f := 0
	err := forecast(func(scores []float64) error {
		if f == t.Frames || len(scores) != t.Cells {
			return misshapen
		}
		f++
		return visit(f-1, scores)
	})
	if err == nil && f < t.Frames {
		return misshapen
	}
	return err
}
