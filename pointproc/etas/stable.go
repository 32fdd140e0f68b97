package etas

import (
	"context"
	"fmt"
	"math"
)

// MaxBranching bounds the branching ratio of a model that has to be held stable.
const MaxBranching = 0.99

// stabilise answers a supercritical estimate. If its sequences grow within the catalogue
// itself, no stable model describes the events, and the fit fails. Otherwise the excess is
// in the kernels' tails, beyond the period and the area, and it fits again under a bound.
func (s *search) stabilise(ctx context.Context, free *Estimate, background *smoother, o Options) (*Estimate, error) {
	const problem = "the best model is supercritical, so its sequences would never die out: "
	m, ratio := free.Model, free.Model.BranchingRatio()
	if math.IsInf(ratio, 1) {
		return &Estimate{Problem: problem + "offspring grow with magnitude faster than large events grow rare; give max_magnitude, or raise mc if small events are missing"}, nil
	}
	if s.visibleBranching(m) >= 1 {
		return &Estimate{Problem: problem + fmt.Sprintf("its branching ratio is %.3g, and must be below 1; "+
			"if the network has grown or small events are missing, raise mc; if one sequence dominates, use a longer period or give max_magnitude", ratio)}, nil
	}
	start := free.at
	s.stable, s.high[iK], start[iK] = m, math.Log(MaxBranching), math.Log(MaxBranching)
	if m.MaxMagnitude == nil {
		s.high[iA] = max(min(s.high[iA], m.Beta-1e-3), 0)
		start[iA] = min(start[iA], s.high[iA])
	}
	e, err := s.estimate(ctx, start, background, o)
	if err != nil || e.Problem != "" {
		return &Estimate{Problem: problem + fmt.Sprintf("its branching ratio is %.3g, and no stable model could be found; raise mc, or use a longer period", ratio)}, err
	}
	e.Supercritical = ratio
	return e, nil
}

// visibleBranching returns the mean number of offspring, within the area and the period, of
// an event at any time in the period, at the place of any of the catalogue's.
func (l *likelihood) visibleBranching(m *Model) float64 {
	const times = 64
	decay, shares := m.Decay(), l.border.shares(m.Parameters)
	var inTime, inside float64
	for k := range times {
		inTime += decay.Integral(0, l.period.Length()*(float64(k)+0.5)/times) / times
	}
	for i := range l.Len() {
		inside += shares(i).value / float64(l.Len())
	}
	return m.Productivity(m.M0) * m.meanTilt(m.Alpha()) * inTime * inside
}
