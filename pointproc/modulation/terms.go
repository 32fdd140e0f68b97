// Package modulation describes how a background rate varies in time: by cycles such as
// the seasons, by weekday, and by a trend. The rate's logarithm is linear in the terms.
package modulation

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

// Year is the mean length of the calendar's year, in days.
const Year = 365.2425

// maxPieces bounds the pieces of a quadrature over the fitted period.
const maxPieces = 500_000

// A Cycle is a cosine and a sine of each harmonic of a period.
type Cycle struct {
	Name      string  `json:"name"`
	Period    float64 `json:"period"`
	Harmonics int     `json:"harmonics"`
}

// A Shift says that from some time on, the local clock reads that time plus Offset.
type Shift struct {
	From   float64 `json:"from"`
	Offset float64 `json:"offset"`
}

// Terms are the ways in which a rate may vary. The zero value has none.
type Terms struct {
	Cycles []Cycle `json:"cycles,omitempty"`

	// Weekdays gives each its own level. The clock must then read days since 1970.
	Weekdays bool `json:"weekdays,omitempty"`

	// Trend is the number of equal pieces of the fitted period, in each of which the
	// logarithm is straight. Before and after that period, the trend stays level.
	Trend int `json:"trend,omitempty"`

	// From and Until bound the fitted period.
	From  float64 `json:"from"`
	Until float64 `json:"until"`

	// Clock is that of the cycles and weekdays, in order of time. Its first shift holds
	// for earlier times too. Without any, the clock reads the time itself.
	Clock []Shift `json:"clock,omitempty"`
}

// Len returns the number of coefficients: the cycles', six for weekdays, then the trend's.
func (m *Terms) Len() int {
	n := m.Trend
	for _, c := range m.Cycles {
		n += 2 * c.Harmonics
	}
	if m.Weekdays {
		n += 6
	}
	return n
}

// Validate reports terms that have no meaning, or that turn too often to be integrated.
func (m *Terms) Validate() error {
	if m.Trend < 0 || !(m.Until > m.From) {
		return errors.New("a background that varies in time needs a period of some length, and a trend of 0 pieces or more")
	}
	var waves []float64
	for _, c := range m.Cycles {
		if !(c.Period > 0) || math.IsInf(c.Period, 0) || c.Harmonics < 1 {
			return fmt.Errorf("the cycle %s needs a period above 0, and a harmonic or more", c.Name)
		}
		for h := range c.Harmonics {
			wave := c.Period / float64(h+1)
			if slices.ContainsFunc(waves, func(w float64) bool { return math.Abs(w/wave-1) < 1e-3 }) {
				return fmt.Errorf("two cycles have a harmonic of the period %.4g, so their effects cannot be told apart; leave one out, or use fewer harmonics", wave)
			}
			waves = append(waves, wave)
		}
	}
	if (m.Until-m.From)/m.piece() > maxPieces {
		return fmt.Errorf("the background would turn over %d times in the period; give a longer cycle, fewer harmonics or a shorter period", maxPieces/piecesPerWave)
	}
	return nil
}

// shift returns the index of the clock's shift that holds at t.
func (m *Terms) shift(t float64) int {
	return max(0, sort.Search(len(m.Clock), func(i int) bool { return m.Clock[i].From > t })-1)
}

func (m *Terms) reading(t float64) float64 {
	if len(m.Clock) == 0 {
		return t
	}
	return t + m.Clock[m.shift(t)].Offset
}

// Row sets z, of length [Terms.Len], to the terms' values at t.
func (m *Terms) Row(z []float64, t float64) {
	clear(z)
	local := m.reading(t)
	for _, c := range m.Cycles {
		turns := local / c.Period
		sin1, cos1 := math.Sincos(2 * math.Pi * (turns - math.Floor(turns)))
		sin, cos := sin1, cos1
		for range c.Harmonics {
			z[0], z[1], z = cos, sin, z[2:]
			sin, cos = sin*cos1+cos*sin1, cos*cos1-sin*sin1
		}
	}
	if m.Weekdays {
		// 1970 began on a Thursday. The margin keeps a rounded midnight in its own day.
		if day := (int(math.Floor(local+1e-9))%7 + 10) % 7; day < 6 {
			z[day] = 1
		} else {
			copy(z, []float64{-1, -1, -1, -1, -1, -1})
		}
		z = z[6:]
	}
	pieces := (t - m.From) / (m.Until - m.From) * float64(m.Trend)
	for k := range m.Trend {
		z[k] = min(max(pieces-float64(k), 0), 1)
	}
}

const piecesPerWave = 12

// piece returns a length over which the terms are close to a polynomial, but for their breaks.
func (m *Terms) piece() float64 {
	piece := math.Inf(1)
	if m.Trend > 0 {
		piece = (m.Until - m.From) / float64(8*m.Trend)
	}
	if m.Weekdays {
		piece = min(piece, 1)
	}
	for _, c := range m.Cycles {
		piece = min(piece, c.Period/float64(piecesPerWave*c.Harmonics))
	}
	return piece
}

// nextBreak returns the first time after t at which a term jumps or bends.
func (m *Terms) nextBreak(t float64) float64 {
	next := math.Inf(1)
	if k := m.shift(t) + 1; k < len(m.Clock) {
		next = m.Clock[k].From
	}
	if local := m.reading(t); m.Weekdays {
		next = min(next, t+(math.Floor(local+1e-9)+1-local))
	}
	for k := 0; k <= m.Trend && m.Trend > 0; k++ {
		if knot := m.From + (m.Until-m.From)*float64(k)/float64(m.Trend); knot > t {
			return min(next, knot)
		}
	}
	return next
}

// Nodes calls visit with the times and weights of a Gauss-Legendre rule for the
// integral of a rate from one time to another. No piece of it spans a jump or a bend.
func (m *Terms) Nodes(from, until float64, visit func(t, weight float64)) {
	for piece := m.piece(); from < until; {
		to := max(min(until, from+piece, m.nextBreak(from)), math.Nextafter(from, until))
		middle, half := (from+to)/2, (to-from)/2
		visit(middle-half*math.Sqrt(0.6), half*5/9)
		visit(middle, half*8/9)
		visit(middle+half*math.Sqrt(0.6), half*5/9)
		from = to
	}
}
