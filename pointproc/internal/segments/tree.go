// Package segments indexes the line segments of a border, and measures the arcs that they cut from a circle.
package segments

import (
	"cmp"
	"math"
	"slices"
)

const leafSize = 4

// A Tree is a bounding volume hierarchy, split at the median.
type Tree[P ~[2]float64] struct {
	Low, High P
	Edges     [][2]P
	// Halves is nil in a leaf.
	Halves *[2]Tree[P]
}

// New indexes the edges, which it reorders and keeps.
func New[P ~[2]float64](edges [][2]P) Tree[P] { return build(edges, -1) }

func build[P ~[2]float64](edges [][2]P, sortedBy int) Tree[P] {
	t := Tree[P]{Low: P{math.Inf(1), math.Inf(1)}, High: P{math.Inf(-1), math.Inf(-1)}, Edges: edges}
	for _, e := range edges {
		for k := range 2 {
			t.Low[k], t.High[k] = min(t.Low[k], e[0][k], e[1][k]), max(t.High[k], e[0][k], e[1][k])
		}
	}
	if len(edges) <= leafSize {
		return t
	}
	axis := 0
	if t.High[1]-t.Low[1] > t.High[0]-t.Low[0] {
		axis = 1
	}
	if axis != sortedBy {
		slices.SortFunc(edges, func(a, b [2]P) int { return cmp.Compare(a[0][axis]+a[1][axis], b[0][axis]+b[1][axis]) })
	}
	half := len(edges) / 2
	t.Halves = &[2]Tree[P]{build(edges[:half], axis), build(edges[half:], axis)}
	return t
}

// Meets reports whether the tree's box meets another.
func (t *Tree[P]) Meets(low, high P) bool {
	return t.Low[0] <= high[0] && low[0] <= t.High[0] && t.Low[1] <= high[1] && low[1] <= t.High[1]
}

// Walk calls do for each edge of the leaves that it reaches, entering only the nodes that enter accepts.
func (t *Tree[P]) Walk(enter func(*Tree[P]) bool, do func(a, b P)) {
	switch {
	case !enter(t):
	case t.Halves != nil:
		t.Halves[0].Walk(enter, do)
		t.Halves[1].Walk(enter, do)
	default:
		for _, e := range t.Edges {
			do(e[0], e[1])
		}
	}
}
