package fit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A clump is a group so dense that many clusters must overlap in it. A [filter] commits to
// their number too early there, and falls far short of the sum over the partitions. But for
// the edges, that sum is an integral over any number K of centres,
//
//	Σ_K (mu exp(-kappa))^K / K! ∫ ∏_events kappa Σ_centres N(event; centre)
//
// which annealed importance sampling (Neal, 2001) estimates well. It starts from a Poisson
// number of centres, each near an event, and adds, removes and moves them as it goes.
// Lengths are in units of sigma and sigma_t.
type clump struct {
	*kernel
	events    []cluster
	low, high [3]float64 // the box to which the centres are confined
	guess     float64    // the logarithm of a cluster's factor for the rate, the background and no further events
	empty     float64    // the expected centres in the box that have no event
	start     float64    // the mean number of centres at the start

	sums  []float64 // by event
	spare [][]float64
}

type centre struct {
	at      [3]float64
	density []float64 // at each event, without the Gaussian's constant
	near    float64   // the logarithm of their sum, to which the start's density is proportional
}

// An event is dense if it has more neighbours within denseReach than denseLeast, and than
// one cluster would give it. The work on a clump grows with its square, up to mostInClump events.
const denseReach, denseLeast, mostInClump = 3, 20, 1000

func leastDense(kappa float64) float64 { return max(denseLeast, kappa+3*math.Sqrt(kappa)) }

var logGauss = 1.5 * math.Log(2*math.Pi)

// newClump returns nil for a group that is too large, or so wide that centres without events matter.
func newClump(k *kernel, events []cluster) *clump {
	if len(events) > mostInClump {
		return nil
	}
	c := &clump{kernel: k, events: events, start: 8 + float64(len(events))/25, sums: make([]float64, len(events))}
	whole, volume := events[0], 1.0
	for i := 1; i < len(events); i++ {
		whole = whole.with(&events[i])
	}
	for a := range 3 {
		c.low[a], c.high[a] = math.Inf(1), math.Inf(-1)
		for _, e := range events {
			c.low[a], c.high[a] = min(c.low[a], e.mean[a]-5), max(c.high[a], e.mean[a]+5)
		}
		volume *= c.high[a] - c.low[a]
	}
	c.guess = k.logRate + math.Log(whole.background/whole.m) + k.noOthers(&whole).log
	c.empty = volume * math.Exp(c.guess-k.logSibling-logGauss)
	if c.empty > c.start {
		return nil
	}
	return c
}

// sum returns an estimate of the sum over the partitions that is unbiased, like a filter's.
func (c *clump) sum(ctx context.Context, steps int, rng *rand.Rand) (weight, error) {
	var centres, proposed []centre
	for t := rng.ExpFloat64(); t < c.start || centres == nil; t += rng.ExpFloat64() {
		centres = append(centres, c.draw(rng))
	}
	// After the annealing, partitions are drawn at intervals, for the true weights and the gradient.
	const partitions = 64
	interval := max(steps/4/partitions, 1)
	log, heat, now, corrections := -c.empty, 0.0, c.ratio(centres), weight{log: math.Inf(-1)}
	for step := 1; step <= steps+partitions*interval; step++ {
		if step%256 == 0 && ctx.Err() != nil {
			return weight{}, ctx.Err()
		}
		share := min(float64(step)/float64(steps), 1)
		log, heat = log+(share*share*share-heat)*now, share*share*share

		k, n := rng.IntN(len(centres)), float64(len(centres))
		var added, removed centre
		var odds float64
		switch move := rng.IntN(4); move {
		case 0:
			added, odds = c.draw(rng), math.Log(c.start/(n+1))
		case 1:
			removed, odds = centres[k], math.Log(n/c.start)
		default:
			added, removed = c.place(jitter(centres[k].at, 0.15+0.6*rng.ExpFloat64(), rng)), centres[k]
			odds = added.near - removed.near
		}
		proposed = append(proposed[:0], centres...)
		if removed.density != nil {
			proposed = slices.Delete(proposed, k, k+1)
		}
		if added.density != nil {
			proposed = append(proposed, added)
		}
		unused := added
		if then := c.ratio(proposed); -rng.ExpFloat64() < odds+heat*(then-now) {
			centres, proposed, now, unused = proposed, centres, then, removed
		}
		if unused.density != nil {
			c.spare = append(c.spare, unused.density)
		}
		if step > steps && (step-steps)%interval == 0 {
			corrections = corrections.plus(c.correction(centres, rng))
		}
	}
	return corrections.times(weight{log: log - math.Log(partitions)}), nil
}

func jitter(at [3]float64, scale float64, rng *rand.Rand) [3]float64 {
	for a := range at {
		at[a] += scale * rng.NormFloat64()
	}
	return at
}

// draw returns a centre from the start's density.
func (c *clump) draw(rng *rand.Rand) centre {
	for {
		if at := jitter(c.events[rng.IntN(len(c.events))].mean, 1, rng); c.holds(at) {
			return c.place(at)
		}
	}
}

func (c *clump) holds(at [3]float64) bool {
	for a, v := range at {
		if v < c.low[a] || v > c.high[a] {
			return false
		}
	}
	return true
}

func (c *clump) place(at [3]float64) centre {
	if len(c.spare) == 0 {
		c.spare = append(c.spare, make([]float64, len(c.events)))
	}
	density, total := c.spare[len(c.spare)-1], 0.0
	c.spare = c.spare[:len(c.spare)-1]
	for i := range c.events {
		e := &c.events[i].mean
		dx, dy, dt := e[0]-at[0], e[1]-at[1], e[2]-at[2]
		density[i] = math.Exp(-min(dx*dx+dy*dy+dt*dt, 400) / 2) // never 0, so that any start can be left
		total += density[i]
	}
	return centre{at, density, math.Log(total)}
}

// ratio returns the logarithm of the integrand over the start's density.
func (c *clump) ratio(centres []centre) float64 {
	n := float64(len(c.events))
	log, each := c.start+n*c.logSibling, c.guess-c.logSibling+math.Log(n/c.start)
	clear(c.sums)
	for _, centre := range centres {
		if !c.holds(centre.at) {
			return math.Inf(-1)
		}
		log += each - centre.near
		floats.Add(c.sums, centre.density)
	}
	product := 1.0
	for _, sum := range c.sums {
		if product *= sum; product < 1e-100 || product > 1e100 {
			log, product = log+math.Log(product), 1
		}
	}
	return log + math.Log(product)
}

// correction draws a partition given the centres, and returns its true weight over the guessed one.
func (c *clump) correction(centres []centre, rng *rand.Rand) (w weight) {
	clusters, chances := make([]cluster, len(centres)), make([]float64, len(centres))
	for i := range c.events {
		total := 0.0
		for k, centre := range centres {
			total += centre.density[i]
			chances[k] = total
		}
		k, _ := slices.BinarySearch(chances, total*rng.Float64())
		clusters[k] = clusters[k].with(&c.events[i])
	}
	for _, part := range clusters {
		if part.m > 0 {
			guessed := c.guess + (part.m-1)*c.logSibling - (part.space+part.time)/2 - 1.5*math.Log(part.m)
			w = w.times(c.weigh(&part)).times(weight{log: -guessed})
		}
	}
	return w
}
