package scan

import (
	"math"

	"knoxflow/pointproc"
)

// Work is a rough forecast of what [Run] needs. It does not depend on the host.
type Work struct {
	Pairs   float64 // of a centre and a case in its largest circle
	Seconds float64 // of one core, within a factor of about three
	Bytes   float64
}

// Estimate checks the input as [Run] does, and forecasts its work from a sample of
// the centres. With one replicate it bounds the work of [Maximum].
func Estimate(p pointproc.Pattern, o Options) (Work, error) {
	s, err := newStudy(p, o)
	if err != nil {
		return Work{}, err
	}
	return s.work(), nil
}

func (s *study) work() Work {
	if s.empty() {
		return Work{}
	}
	var (
		w       Work
		c       compass
		fullest float64
	)
	n, replicates, strata := float64(len(s.step)), float64(s.replicates()), float64(len(s.size))
	window, recent, batch := float64(s.window), float64(s.testedCases()), min(replicates, float64(s.batchSize()))
	passes, group := max(1, math.Ceil(replicates/float64(s.batchSize()))), s.groupCases()
	sample := min(len(s.centres), 64)
	weight := float64(len(s.centres)) / float64(sample)
	// The costs are in nanoseconds, fitted to the benchmarks.
	cost := replicates * 15 * (n + float64(s.steps.Count-s.earliest())*strata)
	for k := range sample {
		cases := 0.0
		centre := s.centres[(2*k+1)*len(s.centres)/(2*sample)].at
		for _, v := range c.circles(s, centre, s.tree.appendWithin(nil, ball{centre, s.width})) {
			cases += float64(s.first[v.place+1] - s.first[v.place])
		}
		var data, replicate float64
		if s.Prospective {
			hits := cases * recent / n
			data, replicate = hits*window*strata, 4*hits+(20+window)*math.Sqrt(hits)+window/8
			if group > 1 {
				replicate /= 2.5
			}
		} else {
			inWindow := cases * window / float64(s.steps.Count) / 2
			ends := min(window, inWindow)
			data, replicate = cases*(4*window+2*ends*ends*strata), cases*(30+(4+2*strata)*inWindow)
		}
		fullest = max(fullest, cases)
		w.Pairs += weight * cases
		cost += weight * (45*passes*float64(len(c.found)) + data + replicates*replicate)
	}
	w.Seconds = cost / 1e9
	w.Bytes = 500*(n+float64(len(s.given))) + 8*float64(len(s.share)) + 8*replicates + 8*batch*recent // the collector doubles a batch
	w.Bytes += fullest * (32*group + 8*batch*recent/n)                                                // a group's circles, and its hits
	if !s.Prospective {
		w.Bytes += 32 * fullest * strata
	}
	return w
}
