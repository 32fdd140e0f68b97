package fit

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
)

// maxLinks bounds a chain's memory, at about 200 MB, and its time.
const maxLinks = 4_000_000

// A link is a pair of events of which one can trigger the other, for some hidden times.
type link struct {
	child, parent int32
	far           float64 // (distance / sigma)²
	adds          float64 // to the child's intensity, at the current times
}

// A chain draws the hidden times by Metropolis and Hastings's method, one event at a time.
type chain struct {
	*hawkes
	*hiddenTimes
	times []float64 // of all the events; those of the history, too, are hidden
	value float64   // the exact log-likelihood at those times

	parameters         vector
	coefficients       []float64
	period             moments
	mu, sigmaT         float64
	height, reach      float64
	masses             []mass // kappa times each event's share in the area
	links              []link // by child
	byParent           []int32
	parents, children  []int32   // where each event's start in links, and in byParent
	immigration, added []float64 // the two parts of each event's intensity

	stretches []stretch
	offspring []triggering // of each event, as of the last tally
}

// A stretch is a run of events whose times one worker draws. It shares links and children
// only with its neighbours, so all the even ones can be drawn at once, and then the odd ones.
type stretch struct {
	from, to      int
	rng           *rand.Rand
	change        float64 // in the chain's value, over the last sweep
	proposed, row []float64
}

// divide cuts the events into stretches, by their links alone.
func (c *chain) divide() {
	forth, back := 0, 0
	for _, l := range c.links {
		forth, back = max(forth, int(l.child-l.parent)), max(back, int(l.parent-l.child))
	}
	n := c.all.n
	count := max(1, min(n/max(forth+back+1, leastToShare/4), 32)/4*4)
	c.stretches = make([]stretch, count)
	for k := range c.stretches {
		c.stretches[k] = stretch{from: k * n / count, to: (k + 1) * n / count, rng: c.rng, row: make([]float64, len(c.coefficients))}
		if count > 1 {
			c.stretches[k].rng = pointproc.Stream(c.rng.Uint64(), k)
		}
	}
}

// inStretches visits every step-th stretch from the first, on any number of workers.
func (c *chain) inStretches(ctx context.Context, first, step int, visit func(s *stretch)) error {
	return c.loop().Run(ctx, "hidden times", (len(c.stretches)-first+step-1)/step, func(k int) error {
		visit(&c.stretches[first+k*step])
		return nil
	})
}

func newChain(h *hawkes, s *hiddenTimes) *chain {
	n := h.all.n
	return &chain{
		hawkes: h, hiddenTimes: s, times: slices.Clone(h.all.at[2]), masses: make([]mass, n),
		parents: make([]int32, n+1), children: make([]int32, n+1), immigration: make([]float64, n), added: make([]float64, n),
		offspring: make([]triggering, n),
	}
}

func (c *chain) setParameters(ctx context.Context, at vector, coefficients []float64) error {
	mu, kappa, sigma, sigmaT := at.exp()
	c.parameters, c.coefficients, c.period, c.mu, c.sigmaT = at, coefficients, c.mixture.normalise(coefficients), mu, sigmaT
	c.height = c.hawkes.height(kappa, sigma, sigmaT)
	c.reach = 12 + max(0, math.Log(c.height/mu))
	if err := c.link(ctx, sigma); err != nil {
		return err
	}
	c.divide()
	clear(c.added)
	for k := range c.links {
		l := &c.links[k]
		l.adds = c.kernel(l.far, c.times[l.child]-c.times[l.parent])
		c.added[l.child] += l.adds
	}
	for i, t := range c.times {
		c.masses[i][0], c.masses[i][1], c.masses[i][2] = c.inSpace(i, kappa, sigma)
		if i >= c.first {
			c.immigration[i] = c.backgroundAt(i, t, c.stretches[0].row)
		}
	}
	if err := c.tally(ctx); err != nil {
		return err
	}
	c.value = c.mixture.evaluate(at, coefficients, c.period, nil).value
	return nil
}

// link lists the pairs within the kernel's reach, at the nearest that their times can be.
func (c *chain) link(ctx context.Context, sigma float64) error {
	radius, gap := c.within(c.reach, sigma, c.sigmaT)
	xs, ys := c.all.at[0], c.all.at[1]
	c.links = c.links[:0]
	err := new(sweep).each(ctx, &c.all, radius, gap+2*c.Step, func(i int, near []int32) {
		for _, j := range near {
			dx, dy := xs[i]-xs[j], ys[i]-ys[j]
			far := (dx*dx + dy*dy) / (sigma * sigma)
			for _, l := range [2]link{{child: int32(i), parent: j, far: far}, {child: j, parent: int32(i), far: far}} {
				soonest := max(0, c.low[l.child]-c.high[l.parent])
				possible := int(l.child) >= c.first && c.high[l.child] > c.low[l.parent]+1e-9*c.Step
				if possible && far/2+c.late(soonest/c.sigmaT)/c.power <= c.reach && len(c.links) <= maxLinks {
					c.links = append(c.links, l)
				}
			}
		}
	})
	if err != nil {
		return err
	} else if len(c.links) > maxLinks {
		return errTooWide
	}
	slices.SortFunc(c.links, func(a, b link) int {
		if a.child != b.child {
			return int(a.child - b.child)
		}
		return int(a.parent - b.parent)
	})
	clear(c.parents)
	clear(c.children)
	for _, l := range c.links {
		c.parents[l.child+1]++
		c.children[l.parent+1]++
	}
	for i := range c.all.n {
		c.parents[i+1] += c.parents[i]
		c.children[i+1] += c.children[i]
	}
	c.byParent = slices.Grow(c.byParent[:0], len(c.links))[:len(c.links)]
	next := slices.Clone(c.children)
	for k, l := range c.links {
		c.byParent[next[l.parent]] = int32(k)
		next[l.parent]++
	}
	return nil
}

func (c *chain) kernel(far, delay float64) float64 {
	exponent := far/2 + c.late(delay/c.sigmaT)/c.power
	if delay <= 0 || exponent > c.reach {
		return 0
	}
	return c.height * math.Exp(-exponent)
}

// backgroundAt returns that of a fitted event, were it at t. It leaves the terms in row.
func (c *chain) backgroundAt(i int, t float64, row []float64) float64 {
	background := c.mu * c.background[i-c.first]
	if c.timing == nil {
		return background
	}
	c.timing.Row(row, c.origin+t)
	return background * math.Exp(dot(row, c.coefficients)-c.period.log)
}

// sweep proposes a new time for each event, under the likelihood raised to a power.
func (c *chain) sweep(ctx context.Context, power float64) error {
	draw := func(s *stretch) { c.draw(s, power) }
	err := c.inStretches(ctx, 0, 2, draw)
	if len(c.stretches) > 1 {
		err = cmp.Or(err, c.inStretches(ctx, 1, 2, draw))
	}
	for _, s := range c.stretches {
		c.value += s.change
	}
	return err
}

// burnIn sweeps until the chain has forgotten its last parameters or power.
func (c *chain) burnIn(ctx context.Context, power float64) (err error) {
	for k := 0; k < batchSweeps && err == nil; k++ {
		err = c.sweep(ctx, power)
	}
	return err
}

func (c *chain) draw(s *stretch, power float64) {
	s.change = 0
	for i := s.from; i < s.to; i++ {
		old := c.times[i]
		t := c.low[i] + s.rng.Float64()*(c.high[i]-c.low[i])
		parents, children := c.links[c.parents[i]:c.parents[i+1]], c.byParent[c.children[i]:c.children[i+1]]
		proposed := s.proposed[:0]
		change := c.masses[i][0] * (c.inTime(old, c.sigmaT)[0] - c.inTime(t, c.sigmaT)[0])
		ratio, immigration, added := 1.0, 0.0, 0.0
		if i >= c.first {
			for _, l := range parents {
				adds := c.kernel(l.far, t-c.times[l.parent])
				proposed, added = append(proposed, adds), added+adds
			}
			immigration = c.backgroundAt(i, t, s.row)
			ratio = (immigration + added) / (c.immigration[i] + c.added[i])
		}
		for _, k := range children {
			l := &c.links[k]
			adds := c.kernel(l.far, c.times[l.child]-t)
			proposed = append(proposed, adds)
			if adds != l.adds {
				ratio *= (c.immigration[l.child] + max(0, c.added[l.child]+adds-l.adds)) / (c.immigration[l.child] + c.added[l.child])
			}
			if ratio > 1e100 || ratio < 1e-100 {
				change, ratio = change+math.Log(ratio), 1
			}
		}
		s.proposed = proposed
		change += math.Log(ratio)
		if change < 0 && s.rng.ExpFloat64() < -power*change {
			continue
		}
		c.times[i], c.immigration[i], c.added[i], s.change = t, immigration, added, s.change+change
		for k := range parents {
			parents[k].adds = proposed[k]
		}
		for k, adds := range proposed[len(parents):] {
			l := &c.links[children[k]]
			c.added[l.child], l.adds = max(0, c.added[l.child]+adds-l.adds), adds
		}
		if i >= c.first {
			copy(c.mixture.row(i-c.first), s.row)
		}
	}
}

// tally sets the mixture's sums and each event's expected offspring, for the current times.
func (c *chain) tally(ctx context.Context) error {
	err := c.inStretches(ctx, 0, 1, func(s *stretch) {
		for i := s.from; i < s.to; i++ {
			t := c.times[i]
			c.offspring[i] = triggering{}.withOffspring(c.masses[i], c.inTime(t, c.sigmaT))
			if i < c.first {
				continue
			}
			var g triggering
			for _, l := range c.links[c.parents[i]:c.parents[i+1]] {
				if l.adds > 0 {
					g = c.withPair(g, l.adds, l.far, c.late((t-c.times[l.parent])/c.sigmaT))
				}
			}
			c.mixture.sums[i-c.first], c.added[i] = g, g.sum
		}
	})
	var all triggering
	for _, g := range c.offspring {
		all = triggering{all.sum + g.sum, all.s + g.s, all.t + g.t, all.ss + g.ss, all.st + g.st, all.tt + g.tt}
	}
	c.mixture.offspring = all
	return err
}
