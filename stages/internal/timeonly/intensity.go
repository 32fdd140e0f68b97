package timeonly

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/temporal"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type intensityParams struct {
	Method         string          `key:"method" default:"loglinear" enum:"loglinear,empirical,constant" help:"a Poisson fit whose logarithm is linear in terms, the rate in a moving window, or the mean rate"`
	Terms          []intensityTerm `key:"terms" help:"loglinear: each is COLUMN, COLUMN^2, harmonic(COLUMN/PERIOD), or a product such as heat*harmonic(day/366); the column t is the time"`
	StandardErrors string          `key:"standard_errors" default:"included_days" enum:"included_days,all_days" help:"loglinear and constant: the rows that standard errors are from; all_days counts the excluded ones too, as R's NHPoisson does, and makes them too small"`
	OnMissing      string          `key:"on_missing" default:"fail" enum:"fail,exclude" help:"loglinear: what to do with a row that lacks a covariate and is not excluded; exclude leaves out its events too"`
	Window         *spec.Duration  `key:"window" help:"empirical: the length of the window, a whole number of rows"`
	Ends           string          `key:"ends" default:"missing" enum:"missing,shorten" help:"empirical: where the window leaves the period, give no rate or use the part within"`
	Step           *spec.Duration  `key:"step" help:"without series and excluded, the length of a row; 1, or 1d for calendar times, unless given"`
}

var intensityKeys = map[string]shared.Keys{
	"loglinear": {May: "terms standard_errors on_missing"},
	"empirical": {May: "window ends"},
	"constant":  {May: "standard_errors"},
}

var intensityPort = shared.SeriesPort("intensity", "the column lambda, in events per row, on excluded rows too")

type intensityResult struct {
	Events   int     `key:"events" help:"the number of events used"`
	Rows     int     `key:"rows" help:"the number of rows"`
	Excluded int     `key:"excluded" help:"the rows left out"`
	Rate     float64 `key:"rate" help:"the events per included row"`
	Fit      *intensityFit
	Total    float64 `key:"total" help:"the sum of lambda over all rows that have one"`
	Missing  int     `key:"missing" help:"the rows without a lambda"`
}

type intensityFit struct {
	LogLikelihood float64 `key:"loglik" help:"unless empirical, the log-likelihood"`
	AIC           float64 `key:"aic" help:"unless empirical, Akaike's information criterion"`
	Test          *ratioTest
}

type ratioTest struct {
	Statistic float64 `key:"lr" help:"loglinear: the likelihood-ratio statistic against a constant rate"`
	DF        int     `key:"df" help:"its degrees of freedom"`
	P         float64 `key:"p" help:"its p-value"`
}

// Intensity estimates the intensity of events in time.
var Intensity = stage.Define(stage.Declaration[intensityParams, intensityResult]{
	Name:    "intensity",
	Version: 1,
	Help: `Estimate the intensity of events in time.
It has the rows of series and excluded or, with neither, rows that cover the events' window. The log-linear fit is
by maximum likelihood. Each term is tested against the fit without it, and the whole against a constant rate.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the events; only their times are used"),
		stage.Optional(shared.SeriesPort("series", "the covariates, or just the rows")),
		stage.Optional(shared.SeriesPort("excluded", "the column excluded, which is 1 on rows that could not have had an event")),
	},
	Outputs: []pipeline.Port{
		intensityPort,
		stage.TablePort("coefficients", "unless empirical: term, coefficient, estimate, se, and the term's likelihood-ratio test as lr, df and p"),
	},
	Prepare:  prepareIntensity,
	Estimate: shared.ByInputs[intensityParams](timesWork),
	Run:      runIntensity,
	Describe: describeIntensity,
})

func prepareIntensity(setup *pipeline.Setup, p *intensityParams) error {
	s, known, err := shared.PromisedTimes(setup)
	errs := []error{err, shared.CheckKeys(setup, "method", p.Method, intensityKeys), shared.CheckPromisedColumns(setup, "excluded", "in.excluded", excludedColumn)}
	switch {
	case p.Method == "loglinear" && len(p.Terms) == 0:
		errs = append(errs, pipeline.KeyErrorf("terms", "method loglinear needs terms, such as [harmonic(t/365), heat, heat^2]; for the mean rate, set method: constant"))
	case p.Method == "empirical" && p.Window == nil:
		errs = append(errs, pipeline.KeyErrorf("window", "method empirical needs window, the length of time that the rate is taken over"))
	case p.Step != nil && (setup.Connected("series") || setup.Connected("excluded")):
		errs = append(errs, pipeline.KeyErrorf("step", "step has no effect when series or excluded gives the rows; remove it"))
	}
	if p.Method == "empirical" {
		setup.SetOutputs(intensityPort)
	}
	for i, d := range []*spec.Duration{p.Window, p.Step} {
		if key := []string{"window", "step"}[i]; d != nil && d.Value == 0 {
			errs = append(errs, pipeline.KeyErrorf(key, "%s is 0; give a length of time", key))
		} else if d != nil && known {
			_, err := s.Duration(key, *d)
			errs = append(errs, err)
		}
	}
	if known {
		setup.Promise("intensity", shared.SeriesFacts{Units: s.Units, Columns: []string{dataset.Lambda}})
		errs = append(errs, p.checkPeriods(s))
	}
	return errors.Join(append(errs, p.checkTerms(setup))...)
}

func runIntensity(ctx context.Context, env *pipeline.Env, p *intensityParams) (r intensityResult, err error) {
	in, err := shared.ReadProcessesBy(ctx, env, p.Step, []string{"events"}, []string{"series", "excluded"})
	if err != nil {
		return r, err
	}
	tally, err := p.tallyEvents(env, in)
	if err != nil {
		return r, err
	}
	var terms []temporal.Term
	if p.Method == "loglinear" {
		if len(tally.Counts) == 1 {
			return r, pipeline.KeyErrorf("step", "the period of %q is a single row, on which no term can vary; give a shorter step", env.Upstream("events"))
		}
		if terms, err = p.covariates(env, in, tally); err != nil {
			return r, err
		}
	}
	events, excluded := floats.Sum(tally.Counts), floats.Count(func(w float64) bool { return w == 0 }, tally.Exposure)
	if events == 0 {
		return r, pipeline.KeyErrorf("in.events", "%q has no events to estimate an intensity from; see its summary and warnings", env.Upstream("events"))
	}
	r = intensityResult{Events: int(events), Rows: len(tally.Counts), Excluded: excluded, Rate: events / floats.Sum(tally.Exposure)}
	var lambda []float64
	if p.Method == "empirical" {
		lambda, err = p.movingRate(env, in, tally)
	} else {
		lambda, r.Fit, err = p.fit(ctx, env, tally, terms)
	}
	if err != nil {
		return r, err
	}
	r.Total, r.Missing = floats.Sum(slices.DeleteFunc(slices.Clone(lambda), math.IsNaN)), shared.CountMissing(lambda)
	return r, shared.WriteSeries(env, "intensity", &dataset.Series{Timeline: in.Timeline, Names: []string{dataset.Lambda}, Values: [][]float64{lambda}})
}

// tallyEvents counts the events by row. It lengthens the timeline to whole rows.
func (p *intensityParams) tallyEvents(env *pipeline.Env, in *shared.Processes) (tally temporal.Tally, err error) {
	rows := math.Ceil(in.Cells)
	if !(rows <= eventfile.MaxSeriesRows) {
		return tally, pipeline.KeyErrorf("step", "the events cover %.3g rows, above the limit of %d; give a longer step", rows, eventfile.MaxSeriesRows)
	}
	if err := env.Need(p.need(env, rows)); err != nil {
		return tally, err
	}
	if tally.Counts, err = temporal.CountInCells(in.Times["events"], int(rows)); err != nil {
		return tally, shared.InputError(env, "events", err)
	}
	tally.Exposure = slices.Repeat([]float64{1}, int(rows))
	tally.Exposure[int(rows)-1] = in.Cells - (rows - 1)
	if beyond := 1 - in.Cells/rows; beyond > 0.01 {
		env.Warnf("the events' window ends inside the last row, so later stages will take %s of the period for a time without events; give a step that divides the window", words.Percent(beyond))
	}
	in.Cells = rows
	if in.Series["excluded"] == nil {
		return tally, nil
	}
	excluded, err := in.Series["excluded"].Column(excludedColumn)
	if err != nil {
		return tally, shared.InputError(env, "excluded", err)
	}
	for k, v := range excluded {
		if v != 0 && v != 1 {
			return tally, pipeline.KeyErrorf("in.excluded", "in %q, excluded is %g on row %d; give every row 0 or 1", env.Upstream("excluded"), v, k+1)
		}
		tally.Exposure[k] = 1 - v
		if v == 1 && tally.Counts[k] > 0 {
			return tally, pipeline.KeyErrorf("in.excluded", "%q excludes the row at %s, where %q has an event; connect the excluded rows of these same events, or remove the event",
				env.Upstream("excluded"), in.Units().FormatTime(in.Name(k+1)), env.Upstream("events"))
		}
	}
	return tally, nil
}

func (p *intensityParams) movingRate(env *pipeline.Env, in *shared.Processes, tally temporal.Tally) ([]float64, error) {
	rows, err := in.InCells("window", *p.Window)
	if err != nil {
		return nil, err
	}
	if whole := math.Round(rows); math.Abs(rows-whole) > 1e-9*rows || whole > in.Cells {
		return nil, pipeline.KeyErrorf("window", "window is %s, which is %.6g rows; give a whole number of rows, at most the %.0f that there are", p.Window, rows, in.Cells)
	}
	env.Headlinef("the rate in windows of %s", words.Counted(int(math.Round(rows)), "row"))
	return tally.MovingRate(int(math.Round(rows)), p.Ends == "shorten")
}
