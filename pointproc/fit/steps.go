package fit

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
)

// This file fits a Hawkes process to times that are known only to a step. The likelihood is
// the mean of the exact one over the hidden times. No sum over pairs gives it, since of two
// events in a step either may trigger the other, but not both. So a Markov chain draws the
// hidden times. The gradient is the mean of the exact gradient (Fisher's identity), and the
// information is the mean information less the gradient's variance (Louis's).

// ManySteps is the sigma_t, in steps, from which one uniform draw can stand for the hidden
// times. It adds a sixth of a squared step to a delay's variance, which is under 0.05%.
const ManySteps = 20

const (
	briefest    = 0.1  // the least sigma_t, in steps; the chain mixes slowly below it
	batchSweeps = 8    // in a batch, whose means give the Monte Carlo errors
	maxBatches  = 48   // for one Newton step
	quietEnough = 0.02 // the log-likelihood that the gradient's noise may cost: 0.2 standard errors in all
)

// hiddenTimes says, in the order of the drawn times, what is known of each event's.
type hiddenTimes struct {
	order     []int // its index in the pattern
	low, high []float64
	rng       *rand.Rand
}

// original returns an event's index in the pattern.
func (s *hiddenTimes) original(i int) int {
	if s == nil {
		return i
	}
	return s.order[i]
}

// spread returns the data with each time drawn uniformly in its step.
func (d *data) spread() (*data, *hiddenTimes) {
	var at [3][]float64
	for a := range at {
		at[a] = slices.Concat(d.history[a], d.at[a])
	}
	n, first := len(at[2]), len(d.history[2])
	s := &hiddenTimes{make([]int, n), make([]float64, n), make([]float64, n), pointproc.Stream(d.Seed, 0)}
	end := func(i int) float64 {
		if i < first {
			return min(at[2][i]+d.Step, 0)
		}
		return min(at[2][i]+d.Step, d.size[2])
	}
	drawn := make([]float64, n)
	for i, t := range at[2] {
		s.order[i], drawn[i] = i, t+s.rng.Float64()*(end(i)-t)
	}
	slices.SortStableFunc(s.order, func(i, j int) int { return cmp.Compare(drawn[i], drawn[j]) })
	exact := *d
	exact.Resolution.Time, exact.background = briefest*d.Step, make([]float64, d.n)
	for a, values := range [][]float64{at[0], at[1], drawn} {
		sorted := make([]float64, n)
		for k, i := range s.order {
			sorted[k] = values[i]
		}
		exact.history[a], exact.at[a] = sorted[:first], sorted[first:]
	}
	for k, i := range s.order {
		s.low[k], s.high[k] = at[2][i], end(i)
		if k >= first {
			exact.background[k-first] = d.background[i-first]
		}
	}
	return &exact, s
}

// integrate moves top, the maximum for the drawn times, to that of the likelihood of the
// steps, and records the outcome in f. With too many pairs, it changes neither.
func (s *hiddenTimes) integrate(ctx context.Context, h *hawkes, pr problem, top *joint, f *HawkesFit) error {
	c := newChain(h, s)
	found, err := c.maximise(ctx, pr, top.at, top.coefficients)
	if err == nil {
		err = c.setParameters(ctx, found.at, found.coefficients)
	}
	switch {
	case errors.Is(err, errTooWide):
		return nil
	case errors.Is(err, errNotConverged):
		f.Converged, f.Problem = false, err.Error()
		return nil
	case err != nil:
		return err
	}
	*top, f.Integrated = found, true
	f.LogLikelihood, f.MonteCarloError, err = c.logLikelihood(ctx)
	return err
}

// maximise takes Newton steps, and draws for each until the step stands out from its noise.
// The result has the information from before its last step, which is under a standard error.
func (c *chain) maximise(ctx context.Context, pr problem, at vector, coefficients []float64) (joint, error) {
	radius, last := 0.7, vector{}
	for range 40 {
		if err := c.setParameters(ctx, at, coefficients); err != nil {
			return joint{}, err
		}
		if err := c.burnIn(ctx, 1); err != nil {
			return joint{}, err
		}
		draws := c.newDraws()
		for batches := 1; ; batches++ {
			if err := draws.addBatch(ctx, c); err != nil {
				return joint{}, err
			}
			if batches < 2 {
				continue
			}
			p := draws.observed()
			if !p.finite() {
				return p, errNotConverged
			}
			step, gain, noise := draws.newton(pr, p, radius)
			precise := batches >= 6 && noise < quietEnough || batches == maxBatches
			if !precise && gain < max(1, 10*noise) {
				continue
			}
			at = pr.clamp(at.plus(1, step))
			coefficients = p.follow(at.plus(-1, p.at))
			if precise && gain < 0.25+3*noise {
				p.at, p.coefficients = at, coefficients
				return p, nil
			}
			if step.dot(last) < -radius*radius/2 {
				radius /= 2 // it overshoots from side to side
			}
			last = step
			break
		}
	}
	return joint{}, errNotConverged
}

// draws sums the derivatives over the sweeps of a chain, at one value of the parameters.
type draws struct {
	sweeps  float64
	sum     joint
	batches []vector // each one's mean gradient

	// Hidden times far apart are independent. So the gradient's variance is summed over
	// blocks of time and their neighbours, which is far less noisy than that of the whole.
	block     []int       // of each fitted event
	scores    [][]float64 // by block, in this sweep: the four parameters, then the coefficients
	scoreSums [][]float64
	products  *mat.SymDense
}

func (c *chain) newDraws() *draws {
	k := len(c.coefficients)
	d := &draws{block: make([]int, c.n), products: mat.NewSymDense(4+k, nil)}
	d.sum = joint{location: location{at: c.parameters}, coefficients: c.coefficients, cross: make([]vector, k), triggered: make([]float64, c.n)}
	if k > 0 {
		d.sum.inTime = slope{gradient: make([]float64, k), information: mat.NewSymDense(k, nil)}
	}
	start := math.Inf(-1)
	for i, low := range c.low[c.first:] {
		if low >= start+2*c.Step+4*c.sigmaT {
			start = low
			d.scores, d.scoreSums = append(d.scores, make([]float64, 4+k)), append(d.scoreSums, make([]float64, 4+k))
		}
		d.block[i] = len(d.scores) - 1
	}
	return d
}

// addProducts adds w times the products of each block's scores with its own and its neighbours'.
func addProducts(to *mat.SymDense, w float64, scores [][]float64) {
	both := make([]float64, len(scores[0]))
	addOuter(to, w, scores[0])
	for b := 1; b < len(scores); b++ {
		addOuter(to, w, floats.AddTo(both, scores[b-1], scores[b]))
		addOuter(to, -w, scores[b-1])
	}
}

func (d *draws) addBatch(ctx context.Context, c *chain) error {
	var mean vector
	for range batchSweeps {
		if err := cmp.Or(c.sweep(ctx, 1), c.tally(ctx)); err != nil {
			return err
		}
		for _, score := range d.scores {
			clear(score)
		}
		for i, offspring := range c.offspring {
			score := d.scores[d.block[max(0, i-c.first)]]
			score[iKappa], score[iSigma], score[iSigmaT] = score[iKappa]-offspring.sum, score[iSigma]-offspring.s, score[iSigmaT]-offspring.t
		}
		p := c.mixture.evaluate(c.parameters, c.coefficients, c.period, func(i int, triggered float64, score vector, inTime []float64) {
			d.sum.triggered[i] += triggered
			sum := d.scores[d.block[i]]
			*(*vector)(sum) = score.plus(1, vector(sum))
			floats.Add(sum[4:], inTime)
		})
		d.sweeps++
		d.sum.accumulate(1, p)
		mean = mean.plus(1.0/batchSweeps, p.gradient)
		addProducts(d.products, 1, d.scores)
		for b, score := range d.scores {
			floats.Add(d.scoreSums[b], score)
		}
	}
	d.batches = append(d.batches, mean)
	return nil
}

// accumulate adds w times the derivatives of q.
func (p *joint) accumulate(w float64, q joint) {
	p.gradient = p.gradient.plus(w, q.gradient)
	for i, row := range q.information {
		p.information[i] = p.information[i].plus(w, row)
	}
	for a, cross := range q.cross {
		p.cross[a] = p.cross[a].plus(w, cross)
	}
	if len(q.cross) > 0 {
		floats.AddScaled(p.inTime.gradient, w, q.inTime.gradient)
		floats.AddScaled(p.inTime.information.RawSymmetric().Data, w, q.inTime.information.RawSymmetric().Data)
	}
}

// observed returns the derivatives of the likelihood of the steps.
func (d *draws) observed() joint {
	k := len(d.sum.cross)
	p := joint{location: location{at: d.sum.at}, coefficients: d.sum.coefficients, cross: make([]vector, k)}
	if k > 0 {
		p.inTime = slope{gradient: make([]float64, k), information: mat.NewSymDense(k, nil)}
	}
	p.accumulate(1/d.sweeps, d.sum)
	p.triggered = floats.ScaleTo(make([]float64, len(d.block)), 1/d.sweeps, d.sum.triggered)
	missing := mat.NewSymDense(4+k, nil)
	missing.CopySym(d.products)
	addProducts(missing, -1/d.sweeps, d.scoreSums)
	missing.ScaleSym(1/(d.sweeps-1), missing)
	for i := range 4 {
		for j := range 4 {
			p.information[i][j] -= missing.At(i, j)
		}
		for a := range k {
			p.cross[a][i] -= missing.At(i, 4+a)
		}
	}
	for a := range k {
		for b := range a + 1 {
			p.inTime.information.SetSym(a, b, p.inTime.information.At(a, b)-missing.At(4+a, 4+b))
		}
	}
	return p
}

// newton returns a step, the gain in log-likelihood that it predicts, and the part of that
// gain which the noise of the gradient would give by itself.
func (d *draws) newton(pr problem, p joint, radius float64) (step vector, gain, noise float64) {
	reduced := p.profiled()
	step = pr.step(reduced, radius)
	n := float64(len(d.batches))
	for _, mean := range d.batches {
		deviation := vector{}.plus(1/math.Sqrt(n-1), mean.plus(-1, p.gradient))
		moved := reduced
		moved.gradient = reduced.gradient.plus(1, deviation)
		noise += math.Abs(pr.step(moved, radius).plus(-1, step).dot(deviation)) / (2 * n)
	}
	return step, step.dot(reduced.gradient) / 2, noise
}

// logLikelihood returns that of the steps, and its standard error, by thermodynamic
// integration. It is the integral, over powers from 0 to 1, of the mean exact log-likelihood
// when the hidden times are drawn from the likelihood raised to that power.
func (c *chain) logLikelihood(ctx context.Context) (value, se float64, err error) {
	// The mean changes fastest near 0, so the rule is in the root of the power.
	var roots, weights [8]float64
	quad.Legendre{}.FixedLocations(roots[:], weights[:], 0, 1)
	if roots[0] < roots[1] { // the chain starts at the power 1
		slices.Reverse(roots[:])
	}
	variance := 0.0
	for k, root := range roots {
		weight := 2 * root * weights[k]
		if err := c.burnIn(ctx, root*root); err != nil {
			return 0, 0, err
		}
		// Each node's batches, and so its share of the variance, go by its weight.
		var means []float64
		for len(means) < 4 || float64(len(means)) < 2*maxBatches*weight && weight*stat.Variance(means, nil)/float64(len(means)) > 0.25 {
			mean := 0.0
			for range batchSweeps {
				if err := c.sweep(ctx, root*root); err != nil {
					return 0, 0, err
				}
				mean += c.value / batchSweeps
			}
			means = append(means, mean)
		}
		value += weight * stat.Mean(means, nil)
		variance += weight * weight * stat.Variance(means, nil) / float64(len(means))
	}
	return value, math.Sqrt(variance), nil
}
