package fit

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// A NeymanScottFit is a Neyman-Scott process fitted to a pattern.
type NeymanScottFit struct {
	Model simulate.Clusters
	Outcome

	// MonteCarloError is the standard error of the log-likelihood; 0 if every sum was exact.
	MonteCarloError float64

	// Scatter is how far the Monte Carlo may have moved each estimate: its root mean square
	// difference from those of repeated fits. It is zero if the Monte Carlo hardly mattered.
	Scatter Scatter

	// Shortfall is a generous allowance for how much too low the log-likelihood may be, and no bound.
	// It grows with that error, with the lead over repeated fits that have fewer particles, and
	// by 2 for each event of a dense clump that was too large or wide to anneal.
	Shortfall float64
}

// maxKappa keeps exp(-kappa) well within a float64.
const maxKappa = 300

// NeymanScott fits [simulate.Clusters] by its true likelihood, which is a sum over
// the partitions of the events into clusters.
//
// Events too far apart to share a cluster fall into separate groups, whose sums
// multiply. A small group is summed exactly, and a large one by sequential Monte
// Carlo. Dense clumps at the maximum are also annealed, and if that finds more, the
// search goes on with it. The log-likelihood at the maximum is then estimated
// afresh, so that it owes nothing to a lucky draw. If that is noisy, the whole fit
// is repeated to measure its errors, unless o.Once is set.
func NeymanScott(ctx context.Context, p pointproc.Pattern, o Options) (*NeymanScottFit, error) {
	if o.TimeAlone || o.From != nil || o.Terms != nil {
		return nil, errors.New("a Neyman-Scott fit needs places, and takes neither a history nor a background that varies in time")
	}
	d, err := newData(p, o)
	if err != nil {
		return nil, err
	}
	ns := newNeymanScott(d)
	f, err := ns.fit(ctx)
	if err == nil && f.Converged && !o.Once {
		err = ns.measureErrors(ctx, f)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (ns *neymanScott) fit(ctx context.Context) (*NeymanScottFit, error) {
	d := ns.data
	ns.annealing, ns.sampled = false, nil
	lo, hi := d.scaleBounds(1/(4*math.Pi), 1/math.Sqrt(4*math.Pi))
	likelihood := problem{
		lo: vector{math.Log(d.rate() / 100), math.Log(1e-7), lo[0], lo[1]}, hi: vector{math.Log(100 * d.rate()), math.Log(maxKappa), hi[0], hi[1]},
		quasiNewton: true,
		evaluate: func(at vector) (location, error) {
			here, err := ns.evaluate(ctx, at, searching)
			ns.note(here)
			return here, err
		},
	}
	var starts []vector
	for _, s := range d.starts(true) {
		kappa := s.share * (2 - s.share) / (1 - s.share) // nearly that at which this share are not the first of their cluster
		starts = append(starts, vector{math.Log(d.rate()), math.Log(kappa), math.Log(s.space / 4), math.Log(0.45 * s.time)})
	}
	if d.n >= longGroup && ns.particles > scouts && len(starts) > 1 {
		starts = ns.scout(likelihood, starts)
	}
	optimum, outcome, err := likelihood.multistart(d, starts)
	if err != nil {
		return nil, err
	}
	f := &NeymanScottFit{Outcome: outcome, Model: simulate.Clusters{Rate: d.rate(), Sigma: math.NaN(), SigmaT: math.NaN(), Background: d.surface()}}
	if optimum == nil {
		return f, nil
	}
	ns.annealing = true
	if optimum.noise > 0.01 || slices.Max(ns.neighbours) > denseLeast {
		*optimum, err = ns.evaluate(ctx, optimum.at, reporting)
	}
	if err == nil && ns.mended > 1 {
		var higher location
		if higher, err = likelihood.maximise(optimum.at, nil); err == nil {
			*optimum, err = ns.evaluate(ctx, higher.at, reporting)
			f.Bounds = append(d.poisson().Bounds, likelihood.reached(optimum)...)
		} else if ctx.Err() == nil {
			f.Converged, f.Problem, err = false, err.Error(), nil
		}
	}
	if err != nil {
		return nil, err
	}
	f.Shortfall = allowance(optimum.noise, ns.unmended)
	f.Model.Rate, f.Model.Kappa, f.Model.Sigma, f.Model.SigmaT = optimum.at.exp()
	f.LogLikelihood, f.MonteCarloError = optimum.value, optimum.noise
	return f, nil
}

// scouts is the number of particles with which the starts of a large pattern are tried.
const scouts = 8

// scout climbs roughly from each start with few particles, and returns the ends that are worth
// a search with all of them. Few particles fall further short of some maxima than of others, so
// it drops only an end that misses a tenth of the best gain over Poisson, or is on the same hill as
// a higher one: rough ends can lie far apart there, but the likelihood has no valley between them.
func (ns *neymanScott) scout(likelihood problem, starts []vector) (kept []vector) {
	all := ns.particles
	ns.particles, likelihood.roughly = scouts, 0.2
	defer func() { ns.particles = all }()
	var ends, tops []location
	for _, from := range starts {
		end, err := likelihood.maximise(from, ends)
		if err != nil {
			return starts // the search proper reports it, if it lasts
		}
		if !slices.Contains(ends, end) {
			ends = append(ends, end)
		}
	}
	slices.SortStableFunc(ends, func(a, b location) int { return cmp.Compare(b.value, a.value) })
	poisson := ns.poisson().LogLikelihood
	best := ends[0].value - poisson
	if best <= 0 {
		return starts
	}
	for _, end := range ends {
		sameHill := func(top location) bool {
			middle, err := likelihood.evaluate(top.at.plus(0.5, end.at.plus(-1, top.at)))
			return err == nil && middle.value >= end.value
		}
		if end.value-poisson >= 0.9*best && !slices.ContainsFunc(tops, sameHill) {
			tops, kept = append(tops, end), append(kept, end.at)
		}
	}
	return kept
}

// NeymanScottLogLikelihood returns the log-likelihood of a model with the given
// parameters. Its background is that which o gives, as in a fit.
func NeymanScottLogLikelihood(ctx context.Context, p pointproc.Pattern, m simulate.Clusters, o Options) (float64, error) {
	d, err := newData(p, o)
	if err = cmp.Or(err, m.Validate()); err != nil {
		return 0, err
	}
	if m.Kappa == 0 {
		return float64(d.n)*math.Log(m.Rate) - m.Rate*d.volume + d.smoothing.gain, nil
	}
	ns := newNeymanScott(d)
	ns.annealing = true
	at, err := ns.evaluate(ctx, vector{math.Log(m.Rate), math.Log(m.Kappa), math.Log(m.Sigma), math.Log(m.SigmaT)}, reporting)
	return at.value, err
}

type neymanScott struct {
	*data
	sweeps    scratch[sweep]
	parts     []links // by stretch of the events
	root      forest  // of the groups
	next      []int32 // by event, the next of its group; -1 for none
	seed      uint64
	particles int
	maxExact  int // of a group that is summed exactly
	summers   scratch[summer]
	sampled   []location // see [neymanScott.note]

	neighbours []int32 // by event, the others within denseReach
	annealing  bool    // whether dense clumps are annealed
	mended     float64 // what that added to the last log-likelihood
	unmended   int     // the dense events that it could not take
}

func newNeymanScott(d *data) *neymanScott {
	ns := &neymanScott{data: d, root: make([]int32, d.n), next: make([]int32, d.n), neighbours: make([]int32, d.n)}
	ns.sample(d.Seed, cmp.Or(d.Particles, 256))
	return ns
}

// sample sets up the Monte Carlo.
func (ns *neymanScott) sample(seed uint64, particles int) {
	// Beyond these sizes, the exact sum costs more than the particles do.
	ns.seed, ns.particles, ns.maxExact = seed, particles, 6
	if particles >= 256 {
		ns.maxExact = 10
	}
}

// These list the random streams of the Monte Carlo runs that are averaged.
var (
	searching = []int{0}
	reporting = []int{1, 2, 3, 4}
)

// evaluate returns the log-likelihood and its gradient, which by Fisher's identity
// is the mean over the partitions of each one's own.
func (ns *neymanScott) evaluate(ctx context.Context, at vector, streams []int) (location, error) {
	k := newKernel(ns.data, at)
	if err := ns.link(ctx, k); err != nil {
		return location{}, err
	}
	sums, err := ns.sumGroups(ctx, k, at, streams)
	if err != nil {
		return location{}, err
	}
	total, variance := k.emptiness(), 0.0
	ns.mended, ns.unmended = 0, 0
	for _, sum := range sums {
		total, variance = total.times(sum.weight), variance+sum.variance
		ns.mended, ns.unmended = ns.mended+sum.mended, ns.unmended+sum.unmended
	}
	// The information if the clusters were known, which is at least the true one.
	siblings := max(float64(ns.n)-total.gradient[iRate]-k.clusters, 0.5)
	return location{at: at, value: total.log, gradient: total.gradient, noise: math.Sqrt(variance),
		information: [4]vector{{k.clusters}, {0, siblings / 2}, {0, 0, 4 * siblings}, {0, 0, 0, 2 * siblings}}}, ctx.Err()
}
