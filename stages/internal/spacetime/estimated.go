package spacetime

import (
	"fmt"

	"knoxflow/pointproc/lfunc"
)

// This file words the L functions that permute, envelope and lfunction estimate.

// estimatedL is the part of a result that says so.
type estimatedL struct {
	Error float64 `key:"l_error" omit:"zero" help:"if the L functions are estimated, a bound on their standard error at any radius"`
}

func samplingOf(exact bool, seed uint64) lfunc.Sampling {
	return lfunc.Sampling{Estimate: !exact, Seed: seed}
}

// flag marks a headline.
func (e estimatedL) flag() string {
	if e.Error == 0 {
		return ""
	}
	return fmt.Sprintf("; L estimated, with a standard error under %s", brief(e.Error))
}

// sentence follows a caption, or a sentence of Methods.
func (e estimatedL) sentence() string {
	if e.Error == 0 {
		return ""
	}
	return fmt.Sprintf(" Each L function is estimated from the pairs within the same random groups of about %s events, with a standard error under %s.",
		whole(lfunc.GroupSize), brief(e.Error))
}
