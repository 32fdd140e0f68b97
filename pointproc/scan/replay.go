package scan

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Link follows clusters through the scans of successive days, whose cases are numbered
// alike. It returns the track of each cluster, counted from 1 in order of appearance.
//
// A cluster continues the track of one of the day before with which it shares cases.
// Pairs are taken by falling number of shared cases, and then by rank, so that when a
// cluster splits or two join, the track stays with the larger part.
func Link(days [][]Cluster) [][]int {
	type pair struct{ today, yesterday int }
	tracks, count := make([][]int, len(days)), 0
	var holder map[int]int // yesterday's cluster of each case
	for d, clusters := range days {
		shared, next := map[pair]int{}, map[int]int{}
		var pairs []pair
		for k, c := range clusters {
			for _, i := range c.Cases {
				next[i] = k
				if old, found := holder[i]; found {
					p := pair{k, old}
					if shared[p] == 0 {
						pairs = append(pairs, p)
					}
					shared[p]++
				}
			}
		}
		slices.SortFunc(pairs, func(a, b pair) int {
			return cmp.Or(shared[b]-shared[a], a.today-b.today, a.yesterday-b.yesterday)
		})
		today := make([]int, len(clusters))
		for _, p := range pairs {
			if track := tracks[d-1][p.yesterday]; today[p.today] == 0 && !slices.Contains(today, track) {
				today[p.today] = track
			}
		}
		for k := range today {
			if today[k] == 0 {
				count++
				today[k] = count
			}
		}
		tracks[d], holder = today, next
	}
	return tracks
}

// Incomplete reports whether the last of some counts, one for each step, is so low that
// reports are probably missing, and returns the usual count. cycle is the number of
// steps after which counts recur, such as 7 for days.
//
// The usual count is the mean of up to 8 earlier ones, a whole number of cycles before.
// With fewer than 3 there is no verdict. The last is incomplete if it is under three
// quarters of that, and 3 standard errors below them on Anscombe's scale 2 sqrt(n + 3/8).
// On it a Poisson count has the variance 1, which is the least that is assumed. A last count
// of 0 is incomplete too if 5 or more are usual, however those vary.
func Incomplete(counts []float64, cycle int) (usual float64, incomplete bool) {
	anscombe := func(n float64) float64 { return 2 * math.Sqrt(n+0.375) }
	var earlier, scaled []float64
	for i := len(counts) - 1 - cycle; i >= 0 && len(earlier) < 8; i -= cycle {
		earlier, scaled = append(earlier, counts[i]), append(scaled, anscombe(counts[i]))
	}
	if len(earlier) < 3 {
		return math.NaN(), false
	}
	usual, last := stat.Mean(earlier, nil), counts[len(counts)-1]
	if last == 0 && usual >= 5 {
		return usual, true
	}
	mean, sd := stat.MeanStdDev(scaled, nil)
	return usual, last < 0.75*usual && mean-anscombe(last) > 3*max(sd, 1)*math.Sqrt(1+1/float64(len(earlier)))
}
