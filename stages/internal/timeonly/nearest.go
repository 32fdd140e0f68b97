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

var Nearest = stage.Type{Type: pipeline.Define(pipeline.Declaration[nearestParams]{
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
	Fields: []pipeline.Field{
		{Name: "n_x", Help: "the number of events in x"},
		{Name: "n_y", Help: "the number in y"},
		timeUnitField,
		{Name: "mean", Help: "the mean distance"},
		{Name: "median", Help: "the median distance"},
		{Name: "count", Help: "the number of simulations"},
		{Name: "levels", Help: "the rows of curves"},
		{Name: "closer", Help: "the levels at which the distance is below the band"},
		{Name: "farther", Help: "those at which it is above"},
	},
	Prepare: func(setup *pipeline.Setup, _ *nearestParams) error {
		setup.Random()
		_, _, err := checkPromisedProcesses(setup)
		return err
	},
	Run: runNearest,
})}

func runNearest(ctx context.Context, env *pipeline.Env, p *nearestParams) error {
	a, err := newAnalysis(ctx, env)
	if err != nil {
		return err
	}
	intensity, err := a.Intensity(env, "y", "intensity_y")
	if err != nil {
		return err
	}
	if err := a.checkDrawable("y", intensity); err != nil {
		return err
	}
	a.warnOfClusters("y", intensity, "the distances may leave the band even under independence; test with los or k")
	x, y, step := a.Times["x"], a.Times["y"], 0.0
	if a.warnOfTotal("y", intensity); p.Round {
		step = independence.Resolution(x, y)
	} else {
		a.warnOfRounding(independence.Process{Times: y, Intensity: intensity})
	}
	r, err := independence.Dutilleul(ctx, x, y, func(times []float64, rng *rand.Rand) []float64 {
		times = intensity.AppendPoisson(times, rng)
		for i := 0; i < len(times) && step > 0; i++ {
			times[i] = x[0] + float64(step*math.Ceil((times[i]-x[0])/step))
		}
		return times
	}, a.replicates(p.Count))
	if err != nil {
		return err
	}
	closer, farther := 0, 0
	for k, v := range r.Observed {
		if v < r.Low[k]-1e-5*step {
			closer++
		} else if v > r.High[k]+1e-5*step {
			farther++
		}
	}
	median := temporal.Quantile(slices.Sorted(slices.Values(r.Distances)), 0.5) * a.cellLength()
	env.Set("mean", stat.Mean(r.Distances, nil)*a.cellLength())
	env.Set("median", median)
	env.Set("count", p.Count)
	env.Set("levels", len(r.Levels))
	env.Set("closer", closer)
	env.Set("farther", farther)
	env.Headlinef("median distance %s; outside the band at %d of %s", words.Rounded(median), closer+farther, words.Counted(len(r.Levels), "level"))
	return errors.Join(env.WriteTable("distances", dataset.Table(a.eventTimes(), a.lengths("distance", r.Distances))),
		env.WriteTable("curves", dataset.Table(dataset.Floats("level", r.Levels), a.lengths("distance", r.Observed), a.lengths("low", r.Low), a.lengths("high", r.High))))
}
