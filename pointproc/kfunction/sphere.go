package kfunction

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/segments"
	"knoxflow/pointproc/region"
)

const degree = math.Pi / 180

// sphereArea returns the square metres within an outline: R² ∮ −sin(latitude) d(longitude).
func sphereArea(outline [][2]region.Point) float64 {
	sum, base := 0.0, math.Sin(outline[0][0][1]*degree) // A constant integrates to 0, and this one saves digits.
	for _, e := range outline {
		mean, half := math.Sin((e[0][1]+e[1][1])/2*degree), (e[1][1]-e[0][1])/2*degree
		if half != 0 {
			mean *= math.Sin(half) / half
		}
		sum -= float64((mean - base) * (e[1][0] - e[0][0]))
	}
	return sum * degree * pointproc.EarthRadius * pointproc.EarthRadius
}

func onSphere(p region.Point) r3.Vec {
	sinLon, cosLon := math.Sincos(p[0] * degree)
	sinLat, cosLat := math.Sincos(p[1] * degree)
	return r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat}
}

func between(a, b region.Point, t float64) region.Point {
	return region.Point{a[0] + float64(t*(b[0]-a[0])), a[1] + float64(t*(b[1]-a[1]))}
}

// span is at least the length of an edge on the unit sphere, and its square at least the edge's acceleration.
func span(a, b region.Point) float64 { return (math.Abs(b[0]-a[0]) + math.Abs(b[1]-a[1])) * degree }

// sphereShare is CircleShare on the sphere, for a radius in radians.
func (a *studyArea) sphereShare(x, y, radius float64) float64 {
	centre, chord := onSphere(region.Point{x, y}), 2*math.Sin(radius/2)
	east := onSphere(region.Point{x + 90, 0})
	north := r3.Cross(centre, east)
	excess := func(p region.Point) float64 { return r3.Norm2(r3.Sub(onSphere(p), centre)) - chord*chord }

	// search bisects an edge wherever excess may be 0. That strays from a line by at most span²/4.
	var cuts []float64
	var search func(p, q region.Point, atP, atQ float64)
	search = func(p, q region.Point, atP, atQ float64) {
		length, crosses := span(p, q), (atP < 0) != (atQ < 0)
		short := length < max(1e-5*radius, 1e-14)
		switch {
		case short && crosses:
			v := r3.Sub(onSphere(between(p, q, atP/(atP-atQ))), centre)
			cuts = append(cuts, math.Atan2(r3.Dot(v, north), r3.Dot(v, east)))
		case !short && (crosses || min(math.Abs(atP), math.Abs(atQ)) <= length*length/4):
			middle := between(p, q, 0.5)
			atMiddle := excess(middle)
			search(p, middle, atP, atMiddle)
			search(middle, q, atMiddle, atQ)
		}
	}
	a.border.Walk(func(t *segments.Tree[region.Point]) bool {
		away := r3.Norm(r3.Sub(onSphere(between(t.Low, t.High, 0.5)), centre))
		return math.Abs(away-chord) <= span(t.Low, t.High)/2+1e-14
	}, func(p, q region.Point) { search(p, q, excess(p), excess(q)) })

	sinRadius, cosRadius := math.Sincos(radius)
	return segments.ArcShare(cuts, func(angle float64) bool {
		sin, cos := math.Sincos(angle)
		v := r3.Add(r3.Scale(cosRadius, centre), r3.Add(r3.Scale(sinRadius*cos, east), r3.Scale(sinRadius*sin, north)))
		lon := math.Atan2(v.Y, v.X) / degree
		lon -= 360 * math.Floor((lon-a.border.Low[0])/360)
		return a.Contains(lon, math.Atan2(v.Z, math.Hypot(v.X, v.Y))/degree)
	})
}
