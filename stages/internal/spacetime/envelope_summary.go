package spacetime

import (
	"fmt"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/envelope"
	"knoxflow/pointproc/knox"
	"knoxflow/stages/internal/shared"
)

// leastKeptToMatch is the share of the clustering that SOP permutations must keep
// at every scale. It is below that of shareIsKept, since it bounds the least of many.
const leastKeptToMatch = 0.8

// The values of the field verdict.
const (
	verdictUnknown     = "unknown: the permutations hardly change the L function"
	verdictOnlyAtScale = "the SOP permutations keep the clustering at delta and tau, but do not match the data at other scales"
	verdictSequence    = "the data have a huge sequence, which SOP permutations do not rebuild; between two samples, use null: auto"
	verdictMismatch    = "the SOP permutations do not match the data"
	verdictMatch       = "the SOP permutations match the data"
	verdictUnsafe      = "the ordinary Knox test is not safe on these data; between two samples, use null: auto"
	verdictSafe        = "the ordinary Knox test looks safe on these data"
)

func summariseEnvelope(env *pipeline.Env, p *envelopeParams, events int, permutations *dataset.Permutations, r *envelope.Result, c knox.Clustering) envelopeResult {
	share, excess := c.Kept()
	sop, lost := permutations.Method == dataset.SOP, excess && !shareIsKept(share)
	least, clustered := r.LeastKept()
	result := envelopeResult{
		Convergence: shared.ConvergenceOf(permutations), Events: events, Method: permutations.Method, Count: r.Count,
		P: r.P, Level: p.Level, Rejected: r.Rejected, Scales: len(r.Cells), ScalesOutside: r.CellsOutside(),
		LeastKept: shared.IfDefined(least, sop && clustered), L: estimatedL{samplingOf(p.Exact, 0).StandardError(events)},
	}
	if p.scale().given() {
		result.AtScale = &keptAtScale{shared.IfDefined(share, excess)}
	}
	switch differs := r.Rejected || sop && clustered && least < leastKeptToMatch; {
	case r.Flat() && !differs && !lost:
		result.Verdict = verdictUnknown
		env.Warnf("the envelope has no width, so the test can show nothing; check that there are enough events, and that they differ in place and in time")
	case sop && excess && !lost && c.HasHugeSequence():
		result.Verdict = verdictSequence
	case sop && differs && excess && !lost:
		result.Verdict = verdictOnlyAtScale
	case sop && (differs || lost):
		result.Verdict = verdictMismatch
	case sop:
		result.Verdict = verdictMatch
	case differs || lost:
		result.Verdict, result.Safe = verdictUnsafe, new(false)
	default:
		result.Verdict, result.Safe = verdictSafe, new(true)
	}
	evidence := "p = " + brief(r.P)
	if excess {
		evidence += fmt.Sprintf("; %s of the clustering at %s and %s kept", wholePercent(share), shared.Spaced(p.Delta), shared.Spaced(p.Tau))
	} else if result.LeastKept != nil {
		evidence += fmt.Sprintf("; %s of the clustering kept at the worst scale", wholePercent(least))
	}
	env.Headlinef("%s (%s%s)", result.Verdict, evidence, result.L.flag())
	return result
}
