package knox

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// A Clustering compares the close pairs within one sample with those that its
// replicates have. A two-sample test is only as good as its replicates are at
// keeping them.
type Clustering struct {
	Pairs                int64   // close in both space and time, in the data
	RandomMean, RandomSD float64 // exact, under random permutations
	NullMean             float64 // over the replicates

	// Busiest is the most that any one event has of such partners, beyond the
	// number that its neighbours in space would give it over an even period.
	Busiest float64
}

// Kept returns (NullMean - RandomMean) / (Pairs - RandomMean), the share of the
// excess of close pairs that the replicates keep. It reports false if the data
// show no excess: no more than two deviations above the random mean.
func (c Clustering) Kept() (float64, bool) {
	excess := float64(c.Pairs) - c.RandomMean
	if !(excess > float64(2*c.RandomSD)+float64(1e-9*c.RandomMean)) {
		return 0, false
	}
	return (c.NullMean - c.RandomMean) / excess, true
}

// ClusteringOf measures how p clusters at o's Delta and Tau, and how its
// replicates do: those of o.Permutations, the o.Count shifts of o.Shift, or
// else random ones.
func ClusteringOf(ctx context.Context, p pointproc.Pattern, o Options) (Clustering, error) {
	if err := errors.Join(o.validateCloseness(), validateSample("the sample", p)); err != nil {
		return Clustering{}, err
	}
	near := newNearness(o)
	inSpace, inBoth, err := spatial.Degrees(ctx, p, o.Delta, near.lag(), MaxPairs)
	if err != nil {
		return Clustering{}, explain(err, Options{})
	}
	c := moments(inSpace, inBoth, near.partners(p.T))
	c.NullMean = c.RandomMean
	if o.Permutations == nil && !o.Shift {
		return c, ctx.Err()
	}
	if err := o.validate(); err != nil {
		return Clustering{}, err
	}
	o.Direction, o.Ties = Both, TiesExcluded
	own, err := newCounter(ctx, p, p, true, o)
	if err != nil {
		return Clustering{}, err
	}
	if o.Shift {
		own.circle, err = newCircle(nil, p.T, period(p))
		if err != nil {
			return Clustering{}, err
		}
	}
	r, err := own.test(ctx, o)
	if err != nil {
		return Clustering{}, err
	}
	c.NullMean = r.NullMean
	return c, nil
}

// moments describes one sample, but for NullMean. The variance is that of David
// and Barton (1966), from the pairs, and the pairs of pairs that share an event.
func moments(inSpace, inBoth, inTime []int64) Clustering {
	var out Clustering
	for _, count := range inBoth {
		out.Pairs += count
	}
	out.Pairs /= 2
	n, s, t := float64(len(inSpace)), newGraph(inSpace), newGraph(inTime)
	if n < 2 {
		return out
	}
	out.RandomMean = s.edges * t.edges / (n * (n - 1) / 2)
	square := out.RandomMean
	if n > 2 {
		square += 4 * s.adjacent * t.adjacent / (n * (n - 1) * (n - 2))
	}
	if n > 3 {
		square += 16 * s.disjoint * t.disjoint / (n * (n - 1) * (n - 2) * (n - 3))
	}
	out.RandomSD = math.Sqrt(max(0, square-float64(out.RandomMean*out.RandomMean)))
	usual := float64(slices.Sorted(slices.Values(inTime))[len(inTime)/2]) / (n - 1)
	for i, count := range inBoth {
		out.Busiest = max(out.Busiest, float64(count)-float64(float64(inSpace[i])*usual))
	}
	return out
}

// A graph counts close pairs, and the unordered pairs of those that share an
// event and that do not.
type graph struct{ edges, adjacent, disjoint float64 }

func newGraph(degrees []int64) (g graph) {
	for _, degree := range degrees {
		d := float64(degree)
		g.edges += d / 2
		g.adjacent += d * (d - 1) / 2
	}
	g.disjoint = g.edges*(g.edges-1)/2 - g.adjacent
	return g
}

// partners returns, for each time in rising order, how many others are close to it.
func (n nearness) partners(times []float64) []int64 {
	times = slices.Sorted(slices.Values(times))
	counts := make([]int64, len(times))
	first, end := 0, 0
	for i, t := range times {
		for first < i && n.score(t-times[first]) == 0 {
			first++
		}
		for end = max(end, i+1); end < len(times) && n.score(times[end]-t) == 1; {
			end++
		}
		counts[i] = int64(end - first - 1)
	}
	return counts
}

// HasHugeSequence reports whether one event has 50 close partners or more, whose
// pairs with each other would make a tenth of the excess of close pairs.
func (c Clustering) HasHugeSequence() bool {
	const partners, share = 50, 0.1
	return c.Busiest >= partners && c.Busiest*c.Busiest/2 >= share*(float64(c.Pairs)-c.RandomMean)
}
