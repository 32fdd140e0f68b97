package model

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
	"knoxflow/pointproc/simulate"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// A ground is where a model is drawn, and how its plain numbers become the events' places and times.
type ground struct {
	dataset.Units
	region *region.Region // in the events' coordinates; nil for a box
	start  float64        // with a calendar, the time from which days count
	sphere *equalArea     // nil unless the region has longitude and latitude

	window pointproc.Window // in the model's numbers
	flat   *region.Region
}

func (w inWindow) start() (start timeparse.Time, err error) {
	if w.Start == "" {
		return start, nil
	}
	start, err = timeparse.ISO(w.Start, nil)
	if err != nil {
		return start, pipeline.KeyErrorf("start", "start is %q; give a date such as 2021-07-01, or a time such as 2021-07-01T12:00:00", w.Start)
	}
	if t := w.Window.T; max(-t[0], t[1]) > 1e5 {
		return start, pipeline.KeyErrorf("window.t", "with start, window.t is in days, and [%g, %g] is over the limit of 100,000; give a shorter period", t[0], t[1])
	}
	return start, nil
}

func (w inWindow) ground(ctx context.Context, env *pipeline.Env) (*ground, error) {
	g := &ground{Units: w.units(), window: w.Window.Window()}
	area, err := stage.ReadRegion(ctx, env, "region")
	if err != nil {
		return nil, err
	}
	if area != nil {
		g.Units, g.region, g.flat = area.Units, area.Region, area.Region
		if g.Coordinates == dataset.LonLat {
			g.sphere = newEqualArea(g.region)
			g.flat, err = g.sphere.project(g.region)
			if err != nil {
				return nil, shared.InputError(env, "region", err)
			}
			if d := g.events(pointproc.Pattern{}).Plane().Distortion(); d > 0.05 {
				env.Warnf("the region spans so many latitudes that distances are off by up to %s, though areas are true; use a smaller one, or projected coordinates", words.Percent(min(d, 9)))
			}
		}
		low, high := g.flat.Bounds()
		g.window.X, g.window.Y = pointproc.Interval{Lo: low[0], Hi: high[0]}, pointproc.Interval{Lo: low[1], Hi: high[1]}
	}
	start, err := w.start()
	g.Calendar, g.Zoned, g.start = w.Start != "", start.Zoned, start.Value
	return g, err
}

// admit returns parents in the model's numbers. Without a region of its own, the ground takes
// the part of theirs that is in its window.
func (g *ground) admit(env *pipeline.Env, parents *dataset.Events) (pointproc.Pattern, error) {
	otherPlaces := parents.Coordinates != g.Coordinates || g.Unit != "" && parents.Unit != g.Unit || g.region != nil && (parents.Unit != g.Unit || parents.CRS != g.CRS)
	switch {
	case otherPlaces && g.region != nil:
		return pointproc.Pattern{}, pipeline.KeyErrorf("in.parents", "%q and the region have different coordinates (%s, and %s); convert the events with a project stage",
			env.Upstream("parents"), parents.DescribePlaces(), g.DescribePlaces())
	case otherPlaces || parents.Calendar != g.Calendar:
		return pointproc.Pattern{}, pipeline.KeyErrorf("in.parents", "%q has %s and %s; rescale it to the window first, or match it: connect a region for longitude and latitude, and give start only for calendar times",
			env.Upstream("parents"), parents.DescribePlaces(), parents.DescribeTimes())
	case g.region == nil && parents.Region != nil:
		part, err := parents.Region.Clip(region.Point{g.window.X.Lo, g.window.Y.Lo}, region.Point{g.window.X.Hi, g.window.Y.Hi})
		if err != nil {
			return pointproc.Pattern{}, pipeline.KeyErrorf("window", "the region of %q cannot be cut to the window (%w); give a window that holds it, or connect the input region", env.Upstream("parents"), err)
		}
		g.region, g.flat = part, part
	}
	p := pointproc.Pattern{X: slices.Clone(parents.X), Y: slices.Clone(parents.Y), T: slices.Clone(parents.T)}
	for i := range p.T {
		p.X[i], p.Y[i] = g.flatten(p.X[i], p.Y[i])
		if g.Calendar {
			p.T[i] = (p.T[i] - g.start) / dataset.Day
		}
	}
	return p, nil
}

// flatten returns a place in the model's numbers.
func (g *ground) flatten(x, y float64) (float64, float64) {
	if g.sphere == nil {
		return x, y
	}
	return g.sphere.forward(g.sphere.middle+math.Remainder(x-g.sphere.middle, 360), y)
}

func (g *ground) draw(ctx context.Context, m simulate.Model, rng *rand.Rand) (pointproc.Pattern, error) {
	return simulate.InRegion(ctx, m, g.window, g.flat, rng)
}

// events converts a pattern that was drawn, in place.
func (g *ground) events(p pointproc.Pattern) *dataset.Events {
	e := &dataset.Events{Pattern: p, Units: g.Units}
	if g.sphere != nil {
		e.Geographic = true
		e.SetRegion(g.region)
		for i := range p.X {
			p.X[i], p.Y[i] = g.sphere.inverse(p.X[i], p.Y[i])
			if p.X[i] > 180 {
				p.X[i] -= 360
			}
		}
	}
	if g.Calendar {
		onCalendar := func(days float64) float64 { return g.start + math.Floor(days*dataset.Day) }
		for i, t := range p.T {
			p.T[i] = onCalendar(t)
		}
		e.Window.T = pointproc.Interval{Lo: onCalendar(p.Window.T.Lo), Hi: onCalendar(p.Window.T.Hi)}
	}
	return e
}
