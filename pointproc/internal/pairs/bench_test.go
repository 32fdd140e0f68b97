package pairs

import (
	"fmt"
	"testing"

	"knoxflow/pointproc"
)

func eachSize(b *testing.B, run func(b *testing.B, s *State, h Histogram)) {
	for _, kernel := range available() {
		for _, c := range []struct {
			n     int
			reach float64
		}{{150, 0.3}, {1500, 0.3}, {6000, 0.3}, {100_000, 0.03}} {
			b.Run(fmt.Sprintf("%s/n=%d", kernel.Name, c.n), func(b *testing.B) {
				s, h := mustCount(b, uniform(c.n), evenRadii(c.reach, 100), kernel)
				run(b, s, h)
			})
		}
	}
}

func BenchmarkTry(b *testing.B) {
	eachSize(b, func(b *testing.B, s *State, h Histogram) {
		rng, trial := pointproc.Stream(1, 0), make(Histogram, len(h))
		for b.Loop() {
			s.Try(trial, h, rng.IntN(len(s.t)), rng.IntN(len(s.t)))
		}
	})
}

func BenchmarkCount(b *testing.B) {
	eachSize(b, func(b *testing.B, s *State, _ Histogram) {
		for b.Loop() {
			if _, err := s.grid.NewState(nil).Count(b.Context()); err != nil {
				b.Fatal(err)
			}
		}
	})
}
