package model

import (
	"context"
	"errors"
	"math/rand/v2"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
	"knoxflow/stages/internal/shared"
)

// This file has the models that draw plain numbers in a window of space and time.

var planar = dataset.Units{Coordinates: dataset.Planar}

type spaceTimeModel interface {
	Validate() error
	Simulate(context.Context, pointproc.Window, *rand.Rand) (pointproc.Pattern, error)
}

// A windowed process embeds inWindow.
type windowed interface {
	// check finds the faults that are worth reporting beside a missing key.
	check(*pipeline.Setup) error
}

type inWindow struct {
	Window shared.Box `may:"window"`
}

func (w inWindow) check(setup *pipeline.Setup) error {
	setup.Promise("events", planar)
	return errors.Join(w.Window.Check("window"), shared.NeedPlaces(setup))
}

func (w inWindow) drawFrom(ctx context.Context, env *pipeline.Env, m spaceTimeModel) (simulateResult, error) {
	pattern, err := m.Simulate(ctx, w.Window.Window(), pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return simulateResult{}, err
	}
	return writeSimulated(env, &dataset.Events{Pattern: pattern, Units: planar})
}

// validate places a model's faults at the first parameter that has one.
func validate(m spaceTimeModel) error {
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

func (m poisson) model() spaceTimeModel { return simulate.Poisson{Mu: m.Mu} }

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
	X      float64 `key:"x" required:"true" help:"the x of its centre"`
	Y      float64 `key:"y" required:"true" help:"the y of its centre"`
	Sigma  float64 `key:"sigma" required:"true" above:"0" help:"its standard deviation in x and in y"`
	T      float64 `key:"t" help:"with sigma_t, the time of its peak"`
	SigmaT float64 `key:"sigma_t" above:"0" help:"its standard deviation in time; it lasts the whole period unless given"`
	Events float64 `key:"events" required:"true" above:"0" help:"the mean number of events that it adds, counting any outside the window"`
}

func (m inhomogeneousPoisson) model() spaceTimeModel {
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

func (m hardCore) model() spaceTimeModel { return simulate.HardCore{N: m.N, Distance: m.Distance} }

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

func (m neymanScott) model() spaceTimeModel {
	return simulate.NeymanScott{Mu: m.Mu, Offspring: m.Kappa, Sigma: m.Sigma, SigmaT: m.SigmaT}
}

func (m neymanScott) prepare(*pipeline.Setup) error { return validate(m.model()) }

func (m neymanScott) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawFrom(ctx, env, m.model())
}
