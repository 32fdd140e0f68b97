package spacetime

import (
	"context"
	"fmt"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/scan"
	"knoxflow/stage"
)

// A scanNull makes the replicates against which a scan's clusters are judged.
type scanNull struct {
	method  string       // for the summary
	history *scanHistory // and the rest of it, once the last day has run; nil for shuffles

	// run finds a day's clusters and their p-values. It first gives its work to the options' Check, if any.
	run func(context.Context, scanDay) (*scan.Result, error)
}

func newScanNull(ctx context.Context, env *pipeline.Env, s *scanStudy) (scanNull, error) {
	if (env.Connected("permutations") || env.Connected("fit")) && s.trivial() == "" {
		return newHistoryNull(ctx, env, s)
	}
	return scanNull{
		method: dataset.Random,
		run: func(ctx context.Context, d scanDay) (*scan.Result, error) {
			d.options.Seed, d.options.Loop = env.Seed(), env.Loop
			return scan.Run(ctx, d.cases, d.options)
		},
	}, nil
}

// scanNullWords is what a report says of a null.
type scanNullWords struct {
	replicates string // such as "999 random permutations"
	caveat     string // a sentence for a finding with a signal
	method     string // sentences for Methods
	cites      []string
}

func wordScanNull(d stage.Done[scanParams, scanResult]) scanNullWords {
	if d.Result.History != nil {
		return wordHistoryNull(d)
	}
	drawn := replicates(dataset.Random, d.Result.Count)
	return scanNullWords{
		replicates: drawn,
		caveat:     "Shuffled times have no clustering at all, so ordinary near repeats, such as a run of burglaries or aftershocks, also signal: a signal need not be an outbreak. To allow for them, connect SOP permutations or a fit of the history.",
		method:     fmt.Sprintf("Each ratio was compared with the largest ratios of %s of the times.", drawn),
	}
}
