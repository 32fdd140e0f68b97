package scan

import (
	"cmp"
	"slices"
)

// A cylinder is a circle of so many places about a centre, in steps first to last.
type cylinder struct {
	centre                int32
	places, first, last   int
	observed              int
	radius, expected, llr float64
}

// beats reports whether a is to be preferred to b.
func (a cylinder) beats(b cylinder) bool {
	if !reaches(a.llr, b.llr) || !reaches(b.llr, a.llr) {
		return a.llr > b.llr
	}
	return cmp.Or(a.places-b.places, a.last-b.last, b.first-a.first) < 0
}

// A tally counts the cases of a growing circle.
type tally struct {
	*study
	count  []int32   // by step
	held   []float64 // by stratum
	gained []int32   // the steps of the latest cases
	ends   []windowEnd
	best   cylinder
	floor  float64   // no lower ratio is of use
	limit  []float64 // of the level of those two
}

func newTally(s *study) tally {
	return tally{study: s, count: make([]int32, s.steps.Count), held: make([]float64, len(s.size))}
}

// A windowEnd is a step, and the cases after some earlier step up to it.
type windowEnd struct{ step, cases int }

// offer returns the best cylinder on the circles, or none if that is below the floor. Only the
// places with a span of hits can have its cases. A window that gains no case only expects
// more than it did, so it is not tried again.
func (t *tally) offer(circles []neighbour, spans []span, floor float64) cylinder {
	t.best, t.floor, t.limit = cylinder{}, floor, t.bounds.limits(levelOf(floor))
	earliest := int32(t.earliest())
	for k, v := range circles {
		for i := t.first[v.place]; i < t.first[v.place+1]; i++ {
			t.held[t.stratum[i]]++
			if step := t.step[i]; step >= earliest && spans[v.place].to > 0 {
				t.count[step]++
				t.gained = append(t.gained, step)
			}
		}
		if v.closes && len(t.gained) > 0 {
			slices.Sort(t.gained)
			after := int(earliest) - 1
			for _, step := range slices.Compact(t.gained) {
				t.try(k+1, after, int(step))
				after = int(step)
			}
			t.gained = t.gained[:0]
		}
	}
	clear(t.held)
	clear(t.count[earliest:])
	if t.best.places == 0 || t.best.llr < floor {
		return cylinder{}
	}
	t.best.radius = circles[t.best.places-1].distance
	return t.best
}

// try tries the windows that start after one step and hold another. Only a window
// that starts with a case, and ends with one if it is free to, can be the best.
func (t *tally) try(places, after, step int) {
	t.ends = t.ends[:0]
	for last, cases := step, 0; last < min(step+t.window, t.steps.Count); last++ {
		if last > step {
			cases += int(t.count[last])
		}
		if t.Prospective && last == t.steps.Count-1 || !t.Prospective && t.count[last] > 0 {
			t.ends = append(t.ends, windowEnd{last, cases})
		}
	}
	n := float64(len(t.step))
	for first, cases := step, 0; first > max(after, step-t.window); first-- {
		if t.count[first] == 0 {
			continue
		}
		cases += int(t.count[first])
		for _, end := range t.ends {
			if end.step-first >= t.window {
				break
			}
			c := cases + end.cases
			if c < t.MinCases {
				continue
			}
			e := t.expected(t.held, first, end.step)
			if e > t.limit[c] {
				continue
			}
			next := cylinder{places: places, first: first, last: end.step, observed: c, expected: e, llr: ratio(float64(c), e, n)}
			if next.beats(t.best) {
				t.best, t.limit = next, t.bounds.limits(levelOf(max(next.llr, t.floor)))
			}
		}
	}
}
