package kfunction

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

// tie is the share by which K(s, t) may fall short of the data's and count as equal.
// The same terms in another order differ by rounding, which is far less.
const tie = 1e-10

// test fills in all that depends on which event has which time. scale turns Σ w v into K(s, t).
func (r *Result) test(ctx context.Context, p pointproc.Pattern, space spatialPairs, scale float64, o Options) error {
	lags := newLagBands(o.Times, p.Window.T.Length())
	surface := space.surfaces(p, lags, scale)
	var observed, expected float64
	for k, kst := range surface(nil) {
		c := &r.Cells[k]
		product := float64(c.KS * c.KT)
		c.KST, c.D, c.score = kst, kst-product, c.standardised(kst*(1-tie))
		observed, expected, r.Statistic = observed+kst, expected+product, r.Statistic+c.D
	}
	totals, greatest := make([]float64, o.Count), make([]float64, o.Count)
	err := o.Loop.Run(ctx, "permutations", o.Count, func(k int) error {
		total, most := 0.0, math.Inf(-1)
		for i, kst := range surface(permute.Random(p.Len(), o.Seed, k)) {
			total, most = total+kst, max(most, r.Cells[i].standardised(kst))
		}
		totals[k], greatest[k] = total, most
		return nil
	})
	if err != nil {
		return err
	}
	r.P = pValue(totals, observed*(1-tie))
	for k, c := range r.Cells {
		r.Cells[k].PAdjusted = pValue(greatest, c.score)
	}
	for _, total := range totals {
		r.Null = append(r.Null, total-expected)
	}
	return nil
}

func pValue(null []float64, observed float64) float64 {
	extreme := 1
	for _, v := range null {
		if v >= observed {
			extreme++
		}
	}
	return float64(extreme) / float64(len(null)+1)
}

type moment struct{ t, margin float64 }

// lagBands finds the first limit that a lag is within, by a table that nearly always gives it at once.
type lagBands struct {
	limits []float64 // the last is infinite
	scale  float64
	table  [1 << 12]uint8 // by scaled lag, a band that is not too high
}

func newLagBands(times []float64, period float64) *lagBands {
	b := &lagBands{limits: append(slices.Clone(times), math.Inf(1))}
	b.scale = float64(len(b.table)-2) / max(min(slices.Max(times), period), 1e-9*period, 1e-300)
	for k, t := range times {
		for i := int(min(t, period)*b.scale) + 1; i < len(b.table); i++ {
			b.table[i] = uint8(k + 1)
		}
	}
	return b
}

// timeWeights is indexed by shortOf.
var timeWeights = [2]float64{2, 1}

// shortOf is 1 if lag < margin and otherwise 0, without a branch, which permuted times would mispredict.
func shortOf(lag, margin float64) uint64 { return math.Float64bits(lag-margin) >> 63 }

// surfaces returns the function that gives K(s, t) for each cell, under a permutation or nil.
func (s spatialPairs) surfaces(p pointproc.Pattern, lags *lagBands, scale float64) func(source []int32) []float64 {
	count := len(lags.limits) - 1
	each := func(_ []int32, add func(band int, pairs []pair)) {
		for band, batches := range s.bands {
			for _, pairs := range batches {
				add(band, pairs)
			}
		}
	}
	if s.bands == nil {
		sweep := newSweep(s.places)
		each = func(rank []int32, add func(int, []pair)) { sweep.pairs(p.T, rank, lags.limits[count-1], add) }
	}
	return func(source []int32) []float64 {
		times, rank := make([]moment, p.Len()), make([]int32, p.Len())
		for i, event := range s.order {
			if source != nil {
				event = source[event]
			}
			times[i], rank[i] = moment{p.T[event], margin(p.T[event], p.Window.T)}, event
		}
		byLag := make([][256]float64, len(s.distances))
		each(rank, func(band int, pairs []pair) { lags.add(&byLag[band], pairs, times) })
		cells := make([]float64, 0, len(byLag)*count)
		for band := range byLag {
			sum := 0.0
			for k := range count {
				if band > 0 {
					byLag[band][k] += byLag[band-1][k]
				}
				sum += byLag[band][k]
				cells = append(cells, scale*sum)
			}
		}
		return cells
	}
}

// add is the inner loop of the test. Doubling is exact, so a fused multiply-add changes nothing.
func (b *lagBands) add(byLag *[256]float64, pairs []pair, times []moment) {
	limits, scale := b.limits, b.scale
	for _, q := range pairs {
		from, to := times[q.i], times[q.j]
		lag := math.Abs(from.t - to.t)
		const last = int64(len(b.table) - 1)
		over := int64(lag*scale) - last
		k := b.table[last+over&(over>>63)] // min would branch
		for lag > limits[k] {
			k++
		}
		byLag[k] += q.wij*timeWeights[shortOf(lag, from.margin)] + q.wji*timeWeights[shortOf(lag, to.margin)]
	}
}
