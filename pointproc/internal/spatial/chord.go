package spatial

// Embed returns a place in three dimensions, where the straight line between
// two places grows with their [Distance].
func Embed(geographic bool, x, y float64) [3]float64 { return embed(geographic, x, y) }

// Bracket returns two squared straight-line distances between embedded places.
// Below inner they are surely within radius, and above outer surely not.
func Bracket(geographic bool, radius float64) (inner, outer float64) {
	r := newReach(geographic, radius)
	return r.inner, r.outer
}
