package model

import (
	"context"
	"errors"
	"math"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
	"knoxflow/stages/internal/shared"
)

// This file has the models that draw in a window of space and time.

// A windowed process embeds inWindow.
type windowed interface {
	// check finds the faults that are worth reporting beside a missing key.
	check(*pipeline.Setup) error
}

type inWindow struct {
	Window shared.Box `may:"window"`
	Start  string     `may:"start"`
	Unit   string     `may:"unit"`
	Region bool       `may:"in.region"`
}

// units are those of the places, without a region.
func (w inWindow) units() dataset.Units {
	return dataset.Units{Coordinates: dataset.Planar, Unit: w.Unit}
}

func (w inWindow) check(setup *pipeline.Setup) error {
	units, known := w.units(), true
	var box error
	if w.Region {
		units, known = setup.Promised("region").(dataset.Units)
		if unit := [2]float64{0, 1}; w.Window.X != unit || w.Window.Y != unit {
			box = pipeline.KeyErrorf("window", "the input region says where events fall, so window takes only t; remove its x and y")
		}
		if w.Unit != "" {
			box = errors.Join(box, pipeline.KeyErrorf("unit", "the events take the unit of the input region; remove unit, or set it on the region stage"))
		}
	}
	start, err := w.start()
	units.Calendar, units.Zoned = w.Start != "", start.Zoned
	if known {
		setup.Promise("events", units)
	}
	return errors.Join(w.Window.Check("window"), box, err, shared.NeedPlaces(setup))
}

func (w inWindow) drawFrom(ctx context.Context, env *pipeline.Env, m simulate.Model) (simulateResult, error) {
	g, err := w.ground(ctx, env)
	if err != nil {
		return simulateResult{}, err
	}
	if hot, ok := m.(simulate.Inhomogeneous); ok {
		for i, h := range hot.HotSpots {
			hot.HotSpots[i].X, hot.HotSpots[i].Y = g.flatten(h.X, h.Y)
			if g.Coordinates == dataset.LonLat && (math.Abs(h.X) > 360 || math.Abs(h.Y) > 90) {
				return simulateResult{}, pipeline.KeyErrorf("hot_spots", "hot_spots[%d] is at %g, %g, but the region has longitude and latitude; give its centre in degrees", i, h.X, h.Y)
			}
		}
	}
	pattern, err := g.draw(ctx, m, pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return simulateResult{}, err
	}
	return writeSimulated(env, g.events(pattern))
}

// validate places a model's faults at the first parameter that has one.
func validate(m simulate.Model) error {
	err := m.Validate()
	if fault, ok := errors.AsType[*simulate.ParameterError](err); ok {
		return pipeline.KeyErrorf(fault.Name, "%w", err)
	}
	return err
}

type poisson struct {
	Mu float64 `needs:"mu"`
	inWindow
}

func (m poisson) model() simulate.Model { return simulate.Poisson{Mu: m.Mu} }

func (m poisson) prepare(*pipeline.Setup) error { return validate(m.model()) }

func (m poisson) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawFrom(ctx, env, m.model())
}

type inhomogeneousPoisson struct {
	HotSpots []hotSpot `needs:"hot_spots"`
	Mu       float64   `may:"mu"`
	inWindow
}

type hotSpot struct {
	X      float64 `key:"x" required:"true" help:"the x of its centre, or its longitude"`
	Y      float64 `key:"y" required:"true" help:"the y of its centre, or its latitude"`
	Sigma  float64 `key:"sigma" required:"true" above:"0" help:"its standard deviation in x and in y"`
	T      float64 `key:"t" help:"with sigma_t, the time of its peak"`
	SigmaT float64 `key:"sigma_t" above:"0" help:"its standard deviation in time; it lasts the whole period unless given"`
	Events float64 `key:"events" required:"true" above:"0" help:"the mean number of events that it adds, counting any outside the window"`
}

func (m inhomogeneousPoisson) model() simulate.Model {
	model := simulate.Inhomogeneous{Mu: m.Mu}
	for _, h := range m.HotSpots {
		model.HotSpots = append(model.HotSpots, simulate.HotSpot(h))
	}
	return model
}

func (m inhomogeneousPoisson) prepare(*pipeline.Setup) error { return validate(m.model()) }

func (m inhomogeneousPoisson) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawFrom(ctx, env, m.model())
}

type hardCore struct {
	N        int     `needs:"n"`
	Distance float64 `needs:"distance"`
	inWindow
}

func (m hardCore) model() simulate.Model { return simulate.HardCore{N: m.N, Distance: m.Distance} }

func (m hardCore) prepare(*pipeline.Setup) error { return validate(m.model()) }

func (m hardCore) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawFrom(ctx, env, m.model())
}

type neymanScott struct {
	Mu     float64 `needs:"mu"`
	Kappa  float64 `needs:"kappa"`
	Sigma  float64 `needs:"sigma"`
	SigmaT float64 `needs:"sigma_t"`
	inWindow
}

func (m neymanScott) model() simulate.Model {
	return simulate.NeymanScott{Mu: m.Mu, Offspring: m.Kappa, Sigma: m.Sigma, SigmaT: m.SigmaT}
}

func (m neymanScott) prepare(*pipeline.Setup) error { return validate(m.model()) }

func (m neymanScott) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawFrom(ctx, env, m.model())
}
