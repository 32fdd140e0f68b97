package timeonly

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/temporal"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type nearestParams struct {
	Count int  `key:"count" default:"999" min:"1" max:"100000" help:"the number of simulations behind the band"`
	Round bool `key:"round" default:"false" help:"whether simulated times are rounded as the data's are"`
}

type nearestResult struct {
	NX       int     `key:"n_x" help:"the number of events in x"`
	NY       int     `key:"n_y" help:"the number in y"`
	TimeUnit string  `key:"time_unit" help:"the unit of distances in the outputs: d for calendar times, and otherwise empty"`
	Mean     float64 `key:"mean" help:"the mean distance"`
	Median   float64 `key:"median" help:"the median distance"`
	Count    int     `key:"count" help:"the number of simulations"`
	Levels   int     `key:"levels" help:"the rows of curves"`
	Closer   int     `key:"closer" help:"the levels at which the distance is below the band"`
	Farther  int     `key:"farther" help:"those at which it is above"`
}

// Nearest measures the times from the events of one process to the nearest of another.
var Nearest = stage.Define(stage.Declaration[nearestParams, nearestResult]{
	Name:    "nearest",
	Version: 1,
	Help: `Measure the time from each event of x to the nearest of y, for a Dutilleul plot.
The quantiles of those distances get a 95% band, from simulations of y as a Poisson process. The band holds at
each level by itself, so it is a picture and not a test.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("x", "the events to measure from"),
		stage.EventsPort("y", "the events to measure to"),
		stage.Optional(shared.SeriesPort("intensity_y", "that of y; its constant mean rate unless connected")),
	},
	Outputs: []pipeline.Port{
		stage.TablePort("distances", "a row for each event of x: t, distance"),
		stage.TablePort("curves", "a row for each event of x, or for 1,000 of them: level, distance (the quantile), low, high"),
	},
	Prepare: func(setup *pipeline.Setup, _ *nearestParams) error {
		setup.Random()
		_, _, err := checkPromisedProcesses(setup)
		return err
	},
	Estimate: shared.ByInputs[nearestParams](timesWork),
	Run:      runNearest,
	Describe: describeNearest,
	Facts:    func(d stage.Done[nearestParams, nearestResult]) []any { return []any{distancesOf(d)} },
})

func runNearest(ctx context.Context, env *pipeline.Env, p *nearestParams) (r nearestResult, err error) {
	a, err := newAnalysis(ctx, env)
	if err != nil {
		return r, err
	}
	intensity, err := a.Intensity(env, "y", "intensity_y")
	if err != nil {
		return r, err
	}
	if err := a.checkDrawable("y", intensity); err != nil {
		return r, err
	}
	a.warnOfClusters("y", intensity, "the distances may leave the band even under independence; test with los or k")
	x, y, step := a.Times["x"], a.Times["y"], 0.0
	a.warnOfTotal("y", intensity)
	if p.Round {
		step = independence.Resolution(x, y)
	} else {
		a.warnOfRounding(independence.Process{Times: y, Intensity: intensity})
	}
	plot, err := independence.Dutilleul(ctx, x, y, func(times []float64, rng *rand.Rand) []float64 {
		times = intensity.AppendPoisson(times, rng)
		for i := 0; i < len(times) && step > 0; i++ {
			times[i] = x[0] + float64(step*math.Ceil((times[i]-x[0])/step))
		}
		return times
	}, a.replicates(p.Count))
	if err != nil {
		return r, err
	}
	r = nearestResult{
		NX: len(x), NY: len(y), TimeUnit: a.timeUnit(), Count: p.Count, Levels: len(plot.Levels),
		Mean:   stat.Mean(plot.Distances, nil) * a.cellLength(),
		Median: temporal.Quantile(slices.Sorted(slices.Values(plot.Distances)), 0.5) * a.cellLength(),
	}
	r.Closer, r.Farther = plot.Outside(1e-5 * step)
	env.Headlinef("median distance %s; outside the band at %d of %s", words.Rounded(r.Median), r.Closer+r.Farther, words.Counted(r.Levels, "level"))
	distances := dataset.Table(a.eventTimes(), a.lengths("distance", plot.Distances))
	curves := dataset.Table(dataset.Floats("level", plot.Levels), a.lengths("distance", plot.Observed), a.lengths("low", plot.Low), a.lengths("high", plot.High))
	return r, errors.Join(env.WriteTable("distances", distances), env.WriteTable("curves", curves))
}
