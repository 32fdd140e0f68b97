package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/simulate"
	"knoxflow/pointproc/temporal"
	"knoxflow/stages/internal/shared"
)

type queue struct {
	inTime
	Service   *service `needs:"service"`
	Processes int      `may:"processes"`
	Servers   string   `may:"servers"`
}

func (m queue) processes() int { return cmp.Or(m.Processes, 2) }

func (m queue) model(intensities []*temporal.Intensity, scale timeScale) (multivariate.Model, int, error) {
	times, err := m.Service.law(scale)
	model := multivariate.Queues{Arrivals: intensities[0], Processes: m.processes(), Service: times, OneServer: m.Servers == "one"}
	return model, m.processes(), cmp.Or(m.needOne("queue", intensities), err)
}

// morePorts has the intensity of each process, if that is known and fits a series.
func (m queue) morePorts() (ports []pipeline.Port) {
	if m.Servers == "one" || !temporal.Whole([]float64{m.Period}) || m.Period > multivariate.MaxEvents {
		return nil
	}
	for j := range m.processes() {
		ports = append(ports, shared.SeriesPort(fmt.Sprint("intensity", j+1), ""))
	}
	return ports
}

func (m queue) finish(env *pipeline.Env, line dataset.Timeline, model multivariate.Model, _ *simulateResult) error {
	ports := m.morePorts()
	if ports == nil {
		return nil
	}
	all, err := model.(multivariate.Queues).Intensities()
	for j, cells := range all {
		err = errors.Join(err, shared.WriteSeries(env, ports[j].Name, &dataset.Series{Timeline: line, Names: []string{dataset.Lambda}, Values: [][]float64{cells}}))
	}
	return err
}

func (m queue) prepare(setup *pipeline.Setup) error { return m.prepareVector(setup, m) }

func (m queue) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawVector(ctx, env, m)
}

type service struct {
	Distribution string         `key:"distribution" default:"exponential" enum:"exponential,constant,gamma,lognormal,uniform" help:"their distribution"`
	Mean         spec.Duration  `key:"mean" required:"true" help:"their mean"`
	SD           *spec.Duration `key:"sd" help:"gamma, lognormal, uniform: their standard deviation"`
}

func (s *service) law(scale timeScale) (multivariate.Service, error) {
	if s == nil {
		return nil, errors.New("service is missing")
	}
	if fixed := s.Distribution == "exponential" || s.Distribution == "constant"; fixed != (s.SD == nil) {
		return nil, pipeline.KeyErrorf("service.sd", "give service.sd for the gamma, lognormal and uniform distributions, and for no other")
	}
	mean, errMean := scale.cells("service.mean", s.Mean)
	sd, errSD := scale.cells("service.sd", *cmp.Or(s.SD, &s.Mean))
	if err := cmp.Or(errMean, errSD); err != nil {
		return nil, err
	}
	if mean == 0 || sd < mean/1000 || sd > mean*1000 {
		return nil, pipeline.KeyErrorf("service", "give service a mean above 0, and any sd within a factor of 1,000 of it")
	}
	switch s.Distribution {
	case "constant":
		return simulate.PointMass(mean), nil
	case "gamma":
		return simulate.GammaWith(mean, sd), nil
	case "lognormal":
		return simulate.LogNormalWith(mean, sd), nil
	case "uniform":
		if uniform := simulate.UniformWith(mean, sd); uniform.Min >= 0 {
			return uniform, nil
		}
		return nil, pipeline.KeyErrorf("service.sd", "uniform service times with that sd could be negative; give at most 0.577 times the mean")
	}
	return distuv.Exponential{Rate: 1 / mean}, nil
}
