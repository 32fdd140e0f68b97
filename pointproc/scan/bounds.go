package scan

import (
	"math"
	"sync"
)

// A level stands for a range of ratios, 16 to each doubling from 1/4 up.
// Level 0 holds those below.
type level int

const (
	levels     = 16 * 28
	levelShift = 48
	levelZero  = (1023-2)<<4 - 1
)

func levelOf(llr float64) level {
	return level(min(max(int(math.Float64bits(llr)>>levelShift)-levelZero, 0), levels-1))
}

// floor returns the least ratio of the level.
func (l level) floor() float64 {
	if l == 0 {
		return 0
	}
	return math.Float64frombits(uint64(l+levelZero) << levelShift)
}

// bounds spare the logarithms of cylinders that cannot beat the best so far. They
// only ever err towards a full calculation, so they change no result.
type bounds struct {
	cases, most int // all of them, and a bound on those of a cylinder
	minCases    int
	tables      [levels]struct {
		once, onceInverse sync.Once
		limit             []float64
		need              []int32
	}
}

func newBounds(s *study) *bounds {
	b := &bounds{cases: len(s.step), minCases: s.MinCases}
	for t := s.earliest(); t+s.window <= s.steps.Count; t++ {
		b.most = max(b.most, int(s.before[t+s.window]-s.before[t]))
	}
	if !s.Prospective {
		b.most = max(b.most, 127) // any count of two words of slots has a limit
	}
	return b
}

// limits returns, for each count of cases up to the most, an expected count above
// which they fall short of the level. It rises with the count, and is convex.
func (b *bounds) limits(l level) []float64 {
	table := &b.tables[l]
	table.once.Do(func() {
		table.limit = make([]float64, b.most+1)
		n, target, e := float64(b.cases), l.floor(), 1e-12
		for count := 1; count <= b.most; count++ {
			if 2*count > b.cases { // only a bound on circles holds so many
				table.limit[count] = max(2*table.limit[count-1]-table.limit[count-2], table.limit[count-1])
				continue
			}
			c := float64(count)
			if l == 0 {
				e = c
			}
			// The ratio is convex and falls with e, so Newton's steps rise to the root.
			for e < c {
				step := (ratio(c, e, n) - target) / (c/e - (n-c)/(n-e))
				e += max(step, 0)
				if step < 1e-7*e {
					break
				}
			}
			table.limit[count] = e * (1 + 1e-6)
		}
	})
	return table.limit
}

// gradeShift leaves 128 grades to each doubling.
const gradeShift = 45

// grade numbers the ranges of expected counts, in rising order. Grade 0 is below one over all the cases.
func (b *bounds) grade(expected float64) int32 {
	return max(int32(math.Float64bits(expected*float64(b.cases))>>gradeShift)-1023<<(52-gradeShift)+1, 0)
}

// needs returns, for each grade, the fewest cases with which it may reach the level.
func (b *bounds) needs(l level) []int32 {
	table := &b.tables[l]
	table.onceInverse.Do(func() {
		limit := b.limits(l)
		table.need = make([]int32, b.grade(float64(b.most+1))+1)
		c := b.minCases
		for g := range table.need {
			for c < len(limit) && int(b.grade(limit[c])) < g {
				c++
			}
			table.need[g] = int32(c)
		}
	})
	return table.need
}
