package etas

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
)

// The numbers of events that [Fit] takes: the least in the fitted period, and the most in all.
const (
	MinEvents = 50
	MaxEvents = 500_000
)

// Options say how to fit.
type Options struct {
	// Mc, MaxMagnitude and WholePlane are as in a [Model].
	Mc           float64
	MaxMagnitude *float64
	WholePlane   bool

	// From, if not nil, is when the fitted period starts. Earlier events trigger, but are not fitted.
	From *float64

	// Smoothed estimates a background that varies in space. Bandwidth is that of a Gaussian
	// kernel; with 0, cross-validation chooses a mixture of them.
	Smoothed  bool
	Bandwidth float64

	// PlaceStep and TimeStep are how finely the events were recorded, or 0. Half of each
	// bounds √D and C from below; with repeated places the likelihood has no other limit.
	PlaceStep, TimeStep float64

	Loop pointproc.Loop
}

// Fit estimates a model by maximum likelihood, from events whose rounded magnitudes are all
// Mc or more. The error is for input that cannot be fitted; a fit that fails has a Problem.
func Fit(ctx context.Context, p pointproc.Pattern, magnitudes []float64, o Options) (*Estimate, error) {
	l, err := newLikelihood(ctx, p, magnitudes, o)
	if err != nil {
		return nil, err
	}
	if problem := l.tooLittle(o.Mc); problem != "" {
		return &Estimate{Problem: problem}, nil
	}
	s, start := newSearch(l, o)
	var background *smoother
	if o.Smoothed {
		background, err = newSmoother(ctx, l, o.Bandwidth)
		if err != nil {
			return nil, err
		}
	}
	e, err := s.estimate(ctx, start, background, o)
	if err == nil && e.Problem == "" && !(e.Model.BranchingRatio() < 1) {
		e, err = s.stabilise(ctx, e, background, o)
	}
	if err == nil && e.Problem == "" && o.Smoothed {
		e.Model.Background, e.Bandwidth = background.background(), background.bandwidth()
	}
	return e, err
}

func newLikelihood(ctx context.Context, p pointproc.Pattern, magnitudes []float64, o Options) (*likelihood, error) {
	p.Window = p.Window.Enclosing(p.Region)
	if err := p.Validate(); err != nil {
		return nil, err
	}
	p = p.Unwrapped(p.Window)
	if err := o.check(p, magnitudes); err != nil {
		return nil, err
	}
	rounded := make([]float64, len(magnitudes))
	for i, m := range magnitudes {
		rounded[i] = Round(m)
	}
	l := &likelihood{loop: o.Loop, area: Area(p), period: o.period(p)}
	l.first, _ = slices.BinarySearch(p.T, l.period.Lo)
	n := p.Len() - l.first
	l.shape, l.triggered, l.chosen = slices.Repeat([]float64{1}, n), make([]float64, n), make([][]int32, n)
	c := newCatalogue(p, rounded, o.m0())
	var errs [2]error
	l.tree, errs[0] = newTree(ctx, c)
	l.border, errs[1] = newBorder(ctx, o.Loop, c, o.WholePlane)
	return l, cmp.Or(errs[:]...)
}

// tooLittle says why the fitted period cannot determine a model, or is "".
func (l *likelihood) tooLittle(mc float64) string {
	fitted := l.events[l.first:]
	switch {
	case len(fitted) < MinEvents:
		return fmt.Sprintf("there are too few events: ETAS needs %d of magnitude %g or more in the fitted period, and there are %d; lower mc, or use a longer period or a larger area", MinEvents, mc, len(fitted))
	case !slices.ContainsFunc(fitted, func(e event) bool { return e.size != fitted[0].size }):
		return "every event has the same magnitude, so its effect cannot be estimated; check the column, or fit model: hawkes"
	}
	return ""
}

func (o Options) period(p pointproc.Pattern) pointproc.Interval {
	return pointproc.Interval{Lo: *cmp.Or(o.From, &p.Window.T.Lo), Hi: p.Window.T.Hi}
}

func (o Options) m0() float64 { return (float64(bin(o.Mc)) - 0.5) / 10 }

// CheckMagnitude reports a value that cannot be Mc or MaxMagnitude.
func CheckMagnitude(name string, m float64) error {
	if !(math.Abs(m) <= MagnitudeLimit) || math.Abs(m-Round(m)) > 1e-9 {
		return fmt.Errorf("%s is %g, but magnitudes are rounded to %g; give a multiple of that, from %d to %d", name, m, MagnitudeStep, -MagnitudeLimit, MagnitudeLimit)
	}
	return nil
}

func (o Options) check(p pointproc.Pattern, magnitudes []float64) error {
	greatest := float64(MagnitudeLimit)
	if o.MaxMagnitude != nil {
		greatest = *o.MaxMagnitude
	}
	if err := cmp.Or(CheckMagnitude("mc", o.Mc), CheckMagnitude("max_magnitude", greatest), checkDomain(p, o.WholePlane)); err != nil {
		return err
	}
	switch {
	case len(magnitudes) != p.Len():
		return fmt.Errorf("there are %d events and %d magnitudes; every event needs one", p.Len(), len(magnitudes))
	case p.Len() > MaxEvents:
		return fmt.Errorf("there are %d events of magnitude %g or more, and an ETAS fit takes at most %d; raise mc, or use a smaller area", p.Len(), o.Mc, MaxEvents)
	case !slices.IsSorted(p.T):
		return errors.New("the events are not in order of time; sort them")
	case !(min(o.Bandwidth, o.PlaceStep, o.TimeStep) >= 0):
		return errors.New("the bandwidth and the steps of recording must be 0 or more")
	case !(o.period(p).Length() > 1e-30 && o.period(p).Lo >= p.Window.T.Lo && p.Window.T.Length() < 1e30):
		return errors.New("the fitted period has no length, or starts before the window; state a window that holds it")
	}
	for i, m := range magnitudes {
		if !(math.Abs(m) <= MagnitudeLimit) || bin(m) < bin(o.Mc) || bin(m) > bin(greatest) {
			return fmt.Errorf("event %d has the magnitude %g, outside the model's range from %g to %g", i, m, o.Mc, greatest)
		}
		if w := p.Window; !w.X.Contains(p.X[i]) || !w.Y.Contains(p.Y[i]) || !w.T.Contains(p.T[i]) || !p.InRegion(p.X[i], p.Y[i]) {
			return fmt.Errorf("event %d, at x = %g, y = %g and t = %g, is outside the window or region", i, p.X[i], p.Y[i], p.T[i])
		}
	}
	return nil
}

// longestTau bounds Tau, in spans of the catalogue.
const longestTau = 10

// newSearch also returns where to start: half the events triggered, at typical exponents.
func newSearch(l *likelihood, o Options) (*search, vector) {
	span, n := l.Window.T.Length(), float64(len(l.shape))
	rate := n / l.area / l.period.Length()
	s := &search{likelihood: l, span: span}
	var start vector
	for i, r := range [dimensions][3]float64{
		iMu:    {math.Log(rate / n / 100), math.Log(rate / 2), math.Log(2 * rate)},
		iK:     {-25, math.Log(0.25), 5},
		iA:     {0, 1, 6},
		iC:     {math.Log(max(o.TimeStep/2, 1e-11*span)), math.Log(span / n / 100), math.Log(span)},
		iOmega: {-0.9, 0, 4},
		iTau:   {math.Log1p(1.0 / longestTau), 1, math.Log(1e6)},
		iD:     {math.Log(max(o.PlaceStep*o.PlaceStep/4, 1e-13*l.area)), math.Log(l.area / n / 100), math.Log(l.area)},
		iGamma: {0, 1, 5},
		iRho:   {math.Log(0.02), math.Log(0.6), math.Log(8)},
	} {
		s.low[i], s.high[i] = min(r[0], r[2]), r[2]
		start[i] = min(max(r[1], s.low[i]), s.high[i])
	}
	return s, start
}

// pilotEvents is about how many of a large catalogue's events the first steps take.
const pilotEvents = 1500

// A phase is a part of the search. Its gains are in log-likelihood.
type phase struct {
	tolerance float64 // of its plans
	skip      int     // see [likelihood]
	gain      float64 // that a step must promise
	settled   float64 // the gain of a round that ends it
}

// run maximises under a rough plan and then a better one; with many events, it starts on
// samples of them. Each time it plans again, and re-estimates any smoothed background, until
// that leaves the maximum where it was.
func (s *search) run(ctx context.Context, start vector, background *smoother) (best location, converged bool, err error) {
	const maxRounds, backgroundRounds = 30, 10
	phases := []phase{{rough, 0, 0.02, 2}, {medium, 0, 1e-3, 0.5}}
	if every := len(s.shape) / pilotEvents; every > 2 {
		if background == nil { // a smoothed one would take in the noise of sampling
			some := int(math.Sqrt(float64(every))) // the pilot has settled the plan, so one round follows it
			phases[0], s.faint = phase{rough, some - 1, 0.02 * float64(some), math.Inf(1)}, faintShare
		}
		phases = slices.Insert(phases, 0, phase{rough, every - 1, 0.5 * float64(every), 20 * float64(every)})
	}
	best.at = start
	for _, phase := range phases {
		converged = false
		for round := 0; round < maxRounds && !converged; round++ {
			from, err := s.restart(ctx, best.at, phase, background)
			if err != nil {
				return best, false, err
			}
			before, found := best.value, false
			best, found, err = s.maximise(ctx, from, phase.gain)
			stuck := !found && round > 1
			if err != nil || stuck && phase.skip == 0 {
				return best, false, err
			}
			if stuck {
				best.at = start // the sample has no clear maximum
				break
			}
			// The background's own gain shows only between rounds.
			moving := background != nil && round < backgroundRounds && math.Abs(best.value-before) >= phase.settled
			converged = found && best.value-from.value < phase.settled && !moving
		}
	}
	return best, converged, nil
}

// restart plans for a place in the search, and re-estimates any smoothed background there.
func (s *search) restart(ctx context.Context, at vector, phase phase, background *smoother) (location, error) {
	p, _ := s.parameters(at)
	s.skip = phase.skip
	if background != nil {
		s.skip = 0 // it is made of every event
	}
	if err := s.replan(ctx, p, phase.tolerance); err != nil {
		return location{}, err
	}
	if background != nil {
		mu, err := background.update(ctx, p.Mu)
		if err != nil {
			return location{}, err
		}
		at[iMu] = math.Log(mu)
	}
	s.skip = phase.skip
	return s.locate(ctx, at)
}
