package scales

import (
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// MaxEvents keeps every slot, of which there may be two an event, within an int32.
const MaxEvents = 1_000_000_000

// A Grid is what all permutations of a pattern share. It is safe for concurrent use.
type Grid struct {
	Radii, Gaps []float64

	// ByTime lists the events in order of their own times, and Times has those. A
	// position in that order is a rank.
	ByTime []int32
	Times  []float64

	kernel       kernel
	pattern      pointproc.Pattern
	channels     int
	inner, outer []float64 // the spatial.Bracket of each radius
	rings, lags  *table    // of squared straight-line distances, and of gaps

	longest int32   // the most ranks from one to another in its window
	rankOf  []int32 // by event
	windows []span  // by rank and gap

	// Sites are the events, renumbered so that those of a block are together.
	sites  []site
	homes  []home // by event
	blocks []block

	roll roll

	edges       []edge  // by radius
	beyond      int32   // no square between sketches from this up is within any radius
	slack       int32   // see measureEdges
	sketchRings []uint8 // the ring of each coarse square below beyond, or unsure

	near      []shelf // those that may hold a block's partners
	firstNear []int   // by block and channel
	buckets   int     // on all shelves
	widest    int     // the most events near any block
	perRank   uint64  // 2^63 over the number of events
}

type home struct {
	sketch
	site, block int32
}

type site struct {
	x, y, z      float64
	event, block int32
}

type block struct {
	from, to int32 // its sites
	shelf    shelf
	roll     int     // where it starts there
	near     []int32 // the blocks that may hold their partners, itself included
	twins    []int32 // those of every channel in its cube, itself included
	channel  int
}

// NewGrid indexes a valid pattern of up to MaxEvents. There must be 1 to
// stride-1 radii and gaps, finite and never falling. Radii may be 0; gaps may not.
func NewGrid(p pointproc.Pattern, radii, gaps []float64) *Grid {
	return NewChannelGrid(p, make([]int32, p.Len()), radii, gaps)
}

// NewChannelGrid is [NewGrid] for events that each have a channel, from 0.
func NewChannelGrid(p pointproc.Pattern, channel []int32, radii, gaps []float64) *Grid {
	g := &Grid{Radii: radii, Gaps: gaps, pattern: p, channels: 1, kernel: fastest}
	for _, r := range radii {
		inner, outer := spatial.Bracket(p.Geographic, r)
		g.inner, g.outer = append(g.inner, inner), append(g.outer, outer)
	}
	g.rings, g.lags = newTable(g.inner, g.outer), newTable(gaps, gaps)
	g.rankTimes()
	for _, c := range channel {
		g.channels = max(g.channels, int(c)+1)
	}
	g.groupPlaces(channel)
	g.buildShelves()
	g.buildRoll()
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
	places, greatest := make([][3]float64, p.Len()), 0.0
	for i := range places {
		places[i] = spatial.Embed(p.Geographic, p.X[i], p.Y[i])
		for _, v := range places[i] {
			greatest = max(greatest, math.Abs(v))
		}
	}
	side := max(1.001*math.Sqrt(g.reach()), greatest*0x1p-40) // so that rounding cannot skip a cube
	g.measureEdges(side, greatest)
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
	g.sites, g.homes, g.blocks = make([]site, 0, p.Len()), make([]home, p.Len()), make([]block, len(cubes))
	for b, events := range members {
		own := &g.blocks[b]
		own.from = int32(len(g.sites))
		for _, i := range events {
			at := places[i]
			g.homes[i] = home{newSketch(at, side), int32(len(g.sites)), int32(b)}
			g.sites = append(g.sites, site{at[0], at[1], at[2], i, int32(b)})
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
