package etas

import (
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

const radian = math.Pi / 180

// Area returns that of a pattern's region, or else of its window: on the sphere, in
// square metres, if it is geographic. Background events come at Mu times this.
func Area(p pointproc.Pattern) (area float64) {
	edges := outline(p)
	origin := edges[0][0]
	for _, e := range edges {
		// By Green's theorem, the area is minus the integral of height along x.
		height := (e[0][1]+e[1][1])/2 - origin[1]
		if p.Geographic {
			mean := math.Sin((e[0][1] + e[1][1]) / 2 * radian)
			if half := (e[1][1] - e[0][1]) / 2 * radian; half != 0 {
				mean *= math.Sin(half) / half
			}
			height = (mean - math.Sin(origin[1]*radian)) * radian * pointproc.EarthRadius * pointproc.EarthRadius
		}
		area -= height * (e[1][0] - e[0][0])
	}
	return area
}

// outline returns the edges of the region or window, with the inside on their left.
func outline(p pointproc.Pattern) [][2]region.Point {
	if p.Region != nil {
		return p.Region.Outline()
	}
	x, y := p.Window.X, p.Window.Y
	a, b, c, d := region.Point{x.Lo, y.Lo}, region.Point{x.Hi, y.Lo}, region.Point{x.Hi, y.Hi}, region.Point{x.Lo, y.Hi}
	return [][2]region.Point{{a, b}, {b, c}, {c, d}, {d, a}}
}
