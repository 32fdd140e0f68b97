package forecast

import (
	"context"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/simulate"
)

// MaxKappa bounds the Kappa of a forecast. Near 1 the generations to be summed grow
// without limit, and from 1 the process has no stable rate.
const MaxKappa = 0.995

// HawkesSettings are what may be stated of a Hawkes process.
type HawkesSettings struct {
	Kappa, Sigma, SigmaT float64 // all three are fitted if Sigma is 0
	Bandwidth            float64 // of the background; 0 chooses it by cross-validation
	Tolerance            float64 // the distance within which two places are one
}

// A HawkesFit is a model for [Hawkes], and how it was reached.
type HawkesFit struct {
	Model simulate.Branching
	fit.Outcome
	Resolution fit.Resolution
}

// FitHawkes fits a process with an exponential time kernel and a smoothed background to
// the training record. It is an error if the fit fails, or Kappa is above [MaxKappa].
// With stated triggering, Mu is such that the expected number of events is that observed.
func FitHawkes(ctx context.Context, g *Grid, train Record, s HawkesSettings) (HawkesFit, error) {
	p := pointproc.Pattern{Window: g.window(train.Period), Region: g.region}
	for _, e := range train.Events {
		p.X, p.Y, p.T = append(p.X, e.X), append(p.Y, e.Y), append(p.T, e.T)
	}
	resolution, _, err := fit.ResolutionWithin(ctx, p, s.Tolerance)
	if err != nil {
		return HawkesFit{}, err
	}
	o := fit.Options{Resolution: resolution, Smoothed: true, Bandwidth: s.Bandwidth, Exponential: true}
	if s.Sigma > 0 {
		f, err := fit.Poisson(p, o)
		if err != nil {
			return HawkesFit{}, err
		}
		m, offspring := f.Model, 0.0
		var shares []share
		for _, e := range train.Events {
			var inside float64
			shares, inside = g.kernel(shares, e.X, e.Y, s.Sigma)
			offspring -= float64(s.Kappa * min(inside, 1) * math.Expm1((e.T-train.Period.Hi)/s.SigmaT))
		}
		m.Mu *= 1 - offspring/float64(p.Len())
		m.Kappa, m.Sigma, m.SigmaT, m.Exponential = s.Kappa, s.Sigma, s.SigmaT, true
		return checked(HawkesFit{m, f.Outcome, resolution})
	}
	f, err := fit.Hawkes(ctx, p, o)
	if err != nil {
		return HawkesFit{}, err
	}
	return checked(HawkesFit{f.Model, f.Outcome, resolution})
}

func checked(f HawkesFit) (HawkesFit, error) {
	switch {
	case !f.Converged:
		return HawkesFit{}, fmt.Errorf("the fit did not converge: %s", f.Problem)
	case f.Model.Kappa > MaxKappa:
		return HawkesFit{}, fmt.Errorf("kappa is %.4g, above %g, so the process is critical or supercritical and has no stable rate; a trend or one large burst can cause this", f.Model.Kappa, MaxKappa)
	}
	return f, nil
}
