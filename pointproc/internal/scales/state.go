package scales

import (
	"context"
	"math"
	"sort"
)

const stride = 16

// A Histogram counts pairs by layer, ring and lag, each pair in one bin.
type Histogram []bins

type bins [stride * stride]int64

// NewHistogram returns an empty one.
func (g *Grid) NewHistogram() Histogram { return make(Histogram, g.Layers()) }

// Cumulate sets the count of each cell from a histogram, and empties that.
func (g *Grid) Cumulate(counts []float64, h Histogram) {
	for layer := range h {
		g.cumulate(counts[layer*len(g.Radii)*len(g.Gaps):], &h[layer])
	}
}

func (g *Grid) cumulate(counts []float64, h *bins) {
	var above [stride]int64
	for ring := range g.Radii {
		row, sum := counts[ring*len(g.Gaps):][:len(g.Gaps)], int64(0)
		for lag := range row {
			sum += h[ring*stride+lag]
			above[lag] += sum
			row[lag] = float64(above[lag])
		}
	}
	clear(h[:(len(g.Radii)+1)*stride])
}

// A State is one assignment of the times to the events.
type State struct {
	Time []float64 // by event; only Swap may change it

	grid    *Grid
	entries []entry // those of each block in order of time
}

type entry struct {
	time float64
	site int32
}

// NewState gives event i the time of event source[i], or its own if source is nil.
func (g *Grid) NewState(source []int32) *State {
	n := len(g.sites)
	s := &State{grid: g, Time: make([]float64, n), entries: make([]entry, n)}
	holder := make([]int32, n)
	for i := range holder {
		if source == nil {
			holder[i] = int32(i)
		} else {
			holder[source[i]] = int32(i)
		}
	}
	filled := make([]int32, len(g.blocks))
	for _, from := range g.ByTime {
		i, t := holder[from], g.pattern.T[from]
		b := g.sites[g.siteOf[i]].block
		s.Time[i], s.entries[g.blocks[b].from+filled[b]] = t, entry{t, g.siteOf[i]}
		filled[b]++
	}
	return s
}

func (s *State) of(b *block) []entry { return s.entries[b.from:b.to] }

// Count returns the close pairs in each cell.
func (s *State) Count(ctx context.Context) ([]float64, error) {
	g, h := s.grid, s.grid.NewHistogram()
	longest := g.Gaps[len(g.Gaps)-1]
	for b := range g.blocks {
		own := s.of(&g.blocks[b])
		for _, other := range g.blocks[b].near {
			if int(other) < b {
				continue
			}
			others, first := s.of(&g.blocks[other]), 0
			layer := &h[Layer(g.blocks[b].channel, g.blocks[other].channel)]
			for k, e := range own {
				if k%256 == 255 && ctx.Err() != nil {
					return nil, ctx.Err()
				}
				if int(other) == b {
					first = k + 1
				} else if g.blocks[other].squareTo(&g.sites[e.site]) > g.reach() {
					continue
				}
				for first < len(others) && e.time-others[first].time >= longest {
					first++
				}
				g.scan(layer, others[first:], e, e.site, 1)
			}
		}
	}
	counts := make([]float64, g.Cells())
	g.Cumulate(counts, h)
	return counts, ctx.Err()
}

// Move adds to h the change in the pairs of event i if it took the time of j. It
// leaves out their own pair, which a swap does not change. So Move(h, i, j) and
// Move(h, j, i) together give the effect of Swap(i, j). The two must be of one channel.
func (s *State) Move(h Histogram, i, j int) {
	g := s.grid
	own, partner := g.siteOf[i], g.siteOf[j]
	longest := g.Gaps[len(g.Gaps)-1]
	home := &g.blocks[g.sites[own].block]
	for _, b := range home.near {
		if g.blocks[b].squareTo(&g.sites[own]) > g.reach() {
			continue
		}
		others, layer := s.of(&g.blocks[b]), &h[Layer(home.channel, g.blocks[b].channel)]
		g.scan(layer, since(others, s.Time[i], longest), entry{s.Time[i], own}, partner, -1)
		g.scan(layer, since(others, s.Time[j], longest), entry{s.Time[j], own}, partner, 1)
	}
}

// since drops the entries, of which there is at least one, that are gap or more
// before t. It bisects by the sign of a difference, with no branch to mispredict.
func since(entries []entry, t, gap float64) []entry {
	early := func(k int) int { return int(^int64(math.Float64bits(t-entries[k].time-gap)) >> 63) } // all ones, or 0
	at := 0
	for n := len(entries); n > 1; n -= n / 2 {
		at += n / 2 & early(at+n/2)
	}
	return entries[at-early(at):]
}

// scan adds weight to the bin of each pair that e makes with others, until they
// are too late to count. It passes over e's own site and one more.
func (g *Grid) scan(h *bins, others []entry, e entry, skip int32, weight int64) {
	sites, rings, lags := g.sites, g.rings, g.lags
	own, longest := &sites[e.site], g.Gaps[len(g.Gaps)-1]
	for _, other := range others {
		difference := other.time - e.time
		if difference >= longest {
			return
		}
		if other.site == e.site || other.site == skip {
			continue
		}
		ring, lag := rings.lookUp(own.squareTo(&sites[other.site])), lags.lookUp(difference)
		if ring|lag == unsure {
			ring, lag = uint8(g.ring(own, &sites[other.site])), uint8(g.Lag(difference))
		}
		h[ring*stride+lag] += weight
	}
}

// Swap exchanges the times of two events.
func (s *State) Swap(i, j int) {
	ti, tj := s.Time[i], s.Time[j]
	s.retime(i, tj)
	s.retime(j, ti)
}

func (s *State) retime(i int, t float64) {
	g := s.grid
	own := g.siteOf[i]
	entries := s.of(&g.blocks[g.sites[own].block])
	first := func(t float64) int {
		return sort.Search(len(entries), func(k int) bool { return entries[k].time >= t })
	}
	from, to := first(s.Time[i]), first(t)
	for entries[from].site != own {
		from++
	}
	if to > from {
		to--
		copy(entries[from:to], entries[from+1:])
	} else {
		copy(entries[to+1:], entries[to:from])
	}
	entries[to], s.Time[i] = entry{t, own}, t
}
