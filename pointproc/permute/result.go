package permute

import (
	"math"
	"slices"
)

// A Result is a set of permutations and the evidence of how well they preserve
// the data's L function, or its counts of close pairs.
type Result struct {
	Radii      []float64 // where every curve is evaluated
	Data       []float64 // the L function of the data
	Tolerance  float64   // as given, or as chosen; 0 if all random curves are the same
	Scatter    float64   // the tolerance that would be chosen
	Replicates []Replicate

	// Gaps is nil unless the result is of AtScale or ShuffleAtScale. Then curves
	// are counts: entry r*len(Gaps)+g is of the pairs at most Radii[r] apart in
	// space and less than Gaps[g] in time. The gap after tau is the next float64,
	// and so takes in gaps of exactly tau.
	Gaps []float64

	// Layers describes, for those two, the pairs within each channel and across each
	// two. A curve holds the counts of each layer in turn; see [Result.Layer].
	Layers []Layer
}

// A Replicate is one permutation and its diagnostics.
type Replicate struct {
	// Source says that event i takes the time of event Source[i].
	Source []int32

	// L is the L function of Source, and RandomL that of the random permutation
	// from which the search started.
	L, RandomL []float64

	// Error is the norm of L - (Data + RandomL - the mean random curve): the
	// root of the integral of its square, by the trapezoidal rule. AtScale
	// defines its own.
	Error float64

	// Proposals counts the swaps tried, and Accepted those that led to Source.
	Proposals, Accepted int

	// Converged reports whether Error is at most the tolerance, and for
	// AtScale also that the counts at delta and tau are on target.
	Converged bool

	// Status says why the search stopped.
	Status Status

	// Kept is the share of events whose new time is within 1% of the period
	// (first event to last) of their own. Chance gives about 0.02 for evenly
	// spread times. Much more means that the search is rebuilding the data.
	// AtScale judges the period by the middle nine tenths of the times.
	Kept float64
}

// A Status says why a search stopped.
type Status string

const (
	// NotSearched is the status of every replicate of Shuffle.
	NotSearched Status = "not_searched"
	// WithinTolerance means that the search converged.
	WithinTolerance Status = "within_tolerance"
	// ProposalLimit means that the search used up MaxProposals.
	ProposalLimit Status = "proposal_limit"
	// LocalMinimum means that more proposals would not help: a uniform search
	// tried every possible swap, or a guided one stalled after each fresh start.
	LocalMinimum Status = "local_minimum"
	// Unreachable means that a guided search's target lies so far outside the
	// range of L that no permutation is within the tolerance of it.
	Unreachable Status = "unreachable"
)

func kept(times []float64, source []int32) float64 {
	// Scaling each end first keeps the widest period from overflowing.
	near := float64(0.01*slices.Max(times)) - float64(0.01*slices.Min(times))
	return keptWithin(times, source, near)
}

func keptWithin(times []float64, source []int32, near float64) float64 {
	count := 0
	for i, s := range source {
		if math.Abs(times[s]-times[i]) <= near {
			count++
		}
	}
	return float64(count) / float64(len(source))
}
