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
		w               Work
		c               compass
		ground          []point
		fullest, widest float64
	)
	n, replicates, strata := float64(len(s.step)), float64(s.replicates()), float64(len(s.size))
	window, tested, batch := float64(s.window), float64(s.testedCases()), min(replicates, float64(s.batchSize()))
	passes, share := math.Ceil(replicates/float64(s.batchSize())), window/float64(s.steps.Count)
	if s.Prospective {
		share = tested / n
	}
	drawn := 1.0 // the part of the centres whose offer is needed
	if s.Enough > 0 && replicates > 0 {
		drawn = 0.15
	}
	sample := min(len(s.centres), 128)
	weight := float64(len(s.centres)) / float64(sample)
	// The costs are in nanoseconds, fitted to the benchmarks.
	cost := 3000*n + replicates*15*(tested+float64(s.steps.Count-s.earliest())*strata)
	for k := range sample {
		centre, cases := s.centres[(2*k+1)*len(s.centres)/(2*sample)].at, 0.0
		ground = s.tree.appendWithin(ground[:0], ball{centre, s.width})
		for _, v := range c.circles(s, centre, ground) {
			cases += float64(s.first[v.place+1] - s.first[v.place])
		}
		var offer, replicate float64
		if inWindow := cases * share; s.Prospective {
			offer, replicate = inWindow*window*strata, 3*inWindow+(20+window)*math.Sqrt(inWindow)
		} else {
			ends := min(window, inWindow/2)
			offer, replicate = cases*(4*window+2*ends*ends*strata), cases*(30+(2+strata)*inWindow)
		}
		// A group of centres shares a hull, and the more replicates there are, the more of its circles some need.
		places := float64(len(ground))
		group := max(1, min(s.groupCases()/2*places/max(cases, 1), places/6))
		cost += weight * (drawn*(30*places+offer) + passes*places*(3+30*min(1, batch*share/8)) + replicates*replicate/math.Pow(group, 0.6))
		w.Pairs, fullest, widest = w.Pairs+weight*cases, max(fullest, cases), max(widest, places)
	}
	w.Seconds = cost / 1e9
	w.Bytes = 600*(n+float64(len(s.given))) + 16*float64(len(s.share)) + 8*replicates
	w.Bytes += batch * (100 + 16*tested)                       // a kernel, and two lists that the collector doubles
	w.Bytes += 600*widest + 16*fullest*(strata+batch*tested/n) // a group's scopes, circles and hits
	return w
}
