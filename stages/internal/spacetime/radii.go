package spacetime

import (
	"context"
	"math"

	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
	"knoxflow/stages/internal/shared"
)

// This file refuses the radii at which L functions cannot tell permutations
// apart, for permute, envelope and lfunction.

// usualRMax is the default of rmax.
const usualRMax = 0.3

// What to do instead, for each of those types.
const (
	permuteRadiiFix   = "leave rmax out, and give the scale of your test as delta and tau, such as delta: 250m and tau: 21d"
	lfunctionRadiiFix = "give an rmax on the scaled axes, such as 0.3; for real units, use the curves of a permute stage with delta and tau"
)

// checkPromisedRadii is checkRadiiFit for events that are sure to be measured on the unit cube.
func checkPromisedRadii(setup *pipeline.Setup, r lfunc.Radii, fix string) error {
	s, known := shared.PromisedSample(setup, "events")
	if !known || s.Stretched {
		return nil
	}
	return checkRadiiFit(pointproc.UnitCube(), r, fix)
}

// checkRadiiFit refuses radii that are mostly beyond the window, and leave few within it.
func checkRadiiFit(w pointproc.Window, r lfunc.Radii, fix string) error {
	const leastWithin = 10
	diagonal := math.Hypot(math.Hypot(w.X.Length(), w.Y.Length()), w.T.Length())
	within := diagonal / r.Max * float64(r.Points-1)
	if diagonal == 0 || within >= leastWithin || within >= 1 && r.Max <= 2*diagonal {
		return nil
	}
	return pipeline.KeyErrorf("rmax", "rmax is %g, but it has no unit: it is measured on the scaled axes, where no two events are more than %.3g apart, so the L function cannot tell permutations apart; %s",
		r.Max, diagonal, fix)
}

// checkRadiiSee refuses radii at which data, the L function of the scaled pattern,
// is also that of its permutations. The usual rmax passes: a handful of events
// that are all far apart have no clustering to keep, and are no fault in a config.
func checkRadiiSee(ctx context.Context, pattern pointproc.Pattern, r lfunc.Radii, data []float64, fix string) error {
	if r.Max == usualRMax {
		return nil
	}
	blind, err := lfunc.Blind(ctx, pattern, r, data)
	if err != nil || !blind {
		return err
	}
	return pipeline.KeyErrorf("rmax", "rmax is %g, and no pair of events is between %.3g and that far apart on the scaled axes, so the L function cannot tell permutations apart; %s",
		r.Max, r.Max/float64(r.Points-1), fix)
}
