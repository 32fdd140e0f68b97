package temporal

import (
	"fmt"
	"math"
)

// CountInCells returns the number of times in each of n cells. They must be sorted
// and lie in (0, n].
func CountInCells(times []float64, n int) ([]float64, error) {
	if err := CheckTimes(times, float64(n)); err != nil {
		return nil, err
	}
	counts := make([]float64, n)
	for _, t := range times {
		counts[int(math.Ceil(t))-1]++
	}
	return counts, nil
}

// A Tally is what an intensity is estimated from. For each cell it has the number
// of events, and the exposure: the share of the cell in which one could have been
// recorded, which is 1 as a rule and 0 for an excluded cell.
type Tally struct{ Counts, Exposure []float64 }

func (t Tally) check() error {
	if len(t.Counts) != len(t.Exposure) {
		return fmt.Errorf("there are %d counts and %d exposures; give one of each for every cell", len(t.Counts), len(t.Exposure))
	}
	for k, n := range t.Counts {
		if w := t.Exposure[k]; !(n >= 0 && w >= 0 && w <= 1) || math.IsInf(n, 0) || n > 0 && w == 0 {
			return fmt.Errorf("row %d has the count %g and the exposure %g; give a count of 0 or more and an exposure from 0 to 1, above 0 where there are events", k+1, n, w)
		}
	}
	return nil
}

// MovingRate returns the empirical rate: at cell k, the events over the exposure in
// the window cells from k - window/2 on. It is NaN where those have no exposure,
// and where they leave the period unless shorten is set.
func (t Tally) MovingRate(window int, shorten bool) ([]float64, error) {
	n := len(t.Counts)
	if err := t.check(); err != nil {
		return nil, err
	}
	if window < 1 || window > n {
		return nil, fmt.Errorf("the window has %d rows; give from 1 to the %d that there are", window, n)
	}
	events, exposure := make([]float64, n+1), make([]float64, n+1)
	for k := range n {
		events[k+1], exposure[k+1] = events[k]+t.Counts[k], exposure[k]+t.Exposure[k]
	}
	rates := make([]float64, n)
	for k := range rates {
		from, to := max(k-window/2, 0), min(k-window/2+window, n)
		if rates[k] = math.NaN(); shorten || to-from == window {
			rates[k] = (events[to] - events[from]) / (exposure[to] - exposure[from])
		}
	}
	return rates, nil
}
