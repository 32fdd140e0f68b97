package scan

import "knoxflow/pointproc"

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
	if err != nil || s.empty() {
		return Work{}, err
	}
	var (
		w      Work
		c      compass
		places float64
	)
	sample := min(len(s.centres), 64)
	weight := float64(len(s.centres)) / float64(sample)
	for k := range sample {
		circles := c.circles(s, s.centres[(2*k+1)*len(s.centres)/(2*sample)])
		places += weight * float64(len(c.found))
		for _, v := range circles {
			w.Pairs += weight * float64(s.first[v.place+1]-s.first[v.place])
		}
	}
	n, replicates := float64(len(s.step)), float64(o.replicates())
	recent := n - float64(s.before[s.earliest()])
	w.Seconds = 1e-9 * (80*places + replicates*(10*n+30*w.Pairs*recent/n))
	w.Bytes = 300*(n+float64(len(s.given))) + 8*float64(len(s.share)) + 8*replicates + 4*min(replicates*recent, 1<<26)
	return w, nil
}
