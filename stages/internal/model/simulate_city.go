package model

import (
	"context"
	"math"
	"slices"
	"time"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

var (
	cityUnits = dataset.Units{Coordinates: dataset.Planar, Unit: "m", Calendar: true}
	cityStart = float64(time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro())
)

func (p *simulateParams) city() simulate.City {
	has := func(trait string) bool { return slices.Contains(p.Traits, trait) }
	return simulate.City{
		Events: float64(p.N), Probability: p.Probability,
		NoRepeats: has("no_repeats"), Wide: has("wide"), Sequences: has("sequences"),
		Dense: has("dense"), TwoTowns: has("two_towns"), Addresses: has("addresses"),
		Season: has("season"), Trend: has("trend"), Weekly: has("weekly"), FiveYears: has("five_years"), Dates: has("dates"),
		Stray: has("stray"), Misdated: has("misdated"),
	}
}

func (p *simulateParams) prepareCity(setup *pipeline.Setup) error {
	setup.Promise("events", cityUnits)
	if setup.Connected("parents") != setup.Given("probability") {
		return pipeline.KeyErrorf("probability", "the input parents and probability go together; give both or neither")
	}
	return p.city().Validate()
}

func (p *simulateParams) runCity(ctx context.Context, env *pipeline.Env) error {
	city := p.city()
	if env.Connected("parents") {
		parents, err := stage.ReadEvents(ctx, env, "parents")
		if err != nil {
			return err
		}
		if parents.Unit != cityUnits.Unit || !parents.Calendar {
			return pipeline.KeyErrorf("in.parents", "%q has %s and %s; give events in metres and on a calendar, such as those of another city", env.Upstream("parents"), parents.DescribePlaces(), parents.DescribeTimes())
		}
		city.Parents = pointproc.Pattern{X: parents.X, Y: parents.Y}
		for _, t := range parents.T {
			city.Parents.T = append(city.Parents.T, (t-cityStart)/dataset.Day)
		}
	}
	pattern, err := city.Simulate(ctx, pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return err
	}
	onCalendar := func(days float64) float64 { return cityStart + math.Floor(days*dataset.Day) }
	for i, t := range pattern.T {
		pattern.T[i] = onCalendar(t)
	}
	pattern.Window.T = pointproc.Interval{Lo: onCalendar(pattern.Window.T.Lo), Hi: onCalendar(pattern.Window.T.Hi)}
	return shared.WriteEvents(env, &dataset.Events{Pattern: pattern, Units: cityUnits})
}
