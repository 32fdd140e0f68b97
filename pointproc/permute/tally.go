package permute

import "slices"

// A Tally sums up the diagnostics of a set of replicates.
type Tally struct {
	Failed    int             // the replicates that did not converge
	Failures  map[Status]bool // why those stopped
	Untouched int             // the replicates in which no swap was made
	Converged float64         // the share that converged

	Proposals, Accepted, Kept float64 // the means of those fields
	MeanError, Worst          float64 // the mean Error, and the greatest
}

// Tally sums up the replicates.
func (r *Result) Tally() Tally {
	t := Tally{Failures: map[Status]bool{}}
	var proposals, accepted int
	var kept, errs float64
	for _, one := range r.Replicates {
		proposals, accepted, kept = proposals+one.Proposals, accepted+one.Accepted, kept+one.Kept
		errs, t.Worst = errs+one.Error, max(t.Worst, one.Error)
		if one.Accepted == 0 {
			t.Untouched++
		}
		if !one.Converged {
			t.Failed++
			t.Failures[one.Status] = true
		}
	}
	count := float64(len(r.Replicates))
	t.Converged, t.Kept, t.MeanError = (count-float64(t.Failed))/count, kept/count, errs/count
	t.Proposals, t.Accepted = float64(proposals)/count, float64(accepted)/count
	return t
}

// MeanPairs returns the replicates' mean count of close pairs, for a result of
// [AtScale] and the delta and tau that it was given.
func (r *Result) MeanPairs(delta, tau float64) float64 {
	cell, sum := slices.Index(r.Radii, delta)*len(r.Gaps)+slices.Index(r.Gaps, tau), 0.0
	for _, one := range r.Replicates {
		sum += one.L[cell]
	}
	return sum / float64(len(r.Replicates))
}
