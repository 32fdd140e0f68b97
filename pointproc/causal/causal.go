package causal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/multitest"
)

// Options say how to test.
type Options struct {
	// Reversal compares a Hawkes process with the same on reversed time, instead of
	// with a Neyman-Scott process.
	Reversal bool

	Count     int // of simulations
	MinEvents int // at least 2; a pattern with fewer is skipped, and a simulation drawn again

	// Fit applies to every fit, but for its Seed and Once.
	Fit fit.Options

	// RoundPlaces and RoundTimes round the simulations to Fit.Resolution.
	RoundPlaces, RoundTimes bool

	// Check also asks whether a rejection can be put down to triggering; see [Result.PChecked].
	Check bool

	Seed uint64
	Loop pointproc.Loop
}

// A Result is the test of one pattern.
type Result struct {
	// Skipped says that the pattern has too few events, and Problem why any other has no P.
	Skipped bool
	Problem string

	// Gain is the statistic, and Null its value in each simulation. They are NaN
	// where a fit failed. Failed counts such simulations, which P leaves out.
	Gain   float64
	Null   []float64
	Failed int

	// P is (1 + the simulations with at least that gain) / (1 + the simulations), and
	// PAdjusted that of Benjamini and Hochberg over the patterns that have a P. They
	// are NaN if there is none.
	P, PAdjusted float64

	// PChecked is the p-value for triggering: the greatest of P and the checks' Interaction and
	// Cautious. PCheckedAdjusted is adjusted as PAdjusted is. They are NaN without Options.Check, without
	// a P, and where the background is uneven; [Result.Doubt] says why they are not small.
	PChecked, PCheckedAdjusted float64
	Checks                     Checks

	// These are nil unless they were fitted and converged.
	Hawkes      *fit.HawkesFit
	NeymanScott *fit.NeymanScottFit
}

// mostFailed is the share of simulations that may fail before those left could mislead.
const mostFailed = 0.1

// Test tests each of some patterns, such as those of [Cells]. A fit that fails is
// reported in its pattern's result, and is no error.
func Test(ctx context.Context, patterns []pointproc.Pattern, o Options) ([]Result, error) {
	if o.Count < 1 || o.MinEvents < 2 {
		return nil, fmt.Errorf("count is %d and the least events %d; give at least 1 and 2", o.Count, o.MinEvents)
	}
	results, seeds := make([]Result, len(patterns)), make([]uint64, len(patterns))
	err := o.Loop.Run(ctx, "fits", len(patterns), func(i int) error {
		r := &results[i]
		nan := math.NaN()
		*r = Result{Gain: nan, P: nan, PAdjusted: nan, PChecked: nan, PCheckedAdjusted: nan, Checks: Checks{nan, nan, nan, nan}}
		seeds[i] = pointproc.Stream(o.Seed, i).Uint64()
		r.Skipped = patterns[i].Len() < o.MinEvents
		if r.Skipped {
			return nil
		}
		own := o
		if len(patterns) > 1 { // the other workers have patterns of their own
			own.Loop = nil
		}
		own.Fit = own.Fit.Using(own.Loop)
		if err := own.measure(ctx, patterns[i], seeds[i], true, r); err != nil {
			r.Problem = err.Error()
		} else if o.Check {
			r.Checks, err = own.check(ctx, patterns[i], r.Hawkes, pointproc.Stream(seeds[i], -1))
			return err
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	var tested []int
	for i, r := range results {
		if !r.Skipped && r.Problem == "" {
			tested, results[i].Null = append(tested, i), make([]float64, o.Count)
		}
	}
	// A pattern's simulations share the tables of its region, which the last one frees.
	options, done := make([]Options, len(patterns)), make([]atomic.Int64, len(patterns))
	for _, i := range tested {
		options[i] = o
		options[i].Fit = o.Fit.Sharing(patterns[i])
	}
	err = o.Loop.Run(ctx, "simulations", len(tested)*o.Count, func(job int) error {
		i, k := tested[job/o.Count], job%o.Count
		rng, simulated := pointproc.Stream(seeds[i], k), Result{Gain: math.NaN()}
		if p, err := o.simulate(ctx, results[i].NeymanScott.Model, patterns[i], rng); err == nil {
			_ = options[i].measure(ctx, p, rng.Uint64(), false, &simulated) // a failure leaves the gain NaN
		}
		results[i].Null[k] = simulated.Gain
		if done[i].Add(1) == int64(o.Count) {
			options[i] = Options{}
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	var ps []float64
	tested = slices.DeleteFunc(tested, func(i int) bool { return !results[i].conclude(patterns[i].Len()) })
	for _, i := range tested {
		ps = append(ps, results[i].P)
	}
	for k, adjusted := range multitest.BenjaminiHochberg(ps) {
		results[tested[k]].PAdjusted = adjusted
	}
	if o.Check {
		o.concludeChecks(results, patterns, tested)
	}
	return results, nil
}

// measure sets r's gain, and its fits. The Neyman-Scott fit is left out if neither
// the gain nor the null needs it.
func (o Options) measure(ctx context.Context, p pointproc.Pattern, seed uint64, forNull bool, r *Result) error {
	o.Fit.Seed = seed
	o.Fit.Once = !forNull || !o.Check || o.Reversal // only the data's shortfall is read, by a check
	failure := func(model string, outcome fit.Outcome) error {
		return fmt.Errorf("the %s fit failed: %s", model, outcome.Problem)
	}
	forward, err := fit.Hawkes(ctx, p, o.Fit)
	if err != nil {
		return err
	} else if !forward.Converged {
		return failure("Hawkes", forward.Outcome)
	}
	r.Hawkes = forward
	var rival float64
	if forNull || !o.Reversal {
		clusters, err := fit.NeymanScott(ctx, p, o.Fit)
		if err != nil {
			return err
		} else if !clusters.Converged {
			return failure("Neyman-Scott", clusters.Outcome)
		}
		r.NeymanScott, rival = clusters, clusters.LogLikelihood
	}
	if o.Reversal {
		backward, err := fit.Hawkes(ctx, reversed(p), o.Fit)
		if err != nil {
			return err
		} else if !backward.Converged {
			return failure("reversed Hawkes", backward.Outcome)
		}
		rival = backward.LogLikelihood
	}
	r.Gain = (forward.LogLikelihood - rival) / float64(p.Len())
	if math.IsNaN(r.Gain) {
		return errors.New("a log-likelihood is not a number")
	}
	return nil
}

// conclude sets P, and reports whether there is one.
func (r *Result) conclude(events int) bool {
	for _, gain := range r.Null {
		if math.IsNaN(gain) {
			r.Failed++
		}
	}
	if float64(r.Failed) > mostFailed*float64(len(r.Null)) {
		r.Problem = fmt.Sprintf("the fits failed in %d of %d simulations", r.Failed, len(r.Null))
		return false
	}
	r.P = r.pOf(r.Gain, events)
	return true
}

func (r *Result) pOf(gain float64, events int) float64 {
	// Gains that differ by less than the fits' precision are equal, as when no model finds clusters.
	least, extreme := gain-1e-3/float64(events), 0
	for _, simulated := range r.Null {
		if simulated >= least {
			extreme++
		}
	}
	return float64(1+extreme) / float64(1+len(r.Null)-r.Failed)
}

// LeastRejections returns the fewest of some tested patterns that can reject at a
// level after adjusting, given count simulations of each; and the least count at
// which one can reject alone.
func LeastRejections(tested, count int, level float64) (together, countForOne float64) {
	leastP := 1 / float64(count+1)
	return math.Ceil(float64(tested) * leastP / level), math.Ceil(float64(tested)/level) - 1
}
