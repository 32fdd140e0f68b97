package etas

import (
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/region"
)

// largestRecorded is the magnitude of the earthquake in Chile in 1960.
const largestRecorded = 9.5

// Cap returns the greatest magnitude that is drawn: MaxMagnitude, or else 9.5. On a
// scale whose Mc is within 3 of that, it is 3 above Mc.
func (m *Model) Cap() float64 {
	if m.MaxMagnitude != nil {
		return *m.MaxMagnitude
	}
	return max(largestRecorded, m.Mc+3)
}

// Surface returns the background's rate per unit of the window's own coordinates, on a square
// grid over the window, by rows from the lowest y and with the mean 1.
func (m *Model) Surface(w pointproc.Window, geographic bool) (size int, values []float64) {
	size = 128
	if m.Background != nil {
		size = m.Background.Size
	}
	grid, sum := process.Grid{Area: process.Area{X: w.X, Y: w.Y}, Columns: size, Rows: size}, 0.0
	for cell := range size * size {
		low, high := grid.Corners(cell)
		x, y := (low[0]+high[0])/2, (low[1]+high[1])/2
		v := m.Background.At(x, y)
		if geographic {
			v = float64(v * math.Cos(y*radian))
		}
		values, sum = append(values, v), sum+v
	}
	for cell := range values {
		values[cell] *= float64(size*size) / sum
	}
	return size, values
}

// A Sampler has the methods of [process.Process] that draw. They are exact, in that no
// kernel is cut short. It is safe for concurrent use.
type Sampler struct {
	model      *Model
	window     pointproc.Window // in the events' own coordinates
	geographic bool
	plane      process.Area
	cells      process.Grid // of the background, in the events' own coordinates
	cumulative []float64    // of its rates in them, whether inside the region or not
	underCap   float64      // the share of unlimited magnitudes that are
}

// Sampler draws a valid model in the window of a pattern, whose events it ignores. Its own
// events are on a plane: the box of that area is the window, scaled along each axis.
func (m *Model) Sampler(p pointproc.Pattern, plane process.Area) *Sampler {
	w := p.Window.Enclosing(p.Region)
	s := &Sampler{model: m, window: w, geographic: p.Geographic, plane: plane}
	s.underCap = -math.Expm1(-m.Beta * MagnitudeStep * float64(bin(m.Cap())-bin(m.Mc)+1))
	shape := m.Background
	if shape == nil {
		shape = &Background{X: w.X, Y: w.Y, Size: 1, Values: []float64{1}}
	}
	s.cells = process.Grid{Area: process.Area{X: shape.X, Y: shape.Y}, Columns: shape.Size, Rows: shape.Size}
	sum := 0.0
	for cell, value := range shape.Values {
		low, high := s.cells.Corners(cell)
		box := pointproc.Window{X: pointproc.Interval{Lo: low[0], Hi: high[0]}, Y: pointproc.Interval{Lo: low[1], Hi: high[1]}}
		sum += float64(m.Mu * value * Area(pointproc.Pattern{Window: box, Geographic: p.Geographic}))
		s.cumulative = append(s.cumulative, sum)
	}
	return s
}

// Immigrants implements [process.Process].
func (s *Sampler) Immigrants(period pointproc.Interval, rng *rand.Rand, emit func(process.Event) bool) {
	between := func(low, high float64) float64 { return low + float64(rng.Float64()*(high-low)) }
	rate := s.cumulative[len(s.cumulative)-1]
	for range process.Count(rate*period.Length(), rng) {
		cell, _ := slices.BinarySearch(s.cumulative, (1-rng.Float64())*rate)
		low, high := s.cells.Corners(cell)
		at := region.Point{between(low[0], high[0]), between(low[1], high[1])}
		if s.geographic {
			at[1] = math.Asin(between(math.Sin(low[1]*radian), math.Sin(high[1]*radian))) / radian
		}
		if e, inside := s.event(at, between(period.Lo, period.Hi), rng); inside && !emit(e) {
			return
		}
	}
}

// Offspring implements [process.Process].
func (s *Sampler) Offspring(parent process.Event, period pointproc.Interval, rng *rand.Rand, emit func(process.Event) bool) {
	s.Broods(parent, period, 1, rng, emit)
}

// Broods implements [process.Pooler].
func (s *Sampler) Broods(parent process.Event, period pointproc.Interval, copies int, rng *rand.Rand, emit func(process.Event) bool) {
	if parent.T >= period.Hi {
		return
	}
	rate := float64(copies) * s.model.Productivity(parent.M)
	s.model.drawDelays(rate, max(period.Lo-parent.T, 0), period.Hi-parent.T, rng, func(delay float64) bool {
		at, exists := s.displace(parent, rng)
		if !exists {
			return true
		}
		e, inside := s.event(at, min(max(parent.T+delay, period.Lo), period.Hi), rng)
		return !inside || emit(e)
	})
}

// drawDelays draws a Poisson process of rate times [Parameters.Omori] between two delays.
// It thins the power law alone for a time of Tau, and from there the taper alone.
func (p *Parameters) drawDelays(rate, from, to float64, rng *rand.Rand, emit func(delay float64) bool) {
	turn := min(from+p.Tau, to)
	span := math.Log1p((turn - from) / (from + p.C))
	for range process.Count(rate*p.Omori(from)*(from+p.C)*decayed(p.Omega, span), rng) {
		later := float64((from + p.C) * math.Expm1(drawDecayed(p.Omega, span, rng)))
		if rng.Float64() < math.Exp(-later/p.Tau) && !emit(from+later) {
			return
		}
	}
	if turn == to {
		return
	}
	for range process.Count(rate*p.Omori(turn)*decayed(1/p.Tau, to-turn), rng) {
		later := drawDecayed(1/p.Tau, to-turn, rng)
		if rng.Float64() < math.Pow(1+later/(turn+p.C), -1-p.Omega) && !emit(turn+later) {
			return
		}
	}
}

// decayed integrates exp(−rate u) from 0 to span. The rate may have any sign.
func decayed(rate, span float64) float64 {
	if rate == 0 {
		return span
	}
	return -math.Expm1(-rate*span) / rate
}

// drawDecayed draws from the density that decayed integrates.
func drawDecayed(rate, span float64, rng *rand.Rand) float64 {
	if rate == 0 {
		return float64(rng.Float64() * span)
	}
	return -math.Log1p(rng.Float64()*math.Expm1(-rate*span)) / rate
}

// displace draws the place of an offspring, in the events' own coordinates. A circle is
// shorter on the sphere than on the plane, and so holds fewer offspring.
func (s *Sampler) displace(parent process.Event, rng *rand.Rand) (at region.Point, exists bool) {
	x, y := rescaled(parent.X, s.plane.X, s.window.X), rescaled(parent.Y, s.plane.Y, s.window.Y)
	distance := math.Sqrt(s.model.Spread(parent.M) * math.Expm1(rng.ExpFloat64()/s.model.Rho))
	east, north := math.Sincos(2 * math.Pi * rng.Float64())
	if !s.geographic {
		return region.Point{x + float64(distance*east), y + float64(distance*north)}, true
	}
	angle := distance / pointproc.EarthRadius
	sin, cos := math.Sincos(angle)
	if !(angle < math.Pi) || rng.Float64()*angle > sin {
		return at, false
	}
	sinLat, cosLat := math.Sincos(y * radian)
	// A unit vector, whose first axis is in the parent's meridian and third the Earth's.
	a, b, c := float64(cos*cosLat)-float64(sin*north*sinLat), sin*east, float64(cos*sinLat)+float64(sin*north*cosLat)
	middle := (s.window.X.Lo + s.window.X.Hi) / 2
	return region.Point{middle + math.Remainder(x+math.Atan2(b, a)/radian-middle, 360), math.Atan2(c, math.Hypot(a, b)) / radian}, true
}

// event puts a place on the plane, and gives it a magnitude if it is in the area.
func (s *Sampler) event(at region.Point, t float64, rng *rand.Rand) (e process.Event, inside bool) {
	e = process.Event{X: rescaled(at[0], s.window.X, s.plane.X), Y: rescaled(at[1], s.window.Y, s.plane.Y), T: t}
	if !s.plane.Contains(e.X, e.Y) {
		return e, false
	}
	steps := math.Floor(-math.Log1p(-rng.Float64()*s.underCap) / (s.model.Beta * MagnitudeStep))
	e.M = Round(min(s.model.Mc+float64(steps*MagnitudeStep), s.model.Cap()))
	return e, true
}

func rescaled(v float64, from, to pointproc.Interval) float64 {
	if from == to {
		return v
	}
	return to.Lo + float64((v-from.Lo)/from.Length()*to.Length())
}
