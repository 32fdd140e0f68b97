package model

import (
	"cmp"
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

type city struct {
	N      int      `needs:"n"`
	Traits []string `may:"traits"`
	triggering
}

func (m city) model() simulate.City {
	has := func(trait string) bool { return slices.Contains(m.Traits, trait) }
	return simulate.City{
		Events: float64(m.N), Probability: *cmp.Or(m.Probability, new(0.0)),
		NoRepeats: has("no_repeats"), Wide: has("wide"), Sequences: has("sequences"),
		Dense: has("dense"), TwoTowns: has("two_towns"), Addresses: has("addresses"),
		Season: has("season"), Trend: has("trend"), Weekly: has("weekly"), FiveYears: has("five_years"), Dates: has("dates"),
		Stray: has("stray"), Misdated: has("misdated"),
	}
}

func (m city) prepare(setup *pipeline.Setup) error {
	setup.Promise("events", cityUnits)
	if m.halfGiven() {
		return pipeline.KeyErrorf("probability", "the input parents and probability go together; give both or neither")
	}
	return m.model().Validate()
}

func (m city) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	model := m.model()
	if m.Parents {
		parents, err := stage.ReadEvents(ctx, env, "parents")
		if err != nil {
			return simulateResult{}, err
		}
		if parents.Unit != cityUnits.Unit || !parents.Calendar {
			return simulateResult{}, pipeline.KeyErrorf("in.parents", "%q has %s and %s; give events in metres and on a calendar, such as those of another city", env.Upstream("parents"), parents.DescribePlaces(), parents.DescribeTimes())
		}
		shared.IgnoreRegion(env, "parents", parents, "a city has its own layout, so its events may lie outside; pass them through a filter stage")
		model.Parents = pointproc.Pattern{X: parents.X, Y: parents.Y}
		for _, t := range parents.T {
			model.Parents.T = append(model.Parents.T, (t-cityStart)/dataset.Day)
		}
	}
	pattern, err := model.Simulate(ctx, pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return simulateResult{}, err
	}
	onCalendar := func(days float64) float64 { return cityStart + math.Floor(days*dataset.Day) }
	for i, t := range pattern.T {
		pattern.T[i] = onCalendar(t)
	}
	pattern.Window.T = pointproc.Interval{Lo: onCalendar(pattern.Window.T.Lo), Hi: onCalendar(pattern.Window.T.Hi)}
	return writeSimulated(env, &dataset.Events{Pattern: pattern, Units: cityUnits})
}
