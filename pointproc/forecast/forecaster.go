package forecast

import (
	"context"
	"math"
	"sort"

	"knoxflow/pointproc"
)

// An Event has a place, a time, and the cell of the grid that holds it.
type Event struct {
	X, Y, T float64
	Cell    int
}

// A Record is the events of a period, in order of time.
type Record struct {
	Period pointproc.Interval
	Events []Event
}

// During returns the part of a record from one time until just before another.
func (r Record) During(from, until float64) Record {
	index := func(t float64) int {
		return sort.Search(len(r.Events), func(i int) bool { return r.Events[i].T >= t })
	}
	return Record{pointproc.Interval{Lo: from, Hi: until}, r.Events[index(from):index(until)]}
}

// Frames say how time is cut. Origin is any edge of a frame, and Lead the time from a
// forecast's cutoff to the start of its frame, a whole number of steps.
type Frames struct{ Origin, Step, Lead float64 }

// A Model is a way of forecasting, with its settings and what it has seen so far.
type Model interface {
	// observe takes in the next period. The cutoff is the one that is being approached.
	observe(ctx context.Context, r Record, cutoff float64) error

	// skip passes a period of which nothing is known.
	skip(period pointproc.Interval, cutoff float64)

	// expect returns the expected counts of a frame that starts some time after the cutoff.
	expect(lead, length float64) []float64
}

// A Forecaster takes a model through the records of some periods.
type Forecaster struct {
	model   Model
	records []Record
	now     float64
}

// New returns a forecaster, which takes over the model. The records are in order of
// time and do not overlap, and the first starts where the training record did.
func New(m Model, records []Record) *Forecaster {
	return &Forecaster{m, records, records[0].Period.Lo}
}

// Expect returns each cell's expected count during a frame, given the events before a
// cutoff. That may not be after the frame's start, nor before an earlier call's.
func (f *Forecaster) Expect(ctx context.Context, cutoff float64, frame pointproc.Interval) ([]float64, error) {
	skipTo := func(t float64) {
		if t > f.now {
			f.model.skip(pointproc.Interval{Lo: f.now, Hi: t}, cutoff)
			f.now = t
		}
	}
	for _, r := range f.records {
		skipTo(min(r.Period.Lo, cutoff))
		until := min(r.Period.Hi, cutoff)
		if until <= f.now {
			continue
		}
		if err := f.model.observe(ctx, r.During(f.now, until), cutoff); err != nil {
			return nil, err
		}
		f.now = until
	}
	skipTo(cutoff)
	return f.model.expect(frame.Lo-cutoff, frame.Length()), ctx.Err()
}

// Forward validation cuts the training period into blocks, and scores each but the first
// by the Poisson likelihood of its counts in cells, given those before it. A share of
// each forecast is spread evenly, so that one event in a new place cannot decide it.
const (
	blocks    = 5
	flatShare = 0.01
)

func logScore(expected, ifFlat float64) float64 {
	return math.Log(float64((1-flatShare)*expected) + float64(flatShare*ifFlat) + math.SmallestNonzeroFloat64)
}
