package scales

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// A span is the ranks from, ..., from+width-1.
type span struct{ from, width int32 }

func (s span) to() int32 { return s.from + s.width }

// rankTimes sets ByTime, Times, rankOf and windows.
func (g *Grid) rankTimes() {
	t, n := g.pattern.T, g.pattern.Len()
	g.ByTime, g.Times, g.rankOf = make([]int32, n), make([]float64, n), make([]int32, n)
	for i := range g.ByTime {
		g.ByTime[i] = int32(i)
	}
	if !slices.IsSorted(t) {
		slices.SortFunc(g.ByTime, func(i, j int32) int { return cmp.Or(cmp.Compare(t[i], t[j]), cmp.Compare(i, j)) })
	}
	for rank, i := range g.ByTime {
		g.Times[rank], g.rankOf[i] = t[i], int32(rank)
	}
	g.windows = make([]span, n*len(g.Gaps)+stride)
	// A rank's window begins at the first rank whose own window holds it.
	var ends [stride]int
	for rank, t := range g.Times {
		row := g.window(int32(rank))
		for k, gap := range g.Gaps {
			to := ends[k]
			for ; to < n && g.Times[to]-t < gap; to++ {
				g.windows[to*len(row)+k].from = int32(rank)
			}
			ends[k], row[k].width = to, int32(to)-row[k].from
			g.longest = max(g.longest, int32(to-1-rank))
		}
	}
}

// window returns, for each gap, the ranks whose times are less than that from a rank's.
func (g *Grid) window(rank int32) []span {
	return g.windows[int(rank)*len(g.Gaps):][:len(g.Gaps)]
}

// AtLag returns the ranks from, ..., to-1 whose times are at a lag after that of a
// rank, or else before it. Equal times are on both sides.
func (g *Grid) AtLag(rank int32, lag int, after bool) (from, to int32) {
	w := g.window(rank)
	switch {
	case lag > 0 && after:
		return w[lag-1].to(), w[lag].to()
	case lag > 0:
		return w[lag].from, w[lag-1].from
	}
	t := g.Times[rank]
	if after {
		if rank > 0 && g.Times[rank-1] == t {
			rank = w[0].from + int32(sort.SearchFloat64s(g.Times[w[0].from:rank], t))
		}
		return rank, w[0].to()
	}
	to = rank + 1
	if later := g.Times[to:w[0].to()]; len(later) > 0 && later[0] == t {
		to += int32(sort.Search(len(later), func(k int) bool { return later[k] > t }))
	}
	return w[0].from, to
}

// distant reports whether two ranks are too far apart for any window, without the
// cache misses of reading their times.
func (g *Grid) distant(a, b int32) bool { return uint32(a-b+g.longest) > 2*uint32(g.longest) }

// Tied reports whether two ranks have one time.
func (g *Grid) Tied(a, b int32) bool { return !g.distant(a, b) && g.Times[a] == g.Times[b] }

// Lag returns how many gaps are at most the difference between the times of two ranks.
func (g *Grid) Lag(a, b int32) int {
	if g.distant(a, b) {
		return len(g.Gaps)
	}
	difference := g.Times[a] - g.Times[b]
	if lag := g.lags.lookUp(difference); lag != unsure {
		return int(lag)
	}
	for k, gap := range g.Gaps {
		if math.Abs(difference) < gap {
			return k
		}
	}
	return len(g.Gaps)
}
