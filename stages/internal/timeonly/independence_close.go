package timeonly

import (
	"context"
	"errors"
	"math/rand/v2"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/multivariate"
	"knoxflow/stages/internal/shared"
)

func (p *independenceParams) checkModel(setup *pipeline.Setup) error {
	if p.Model == "poisson" {
		for _, key := range (shared.Keys{May: clusterKeys}).All() {
			if setup.Given(key) {
				return pipeline.KeyErrorf(key, "%s has no effect on the poisson model; remove it, or set model: neyman_scott", key)
			}
		}
		return nil
	}
	var errs []error
	for i, n := range []int{len(p.Size), len(p.Spread)} {
		if key := []string{"size", "spread"}[i]; n != 1 && (n != 2 || !setup.Connected("z")) {
			errs = append(errs, pipeline.KeyErrorf(key, "the neyman_scott model needs %s: one value or, with z, one for y and one for z", key))
		}
	}
	return errors.Join(errs...)
}

// model returns the bootstrap's model of the process that is number i after x.
func (a *analysis) model(p *independenceParams, i int) (independence.Model, error) {
	port := a.ports[1+i]
	process, err := a.process(port)
	if err != nil {
		return nil, err
	}
	if err := a.checkDrawable(port, process.Intensity); err != nil {
		return nil, err
	}
	a.warnOfTotal(port, process.Intensity)
	if !p.Round {
		a.warnOfRounding(process)
	}
	if p.Model == "poisson" {
		a.warnOfClusters(port, process.Intensity, tooSmallP)
		return process.Intensity.AppendPoisson, nil
	}
	spread, err := a.InCells("spread", p.Spread[min(i, len(p.Spread)-1)])
	if err != nil {
		return nil, err
	}
	cluster := multivariate.Cluster{Size: p.Size[min(i, len(p.Size)-1)], Sigma: spread}
	if p.Displacement == "uniform" {
		cluster.Sigma, cluster.Range = 0, [2]float64{-spread, spread}
	}
	centres, err := process.Intensity.Divided(cluster.Size)
	if err == nil {
		err = multivariate.NeymanScott{Centres: centres, Clusters: []multivariate.Cluster{cluster}}.Validate()
	}
	if err != nil {
		return nil, pipeline.KeyErrorf("size", "the clusters of %s cannot be drawn: %w", port, err)
	}
	return func(times []float64, rng *rand.Rand) []float64 {
		return cluster.AppendAround(times, centres.AppendPoisson(nil, rng), a.Cells, rng)
	}, nil
}

func (a *analysis) closeTest(ctx context.Context, p *independenceParams) (out testOutcome, err error) {
	o := independence.CloseOptions{Replicates: a.replicates(p.Count), Widened: p.Widen, MissingInOrder: p.Missing == "in_order", Round: p.Round}
	var others [][]float64
	models := make([]independence.Model, len(a.ports)-1)
	for i, port := range a.ports[1:] {
		others = append(others, a.Times[port])
		if p.Test == "pab" {
			if models[i], err = a.model(p, i); err != nil {
				return out, err
			}
		}
	}
	var r *independence.CloseResult
	if p.Test == "pab" {
		r, err = independence.Bootstrap(ctx, a.Times["x"], others, models, o)
	} else {
		r, err = independence.LotwickSilverman(ctx, a.Times["x"], others, a.Cells, o)
	}
	if err != nil {
		return out, err
	}
	out, err = a.monteCarlo("Kolmogorov-Smirnov distance", r.Test, r.Positions, a.eventTimes(), a.lengths("mean_distance", r.MeanDistances), dataset.Floats("rank", r.Ranks))
	out.Tuples = &r.Tuples
	return out, err
}
