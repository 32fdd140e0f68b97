package spacetime

import (
	"fmt"
	"slices"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/envelope"
	"knoxflow/pointproc/knox"
)

// leastKeptToMatch is the share of the clustering that SOP permutations must keep
// at every scale. It is below that of shareIsKept, since it bounds the least of many.
const leastKeptToMatch = 0.8

func summariseEnvelope(env *pipeline.Env, p *envelopeParams, permutations *dataset.Permutations, r *envelope.Result, c knox.Clustering) {
	outside, flat := 0, slices.Equal(r.Low, r.High)
	for _, cell := range r.Cells {
		flat = flat && cell.Low == cell.High
		if cell.Outside() {
			outside++
		}
	}
	share, excess := c.Kept()
	sop, lost := permutations.Method == dataset.SOP, excess && !shareIsKept(share)
	var leastKept any
	least, clustered := r.LeastKept()
	if sop && clustered {
		leastKept = least
	}
	differs := r.Rejected || sop && clustered && least < leastKeptToMatch
	var verdict string
	var safe any
	switch {
	case flat && !differs && !lost:
		verdict = "unknown: the permutations hardly change the L function"
		env.Warnf("the envelope has no width, so the test can show nothing; check that there are enough events, and that they differ in place and in time")
	case sop && differs && excess && !lost:
		verdict = "the SOP permutations keep the clustering at delta and tau, but do not match the data at other scales"
	case sop && (differs || lost):
		verdict = "the SOP permutations do not match the data"
	case sop:
		verdict = "the SOP permutations match the data"
	case differs || lost:
		verdict, safe = "the ordinary Knox test is not safe on these data; between two samples, use null: auto", false
	default:
		verdict, safe = "the ordinary Knox test looks safe on these data", true
	}
	env.Set("method", permutations.Method)
	env.Set("count", r.Count)
	env.Set("p", r.P)
	env.Set("level", p.Level)
	env.Set("rejected", r.Rejected)
	env.Set("safe", safe)
	env.Set("verdict", verdict)
	env.Set("scales", len(r.Cells))
	env.Set("scales_outside", outside)
	env.Set("least_kept", leastKept)
	if p.scale().given() {
		setShareKept(env, c)
	}
	evidence := fmt.Sprintf("p = %.3g", r.P)
	if excess {
		evidence += fmt.Sprintf("; %.0f%% of the clustering at %s and %s kept", 100*share, p.Delta, p.Tau)
	} else if leastKept != nil {
		evidence += fmt.Sprintf("; %.0f%% of the clustering kept at the worst scale", 100*least)
	}
	env.Headlinef("%s (%s)", verdict, evidence)
}
