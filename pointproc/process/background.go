package process

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
)

// A Timing is a factor by which a background varies in time.
type Timing interface {
	At(t float64) float64
	Integral(from, to float64) float64
}

// A Background is a Poisson process whose intensity is a rate, times a surface,
// times a timing. It is a [Process] by itself, and a part of the others.
type Background struct {
	Area
	rate       float64
	timing     Timing
	grid       Grid
	surface    []float64 // with the mean 1 over the area
	cumulative []float64 // of the surface
}

// NewBackground takes a rate per unit of area and of time. The surface is constant on
// each cell of a square grid over the area's box, and is scaled to have the mean 1 over
// the area. A nil surface or timing is flat.
func NewBackground(area Area, rate float64, surface []float64, timing Timing) (*Background, error) {
	if !(rate > 0) || math.IsInf(rate*area.Size(), 0) || !(area.Size() > 0) {
		return nil, errors.New("the background's rate and area must be finite and above 0")
	}
	b := &Background{Area: area, rate: rate, timing: timing}
	if surface == nil {
		return b, nil
	}
	side := int(math.Sqrt(float64(len(surface))))
	if side == 0 || side*side != len(surface) || !(slices.Min(surface) >= 0) || area.Placeless() {
		return nil, errors.New("the background's surface needs an area, and a square grid of values of 0 or more")
	}
	b.grid, b.surface = Grid{area, side, side}, slices.Clone(surface)
	mass := 0.0
	for cell, v := range surface {
		size := b.grid.CellSize(cell)
		if size == 0 {
			b.surface[cell] = 0
		}
		mass += float64(v * size)
	}
	if !(mass > 1e-6*floats.Sum(b.surface)*area.X.Length()*area.Y.Length()/float64(len(surface))) || math.IsInf(mass, 0) {
		return nil, errors.New("under a millionth of the background lies in the region; use a constant background")
	}
	b.cumulative, mass = make([]float64, len(surface)), mass/area.Size()
	sum := 0.0
	for cell := range b.surface {
		b.surface[cell] /= mass
		sum += b.surface[cell]
		b.cumulative[cell] = sum
	}
	return b, nil
}

// At returns the intensity at a place in the area.
func (b *Background) At(x, y, t float64) float64 {
	v := b.rate
	if b.surface != nil {
		v *= b.surface[b.grid.Cell(x, y)]
	}
	if b.timing != nil {
		v *= b.timing.At(t)
	}
	return v
}

// Expected returns the mean number of events between two times.
func (b *Background) Expected(from, to float64) float64 {
	if b.timing != nil {
		return b.rate * b.Size() * b.timing.Integral(from, to)
	}
	return b.rate * b.Size() * (to - from)
}

// Intensities implements [Process].
func (b *Background) Intensities(_ context.Context, events []Event, first int) ([]Intensity, error) {
	at := make([]Intensity, len(events)-first)
	for i, e := range events[first:] {
		v := b.At(e.X, e.Y, e.T)
		at[i] = Intensity{Full: v, Background: v, Parent: -1}
	}
	return at, nil
}

// Ground implements [Process].
func (b *Background) Ground(_ context.Context, _ []Event, times []float64) (rates, steps []float64, err error) {
	rates, steps = make([]float64, len(times)), make([]float64, len(times))
	for k, t := range times {
		rates[k] = b.rate * b.Size()
		if b.timing != nil {
			rates[k] *= b.timing.At(t)
		}
		if k > 0 {
			steps[k] = b.Expected(times[k-1], t)
		}
	}
	return rates, steps, nil
}

// Immigrants implements [Process]. The events have no magnitudes. A timing that states a
// modest bound is drawn by thinning, which needs no integrals.
func (b *Background) Immigrants(period pointproc.Interval, rng *rand.Rand, emit func(Event) bool) {
	bounded, thins := b.timing.(interface{ Bound() float64 })
	if !thins || bounded.Bound() > 200 {
		b.scatter(period.Lo, period.Hi, Count(b.Expected(period.Lo, period.Hi), rng), rng, emit)
		return
	}
	bound := bounded.Bound()
	for range Count(b.rate*b.Size()*bound*period.Length(), rng) {
		if t := uniform(period.Lo, period.Hi, rng); rng.Float64()*bound < b.timing.At(t) {
			if x, y := b.place(rng); !emit(Event{X: x, Y: y, T: t}) {
				return
			}
		}
	}
}

// scatter draws n events. Under a timing it halves the period, and shares them between
// the halves, until the timing is flat there to a part in a million.
func (b *Background) scatter(from, to float64, n int, rng *rand.Rand, emit func(Event) bool) bool {
	middle := from + (to-from)/2
	if n > 0 && b.timing != nil && from < middle && middle < to {
		early, whole := b.timing.Integral(from, middle), b.timing.Integral(from, to)
		level := func(t float64) bool { return math.Abs(b.timing.At(t)*(to-from)-whole) <= 1e-6*whole }
		if !level(from) || !level(middle) || !level(from+0.382*(to-from)) || !level(math.Nextafter(to, from)) {
			first := 0
			for range n {
				if rng.Float64()*whole < early {
					first++
				}
			}
			return b.scatter(from, middle, first, rng, emit) && b.scatter(middle, to, n-first, rng, emit)
		}
	}
	for range n {
		x, y := b.place(rng)
		if !emit(Event{X: x, Y: y, T: uniform(from, to, rng)}) {
			return false
		}
	}
	return true
}

func (b *Background) place(rng *rand.Rand) (x, y float64) {
	if b.surface == nil && b.Region != nil {
		p := b.Region.Sample(rng.Float64(), rng.Float64(), rng.Float64())
		return min(max(p[0], b.X.Lo), b.X.Hi), min(max(p[1], b.Y.Lo), b.Y.Hi)
	}
	if b.surface == nil {
		return uniform(b.X.Lo, b.X.Hi, rng), uniform(b.Y.Lo, b.Y.Hi, rng)
	}
	for {
		cell, _ := slices.BinarySearch(b.cumulative, (1-rng.Float64())*b.cumulative[len(b.cumulative)-1])
		low, high := b.grid.Corners(cell)
		x, y = uniform(low[0], high[0], rng), uniform(low[1], high[1], rng)
		if b.Contains(x, y) {
			return x, y
		}
	}
}

// Offspring implements [Process]. There are none.
func (b *Background) Offspring(Event, pointproc.Interval, *rand.Rand, func(Event) bool) {}

// Count draws a Poisson number. A mean above 10^15 counts as that.
func Count(mean float64, rng *rand.Rand) int {
	if !(mean > 0) {
		return 0
	}
	return int(distuv.Poisson{Lambda: min(mean, 1e15), Src: rng}.Rand())
}

func uniform(from, to float64, rng *rand.Rand) float64 {
	return min(from+float64(rng.Float64()*(to-from)), to) // no fused multiply-add
}
