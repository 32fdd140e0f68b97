package simulate

import (
	"context"
	"math/rand/v2"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// A Model is any of this package's processes that is drawn in a window.
type Model interface {
	Validate() error
	simulate(context.Context, domain, *rand.Rand) (pointproc.Pattern, error)
}

// InRegion is the model's Simulate method with a region, unless it is nil, in place of the
// window's box. Rates are per unit of the region's area. A Hawkes offspring that falls
// outside is discarded and has none of its own; a cluster's centre may lie outside.
// The pattern's window is w.Enclosing(r), and any [Surface] spans that.
func InRegion(ctx context.Context, m Model, w pointproc.Window, r *region.Region, rng *rand.Rand) (pointproc.Pattern, error) {
	return m.simulate(ctx, domain{w.Enclosing(r), r}, rng)
}

// A domain is a window, and perhaps the part of its box to which events are confined.
type domain struct {
	pointproc.Window
	region *region.Region
}

func (e event) in(w domain) bool {
	return w.X.Contains(e.x) && w.Y.Contains(e.y) && w.T.Contains(e.t) && (w.region == nil || w.region.Contains(e.x, e.y))
}

func volume(w domain) float64 {
	if w.region != nil {
		return w.region.Area() * w.T.Length()
	}
	return w.X.Length() * w.Y.Length() * w.T.Length()
}

func uniformEvent(w domain, rng *rand.Rand) event {
	if w.region != nil {
		p := w.region.Sample(rng.Float64(), rng.Float64(), rng.Float64())
		return event{min(max(p[0], w.X.Lo), w.X.Hi), min(max(p[1], w.Y.Lo), w.Y.Hi), uniform(w.T, rng)}
	}
	return event{uniform(w.X, rng), uniform(w.Y, rng), uniform(w.T, rng)}
}
