package region

import (
	"cmp"
	"math"
	"math/big"
)

// Products are converted to float64 to forbid fused multiply-adds, which round differently.

func minus(a, b Point) Point       { return Point{a[0] - b[0], a[1] - b[1]} }
func cross(a, b Point) float64     { return float64(a[0]*b[1]) - float64(a[1]*b[0]) }
func dot(a, b Point) float64       { return float64(a[0]*b[0]) + float64(a[1]*b[1]) }
func lerp(a, b, t float64) float64 { return a + float64(t*(b-a)) }

// compare orders points by x, and then by y.
func compare(a, b Point) int {
	switch {
	case a == b:
		return 0
	case a[0] < b[0] || a[0] == b[0] && a[1] < b[1]:
		return -1
	}
	return 1
}

// orient returns, exactly, 1 if p is left of the line from a to b, -1 if right, and 0 if on it.
func orient(a, b, p Point) int {
	u, v := minus(b, a), minus(p, a)
	left, right := float64(u[0]*v[1]), float64(u[1]*v[0])
	doubt := 1e-15*(math.Abs(left)+math.Abs(right)) + 1e-300
	switch {
	case left-right > doubt:
		return 1
	case right-left > doubt:
		return -1
	case p == b || (u[0] == 0 || v[1] == 0) && (u[1] == 0 || v[0] == 0):
		return 0
	}
	return determinant(a, b, p).Sign()
}

// exact has enough bits for any product of three differences of float64s. Only those in use cost time.
func exact() *big.Float { return new(big.Float).SetPrec(8192) }

func determinant(a, b, p Point) *big.Float {
	span := func(to Point, k int) *big.Float { return exact().Sub(big.NewFloat(to[k]), big.NewFloat(a[k])) }
	return exact().Sub(exact().Mul(span(b, 0), span(p, 1)), exact().Mul(span(b, 1), span(p, 0)))
}

// A rational is a point as two numerators over a positive denominator, and the nearest Point.
type rational struct {
	numerators  [2]*big.Float
	denominator *big.Float
	rounded     Point
}

// intersect returns the place where the edge e, rising, crosses f.
func intersect(e, f *edge) rational {
	before, after := determinant(f.a, f.b, e.a), determinant(f.a, f.b, e.b)
	r := rational{denominator: exact().Sub(after, before)}
	for k := range 2 {
		r.numerators[k] = exact().Sub(exact().Mul(after, big.NewFloat(e.a[k])), exact().Mul(before, big.NewFloat(e.b[k])))
		r.rounded[k], _ = new(big.Float).SetPrec(53).Quo(r.numerators[k], r.denominator).Float64()
	}
	return r
}

// before reports, exactly, whether r comes before s in the order of compare.
func (r rational) before(s rational) bool {
	for k := range 2 {
		order := cmp.Compare(r.rounded[k], s.rounded[k])
		if order == 0 {
			order = r.times(s, k).Cmp(s.times(r, k))
		}
		if order != 0 {
			return order < 0
		}
	}
	return false
}

// times returns r's numerator k times s's denominator. A rational without a denominator is its rounded point.
func (r rational) times(s rational, k int) *big.Float {
	numerator := r.numerators[k]
	if r.denominator == nil {
		numerator = big.NewFloat(r.rounded[k])
	}
	if s.denominator == nil {
		return numerator
	}
	return new(big.Float).SetPrec(16384).Mul(numerator, s.denominator)
}
