package spacetime

import (
	"context"
	"math"
	"slices"
	"sort"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/scan"
	"knoxflow/stages/internal/shared"
)

const (
	// pilotDraws is how many draws measure a model's mean number of events.
	pilotDraws = 16

	// slowClusters is the sigma_t, in windows, from which under a tenth of offspring come within one.
	slowClusters = 10
)

// fittedPast reads the input fit.
func (s *scanStudy) fittedPast(ctx context.Context, env *pipeline.Env) (pastNull, error) {
	table, err := env.Table(ctx, "fit")
	if err != nil {
		return pastNull{}, err
	}
	f, err := dataset.ReadFitted(table)
	if err != nil {
		return pastNull{}, shared.InputError(env, "fit", err)
	}
	if err := s.checkFit(env, f); err != nil {
		return pastNull{}, err
	}
	from, to := f.Window.T[0], f.Window.T[1]
	f.From, f.Step = nil, 0 // draws get another period, and the scan's own steps
	return pastNull{
		method: dataset.Model, from: from, to: to, slow: f.Kappa == 0 || f.SigmaT > slowClusters*s.events.InDays(s.duration(s.limits.window).Value),
		steps: sort.Search(s.firstTested(), func(k int) bool { return s.period.instant(s.period.edge(k+1)) > to }),
		maxima: func(ctx context.Context, d scanDay) (scan.Null, error) {
			grid, err := addressGrid(ctx, d.events)
			if err != nil {
				return nil, shared.InputError(env, "events", err)
			}
			null, err := scanModel{study: s, fit: *f, grid: grid}.maxima(ctx, d)
			if err != nil {
				return nil, shared.InputError(env, "fit", err)
			}
			return null, nil
		},
	}, nil
}

// checkFit refuses a model that cannot say what is usual for the events.
func (s *scanStudy) checkFit(env *pipeline.Env, f *dataset.Fitted) error {
	e, name, period := s.events, env.Upstream("fit"), f.Window.Window().T
	start := max(s.period.instant(s.period.edge(s.firstTested())), e.Window.T.Lo)

	// A period that ends as the windows start may include the events of that very time.
	first, _ := slices.BinarySearch(e.T, period.Lo)
	end, _ := slices.BinarySearch(e.T, math.Nextafter(period.Hi, math.Inf(1)))
	touches := end > first && e.T[end-1] >= start && e.Slice(first, end, period).Identity() == f.Of

	outside, w := 0, f.Window.Window()
	for i, x := range e.Unwrapped(w).X {
		if !w.X.Contains(x) || !w.Y.Contains(e.Y[i]) {
			outside++
		}
	}
	switch {
	case f.Units != e.Units:
		return pipeline.KeyErrorf("in.fit", "%q was fitted to events with %s and %s, but %q has %s and %s; fit an earlier period of the same events",
			name, f.DescribePlaces(), f.DescribeTimes(), env.Upstream("events"), e.DescribePlaces(), e.DescribeTimes())
	case !f.Converged:
		return pipeline.KeyErrorf("in.fit", "the fit of %q failed, so there is no model to draw from; see its warnings, or connect SOP permutations instead", name)
	case strings.HasSuffix(f.Model, "poisson"):
		return pipeline.KeyErrorf("in.fit", "%q is a Poisson model, which has no near repeats; fit model: hawkes with background: smoothed, or remove the input to get plain shuffles", name)
	case f.Model != "hawkes" && f.Model != "neyman_scott":
		return pipeline.KeyErrorf("in.fit", "%q has the model %s, which a scan cannot use; fit model: hawkes or neyman_scott, or connect SOP permutations instead", name, f.Model)
	case f.Timing != nil:
		return pipeline.KeyErrorf("in.fit", "%q has a background that varies in time, which a scan cannot carry to its own period; fit a steady one, or connect SOP permutations instead", name)
	case f.Model == "hawkes" && f.Kappa >= 1:
		return pipeline.KeyErrorf("in.fit", "%q has a kappa of %s, so its draws grow without end; connect SOP permutations instead, or see that stage's warnings", name, brief(f.Kappa))
	case period.Hi > start || touches:
		return s.overlap(env, "fit")
	case 10*outside > e.Len():
		return pipeline.KeyErrorf("in.fit", "%s of the events of %q lie outside the area that %q was fitted to; fit an earlier period of the same area",
			words.Percent(float64(outside)/float64(e.Len())), env.Upstream("events"), name)
	case f.Background == nil:
		env.Warnf("%q has a constant background, so it takes hot spots for clusters; unless there are none, fit with background: smoothed", name)
	}
	return s.checkLength(env, "fit", int(math.Round(period.Length()/s.period.step)))
}

// addressGrid returns the steps in x and y of a grid as coarse as the events' places, or 0 if few of them repeat.
func addressGrid(ctx context.Context, e *dataset.Events) (grid [2]float64, err error) {
	if e.Len() == 0 {
		return grid, nil
	}
	plane := e.Plane()
	flat, err := plane.Project(e.Pattern)
	if err != nil {
		return grid, err
	}
	r, repeated, err := fit.ResolutionWithin(ctx, flat, e.PlaceTolerance())
	if err != nil || repeated < fit.CommonRepeats {
		return grid, err
	}
	own := plane.Window.Window()
	return [2]float64{r.Space * own.X.Length() / flat.Window.X.Length(), r.Space * own.Y.Length() / flat.Window.Y.Length()}, nil
}

// A scanModel draws patterns that are as long and as large as a study's, and recorded as coarsely.
type scanModel struct {
	study *scanStudy
	fit   dataset.Fitted
	grid  [2]float64
	start float64 // of the first step. Draws are on the events' own calendar, for a model that follows it.
}

func (m scanModel) maxima(ctx context.Context, d scanDay) (scan.Null, error) {
	// A Hawkes process starts without parents, so it runs for a while before the period.
	length, warmUp := d.options.Period.Hi*m.study.period.step, 0.0
	if m.fit.Model == "hawkes" {
		warmUp = min(5*m.fit.SigmaT/(1-m.fit.Kappa)/m.study.events.InDays(1), length)
	}
	m.start = m.study.period.instant(m.study.period.edge(0))
	m.fit.Window.T = [2]float64{m.start - math.Round(warmUp), m.start + length}
	total := 0
	for k := range pilotDraws {
		p, _, err := m.draw(ctx, d.options, d.options.Replicates+k)
		if err != nil {
			return nil, err
		}
		total += p.Len()
	}
	m.fit.Rate *= float64(pilotDraws*max(d.cases.Len(), 1)) / float64(max(total, 1))
	return scan.Drawn(ctx, d.options, func(k int) (pointproc.Pattern, []int, error) { return m.draw(ctx, d.options, k) })
}

// draw returns pattern k, with time counted in steps.
func (m scanModel) draw(ctx context.Context, o scan.Options, k int) (p pointproc.Pattern, weekdays []int, err error) {
	e, err := m.fit.Draw(ctx, pointproc.Stream(o.Seed, k))
	if err != nil {
		return p, nil, err
	}
	first, _ := slices.BinarySearch(e.T, m.start)
	p = pointproc.Pattern{X: e.X[first:], Y: e.Y[first:], T: e.T[first:], Geographic: e.Geographic}
	for i, t := range p.T {
		step := min(math.Floor((t-m.start)/m.study.period.step), o.Period.Hi-1)
		p.T[i] = step + 0.5
		if o.Strata != nil {
			weekdays = append(weekdays, m.study.period.weekday(int(step)))
		}
		if m.grid[0] > 0 {
			p.X[i], p.Y[i] = math.Round(p.X[i]/m.grid[0])*m.grid[0], math.Round(p.Y[i]/m.grid[1])*m.grid[1]
		}
		if p.Geographic {
			p.X[i], p.Y[i] = math.Remainder(p.X[i], 360), min(max(p.Y[i], -90), 90)
		}
	}
	return p, weekdays, nil
}
