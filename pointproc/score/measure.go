package score

import (
	"fmt"
	"math"
	"slices"
)

// A Measure says how well a forecast ranks cells. Each lies between 0 and 1.
type Measure int

// The measures. The predictive accuracy index is HitRate over the share flagged.
const (
	AUC Measure = iota
	AveragePrecision
	HitRate
	measures
)

// Options say how to score.
type Options struct {
	Flag   float64 // the share of each frame's cells that is flagged, above 0 and below 1
	Blocks int     // the number of blocks of time, which are as equal as can be; see [DefaultBlock]
}

// A Curve is a list of points.
type Curve struct{ X, Y []float64 }

func (c *Curve) add(x, y float64) { c.X, c.Y = append(c.X, x), append(c.Y, y) }

// A Scored is a forecast that has been measured.
type Scored struct {
	Values   [measures]float64
	Constant bool // every cell of every frame has the same score

	// ROC is the true against the false positive rate, PrecisionRecall precision
	// against recall, and Hits the hit rate against the share flagged. Each has some
	// hundreds of points at most, and every point is exact.
	ROC, PrecisionRecall, Hits Curve

	blocks []block
}

// A block is all that the bootstrap needs of some successive frames.
type block struct {
	bins             []tally // from the highest scores down
	hits             float64
	occupied, events int64
}

// A slot is a tally that knows its bin.
type slot struct {
	negative      int64
	positive, bin int32
}

// Forecast measures scores, of which a higher one means that an event is more
// likely. One that is not finite gives a [ValueError].
func (t *Targets) Forecast(scores Frames, o Options) (*Scored, error) {
	if !(o.Flag > 0 && o.Flag < 1) || o.Blocks < 1 || o.Blocks > min(t.Frames, MaxBlocks) {
		return nil, fmt.Errorf("cannot flag a share of %v, with %d frames in %d blocks", o.Flag, t.Frames, o.Blocks)
	}
	s := &Scored{Constant: true, blocks: make([]block, o.Blocks)}
	blockOf := func(f int) *block { return &s.blocks[f*o.Blocks/t.Frames] }

	keys, counter := make([]uint64, 0, t.Occupied), newHitCounter(o.Flag, t.Cells)
	var first float64
	err := t.each(scores, func(f int, frame []float64) error {
		if f == 0 {
			first = frame[0]
		}
		for cell, v := range frame {
			if !(math.Abs(v) <= math.MaxFloat64) {
				return &ValueError{f, cell, v}
			}
			s.Constant = s.Constant && v == first
		}
		keys = appendKeys(keys, frame, t.occupied[f])
		b := blockOf(f)
		b.hits += counter.add(frame, t.occupied[f])
		for _, c := range t.occupied[f] {
			b.occupied, b.events = b.occupied+1, b.events+int64(c.events)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	var x index
	slots := thresholds(&x, keys, t.Frames*t.Cells)
	for i := range s.blocks {
		s.blocks[i].bins = make([]tally, slots[len(slots)-1].bin+1)
	}
	err = t.each(scores, func(f int, frame []float64) error {
		bins := blockOf(f).bins
		for _, v := range frame {
			at := &slots[x.slot(v)]
			at.negative++
			bins[at.bin].negative++
		}
		for _, c := range t.occupied[f] {
			at := &slots[x.slot(frame[c.cell])]
			at.negative--
			bins[at.bin].negative--
			bins[at.bin].positive++
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	s.trace(slots, tally{int64(t.Occupied), int64(t.Frames*t.Cells - t.Occupied)})
	for i, share := range counter.shares {
		rate := counter.hits[i] / float64(t.Events)
		s.Hits.add(share, rate)
		if share == o.Flag {
			s.Values[HitRate] = rate
		}
	}
	return s, nil
}

// trace finds the pooled measures and their curves.
func (s *Scored) trace(slots []slot, all tally) {
	const points = 200
	var w sweep
	roc := func() {
		s.ROC.add(float64(w.negative)/float64(all.negative), float64(w.positive)/float64(all.positive))
	}
	roc()
	for _, at := range slots {
		shown := marks(w.positive, int64(at.positive), all.positive, points)
		if shown {
			roc()
		}
		w.pass(tally{int64(at.positive), at.negative})
		if shown {
			roc()
			s.PrecisionRecall.add(float64(w.positive)/float64(all.positive), w.precision())
		}
	}
	roc()
	s.Values[AUC], s.Values[AveragePrecision] = w.auc(), w.averagePrecision()
}

// marks reports whether n more, after some before, are the first or reach one of
// so many quantiles of a total.
func marks(before, n, total, quantiles int64) bool {
	return n > 0 && before == 0 || (before+n)*quantiles/total > before*quantiles/total
}

// thresholds makes x an index of the keys of the cells with events, and returns
// its slots with those cells counted. The slots at a thousand quantiles each get
// a bin of their own, and those between two of them share one.
func thresholds(x *index, keys []uint64, searches int) []slot {
	const quantiles = 1000
	x.reset(slices.Clone(keys), searches)
	slots := make([]slot, x.slots())
	for _, key := range keys {
		slots[x.slotOf(key)].positive++
	}
	var bin int32
	var before int64
	for i := range slots {
		n := int64(slots[i].positive)
		slots[i].bin = bin
		if marks(before, n, int64(len(keys)), quantiles) {
			slots[i].bin, bin = bin+1, bin+2
		}
		before += n
	}
	return slots
}
