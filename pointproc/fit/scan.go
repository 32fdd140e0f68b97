package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A start is a scale at which events are clustered.
type start struct {
	space, time float64 // the side of a square, and a gap
	share       float64 // of the events that follow another within those, beyond chance
	score       float64 // the log-likelihood ratio of that excess
}

// halvings bounds how often the scan halves the window and the period.
const halvings = 30

// starts scans the scales. For squares of each size, it counts the events that have
// an earlier one in their square within each gap, and compares that with a Poisson
// process. That costs a few passes over the events, whatever the scales.
func (d *data) starts(simultaneous bool) []start {
	order, spare := make([]int32, d.n), make([]int32, d.n)
	for i := range order {
		order[i] = int32(i)
	}
	var found []start
	squares, crowding := [][]int32{order}, stat.Mean(d.background, nil)
	for level := 0; level < halvings && len(squares) > 0; level++ {
		side := math.Ldexp(d.side(), -level)
		if side < d.Resolution.Space/2 || d.TimeAlone && level > 0 {
			break
		}
		within := d.countGaps(squares, simultaneous)
		rate := crowding * d.rate() * min(side, d.size[0]) * min(side, d.size[1])
		if d.area != nil {
			rate = min(rate, crowding*float64(d.n)/d.size[2]) // no square holds more than the region
		}
		for k := 0; k < halvings && within[k] > 0; k++ {
			if s, ok := d.excess(within[k], rate, math.Ldexp(d.size[2], -k)); ok {
				s.space = side
				found = append(found, s)
			}
		}
		squares = d.quarter(squares, spare, side/2)
	}
	slices.SortStableFunc(found, func(a, b start) int { return cmp.Compare(b.score, a.score) })
	var chosen []start
	for _, s := range found {
		if len(chosen) == 3 || s.score < found[0].score/3 {
			break
		}
		apart := func(a, b float64) bool { return max(a/b, b/a) > 5 }
		if !slices.ContainsFunc(chosen, func(c start) bool { return !apart(c.space, s.space) && !apart(c.time, s.time) }) {
			chosen = append(chosen, s)
		}
	}
	// The scan allows for hot spots only on average, so it can overlook clusters where the
	// background is low. A wide start finds those, but is too dear with many events.
	if d.smoothing.gain > 0 && d.n <= 500 {
		chosen = append(chosen, start{space: d.side() / 4, time: d.size[2] / 64, share: 0.3})
	}
	return chosen
}

// countGaps returns, for each k, the events that follow another of their square
// within the period over 2^k.
func (d *data) countGaps(squares [][]int32, simultaneous bool) (within [halvings + 1]int) {
	for _, events := range squares {
		last := math.Inf(-1)
		for k := 1; k < len(events); k++ {
			t, before := d.at[2][events[k]], d.at[2][events[k-1]]
			if before < t || simultaneous {
				last = before
			}
			if gap := max(t-last, d.Resolution.Time/2, 1e-12*d.size[2]); gap <= d.size[2] {
				within[min(math.Ilogb(d.size[2]/gap), halvings)]++
			}
		}
	}
	for k := halvings - 1; k >= 0; k-- {
		within[k] += within[k+1]
	}
	return within
}

// excess scores the events that follow another within gap, in squares with that rate.
func (d *data) excess(count int, rate, gap float64) (start, bool) {
	n, observed, x := float64(d.n), float64(count), rate*gap
	follows := -math.Expm1(-x)
	chance := follows * (1 - gap/d.size[2]) // and less often in the first gap of the period:
	if x > 1e-4 {
		chance += (1 - follows/x) * gap / d.size[2]
	} else {
		chance += x / 2 * gap / d.size[2]
	}
	expected := n * chance
	if observed <= expected || x > 4 {
		return start{}, false
	}
	score := observed*math.Log(observed/expected) + (n-observed)*math.Log((n-observed)/(n-expected))
	return start{time: gap, share: min((observed-expected)/(n-expected), 0.95), score: score}, true
}

// quarter cuts each square into four with the given side, keeps their events in
// order of time, and drops those with fewer than two.
func (d *data) quarter(squares [][]int32, spare []int32, side float64) (quarters [][]int32) {
	for _, events := range squares {
		which := func(i int32) int { return int(d.at[0][i]/side)&1 + int(d.at[1][i]/side)&1*2 }
		var next [5]int
		for _, i := range events {
			next[which(i)+1]++
		}
		for q := range 4 {
			next[q+1] += next[q]
			if next[q+1]-next[q] > 1 {
				quarters = append(quarters, events[next[q]:next[q+1]])
			}
		}
		for _, i := range spare[:copy(spare, events)] {
			events[next[which(i)]] = i
			next[which(i)]++
		}
	}
	return quarters
}
