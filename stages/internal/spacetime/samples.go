package spacetime

import (
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

var (
	sharedField     = pipeline.Field{Name: "shared", Help: "with b, its events that have the place and time of one in a"}
	resolutionField = pipeline.Field{Name: "time_resolution", Help: "the step to which times are rounded, in seconds if they are calendar times; 0 if they show none"}
)

// reportSamples looks at the samples of a test. b may be nil.
func reportSamples(env *pipeline.Env, a, b *dataset.Events, tau spec.Duration, inclusive bool) {
	resolution := a.Resolution()
	if b != nil {
		resolution = max(resolution, b.Resolution())
	}
	setResolution(env, a.Units, resolution)
	if tau.Value > 0 && (resolution > tau.Value || resolution == tau.Value && !inclusive) {
		env.Warnf("the times are rounded to steps of %s, so with tau at %s the test sees only whether events share a step; choose a tau of several steps",
			spec.Duration{Value: resolution, HasUnit: a.Calendar}, tau)
	}
	if b == nil {
		return
	}
	shared := a.Shared(b)
	env.Set(sharedField.Name, shared)
	if shared > 0 {
		env.Warnf("the very place and time of an event in a recur in %s of the %d in b; if they are the same events, each is close to itself and feigns an interaction, so separate the samples with `where`",
			words.Counted(shared, "event"), b.Len())
	}
	for _, m := range dataset.Mismatches(a, b) {
		env.Warnf("%s", m)
	}
	if a.Calendar && b.Calendar && a.Zoned != b.Zoned {
		with, without := "a", "b"
		if b.Zoned {
			with, without = without, with
		}
		env.Warnf("the times of %s have a zone, but those of %s have none and were taken as UTC; if they are local, the samples are hours out of step, so set `timezone` where %[2]s is ingested", with, without)
	}
	if !slices.Equal(a.Scaling(), b.Scaling()) {
		env.Warnf("a and b were not rescaled alike, so the distances between them are distorted; test the events as they were before rescale, to which the permutations apply too")
	}
}

func setResolution(env *pipeline.Env, units dataset.Units, resolution float64) {
	if units.Calendar {
		resolution /= dataset.Second
	}
	env.Set(resolutionField.Name, resolution)
}
