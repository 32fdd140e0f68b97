package fit

import (
	"math"

	"knoxflow/pointproc/region"
)

// This file has the share of a cluster that falls in a region, as a function of its
// centre. It is interpolated from a lattice, whose tiles are worked out as they are
// needed, at both ends of each band of sigma.

const (
	bandWidth = math.Ln2 / 2    // in the logarithm of sigma
	tileSide  = region.GridSide // in points, which are half the band's least sigma apart
)

// A tile holds shares, each with its derivative in the logarithm of sigma, by rows.
type tile = region.Grid

// The tiles that are far from the border.
var (
	outsideTiles = new([2]tile)
	insideTiles  = func() (ends *[2]tile) {
		ends = new([2]tile)
		for i := range ends[0] {
			ends[0][i][0], ends[1][i][0] = 1, 1
		}
		return ends
	}()
)

func (a *studyArea) tileEnds(band, column, row int) *[2]tile {
	return a.tiles.get([3]int{band, column, row}, func() *[2]tile {
		sigmas := [2]float64{math.Exp(float64(band) * bandWidth), math.Exp(float64(band+1) * bandWidth)}
		step := sigmas[0] / 2
		x, y := float64(column*tileSide)*step, float64(row*tileSide)*step
		switch share, far := a.beyondReach(x, y, (tileSide-1)*step, sigmas[1]); {
		case far && share == 0:
			return outsideTiles
		case far:
			return insideTiles
		}
		return &[2]tile{a.gaussianTile(x, y, step, sigmas[0]), a.gaussianTile(x, y, step, sigmas[1])}
	})
}

// A border gives those shares for one sigma, which is its unit of length.
type border struct {
	area     *studyArea
	sigma    float64
	most     float64 // no share is greater
	band     int
	within   float64 // how far through the band sigma is
	perSigma float64 // points of the lattice
	tiles    map[[2]int]*tile
	clear    map[[2]int]bool // by square of one sigma; see [border.far]

	patch, rows, grid [][2]float64 // scratch
}

func newBorder(a *studyArea, sigma float64) *border {
	at := math.Log(sigma) / bandWidth
	band := math.Floor(at)
	return &border{
		area: a, sigma: sigma, most: -math.Expm1(-a.region.Area() / (2 * math.Pi * sigma * sigma)), // that of a disc
		band: int(band), within: at - band, perSigma: 2 * math.Exp((at-band)*bandWidth), tiles: map[[2]int]*tile{}, clear: map[[2]int]bool{},
	}
}

// far reports whether the region holds all within reach of a place. The reach must not change between calls.
func (b *border) far(x, y, reach float64) bool {
	key := [2]int{int(x), int(y)}
	far, known := b.clear[key]
	if !known {
		side := (1 + 2*reach) * b.sigma
		far = b.area.covered((float64(key[0])-reach)*b.sigma, (float64(key[1])-reach)*b.sigma, side, side) == 1
		b.clear[key] = far
	}
	return far
}

// tile interpolates between the band's ends, by Hermite's cubic.
func (b *border) tile(column, row int) *tile {
	t := b.tiles[[2]int{column, row}]
	if t != nil {
		return t
	}
	ends := b.area.tileEnds(b.band, column, row)
	t = &ends[0]
	if ends != insideTiles && ends != outsideTiles {
		t = new(tile)
		for i, low := range ends[0] {
			rise, first, last, u := ends[1][i][0]-low[0], low[1]*bandWidth, ends[1][i][1]*bandWidth, b.within
			square, cube := 3*rise-2*first-last, first+last-2*rise
			t[i] = [2]float64{low[0] + u*(first+u*(square+u*cube)), (first + u*(2*square+3*u*cube)) / bandWidth}
		}
	}
	b.tiles[[2]int{column, row}] = t
	return t
}

// around returns the shares and their derivatives on a square grid, by rows, that reaches
// nodes steps from a place each way. The next call overwrites them.
func (b *border) around(x, y, step float64, nodes int) [][2]float64 {
	at := func(centre float64, i int) (int, [4]float64) { return cubic((centre + float64(i)*step) * b.perSigma) }
	left, _ := at(x, -nodes)
	right, _ := at(x, nodes)
	bottom, _ := at(y, -nodes)
	top, _ := at(y, nodes)
	n, width, height := 2*nodes+1, right+4-left, top+4-bottom
	b.patch, b.rows, b.grid = resized(b.patch, width*height), resized(b.rows, n*height), resized(b.grid, n*n)
	for y0 := bottom &^ (tileSide - 1); y0 < top+4; y0 += tileSide {
		for x0 := left &^ (tileSide - 1); x0 < right+4; x0 += tileSide {
			t, from, to := b.tile(x0/tileSide, y0/tileSide), max(x0, left), min(x0+tileSide, right+4)
			for row := max(y0, bottom); row < min(y0+tileSide, top+4); row++ {
				copy(b.patch[(row-bottom)*width+from-left:], t[(row-y0)*tileSide:][from-x0:to-x0])
			}
		}
	}
	for i := range n {
		first, w := at(x, i-nodes)
		for row := range height {
			b.rows[i*height+row] = mix(&w, b.patch[row*width+first-left:])
		}
	}
	for j := range n {
		first, w := at(y, j-nodes)
		for i := range n {
			b.grid[j*n+i] = mix(&w, b.rows[i*height+first-bottom:])
		}
	}
	return b.grid
}

func mix(w *[4]float64, from [][2]float64) [2]float64 {
	v := (*[4][2]float64)(from)
	return [2]float64{w[0]*v[0][0] + w[1]*v[1][0] + w[2]*v[2][0] + w[3]*v[3][0], w[0]*v[0][1] + w[1]*v[1][1] + w[2]*v[2][1] + w[3]*v[3][1]}
}

func resized(s [][2]float64, n int) [][2]float64 {
	if cap(s) < n {
		return make([][2]float64, n)
	}
	return s[:n]
}

// share returns that of a cluster centred at a place.
func (b *border) share(x, y float64) float64 { return min(max(b.around(x, y, 0, 0)[0][0], 0), 1) }

// maxNodes bounds the quadrature each way. It binds only for a cluster with far fewer events than a kappa of over 20.
const maxNodes = 24

// noOthersInRegion is [kernel.noOthers] with a quadrature over the plane, in place of those along x and y.
func (k *kernel) noOthersInRegion(c *cluster) weight {
	b, x, y, t := k.border, c.mean[0], c.mean[1], c.mean[2]
	var logSpace, logTime, slopeSpace, slopeTime float64
	space, time, passes := 1.0, 1.0, 1
	nearTime, nearSpace := k.inReach(min(t, k.size[2]-t), c.m), !b.far(x, y, math.Sqrt(4*(k.kappa+9)))
	var q quadrature
	if nearSpace {
		longest, _ := inside(k.size[2]/2, k.size[2])
		q = newQuadrature(b, c, k.kappa*b.most*longest)
		space = q.grid[len(q.grid)/2][0]
	}
	if nearSpace && nearTime {
		passes = 2
	}
	for range passes {
		if nearTime {
			logTime, time, slopeTime = alongAxis(t, c.m, k.size[2], k.kappa*space)
			logTime += k.kappa * space * time
		}
		if nearSpace {
			logSpace, space, slopeSpace = q.integrate(k.kappa * time)
			logSpace += k.kappa * space * time
		}
	}
	expected := k.kappa * space * time
	return weight{logSpace + logTime - expected, vector{0, -expected, slopeSpace, slopeTime}}
}

// A quadrature is the trapezoidal rule of [alongAxis] on a disc about a cluster's mean.
type quadrature struct {
	grid  [][2]float64
	nodes int
	h     float64 // the step, in standard deviations of the centre
}

func newQuadrature(b *border, c *cluster, most float64) quadrature {
	reach := math.Sqrt(2 * (most + 10))
	h := max(1/math.Sqrt(1+(1+most/3)/c.m), reach/maxNodes)
	nodes := int(reach / h)
	return quadrature{b.around(c.mean[0], c.mean[1], h/math.Sqrt(c.m), nodes), nodes, h}
}

func (q quadrature) integrate(kappa float64) (log, share, slope float64) {
	sum, n := 0.0, 2*q.nodes+1
	for j := -q.nodes; j <= q.nodes; j++ {
		for i := -q.nodes; i <= q.nodes; i++ {
			if i*i+j*j > (q.nodes+1)*(q.nodes+1) {
				continue
			}
			at, far := q.grid[(j+q.nodes)*n+i+q.nodes], float64(i*i+j*j)*q.h*q.h
			w := math.Exp(-far/2 - kappa*at[0])
			sum, share, slope = sum+w, share+w*at[0], slope+w*(far-2-kappa*at[1])
		}
	}
	return math.Log(sum * q.h * q.h / (2 * math.Pi)), share / sum, slope / sum
}
