package scales

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// A Grid is what all permutations of a pattern share. It is safe for concurrent use.
type Grid struct {
	Radii, Gaps []float64

	// ByTime lists the events in order of their own times.
	ByTime []int32

	pattern      pointproc.Pattern
	channels     int
	inner, outer []float64 // the spatial.Bracket of each radius
	rings, lags  *table    // of squared straight-line distances, and of gaps

	// Sites are the events, renumbered so that those of a block are together.
	sites  []site
	siteOf []int32
	blocks []block
}

type site struct {
	x, y, z      float64
	event, block int32
}

type block struct {
	from, to int32      // its sites
	lo, hi   [3]float64 // their bounds
	near     []int32    // the blocks that may hold their partners, itself included
	twins    []int32    // those of every channel in its cube, itself included
	channel  int
}

// NewGrid indexes a valid pattern of fewer than 2^31 events. There must be 1 to
// stride-1 radii and gaps, finite and never falling. Radii may be 0; gaps may not.
func NewGrid(p pointproc.Pattern, radii, gaps []float64) *Grid {
	return NewChannelGrid(p, make([]int32, p.Len()), radii, gaps)
}

// NewChannelGrid is [NewGrid] for events that each have a channel, from 0.
func NewChannelGrid(p pointproc.Pattern, channel []int32, radii, gaps []float64) *Grid {
	g := &Grid{Radii: radii, Gaps: gaps, pattern: p, channels: 1, ByTime: make([]int32, p.Len())}
	for _, r := range radii {
		inner, outer := spatial.Bracket(p.Geographic, r)
		g.inner, g.outer = append(g.inner, inner), append(g.outer, outer)
	}
	g.rings, g.lags = newTable(g.inner, g.outer), newTable(gaps, gaps)
	for i := range g.ByTime {
		g.ByTime[i] = int32(i)
	}
	slices.SortFunc(g.ByTime, func(i, j int32) int { return cmp.Or(cmp.Compare(p.T[i], p.T[j]), cmp.Compare(i, j)) })
	for _, c := range channel {
		g.channels = max(g.channels, int(c)+1)
	}
	g.groupPlaces(channel)
	return g
}

// Layer numbers the pairs of channels, in either order: (0, 0), (0, 1), (1, 1), (0, 2) and so on.
func Layer(a, b int) int { return max(a, b)*(max(a, b)+1)/2 + min(a, b) }

// Layers returns the number of layers.
func (g *Grid) Layers() int { return Layer(0, g.channels) }

// Cells returns the number of counts: one for each gap of each radius of each layer in turn.
func (g *Grid) Cells() int { return g.Layers() * len(g.Radii) * len(g.Gaps) }

// reach returns the squared straight-line distance beyond which no pair counts.
func (g *Grid) reach() float64 { return g.outer[len(g.outer)-1] }

// groupPlaces makes a block of each channel's events in each cube of a lattice.
func (g *Grid) groupPlaces(channel []int32) {
	p := g.pattern
	places, side := make([][3]float64, p.Len()), 1.001*math.Sqrt(g.reach())
	for i := range places {
		places[i] = spatial.Embed(p.Geographic, p.X[i], p.Y[i])
		for _, v := range places[i] {
			side = max(side, math.Abs(v)*0x1p-40) // so that rounding stays within the margin
		}
	}
	index := map[[4]int64]int32{} // the last coordinate is the channel
	var cubes [][4]int64
	var members [][]int32
	for i, at := range places {
		cube := [4]int64{int64(math.Floor(at[0] / side)), int64(math.Floor(at[1] / side)), int64(math.Floor(at[2] / side)), int64(channel[i])}
		b, seen := index[cube]
		if !seen {
			b = int32(len(cubes))
			index[cube], cubes, members = b, append(cubes, cube), append(members, nil)
		}
		members[b] = append(members[b], int32(i))
	}
	g.siteOf, g.blocks = make([]int32, p.Len()), make([]block, len(cubes))
	for b, events := range members {
		own := &g.blocks[b]
		own.from, own.lo, own.hi = int32(len(g.sites)), places[events[0]], places[events[0]]
		for _, i := range events {
			at := places[i]
			g.siteOf[i] = int32(len(g.sites))
			g.sites = append(g.sites, site{at[0], at[1], at[2], i, int32(b)})
			for axis, v := range at {
				own.lo[axis], own.hi[axis] = min(own.lo[axis], v), max(own.hi[axis], v)
			}
		}
		own.to, own.channel = int32(len(g.sites)), int(cubes[b][3])
		for k := range int64(27 * g.channels) {
			cube := [4]int64{cubes[b][0] + k%3 - 1, cubes[b][1] + k/3%3 - 1, cubes[b][2] + k/9%3 - 1, k / 27}
			other, found := index[cube]
			if !found {
				continue
			}
			own.near = append(own.near, other)
			if [3]int64(cube[:3]) == [3]int64(cubes[b][:3]) {
				own.twins = append(own.twins, other)
			}
		}
	}
}

func (a *site) squareTo(b *site) float64 {
	dx, dy, dz := a.x-b.x, a.y-b.y, a.z-b.z
	return float64(dx*dx) + float64(dy*dy) + float64(dz*dz)
}

// squareTo returns the least squared distance from a site to the block's bounds.
func (b *block) squareTo(a *site) float64 {
	dx := spatial.Positive(b.lo[0]-a.x) + spatial.Positive(a.x-b.hi[0])
	dy := spatial.Positive(b.lo[1]-a.y) + spatial.Positive(a.y-b.hi[1])
	dz := spatial.Positive(b.lo[2]-a.z) + spatial.Positive(a.z-b.hi[2])
	return float64(dx*dx) + float64(dy*dy) + float64(dz*dz)
}

// ring returns how many radii are less than the distance between two sites.
func (g *Grid) ring(a, b *site) int {
	square, p := a.squareTo(b), &g.pattern
	if ring := g.rings.lookUp(square); ring != unsure {
		return int(ring)
	}
	for k, radius := range g.Radii {
		if square > g.outer[k] {
			continue
		}
		if square < g.inner[k] || spatial.Distance(p.Geographic, p.X[a.event], p.Y[a.event], p.X[b.event], p.Y[b.event]) <= radius {
			return k
		}
	}
	return len(g.Radii)
}

// Lag returns how many gaps are at most the size of a difference in time.
func (g *Grid) Lag(difference float64) int {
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

// Neighbour draws an event near event i in space, and returns how many radii are
// less than its distance. It takes the nearest of 1, 4, 16 or 64, so that every
// radius is met often. It reports false if it found none within the largest.
func (g *Grid) Neighbour(rng *rand.Rand, i int) (event, ring int, ok bool) {
	own := &g.sites[g.siteOf[i]]
	b, coins := &g.blocks[own.block], rng.Uint32()
	if coins&4 == 0 {
		b = &g.blocks[b.near[rng.IntN(len(b.near))]]
	} else if len(b.twins) > 1 {
		b = &g.blocks[b.twins[rng.IntN(len(b.twins))]]
	}
	sites := g.sites[b.from:b.to]
	nearest, least := own, g.reach()
	at := rng.IntN(len(sites))
	for range min(1<<(2*(coins&3)), len(sites)) {
		if square := own.squareTo(&sites[at]); square < least && &sites[at] != own {
			nearest, least = &sites[at], square
		}
		at++
		if at == len(sites) {
			at = 0
		}
	}
	if nearest == own {
		return 0, 0, false
	}
	ring = g.ring(own, nearest)
	return int(nearest.event), ring, ring < len(g.Radii)
}
