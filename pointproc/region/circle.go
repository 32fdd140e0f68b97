package region

import (
	"math"

	"knoxflow/pointproc/internal/segments"
)

// CircleShare returns the share of a circle's circumference that is in the region.
// A circle of radius 0 is its centre.
func (r *Region) CircleShare(x, y, radius float64) float64 {
	if radius <= 0 {
		return r.indicator(x, y)
	}
	// slack keeps rounding from losing a crossing at a vertex.
	const slack = 1e-9
	centre, square := Point{x, y}, radius*radius
	cuts := make([]float64, 0, 16)
	r.border().Walk(func(t *tree) bool {
		low, high := minus(t.Low, centre), minus(centre, t.High)
		near, far := Point{max(0, low[0], high[0]), max(0, low[1], high[1])}, Point{min(low[0], high[0]), min(low[1], high[1])}
		return dot(near, near) <= square*(1+slack) && dot(far, far) >= square*(1-slack)
	}, func(a, b Point) {
		along := minus(b, a)
		a = minus(a, centre)
		length := math.Sqrt(dot(along, along))
		offset, start := cross(a, along)/length, dot(a, along)/length
		if math.Abs(offset) > radius {
			return
		}
		half, margin := math.Sqrt((radius-offset)*(radius+offset)), 1e-7*radius+slack*length
		for _, s := range [2]float64{-half, half} {
			if start-margin <= s && s <= start+length+margin {
				cuts = append(cuts, math.Atan2(cross(Point{s, offset}, along), dot(Point{s, offset}, along)))
			}
		}
	})
	return segments.ArcShare(cuts, func(angle float64) bool {
		sin, cos := math.Sincos(angle)
		return r.Contains(x+float64(radius*cos), y+float64(radius*sin))
	})
}
