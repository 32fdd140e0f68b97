package kfunction

import (
	"context"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

// tie is the share by which K(s, t) may fall short of the data's and count as equal.
// The same terms in another order differ by rounding, which is far less.
const tie = 1e-10

// test fills in all that depends on which event has which time. scale turns Σ w v into K(s, t).
func (r *Result) test(ctx context.Context, p pointproc.Pattern, space spatialPairs, scale float64, o Options) error {
	surface := func(source []int32) []float64 {
		times := make([]moment, p.Len())
		for i, event := range space.order {
			if source != nil {
				event = source[event]
			}
			times[i] = moment{p.T[event], margin(p.T[event], p.Window.T)}
		}
		return space.surface(times, o.Times, scale)
	}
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

// surface returns K(s, t) for each cell.
func (s spatialPairs) surface(times []moment, lags []float64, scale float64) []float64 {
	cells := make([]float64, 0, len(s.bands)*len(lags))
	byLag, longest := make([]float64, len(lags)), lags[len(lags)-1]
	for _, band := range s.bands {
		for _, q := range band {
			a, b := times[q.i], times[q.j]
			lag := math.Abs(a.t - b.t)
			if lag > longest {
				continue
			}
			k := len(lags) - 1
			for k > 0 && lag <= lags[k-1] {
				k--
			}
			weight := q.wij + q.wji
			if lag >= a.margin {
				weight += q.wij
			}
			if lag >= b.margin {
				weight += q.wji
			}
			byLag[k] += weight
		}
		sum := 0.0
		for _, weight := range byLag {
			sum += weight
			cells = append(cells, scale*sum)
		}
	}
	return cells
}
