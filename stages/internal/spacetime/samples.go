package spacetime

import (
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stages/internal/shared"
)

// samples are the events of a test. b is nil for one sample.
type samples struct{ a, b *dataset.Events }

type resolution struct {
	Step float64 `key:"time_resolution" help:"the step to which times are rounded, in seconds if they are calendar times; 0 if they show none"`
}

type overlap struct {
	Shared int `key:"shared" help:"with b, its events that have the place and time of one in a"`
}

// onePlace returns the distance up to which two events are at one place.
func (s samples) onePlace() float64 { return s.greatest((*dataset.Events).PlaceTolerance) }

func (s samples) greatest(of func(*dataset.Events) float64) float64 {
	if s.b == nil {
		return of(s.a)
	}
	return max(of(s.a), of(s.b))
}

// checkSteps finds the step to which times are rounded, and warns if it is too coarse.
func (s samples) checkSteps(env *pipeline.Env, coarse func(step float64) bool, harm string) resolution {
	step := s.greatest((*dataset.Events).Resolution)
	if coarse(step) {
		env.Warnf("the times are rounded to steps of %s, %s", shared.Spaced(spec.Duration{Value: step, HasUnit: s.a.Calendar}), harm)
	}
	if s.a.Calendar {
		step /= dataset.Second
	}
	return resolution{step}
}

// checkTau is checkSteps for a test with a tau.
func (s samples) checkTau(env *pipeline.Env, tau spec.Duration, inclusive bool) resolution {
	coarse := func(step float64) bool { return tau.Value > 0 && (step > tau.Value || step == tau.Value && !inclusive) }
	return s.checkSteps(env, coarse, "so with tau at "+shared.Spaced(tau)+" the test sees only whether events share a step; choose a tau of several steps")
}

// compare warns of two samples that do not belong in one test. It returns nil for one.
func (s samples) compare(env *pipeline.Env, mismatches []dataset.Mismatch) *overlap {
	a, b := s.a, s.b
	if b == nil {
		return nil
	}
	if leavesPeriod(a) || leavesPeriod(b) {
		env.Warnf("some times lie outside their sample's window, so any shifts in time take the range of that sample's times for its period; to state the period, pass the events through an ingest stage")
	}
	both := a.Shared(b)
	if both > 0 {
		env.Warnf("b shares %s of its %s with a (same place and time), which looks like an interaction; if they are the same events, separate the samples with `where`",
			whole(both), words.Counted(b.Len(), "event"))
	}
	for _, m := range mismatches {
		env.Warnf("%s", m)
	}
	if a.Calendar && b.Calendar && a.Zoned != b.Zoned {
		with, without := "a", "b"
		if b.Zoned {
			with, without = without, with
		}
		env.Warnf("the times of %s have a zone, but those of %s have none and were taken as UTC; the samples may be hours out of step. If the zone of %[1]s is false, as when local times are marked +00, set `timezone: ignore` where it is ingested; if it is true, set `timezone` where %[2]s is ingested", with, without)
	}
	if !slices.Equal(a.Scaling(), b.Scaling()) {
		env.Warnf("a and b were not rescaled alike, so the distances between them are distorted; test the events as they were before rescale, to which the permutations apply too")
	}
	return &overlap{both}
}

func leavesPeriod(e *dataset.Events) bool {
	return slices.ContainsFunc(e.T, func(t float64) bool { return !e.Window.T.Contains(t) })
}
