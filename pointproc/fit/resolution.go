package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/place"
)

// A Resolution is how finely places and times were recorded; 0 is exactly.
//
// Events that share a place would send a Gaussian likelihood to infinity. Yet the
// chance of falling in one recorded square, or one recorded instant, is at most 1.
// So the scales are bounded where the kernel's density between two events reaches
// one over the square of Space, and one over Time.
type Resolution struct{ Space, Time float64 }

// CommonRepeats is the share of events at repeated places from which the repeats are
// taken for a way of recording, and not for accidents.
const CommonRepeats = 0.05

// samePlaceShare of the window is the distance within which places of no known unit are one.
const samePlaceShare = 2e-7

// ResolutionOf is [ResolutionWithin] for events whose unit is not known. Places are
// one within 2e-7 of the window.
func ResolutionOf(ctx context.Context, p pointproc.Pattern) (r Resolution, repeated float64, err error) {
	return ResolutionWithin(ctx, p, samePlaceShare*max(p.Window.X.Length(), p.Window.Y.Length()))
}

// ResolutionWithin estimates a resolution from repeats, where places at most tolerance
// apart are one. With a repeated time, it is the least gap between different times.
// With a repeated place, it is the distance within which a tenth of the different
// places have their nearest neighbour. It also returns the share of events that repeat
// an earlier event's place.
//
// If repeats are common, the places are addresses or cells, and a gap below 3e-5 of the
// window is too short to be the step between two of those. It is not counted.
func ResolutionWithin(ctx context.Context, p pointproc.Pattern, tolerance float64) (r Resolution, repeated float64, err error) {
	d, err := newData(p, Options{})
	if err != nil {
		return r, 0, err
	}
	if !(tolerance >= 0) || math.IsInf(tolerance, 0) {
		return r, 0, fmt.Errorf("the tolerance is %g; give a distance of 0 or more", tolerance)
	}
	if times := slices.Compact(slices.Clone(p.T)); len(times) < d.n {
		r.Time = d.size[2]
		for i := 1; i < len(times); i++ {
			r.Time = min(r.Time, times[i]-times[i-1])
		}
	}
	merged, places := place.Merge(p, tolerance), map[[2]float64]bool{}
	for i, x := range merged.X {
		places[[2]float64{x, merged.Y[i]}] = true
	}
	if len(places) == d.n {
		return r, 0, nil
	}
	repeated = 1 - float64(len(places))/float64(d.n)
	least := 0.0
	if repeated >= CommonRepeats {
		least = 3e-5 * d.side()
	}
	spacing, err := spatial.Spacing(ctx, pointproc.Pattern{X: merged.X, Y: merged.Y}, nil, 1)
	if err != nil {
		return r, 0, err
	}
	var gaps []float64
	if spacing != nil {
		gaps = slices.DeleteFunc(spacing[0], func(gap float64) bool { return gap <= least })
	}
	r.Space = d.side()
	if len(gaps) > 0 {
		slices.Sort(gaps)
		r.Space = min(r.Space, gaps[len(gaps)/10])
	}
	return r, repeated, nil
}

// scaleBounds returns the logarithms of the least and greatest sigma and sigma_t,
// for a kernel whose density between coinciding events is space / sigma² in space
// and time / sigma_t in time.
func (d *data) scaleBounds(space, time float64) (lo, hi [2]float64) {
	const finest = 1e-9 // of the window
	lo = [2]float64{math.Log(math.Sqrt(space) * max(d.Resolution.Space, finest*d.side())), math.Log(time * max(d.Resolution.Time, finest*d.size[2]))}
	return lo, [2]float64{math.Log(d.side() / 2), math.Log(2 * d.size[2])}
}
