package etas

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// A catalogue is events in order of time, whose longitudes run as their window's do.
type catalogue struct {
	pointproc.Pattern
	events []event
	sizes  []float64 // the distinct magnitudes less m0, rising
}

type event struct {
	place [3]float64 // see [embed]
	t     float64
	size  int // an index into sizes
}

func newCatalogue(p pointproc.Pattern, magnitudes []float64, m0 float64) *catalogue {
	c := &catalogue{Pattern: p, events: make([]event, p.Len()), sizes: slices.Compact(slices.Sorted(slices.Values(magnitudes)))}
	for i, m := range magnitudes {
		size, _ := slices.BinarySearch(c.sizes, m)
		c.events[i] = event{embed(p.Geographic, p.X[i], p.Y[i]), p.T[i], size}
	}
	c.sizes = slices.Clone(c.sizes)
	for i := range c.sizes {
		c.sizes[i] -= m0
	}
	return c
}

func checkDomain(p pointproc.Pattern, wholePlane bool) error {
	x, y := p.Window.X.Length(), p.Window.Y.Length()
	switch {
	case !(min(x, y) > 1e-30 && max(x, y) < 1e30):
		return errors.New("the window has no area; state one")
	case p.Geographic && !wholePlane && x >= 180:
		return errors.New("the window spans 180 degrees of longitude or more, which is too wide to allow for its edges; use a smaller one, or set edges: ignore")
	}
	return nil
}

// embed returns a place in three dimensions, in metres if it is geographic.
func embed(geographic bool, x, y float64) [3]float64 {
	v := spatial.Embed(geographic, x, y)
	if geographic {
		return [3]float64{v[0] * pointproc.EarthRadius, v[1] * pointproc.EarthRadius, v[2] * pointproc.EarthRadius}
	}
	return v
}

// squaredArc turns the square of a chord of the globe into that of its great circle.
func squaredArc(chord float64) float64 {
	if chord > shortChord {
		arc := diameter * math.Asin(min(math.Sqrt(chord)/diameter, 1))
		return arc * arc
	}
	return shortArc(chord)
}

const (
	diameter   = 2 * pointproc.EarthRadius
	shortChord = 1e-3 * diameter * diameter
)

// shortArc is the series for [squaredArc] up to shortChord, which the compiler can inline.
func shortArc(chord float64) float64 {
	s := chord * (1 / (diameter * diameter))
	return chord * (1 + s*(1.0/3+s*(8.0/45+s*(4.0/35))))
}

const batchSize = 256

func batches(from, to int) int { return (to - from + batchSize - 1) / batchSize }

// inBatches shares out the events from from to to-1, in batches that do not depend on the workers.
func inBatches(ctx context.Context, loop pointproc.Loop, from, to int, do func(batch, from, to int)) error {
	return loop.Run(ctx, "batches of events", batches(from, to), func(batch int) error {
		start := from + batch*batchSize
		do(batch, start, min(start+batchSize, to))
		return nil
	})
}
