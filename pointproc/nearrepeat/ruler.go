package nearrepeat

import (
	"context"
	"math"
	"slices"
)

// A ruler rounds times to 31-bit codes, such that the gap between two of the
// times is below edge e exactly when their codes differ by less than limits[e].
type ruler struct {
	origin, scale float64
	limits        []uint32
}

// rulerAttempts is how many scales are tried.
const rulerAttempts = 32

// newRuler takes edges above 0. Rounding may blur two gaps that lie just either
// side of an edge, so each scale is checked against all the times. It reports
// false if none is exact, or if ctx ends.
func newRuler(ctx context.Context, a, b, edges []float64) (ruler, bool) {
	times := slices.Concat(a, b)
	slices.Sort(times)
	times = slices.Compact(times)
	span := times[len(times)-1] - times[0]
	if span == 0 {
		span = 1
	}
	for attempt := range rulerAttempts {
		r := ruler{origin: times[0], scale: float64(math.MaxInt32-1000003*(attempt+1)) / span}
		if r.scale < 0x1p-1000 || math.IsInf(r.scale, 0) {
			break
		}
		codes := r.encode(times)
		for _, edge := range edges {
			limit, ok := separate(times, codes, edge)
			if ctx.Err() != nil {
				return ruler{}, false
			}
			if !ok {
				break
			}
			r.limits = append(r.limits, limit)
		}
		if len(r.limits) == len(edges) {
			return r, true
		}
	}
	return ruler{}, false
}

func (r ruler) encode(times []float64) []uint32 {
	codes := make([]uint32, len(times))
	for i, t := range times {
		codes[i] = uint32((t - r.origin) * r.scale)
	}
	return codes
}

// separate returns a limit above the difference of codes for every gap below
// edge, and reports whether every other gap reaches it. Times and codes rise.
func separate(times []float64, codes []uint32, edge float64) (limit uint32, ok bool) {
	var widestBelow, narrowestBeyond uint32 = 0, math.MaxUint32
	first := 0
	for i, t := range times {
		for t-times[first] >= edge {
			first++
		}
		widestBelow = max(widestBelow, codes[i]-codes[first])
		if first > 0 {
			narrowestBeyond = min(narrowestBeyond, codes[i]-codes[first-1])
		}
		if narrowestBeyond <= widestBelow {
			return 0, false
		}
	}
	return widestBelow + 1, true
}
