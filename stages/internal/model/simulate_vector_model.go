package model

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/temporal"
	"knoxflow/stages/internal/shared"
)

// A timeScale converts a model's durations to cells.
type timeScale struct {
	dataset.Timeline
	sample  shared.Sample
	unknown bool // the timeline is a stand-in, so any unit may turn out right
}

func (s timeScale) cells(key string, d spec.Duration) (float64, error) {
	switch {
	case s.unknown:
		return d.Value, nil
	case d.HasUnit && s.sample.Stage == "period":
		return 0, pipeline.KeyErrorf(key, "%s is %s, but rate and period give times that are plain numbers; give a bare number", key, d)
	}
	v, err := s.sample.Duration(key, d)
	return v / s.Step, err
}

// forEach stretches a list of one to d processes.
func forEach[T any](key string, values []T, d int) ([]T, error) {
	switch len(values) {
	case 0:
		return make([]T, d), nil
	case 1:
		return slices.Repeat(values, d), nil
	case d:
		return values, nil
	}
	return nil, pipeline.KeyErrorf(key, "%s has %d values, but there are %d processes; give one for all, or one for each", key, len(values), d)
}

// vector returns the valid model in time alone that the parameters describe.
func (p *simulateParams) vector(intensities []*temporal.Intensity, scale timeScale) (m multivariate.Model, err error) {
	d, source := p.size(len(intensities)), "columns"
	if len(p.Rate) > 0 {
		source = "rate"
	}
	if len(intensities) > 1 && p.Model != "nonhomogeneous_poisson" && p.Model != "common_shock" {
		return nil, pipeline.KeyErrorf(source, "%s has %d values, but the %s model has one intensity; give one", source, len(intensities), p.Model)
	}
	switch p.Model {
	case "nonhomogeneous_poisson":
		intensities, err = forEach(source, intensities, d)
		m = multivariate.Poisson(intensities)
	case "common_shock":
		m = multivariate.Shocks(intensities)
	case "multivariate_neyman_scott":
		var clusters []multivariate.Cluster
		clusters, err = p.clusters(d, scale)
		m = multivariate.NeymanScott{Centres: intensities[0], Clusters: clusters, Independent: p.Dependent != nil && !*p.Dependent}
	case "queue":
		var times multivariate.Service
		times, err = p.Service.law(scale)
		m = multivariate.Queues{Arrivals: intensities[0], Processes: d, Service: times, OneServer: p.Servers == "one"}
	case "markov":
		if err = multivariate.Chain(p.Transitions).Validate(); err != nil {
			err = pipeline.KeyErrorf("transitions", "in transitions, %w", err)
		}
		m = multivariate.Marks{Intensity: intensities[0], Chain: p.Transitions, Initial: cmp.Or(p.Initial, 1) - 1}
	}
	if err != nil {
		return nil, err
	}
	return m, m.Validate()
}

func (p *simulateParams) clusters(d int, scale timeScale) ([]multivariate.Cluster, error) {
	if normal := len(p.Spread) > 0; normal == (len(p.Low) > 0) || normal == (len(p.High) > 0) {
		return nil, pipeline.KeyErrorf("spread", "give either spread, for normal displacements, or low and high, for uniform ones")
	}
	size, errSize := forEach("size", p.Size, d)
	spread, errSpread := forEach("spread", p.Spread, d)
	low, errLow := forEach("low", p.Low, d)
	high, errHigh := forEach("high", p.High, d)
	if err := errors.Join(errSize, errSpread, errLow, errHigh); err != nil {
		return nil, err
	}
	clusters := make([]multivariate.Cluster, d)
	for j := range clusters {
		clusters[j] = multivariate.Cluster{Size: size[j], Range: [2]float64{low[j], high[j]}}
		if len(p.Spread) > 0 {
			var err error
			if clusters[j].Sigma, err = scale.cells("spread", spread[j]); err != nil {
				return nil, err
			}
		}
	}
	return clusters, nil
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
		return fixedService(mean), nil
	case "gamma":
		return distuv.Gamma{Alpha: mean * mean / (sd * sd), Beta: mean / (sd * sd)}, nil
	case "lognormal":
		variance := math.Log1p(sd * sd / (mean * mean))
		return distuv.LogNormal{Mu: math.Log(mean) - variance/2, Sigma: math.Sqrt(variance)}, nil
	case "uniform":
		if half := math.Sqrt(3) * sd; half <= mean {
			return distuv.Uniform{Min: mean - half, Max: mean + half}, nil
		}
		return nil, pipeline.KeyErrorf("service.sd", "uniform service times with that sd could be negative; give at most 0.577 times the mean")
	}
	return distuv.Exponential{Rate: 1 / mean}, nil
}

type fixedService float64

func (s fixedService) Quantile(float64) float64 { return float64(s) }

func (s fixedService) CDF(t float64) float64 {
	if t < float64(s) {
		return 0
	}
	return 1
}
