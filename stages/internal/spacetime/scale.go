package spacetime

import (
	"errors"
	"fmt"
	"math"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/knox"
	"knoxflow/report"
	"knoxflow/stages/internal/shared"
)

// This file holds the parameters delta and tau, which say what is close.

var errNoGap = pipeline.KeyErrorf("tau", "tau is 0, and no gap is below that; give a longer one, or set inclusive: true to count equal times")

// inUnitsOf converts delta and tau to the units of a sample.
func inUnitsOf(s shared.Sample, delta spec.Length, tau spec.Duration) (distance, gap float64, err error) {
	distance, errDelta := s.Length("delta", delta)
	gap, errTau := s.Duration("tau", tau)
	return distance, gap, errors.Join(errDelta, errTau)
}

// reach words delta and tau, to follow "within".
func reach(delta spec.Length, tau spec.Duration, events report.Output) string {
	return shared.Spaced(delta) + " in space and " + shared.Spaced(tau) + " in time" + shared.OnAxes(events)
}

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
	delta, tau, err := inUnitsOf(events, *s.delta, *s.tau)
	return knox.Options{Delta: delta, Tau: tau}, err
}

// on words a scale that is given.
func (s optionalScale) on(events report.Output) string {
	return shared.Spaced(s.delta) + " and " + shared.Spaced(s.tau) + shared.OnAxes(events)
}

// keptAtScale is the part of a result that an optionalScale adds. It is nil without one.
type keptAtScale struct {
	Share *float64 `key:"clustering_kept" help:"with delta and tau, the share of the data's excess of close pairs that the permutations keep; null if the data show no excess"`
}

// sentence words the share after a space, or returns "" without a scale.
func (k *keptAtScale) sentence(s optionalScale, events report.Output) string {
	switch {
	case k == nil:
		return ""
	case k.Share == nil:
		return fmt.Sprintf(" The data show no excess of pairs within %s.", s.on(events))
	}
	return fmt.Sprintf(" The permutations keep %s of the data's excess of pairs within %s.", wholePercent(*k.Share), s.on(events))
}

// shareIsKept reports whether a clustering_kept is near enough to 1.
func shareIsKept(share float64) bool { return math.Abs(share-1) <= 0.1 }
