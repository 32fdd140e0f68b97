package temporal

import (
	"context"
	"slices"
)

// LikelihoodRatioTests tests each term of a fit against the fit without it, and
// all of them together against a constant rate. fit must be that of terms to t.
// progress is told how many terms have been tested.
func (t Tally) LikelihoodRatioTests(ctx context.Context, fit *Fit, terms []Term, progress func(done int)) (each []RatioTest, all RatioTest, err error) {
	// One after another, since each fit holds a copy of the covariates.
	for i := range terms {
		nested, err := t.FitLogLinear(ctx, slices.Concat(terms[:i], terms[i+1:]))
		if err != nil {
			return nil, all, err
		}
		each = append(each, fit.Against(nested))
		progress(i + 1)
	}
	constant, err := t.FitLogLinear(ctx, nil)
	if err != nil {
		return nil, all, err
	}
	return each, fit.Against(constant), nil
}
