package segments

import (
	"math"
	"slices"
)

// ArcShare returns the share of a circle that is inside some area, from the angles (-π to π)
// at which the border may cross it. It sorts them, and asks about one angle between each two.
// An angle at which the border does not cross does no harm.
func ArcShare(cuts []float64, inside func(angle float64) bool) float64 {
	// The middle of an arc is where symmetry would put a tangent.
	const probe = 0.4142135623730951
	if len(cuts) == 0 {
		cuts = append(cuts, 0)
	}
	slices.Sort(cuts)
	var in, out float64
	from := cuts[len(cuts)-1] - 2*math.Pi
	for _, to := range cuts {
		if inside(from + float64(probe*(to-from))) {
			in += to - from
		} else {
			out += to - from
		}
		from = to
	}
	return in / (in + out)
}
