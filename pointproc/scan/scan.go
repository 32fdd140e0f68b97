package scan

import (
	"cmp"
	"context"
	"slices"

	"knoxflow/pointproc"
)

// A Cluster is a cylinder with more cases than expected.
type Cluster struct {
	X, Y, Radius float64 // the radius reaches the farthest place
	Places       int     // in the circle, with or without cases

	First, Last int     // the steps of the window, both included
	Start, End  float64 // the start of First, and the end of Last

	Observed      int
	Expected, LLR float64

	// P and PGumbel are those of the [Null]. Recurrence is the step over P.
	P, PGumbel, Recurrence float64

	// These list, in rising order, the cases of the cylinder, the cases of the
	// circle at any time, and the centres of the options that are in the circle.
	Cases, InCircle, Centres []int
}

// A Result holds the clusters by falling ratio. There may be none.
type Result struct {
	Clusters []Cluster
	Null     Null
	Steps    Steps

	MaxWindow       int // the most steps in a window, after the cap of half the period
	Places, Centres int // the numbers of distinct ones
}

// Judge makes null the result's Null, and sets every cluster's p-values from it.
func (r *Result) Judge(null Null) {
	r.Null = null
	for i := range r.Clusters {
		c := &r.Clusters[i]
		c.P, c.PGumbel = null.P(c.LLR), null.Gumbel(c.LLR)
		c.Recurrence = r.Steps.Length / c.P
	}
}

// Run scans the cases of p. It does not look at the window or the region of p.
func Run(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
	s, err := newStudy(p, o)
	if err != nil {
		return nil, err
	}
	if o.Check != nil {
		if err := o.Check(s.work()); err != nil {
			return nil, err
		}
	}
	null, err := s.maxima(ctx, o.replicates(), s.shuffler)
	if err != nil {
		return nil, err
	}
	r := &Result{Steps: s.steps, MaxWindow: s.window, Places: len(s.x), Centres: len(s.centres)}
	if r.Clusters, err = s.strongest(ctx, null); err != nil {
		return nil, err
	}
	r.Judge(null)
	return r, nil
}

// Maximum returns the ratio of the first cluster that [Run] would find, or 0
// if there is none, for less work. It makes no replicates.
func Maximum(ctx context.Context, p pointproc.Pattern, o Options) (float64, error) {
	o.Permutations = nil
	s, err := newStudy(p, o)
	if err != nil {
		return 0, err
	}
	return s.maximum(ctx)
}

// strongest returns the clusters. Whether an offer is taken depends only on better ones, so
// those above a floor give the first clusters, and the floor falls until they are enough.
func (s *study) strongest(ctx context.Context, null Null) ([]Cluster, error) {
	if s.empty() {
		return nil, nil
	}
	floor := 0.0
	if s.Enough > 0 && len(null) > 0 {
		floor = 0.999 * slices.Min(null)
	}
	observed, err := s.newBatch(ctx, 0, 1, s.unshuffled)
	if err != nil {
		return nil, err
	}
	for offers := make([]cylinder, len(s.x)); ; floor *= 0.7 {
		if floor < 2 {
			floor = 0
		}
		if err := observed.search(ctx, []float64{floor}, offers); err != nil {
			return nil, err
		}
		clusters, err := s.clusters(ctx, slices.DeleteFunc(slices.Clone(offers), func(c cylinder) bool { return c.llr <= 0 }))
		// One at the very floor may tie with an offer below it.
		clusters = slices.DeleteFunc(clusters, func(c Cluster) bool { return c.LLR < floor*(1+1e-6) })
		if err != nil || floor == 0 || len(clusters) >= s.Enough {
			return clusters, err
		}
	}
}

// rank sorts offers from the best down, and gives equal ratios one value.
func (s *study) rank(offers []cylinder) {
	order := make([]int, len(s.x))
	for i, place := range slices.Backward(s.given) {
		order[place] = i
	}
	slices.SortFunc(offers, func(a, b cylinder) int { return cmp.Compare(b.llr, a.llr) })
	for i := 1; i < len(offers); i++ {
		if reaches(offers[i].llr, offers[i-1].llr) {
			offers[i].llr = offers[i-1].llr
		}
	}
	slices.SortFunc(offers, func(a, b cylinder) int {
		return cmp.Or(cmp.Compare(b.llr, a.llr), a.places-b.places, order[a.centre]-order[b.centre],
			cmp.Compare(s.x[a.centre], s.x[b.centre]), cmp.Compare(s.y[a.centre], s.y[b.centre]))
	})
}

// clusters returns the offers that overlap no better one.
func (s *study) clusters(ctx context.Context, offers []cylinder) ([]Cluster, error) {
	s.rank(offers)
	var (
		clusters []Cluster
		circle   []point
	)
	taken, given := make([][]int, len(s.x)), make([][]int, len(s.x)) // by place
	for i, place := range s.given {
		given[place] = append(given[place], i)
	}
	for _, offer := range offers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		overlaps := func(v point) bool {
			return slices.ContainsFunc(taken[v.place], func(k int) bool {
				return offer.first <= clusters[k].Last+1 && clusters[k].First <= offer.last+1
			})
		}
		if overlaps(point{place: offer.centre}) {
			continue
		}
		centre := s.at[offer.centre]
		circle = s.tree.appendWithin(circle[:0], ball{centre, min(s.padded(offer.radius), s.width)})
		circle = slices.DeleteFunc(circle, func(v point) bool { return s.distance(centre.squared(v.at)) > offer.radius })
		if slices.ContainsFunc(circle, overlaps) {
			continue
		}
		cluster := Cluster{
			X: s.x[offer.centre], Y: s.y[offer.centre], Radius: offer.radius, Places: offer.places,
			First: offer.first, Last: offer.last, Start: s.steps.Start(offer.first), End: s.steps.Start(offer.last + 1),
			Observed: offer.observed, Expected: offer.expected, LLR: offer.llr,
		}
		for _, v := range circle {
			taken[v.place] = append(taken[v.place], len(clusters))
			cluster.Centres = append(cluster.Centres, given[v.place]...)
			for i := s.first[v.place]; i < s.first[v.place+1]; i++ {
				cluster.InCircle = append(cluster.InCircle, int(s.event[i]))
				if step := int(s.step[i]); offer.first <= step && step <= offer.last {
					cluster.Cases = append(cluster.Cases, int(s.event[i]))
				}
			}
		}
		slices.Sort(cluster.Cases)
		slices.Sort(cluster.InCircle)
		slices.Sort(cluster.Centres)
		clusters = append(clusters, cluster)
	}
	return clusters, nil
}
