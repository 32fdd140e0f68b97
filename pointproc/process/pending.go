package process

import (
	"math"
	"math/cmplx"
)

// pending sums a delay's kernel over past events. Calls come in order of time.
type pending interface {
	add(t, offspring float64)
	// at returns the rate of offspring at a time, and how many are still to come.
	at(t float64) (rate, left float64)
}

type exponentialSum struct{ scale, now, left float64 }

func (s *exponentialSum) add(t, offspring float64) {
	s.at(t)
	s.left += offspring
}

func (s *exponentialSum) at(t float64) (rate, left float64) {
	if s.left > 0 {
		s.left *= math.Exp((s.now - t) / s.scale)
	}
	s.now = t
	return s.left / s.scale, s.left
}

// Within halfNormalReach scales, a Gaussian equals the first harmonics of its Fourier
// series to about 10^-12, and beyond that it is as small.
const (
	halfNormalReach = 7.5
	harmonics       = 18
	fundamental     = math.Pi / halfNormalReach
)

var gaussianSeries = func() (a [harmonics + 1]float64) {
	for k := range a {
		frequency := float64(k) * fundamental
		a[k] = 2 / halfNormalReach * math.Exp(-frequency*frequency/2)
	}
	a[0] /= 2
	return a
}()

// A halfNormalSum holds the harmonics of the events within reach, so its cost does not
// depend on how many they are.
type halfNormalSum struct {
	scale, origin float64
	queue         [][2]float64 // the time and the offspring of each event within reach
	waves         [harmonics + 1]complex128
	moment        float64 // the sum of offspring times time, in scales from the origin
}

func (s *halfNormalSum) enter(t, offspring float64) {
	z := (t - s.origin) / s.scale
	s.moment += offspring * z
	turn, wave := cmplx.Rect(1, -fundamental*z), complex(offspring, 0)
	for k := range s.waves {
		s.waves[k] += wave
		wave *= turn
	}
}

// advance forgets the events that are out of reach. Now and then it starts afresh from
// a nearer origin, so that rounding does not build up.
func (s *halfNormalSum) advance(t float64) {
	for len(s.queue) > 0 && t-s.queue[0][0] > halfNormalReach*s.scale {
		s.enter(s.queue[0][0], -s.queue[0][1])
		s.queue = s.queue[1:]
	}
	if len(s.queue) == 0 || t-s.origin > 8*halfNormalReach*s.scale {
		*s = halfNormalSum{scale: s.scale, origin: t, queue: s.queue}
		for _, e := range s.queue {
			s.enter(e[0], e[1])
		}
	}
}

func (s *halfNormalSum) add(t, offspring float64) {
	s.advance(t)
	s.enter(t, offspring)
	s.queue = append(s.queue, [2]float64{t, offspring})
}

func (s *halfNormalSum) at(t float64) (rate, left float64) {
	s.advance(t)
	z, total := (t-s.origin)/s.scale, real(s.waves[0])
	rate, left = gaussianSeries[0]*total, total-gaussianSeries[0]*(total*z-s.moment)
	turn, phase := cmplx.Rect(1, fundamental*z), complex(1, 0)
	for k := 1; k <= harmonics; k++ {
		phase *= turn
		wave := s.waves[k] * phase
		rate += gaussianSeries[k] * real(wave)
		left -= gaussianSeries[k] * imag(wave) / (float64(k) * fundamental)
	}
	return max(0, rate) / s.scale, max(0, left)
}
