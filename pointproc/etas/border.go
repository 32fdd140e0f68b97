package etas

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// The share of an event's offspring that fall inside is the integral of F(r) dθ / 2π round
// the border, where F(r) is the share within r. F is interpolated between knots that are
// evenly spaced in log r², so the border comes down to a weight for each event and knot,
// whatever the parameters.
const (
	knotStep   = 0.5
	knotsUsed  = 6
	straighten = 1e-3 // a stretch of border is straight if it strays by this share of its distance
)

// A border holds those weights. It is nil for the whole plane.
type border struct {
	*catalogue
	first   []int // by event: the knot of its first weight
	weights [][]float64
	unit    float64 // r² at knot 0
}

// knots reach from a billionth of the window's size to well beyond it.
const knots = 100

func newBorder(ctx context.Context, loop pointproc.Loop, c *catalogue, wholePlane bool) (*border, error) {
	if wholePlane {
		return nil, nil
	}
	side := max(c.Window.X.Length(), c.Window.Y.Length())
	if c.Geographic {
		side *= radian * pointproc.EarthRadius
	}
	b := &border{c, make([]int, c.Len()), make([][]float64, c.Len()), 1e-18 * side * side}
	stretches := newStretches(c.Pattern)
	return b, inBatches(ctx, loop, 0, c.Len(), func(_, from, to int) {
		for i := from; i < to && ctx.Err() == nil; i++ {
			var weights [knots]float64
			centre, project := vec(c.events[i].place), c.projection(i)
			for _, s := range stretches {
				s.straightened(centre, func(from, to r3.Vec) { b.integrate(&weights, project(from), project(to)) })
			}
			low, high := 0, knots
			for low < high && weights[low] == 0 {
				low++
			}
			for low < high && weights[high-1] == 0 {
				high--
			}
			b.first[i], b.weights[i] = low, slices.Clone(weights[low:high])
		}
	})
}

func vec(v [3]float64) r3.Vec { return r3.Vec{X: v[0], Y: v[1], Z: v[2]} }

// projection returns the map that keeps distances and bearings from event i.
func (c *catalogue) projection(i int) func(r3.Vec) region.Point {
	centre := vec(c.events[i].place)
	if !c.Geographic {
		return func(v r3.Vec) region.Point { return region.Point{v.X - centre.X, v.Y - centre.Y} }
	}
	east := r3.Unit(vec(embed(true, c.X[i]+90, 0)))
	north := r3.Cross(r3.Unit(centre), east)
	return func(v r3.Vec) region.Point {
		chord := r3.Sub(v, centre)
		x, y := r3.Dot(chord, east), r3.Dot(chord, north)
		scale := math.Sqrt(squaredArc(r3.Norm2(chord)) / (x*x + y*y + 1e-300))
		return region.Point{x * scale, y * scale}
	}
}

// integrate adds the weights of an edge, seen from the origin. Along it r = h cosh v and
// dθ = dv / cosh v, which Gauss and Legendre's rule of three points integrates.
func (b *border) integrate(weights *[knots]float64, from, to region.Point) {
	dx, dy := to[0]-from[0], to[1]-from[1]
	length := math.Sqrt(dx*dx + dy*dy)
	h := (from[0]*dy - from[1]*dx) / length // negative if the edge runs clockwise
	if !(h*h > 4*b.unit) {
		return
	}
	start, end := math.Asinh((from[0]*dx+from[1]*dy)/length/math.Abs(h)), math.Asinh((to[0]*dx+to[1]*dy)/length/math.Abs(h))
	panels := math.Ceil((end - start) / 0.5)
	width := (end - start) / panels
	for panel := range int(panels) {
		for _, node := range [3][2]float64{{0.1127016653792583, 5.0 / 18}, {0.5, 8.0 / 18}, {0.8872983346207417, 5.0 / 18}} {
			grown := quickExp(start + (float64(panel)+node[0])*width)
			cosh := (grown + 1/grown) / 2
			angle := math.Copysign(node[1]*width/cosh/(2*math.Pi), h)
			u := quickLog(h*h*cosh*cosh/b.unit) / knotStep
			first := min(max(int(u)-knotsUsed/2+1, 0), knots-knotsUsed)
			u -= float64(first)
			// Lagrange's weights, from the products of the factors before and after each knot.
			before := [knotsUsed]float64{1}
			for k := 1; k < knotsUsed; k++ {
				before[k] = before[k-1] * (u - float64(k-1))
			}
			for k, after := knotsUsed-1, angle; k >= 0; k-- {
				weights[first+k] += before[k] * after * lagrange[k]
				after *= u - float64(k)
			}
		}
	}
}

var lagrange = [knotsUsed]float64{-1.0 / 120, 1.0 / 24, -1.0 / 12, 1.0 / 12, -1.0 / 24, 1.0 / 120}

// A share is of an event's offspring, with its derivatives in the logarithms of its spread and of Rho.
type share struct{ value, bySpread, byRho float64 }

// shares returns a function that gives the share inside for each event.
func (b *border) shares(p Parameters) func(i int) share {
	if b == nil {
		return func(int) share { return share{value: 1} }
	}
	within := make([][knots]share, len(b.sizes))
	for size, m := range b.sizes {
		ratio := b.unit / (p.D * math.Exp(p.Gamma*m))
		for k := range knots {
			x := ratio * quickExp(float64(k)*knotStep)
			log := quickLog(1 + x)
			beyond := quickExp(-p.Rho * log)
			within[size][k] = share{1 - beyond, -p.Rho * beyond * x / (1 + x), p.Rho * log * beyond}
		}
	}
	return func(i int) (s share) {
		row := within[b.events[i].size][b.first[i]:]
		for k, w := range b.weights[i] {
			s = share{s.value + w*row[k].value, s.bySpread + w*row[k].bySpread, s.byRho + w*row[k].byRho}
		}
		return s
	}
}
