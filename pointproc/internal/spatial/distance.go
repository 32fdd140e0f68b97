package spatial

import (
	"math"

	"knoxflow/pointproc"
)

const radian = math.Pi / 180

// Distance returns the distance between two places. It is symmetric to the
// last bit.
//
// On the plane it is sqrt(dx*dx + dy*dy), each operation rounded once. On the
// globe x is longitude, y is latitude, and it is the haversine formula, in
// metres:
//
//	2 R asin(sqrt(sin²(dy/2) + cos(y1) cos(y2) sin²(dx/2)))
//
// with dx reduced to [-180, 180] degrees and the cosine exactly 0 at a pole,
// so that longitudes 180 and -180 are one place, and so is each pole.
func Distance(geographic bool, x1, y1, x2, y2 float64) float64 {
	dx, dy := math.Abs(x1-x2), math.Abs(y1-y2)
	switch {
	case dx == 0 && dy == 0:
		return 0
	case !geographic:
		return norm(dx, dy)
	}
	if dx > 180 {
		dx = math.Abs(dx - 360)
	}
	north, east := math.Sin(dy*(radian/2)), math.Sin(dx*(radian/2))
	h := float64(north*north) + float64(cosLatitude(y1)*cosLatitude(y2)*(east*east))
	return 2 * pointproc.EarthRadius * math.Asin(math.Sqrt(min(h, 1)))
}

// norm scales by a power of two, which is exact, where squares would overflow
// or vanish. Unlike math.Hypot it rounds alike on every processor, and gets
// whole distances between whole coordinates exactly.
func norm(dx, dy float64) float64 {
	scale := 1.0
	if longer := max(dx, dy); longer > 0x1p400 {
		scale = 0x1p-600
	} else if longer < 0x1p-400 {
		scale = 0x1p600
	}
	dx, dy = dx*scale, dy*scale
	return math.Sqrt(float64(dx*dx)+float64(dy*dy)) / scale
}

func cosLatitude(degrees float64) float64 {
	if math.Abs(degrees) == 90 {
		return 0
	}
	return math.Cos(degrees * radian)
}

// A vector is a place in three dimensions: on the plane z = 0, or on the unit
// sphere, which has no seam and no special point.
type vector [3]float64

func embed(geographic bool, x, y float64) vector {
	if !geographic {
		return vector{x, y}
	}
	sin, cos := math.Sincos(x * radian)
	ring := cosLatitude(y)
	return vector{ring * cos, ring * sin, math.Sin(y * radian)}
}

// A reach brackets a radius by two squared straight-line distances between
// vectors. Below inner a pair is surely close, and above outer surely not. The
// thin shell between them, far wider than any rounding, is left to [Distance].
type reach struct{ radius, inner, outer float64 }

func newReach(geographic bool, radius float64) reach {
	chord, slack := radius, radius*1e-12
	if geographic {
		chord = 2 * math.Sin(min(radius/(2*pointproc.EarthRadius), math.Pi/2))
		slack = 1e-13
	}
	const underflow = 1e-300
	low, high := max(chord-slack, 0), chord+slack
	return reach{radius, low*low - underflow, high*high + underflow}
}
