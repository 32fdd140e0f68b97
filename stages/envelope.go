package stages

import (
	"context"
	"errors"
	"slices"

	"knoxflow/internal/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/envelope"
	"knoxflow/pointproc/lfunc"
)

type envelopeParams struct {
	RMax   float64 `key:"rmax" default:"0.3" above:"0" help:"the largest radius, on the scaled axes"`
	Points int     `key:"points" default:"100" min:"2" max:"10000" help:"how many radii, evenly spaced from 0 to rmax"`
	Count  int     `key:"count" default:"999" min:"1" max:"100000" help:"the number of random permutations, when none are connected"`
	Level  float64 `key:"level" default:"0.05" above:"0" max:"0.5" help:"the chance that data without interaction leave the envelope anywhere"`
}

var envelopeType = pipeline.Define(pipeline.Declaration[envelopeParams]{
	Name:    "envelope",
	Version: 1,
	Help: `Ask whether the ordinary Knox test is safe on these events, by a global envelope test on their L function.
The two-sample Knox test permutes the times of b at random, which is sound only if b looks like its own random
permutations. This extreme rank length test checks that at all radii at once. With SOP permutations connected, it
says instead whether they match the data. Events that are not yet rescaled are min-max scaled first.`,
	Inputs: []pipeline.Port{
		eventsPort("events", "the events whose times a Knox test would permute"),
		optional(permutationsPort("permutations of those events")),
	},
	Outputs: []pipeline.Port{tablePort("envelope", "a row for each radius: r, data, mean, low, high")},
	Fields: []pipeline.Field{
		{Name: "events", Help: "the number of events"},
		{Name: "method", Help: "the kind of permutations: random or sop"},
		{Name: "count", Help: "the number of permutations"},
		{Name: "p", Help: "the least level at which the data leave the envelope"},
		{Name: "level", Help: "the level of the envelope"},
		{Name: "rejected", Help: "whether the data leave the envelope, which is when p is at most the level"},
		{Name: "safe", Help: "whether the ordinary Knox test looks safe; null with SOP permutations, or if the test can show nothing"},
		{Name: "verdict", Help: "that answer in words; with SOP permutations, whether they match the data"},
		convergedField,
	},
	Prepare: func(setup *pipeline.Setup, _ *envelopeParams) error {
		return errors.Join(needPlaces(setup), prepareNull(setup))
	},
	Run: runEnvelope,
})

func runEnvelope(ctx context.Context, env *pipeline.Env, p *envelopeParams) error {
	pattern, permutations, err := readScaled(ctx, env)
	if err != nil {
		return err
	}
	o := envelope.Options{Radii: lfunc.Radii{Max: p.RMax, Points: p.Points}, Level: p.Level, Permutations: permutations.Sources, Loop: env.Loop}
	if !env.Connected("permutations") {
		o.Count, o.Seed = p.Count, env.Seed()
	}
	r, err := envelope.Test(ctx, pattern, o)
	if err != nil {
		return err
	}
	verdict := envelopeVerdict(r, permutations.Method)
	var safe any
	if permutations.Method != dataset.SOP {
		safe = !r.Rejected
	}
	if !r.Rejected && slices.Equal(r.Low, r.High) {
		safe = nil
		verdict = "unknown: the permutations hardly change the L function"
		env.Warnf("the envelope has no width, so the test can show nothing; check rmax against the spread of the events, and that they differ in place and in time")
	}
	env.Set("events", pattern.Len())
	env.Set("method", permutations.Method)
	env.Set("count", r.Count)
	env.Set("p", r.P)
	env.Set("level", p.Level)
	env.Set("rejected", r.Rejected)
	env.Set("safe", safe)
	env.Set("verdict", verdict)
	env.Headlinef("%s (p = %.3g)", verdict, r.P)
	return env.WriteTable("envelope", dataset.Table(dataset.Floats("r", r.Radii), dataset.Floats("data", r.Data),
		dataset.Floats("mean", r.Mean), dataset.Floats("low", r.Low), dataset.Floats("high", r.High)))
}

func envelopeVerdict(r *envelope.Result, method string) string {
	switch {
	case method == dataset.SOP && r.Rejected:
		return "the SOP permutations do not match the data"
	case method == dataset.SOP:
		return "the SOP permutations match the data"
	case r.Rejected:
		return "the ordinary Knox test is not safe on these data; between two samples, use SOP"
	}
	return "the ordinary Knox test looks safe on these data"
}
