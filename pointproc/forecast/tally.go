package forecast

import "slices"

// LeastDraws is the fewest draws that give a 95% interval.
const LeastDraws = 39

// A Tally counts the events of many draws in bins, such as cells or periods.
type Tally struct {
	draws  int
	counts [][]int32 // by bin, those of the draws that have any
	latest []int32   // by bin, the last of those draws, from 1
}

// NewTally returns one without draws.
func NewTally(bins int) *Tally {
	return &Tally{counts: make([][]int32, bins), latest: make([]int32, bins)}
}

// Add takes a draw of n events, of which event i is in bin(i).
func (t *Tally) Add(n int, bin func(i int) int) {
	t.draws++
	for i := range n {
		b := bin(i)
		if t.latest[b] != int32(t.draws) {
			t.counts[b], t.latest[b] = append(t.counts[b], 0), int32(t.draws)
		}
		t.counts[b][len(t.counts[b])-1]++
	}
}

// A Spread describes the count in one bin. Its bounds are order statistics: a further draw
// lies from Low to High with a chance of at least 95%, and between the quartiles with one
// of at least 50%. Ties make those chances higher, and much higher for small counts.
type Spread struct {
	Mean                                            float64
	Chance                                          float64 // of at least one event
	Low, LowerQuartile, Median, UpperQuartile, High int
}

// Spread needs at least [LeastDraws].
func (t *Tally) Spread(bin int) Spread {
	counts, total := t.counts[bin], 0
	slices.Sort(counts)
	for _, c := range counts {
		total += int(c)
	}
	ranked := func(rank int) int { // from 1
		if i := rank - 1 - (t.draws - len(counts)); i >= 0 {
			return int(counts[i])
		}
		return 0
	}
	n := t.draws + 1
	return Spread{
		Mean: float64(total) / float64(t.draws), Chance: float64(len(counts)) / float64(t.draws),
		Low: ranked(n / 40), LowerQuartile: ranked(n / 4), Median: ranked(n / 2), UpperQuartile: ranked(n - n/4), High: ranked(n - n/40),
	}
}
