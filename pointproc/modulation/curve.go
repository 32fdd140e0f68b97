package modulation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Curve is a factor on a rate: exp(Level + Coefficients · terms). A fitted one has the
// mean 1 over the fitted period. A nil Curve is 1 at all times.
type Curve struct {
	Terms
	Coefficients []float64 `json:"coefficients"`
	Level        float64   `json:"level"`
}

// At returns the factor at a time.
func (c *Curve) At(t float64) float64 {
	if c == nil {
		return 1
	}
	var room [32]float64
	z := slices.Grow(room[:0], len(c.Coefficients))[:len(c.Coefficients)]
	c.Row(z, t)
	sum := c.Level
	for k, v := range z {
		sum += v * c.Coefficients[k]
	}
	return math.Exp(sum)
}

// Integral returns that of the factor from one time to a later one.
func (c *Curve) Integral(from, until float64) (sum float64) {
	if c == nil {
		return until - from
	}
	c.Nodes(from, until, func(t, weight float64) { sum += weight * c.At(t) })
	return sum
}

// Bound returns a number that the factor never exceeds, for drawing times by rejection.
func (c *Curve) Bound() float64 {
	if c == nil {
		return 1
	}
	sum, rest := c.Level, c.Coefficients
	for _, cycle := range c.Cycles {
		sum, rest = sum+highestWave(rest[:2*cycle.Harmonics]), rest[2*cycle.Harmonics:]
	}
	if c.Weekdays {
		sum, rest = sum+max(slices.Max(rest[:6]), -floats.Sum(rest[:6])), rest[6:]
	}
	risen, highest := 0.0, 0.0
	for _, rise := range rest {
		risen += rise
		highest = max(highest, risen)
	}
	return math.Exp(sum + highest)
}

// highestWave bounds a cycle's sum by its highest on a grid, and by its curvature in between.
func highestWave(coefficients []float64) float64 {
	harmonics := len(coefficients) / 2
	points, z, highest := 16*harmonics, make([]float64, len(coefficients)), math.Inf(-1)
	terms := Terms{Cycles: []Cycle{{Period: float64(points), Harmonics: harmonics}}}
	for i := range points {
		terms.Row(z, float64(i))
		highest = max(highest, floats.Dot(z, coefficients))
	}
	for h := range harmonics {
		halfStep := math.Pi * float64(h+1) / float64(points)
		highest += math.Hypot(coefficients[2*h], coefficients[2*h+1]) * halfStep * halfStep / 2
	}
	return highest
}
