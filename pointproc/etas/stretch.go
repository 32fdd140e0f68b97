package etas

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// A stretch is a part of the border, cut in two again and again, so that a distant event
// need not look at each of its vertices.
type stretch struct {
	from, to r3.Vec
	strays   float64 // the greatest distance from the line between those
	halves   []*stretch
}

// newStretches joins the edges of the outline end to end.
func newStretches(p pointproc.Pattern) (stretches []*stretch) {
	edges := outline(p)
	leaving := map[region.Point][]region.Point{}
	for _, e := range edges {
		leaving[e[0]] = append(leaving[e[0]], e[1])
	}
	for _, e := range edges {
		at := e[0]
		path := []r3.Vec{vec(embed(p.Geographic, at[0], at[1]))}
		for len(leaving[at]) > 0 {
			next, pieces := leaving[at][0], 1.0
			if p.Geographic { // an edge is straight in degrees, so it curves on the globe
				pieces = max(math.Ceil(math.Hypot(next[0]-at[0], next[1]-at[1])/0.02), 1)
			}
			for piece := pieces - 1; piece >= 0; piece-- {
				back := piece / pieces
				path = append(path, vec(embed(p.Geographic, next[0]-back*(next[0]-at[0]), next[1]-back*(next[1]-at[1]))))
			}
			leaving[at], at = leaving[at][1:], next
		}
		if len(path) > 1 {
			stretches = append(stretches, newStretch(path))
		}
	}
	return stretches
}

func newStretch(path []r3.Vec) *stretch {
	s := &stretch{from: path[0], to: path[len(path)-1]}
	if len(path) > 2 {
		for _, v := range path {
			s.strays = max(s.strays, s.distance(v))
		}
		s.halves = []*stretch{newStretch(path[:len(path)/2+1]), newStretch(path[len(path)/2:])}
	}
	return s
}

// distance returns that from a point to the line between the stretch's ends.
func (s *stretch) distance(v r3.Vec) float64 {
	line, offset := r3.Sub(s.to, s.from), r3.Sub(v, s.from)
	along := min(max(r3.Dot(offset, line)/(r3.Norm2(line)+1e-300), 0), 1)
	return math.Sqrt(r3.Norm2(r3.Sub(offset, r3.Scale(along, line))))
}

// straightened gives the stretch as straight edges, which are longer far from a centre.
func (s *stretch) straightened(centre r3.Vec, edge func(from, to r3.Vec)) {
	if s.halves == nil || s.strays <= straighten*s.distance(centre) {
		edge(s.from, s.to)
		return
	}
	for _, half := range s.halves {
		half.straightened(centre, edge)
	}
}
