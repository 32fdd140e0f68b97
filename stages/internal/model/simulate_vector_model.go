package model

import (
	"cmp"
	"context"
	"errors"
	"math/bits"
	"slices"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/temporal"
	"knoxflow/stages/internal/shared"
)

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

// source returns the key that gives the intensities.
func (s inTime) source() string {
	if len(s.Rate) > 0 {
		return "rate"
	}
	return "columns"
}

// needOne refuses several intensities, for a model that has one.
func (s inTime) needOne(model string, intensities []*temporal.Intensity) error {
	if len(intensities) > 1 {
		return pipeline.KeyErrorf(s.source(), "%s has %d values, but the %s model has one intensity; give one", s.source(), len(intensities), model)
	}
	return nil
}

// moreIntensities is embedded by the models that can have several.
type moreIntensities struct {
	Second bool `may:"in.intensity2"`
	Third  bool `may:"in.intensity3"`
}

type poissonVector struct {
	inTime
	Processes int `may:"processes"`
	moreIntensities
}

func (m poissonVector) model(intensities []*temporal.Intensity, _ timeScale) (multivariate.Model, int, error) {
	each, err := forEach(m.source(), intensities, cmp.Or(m.Processes, len(intensities)))
	return multivariate.Poisson(each), len(each), err
}

func (m poissonVector) prepare(setup *pipeline.Setup) error { return m.prepareVector(setup, m) }

func (m poissonVector) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawVector(ctx, env, m)
}

type commonShock struct {
	inTime
	moreIntensities
}

func (commonShock) model(intensities []*temporal.Intensity, _ timeScale) (multivariate.Model, int, error) {
	return multivariate.Shocks(intensities), bits.Len(uint(len(intensities))), nil
}

func (m commonShock) prepare(setup *pipeline.Setup) error { return m.prepareVector(setup, m) }

func (m commonShock) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawVector(ctx, env, m)
}

type neymanScottVector struct {
	inTime
	Size      []float64       `needs:"size"`
	Processes int             `may:"processes"`
	Spread    []spec.Duration `may:"spread"`
	Low       []float64       `may:"low"`
	High      []float64       `may:"high"`
	Dependent *bool           `may:"dependent"`
}

func (m neymanScottVector) model(intensities []*temporal.Intensity, scale timeScale) (multivariate.Model, int, error) {
	d := cmp.Or(m.Processes, max(1, len(m.Size), len(m.Spread), len(m.Low), len(m.High)))
	clusters, err := m.clusters(d, scale)
	model := multivariate.NeymanScott{Centres: intensities[0], Clusters: clusters, Independent: m.Dependent != nil && !*m.Dependent}
	return model, d, cmp.Or(m.needOne("multivariate_neyman_scott", intensities), err)
}

func (m neymanScottVector) clusters(d int, scale timeScale) ([]multivariate.Cluster, error) {
	if normal := len(m.Spread) > 0; normal == (len(m.Low) > 0) || normal == (len(m.High) > 0) {
		return nil, pipeline.KeyErrorf("spread", "give either spread, for normal displacements, or low and high, for uniform ones")
	}
	size, errSize := forEach("size", m.Size, d)
	spread, errSpread := forEach("spread", m.Spread, d)
	low, errLow := forEach("low", m.Low, d)
	high, errHigh := forEach("high", m.High, d)
	if err := errors.Join(errSize, errSpread, errLow, errHigh); err != nil {
		return nil, err
	}
	clusters := make([]multivariate.Cluster, d)
	for j := range clusters {
		clusters[j] = multivariate.Cluster{Size: size[j], Range: [2]float64{low[j], high[j]}}
		if len(m.Spread) > 0 {
			sigma, err := scale.cells("spread", spread[j])
			if err != nil {
				return nil, err
			}
			clusters[j].Sigma = sigma
		}
	}
	return clusters, nil
}

func (m neymanScottVector) prepare(setup *pipeline.Setup) error { return m.prepareVector(setup, m) }

func (m neymanScottVector) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawVector(ctx, env, m)
}

type markov struct {
	inTime
	Transitions [][]float64 `needs:"transitions"`
	Initial     int         `may:"initial"`
}

func (m markov) model(intensities []*temporal.Intensity, _ timeScale) (multivariate.Model, int, error) {
	err := multivariate.Chain(m.Transitions).Validate()
	if err != nil {
		err = pipeline.KeyErrorf("transitions", "in transitions, %w", err)
	}
	model := multivariate.Marks{Intensity: intensities[0], Chain: m.Transitions, Initial: cmp.Or(m.Initial, 1) - 1}
	return model, len(m.Transitions), cmp.Or(m.needOne("markov", intensities), err)
}

func (m markov) finish(env *pipeline.Env, _ dataset.Timeline, _ multivariate.Model, result *simulateResult) (err error) {
	result.Mixing, err = shared.MixingOf(env, m.Transitions)
	return err
}

func (m markov) prepare(setup *pipeline.Setup) error { return m.prepareVector(setup, m) }

func (m markov) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	return m.drawVector(ctx, env, m)
}
