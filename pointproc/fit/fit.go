package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/modulation"
	"knoxflow/pointproc/simulate"
)

// Options say how to fit. The zero value is ready for continuous data.
type Options struct {
	// Resolution bounds the scales from below; see [ResolutionWithin].
	Resolution Resolution

	// Smoothed estimates a background that varies in space, in place of a constant
	// one. Bandwidth is that of its kernel; 0 chooses it by cross-validation.
	Smoothed  bool
	Bandwidth float64

	// Exponential gives a Hawkes process that time kernel, in place of the half-normal.
	Exponential bool

	// Particles is the size of the Monte Carlo in a Neyman-Scott likelihood, 256 if
	// 0, and Seed its seed.
	Particles int
	Seed      uint64

	// Once spares a noisy Neyman-Scott fit the repeats that measure its errors. The estimates
	// and the log-likelihood stay the same, but its errors may be understated.
	Once bool

	// TimeAlone ignores the places. Rates are then per unit of time, and there is no Sigma.
	TimeAlone bool

	// From, if not nil, starts the fitted period. Earlier events trigger, but are not fitted.
	From *float64

	// Terms, if not nil, let the background vary in time. The fit sets their period.
	Terms *modulation.Terms

	// Step, if above 0, says that an event recorded at t happened between t and t + Step.
	// The window then lasts until the last event's step ends. A likelihood is the chance
	// of the recorded steps over their lengths, so it stays on the scale of a density.
	// A Neyman-Scott fit takes the recorded times as exact.
	Step float64

	shared  *studyArea
	workers *pointproc.Loop // by pointer, so that options can be compared
}

// Using returns options that share the work of each likelihood of many events through
// a loop. It changes no result.
func (o Options) Using(loop pointproc.Loop) Options {
	o.workers = &loop
	return o
}

// Sharing returns options whose fits share what they work out about p's region, which
// speeds up those of other patterns with the same region and window. It changes no result.
func (o Options) Sharing(p pointproc.Pattern) Options {
	o.shared = newStudyArea(p)
	return o
}

// An Outcome says how a fit went.
type Outcome struct {
	LogLikelihood float64

	// Converged is false if the search did not reach a maximum. Nothing else in the
	// result is then an estimate. Problem says what went wrong.
	Converged bool
	Problem   string

	// Bounds names the parameters that ended at a bound, as in "sigma low".
	Bounds []string

	// Bandwidth is that of a smoothed background.
	Bandwidth float64

	// AddressShare is the share of a smoothed background that stays at repeated
	// places, within one cell of its grid. It is 0 if the bandwidth was given.
	AddressShare float64
}

// data is a pattern whose window starts at the origin.
type data struct {
	Options
	at     [3][]float64 // x, y and t
	size   [3]float64   // of the window
	n      int
	volume float64
	area   *studyArea // nil without a region

	background []float64 // at each event; its mean over the window or region is 1
	smoothing  smoothing

	origin  float64      // the start of the fitted period, in the pattern's time
	history [3][]float64 // the events before it, whose times are negative
	timing  *timing      // nil unless the background varies in time
}

func newData(p pointproc.Pattern, o Options) (*data, error) {
	if o.TimeAlone {
		nowhere, unit := make([]float64, len(p.T)), pointproc.Interval{Hi: 1}
		p = pointproc.Pattern{X: nowhere, Y: nowhere, T: p.T, Window: pointproc.Window{X: unit, Y: unit, T: p.Window.T}}
		o.Resolution.Space = 0
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	switch r := o.Resolution; {
	case p.Geographic:
		return nil, errors.New("the events have longitude and latitude; project them to a plane first")
	case p.Len() == 0:
		return nil, errors.New("there are no events to fit")
	case !slices.IsSorted(p.T):
		return nil, errors.New("the events are not in order of time; sort them")
	case !(min(r.Space, r.Time, o.Bandwidth) >= 0) || o.Particles < 0:
		return nil, errors.New("the resolution, the bandwidth and the particles must be 0 or more")
	case !(o.Step >= 0) || math.IsInf(o.Step, 0):
		return nil, fmt.Errorf("the step is %g; give a length of time, or 0", o.Step)
	case o.TimeAlone && o.Smoothed:
		return nil, errors.New("a background cannot be smoothed in space without places")
	}
	if last := p.T[p.Len()-1]; p.Window.T.Contains(last) {
		p.Window.T.Hi = max(p.Window.T.Hi, last+o.Step)
	}
	p.Window = p.Window.Enclosing(p.Region)
	d := &data{Options: o, n: p.Len(), volume: 1, area: newStudyArea(p)}
	for a, v := range []pointproc.Interval{p.Window.X, p.Window.Y, p.Window.T} {
		d.size[a] = v.Length()
		if !(d.size[a] > 1e-80 && d.size[a] < 1e80) {
			return nil, fmt.Errorf("the window's %c runs from %g to %g; a fit needs it to have a length, so state a window", "xyt"[a], v.Lo, v.Hi)
		}
		d.at[a], d.volume = slices.Clone([][]float64{p.X, p.Y, p.T}[a]), d.volume*d.size[a]
		for i, value := range d.at[a] {
			d.at[a][i] -= v.Lo
			if !v.Contains(value) {
				return nil, fmt.Errorf("event %d has %c = %g, outside the window's [%g, %g]", i, "xyt"[a], value, v.Lo, v.Hi)
			}
		}
	}
	if d.area != nil {
		for i, x := range p.X {
			if !p.InRegion(x, p.Y[i]) {
				return nil, fmt.Errorf("event %d, at x = %g and y = %g, is outside the region", i, x, p.Y[i])
			}
		}
		if o.shared != nil && o.shared.frame == d.area.frame {
			d.area = o.shared
		}
		d.volume = p.Region.Area() * d.size[2]
	}
	if err := d.setPeriod(p); err != nil {
		return nil, err
	}
	if o.Resolution.Space > d.side() || o.Resolution.Time > d.size[2] {
		return nil, fmt.Errorf("the resolution, %g in space and %g in time, is coarser than the window; give a finer one or a larger window", o.Resolution.Space, o.Resolution.Time)
	}
	d.background = slices.Repeat([]float64{1}, d.n)
	if o.Smoothed {
		if err := d.smooth(); err != nil {
			return nil, err
		}
	}
	return d, d.setTiming()
}

// setPeriod sets aside the events before From.
func (d *data) setPeriod(p pointproc.Pattern) error {
	d.origin = p.Window.T.Lo
	if d.From == nil {
		return nil
	}
	first, _ := slices.BinarySearch(p.T, *d.From)
	if !(*d.From >= p.Window.T.Lo && *d.From < p.Window.T.Hi) || first == d.n {
		return fmt.Errorf("the fitted period starts at %g; start it between the window's start, %g, and the last event, at %g", *d.From, p.Window.T.Lo, p.T[d.n-1])
	}
	d.origin, d.n = *d.From, d.n-first
	period := p.Window.T.Hi - d.origin
	d.volume, d.size[2] = d.volume/d.size[2]*period, period
	for i, t := range p.T {
		d.at[2][i] = t - d.origin
	}
	for a, values := range d.at {
		d.history[a], d.at[a] = values[:first], values[first:]
	}
	return nil
}

func (d *data) side() float64 { return max(d.size[0], d.size[1]) }

// rate is the mean number of events per unit area per unit time.
func (d *data) rate() float64 { return float64(d.n) / d.volume }

// poisson is the outcome of a model without clusters.
func (d *data) poisson() Outcome {
	n := float64(d.n)
	outcome := Outcome{LogLikelihood: n*math.Log(d.rate()) - n + d.smoothing.gain, Converged: true, Bandwidth: d.smoothing.bandwidth}
	if d.timing != nil {
		outcome.LogLikelihood += d.timing.gain
	}
	outcome.AddressShare = d.smoothing.addressShare()
	if d.smoothing.atFloor {
		outcome.Bounds = []string{"bandwidth low"}
	}
	return outcome
}

// A PoissonFit is a Poisson process: a model whose Kappa is 0.
type PoissonFit struct {
	Model simulate.Branching
	Outcome

	// Modulation is nil without Terms. Model.Mu is the mean rate over the fitted period.
	Modulation *modulation.Estimate
}

// Poisson fits a homogeneous Poisson process or, with Smoothed, one whose
// intensity varies in space. The latter's log-likelihood is cross-validated, since
// the plain one grows without limit as the bandwidth shrinks.
func Poisson(p pointproc.Pattern, o Options) (*PoissonFit, error) {
	d, err := newData(p, o)
	if err != nil {
		return nil, err
	}
	m := simulate.Branching{Mu: d.rate(), Sigma: math.NaN(), SigmaT: math.NaN(), Background: d.surface()}
	return &PoissonFit{m, d.poisson(), d.timing.poisson()}, nil
}
