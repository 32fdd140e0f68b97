package spacetime

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/permute"
	"knoxflow/stages/internal/shared"
)

// An optionalScale is the parameters delta and tau, of which a stage takes both or neither.
type optionalScale struct {
	delta *spec.Length
	tau   *spec.Duration
}

func (s optionalScale) given() bool { return s.delta != nil || s.tau != nil }

// check finds the faults that can be known before the run.
func (s optionalScale) check(setup *pipeline.Setup) error {
	switch {
	case !s.given():
		return nil
	case s.tau == nil:
		return pipeline.KeyErrorf("delta", "delta is given without tau; give both, as in the test that these events are for, or neither")
	case s.delta == nil:
		return pipeline.KeyErrorf("tau", "tau is given without delta; give both, as in the test that these events are for, or neither")
	case s.tau.Value == 0:
		return pipeline.KeyErrorf("tau", "tau is 0, and no gap is below that; for equal times, give the step in which times are recorded, such as 1d")
	}
	events, known := shared.PromisedSample(setup, "events")
	if !known || events.Coordinates == dataset.None {
		return nil
	}
	_, err := s.closeness(events)
	return err
}

// closeness converts delta and tau to the units of the events.
func (s optionalScale) closeness(events shared.Sample) (knox.Options, error) {
	delta, errDelta := events.Length("delta", *s.delta)
	tau, errTau := events.Duration("tau", *s.tau)
	return knox.Options{Delta: delta, Tau: tau}, errors.Join(errDelta, errTau)
}

// setShareKept sets clustering_kept, and returns it unless the data show no excess.
func setShareKept(env *pipeline.Env, c knox.Clustering) (share float64, excess bool) {
	share, excess = c.Kept()
	env.Set("clustering_kept", ifDefined(share, excess))
	return share, excess
}

// shareIsKept reports whether a clustering_kept is near enough to 1.
func shareIsKept(share float64) bool { return math.Abs(share-1) <= 0.1 }

// permuteAtScale runs permute with delta and tau.
func permuteAtScale(ctx context.Context, env *pipeline.Env, p *permuteParams, events *dataset.Events) error {
	at, err := p.scale().closeness(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err != nil {
		return err
	}
	clustering, err := knox.ClusteringOf(ctx, events.Pattern, at) // first, since it refuses too many pairs
	if err != nil {
		return err
	}
	draw := permute.AtScale
	if p.Method == dataset.Random {
		draw = permute.ShuffleAtScale
	}
	result, err := draw(ctx, events.Pattern, at.Delta, at.Tau, p.options(env))
	if err != nil {
		return err
	}
	if p.Method == dataset.SOP {
		clustering.NullMean = meanCloseAt(result, at)
	}
	about := dataset.Permutations{Delta: at.Delta, Tau: at.Tau, Converged: summariseAtScale(env, p, events.Len(), result, clustering)}
	return writePermutations(env, p, events, about, result, dataset.CountsTable(events.Units, p.Method, result))
}

// meanCloseAt returns the replicates' mean count of the pairs close at delta and tau.
func meanCloseAt(result *permute.Result, at knox.Options) float64 {
	cell, sum := slices.Index(result.Radii, at.Delta)*len(result.Gaps)+slices.Index(result.Gaps, at.Tau), 0.0
	for _, r := range result.Replicates {
		sum += r.L[cell]
	}
	return sum / float64(len(result.Replicates))
}
