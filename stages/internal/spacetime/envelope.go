package spacetime

import (
	"context"
	"errors"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/envelope"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/lfunc"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type envelopeParams struct {
	Delta  *spec.Length   `key:"delta" help:"with tau, the distance of the test that the events are for, such as 250m; the clustering at that scale is then judged too"`
	Tau    *spec.Duration `key:"tau" help:"with delta, that test's gap in time, such as 21d"`
	RMax   float64        `key:"rmax" default:"0.3" above:"0" help:"the largest radius, on the scaled axes"`
	Points int            `key:"points" default:"100" min:"2" max:"10000" help:"how many radii, evenly spaced from 0 to rmax"`
	Count  int            `key:"count" default:"999" min:"1" max:"100000" help:"the number of random permutations, when none are connected"`
	Level  float64        `key:"level" default:"0.05" above:"0" max:"0.5" help:"the chance that data without interaction leave the envelope anywhere"`
	Exact  bool           `key:"exact" help:"count every pair for the L function, in quadratic time; otherwise that of over 10,000 events is estimated from the pairs within random groups of about 1,000, alike for the data and the permutations, so the test stays valid"`
}

type envelopeResult struct {
	shared.Convergence
	Events        int      `key:"events" help:"the number of events"`
	Method        string   `key:"method" help:"the kind of permutations: random or sop"`
	Count         int      `key:"count" help:"the number of permutations"`
	P             float64  `key:"p" help:"the least level at which the data leave the envelope"`
	Level         float64  `key:"level" help:"the level of the envelope"`
	Rejected      bool     `key:"rejected" help:"whether the data leave the envelope, which is when p is at most the level"`
	Safe          *bool    `key:"safe" help:"whether the ordinary Knox test looks safe; null with SOP permutations, or if the test can show nothing"`
	Verdict       string   `key:"verdict" help:"that answer in words; with SOP permutations, whether they match the data"`
	Scales        int      `key:"scales" help:"the number of scales at which close pairs were counted"`
	ScalesOutside int      `key:"scales_outside" help:"those at which the data leave the envelope"`
	LeastKept     *float64 `key:"least_kept" help:"with SOP permutations, the least share of the data's excess of close pairs that they keep at any of those scales; null without a clear excess"`
	AtScale       *keptAtScale
	L             estimatedL
}

// Envelope asks whether events look like their own permutations.
var Envelope = stage.Define(stage.Declaration[envelopeParams, envelopeResult]{
	Name:    "envelope",
	Version: 2,
	Help: `Ask whether the ordinary Knox test is safe on these events, by a global envelope test on their clustering.
The two-sample Knox test permutes the times of b at random, which is sound only if b looks like its own random
permutations. This checks the L function of the scaled events, and their close pairs at several scales in real
units, all at one level. With SOP permutations connected, it says instead whether they match the data.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the events whose times a Knox test would permute"),
		stage.Optional(shared.PermutationsPort("permutations of those events")),
	},
	Outputs: []pipeline.Port{
		stage.TablePort("envelope", "a row for each radius: r, data, mean, low, high"),
		stage.TablePort("scales", "the close pairs, with a row for each scale: distance, gap (in days for calendar times), data, mean, low, high"),
	},
	Prepare: func(setup *pipeline.Setup, p *envelopeParams) error {
		return errors.Join(shared.NeedPlaces(setup), shared.PrepareNull(setup), p.scale().check(setup), checkPromisedRadii(setup, p.radii(), permuteRadiiFix))
	},
	Estimate: estimateEnvelope,
	Run:      runEnvelope,
	Describe: describeEnvelope,
})

func (p *envelopeParams) scale() optionalScale { return optionalScale{p.Delta, p.Tau} }

func (p *envelopeParams) radii() lfunc.Radii { return lfunc.Radii{Max: p.RMax, Points: p.Points} }

func runEnvelope(ctx context.Context, env *pipeline.Env, p *envelopeParams) (envelopeResult, error) {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return envelopeResult{}, err
	}
	permutations, err := shared.ReadPermutations(ctx, env, events, "events")
	if err != nil {
		return envelopeResult{}, err
	}
	pattern, err := events.Scaled()
	if err != nil {
		return envelopeResult{}, err
	}
	if err := p.checkRadii(ctx, pattern); err != nil {
		return envelopeResult{}, err
	}
	o := envelope.Options{Radii: p.radii(), Level: p.Level, Permutations: permutations.Sources, Scales: &envelope.Scales{Events: events.Pattern}, Loop: env.Loop}
	o.Sampling = samplingOf(p.Exact, permutations.Seed)
	if !env.Connected("permutations") {
		o.Count, o.Seed, o.Sampling.Seed = p.Count, env.Seed(), env.Seed()
	}
	var clustering knox.Clustering // shows no excess, unless it is measured
	if p.scale().given() {
		at, err := p.scale().closeness(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
		if err != nil {
			return envelopeResult{}, err
		}
		o.Scales.Delta, o.Scales.Tau, at.Loop = at.Delta, at.Tau, env.Loop
		if permutations.Method == dataset.SOP {
			at.Permutations = permutations.Sources
		}
		clustering, err = knox.ClusteringOf(ctx, events.Pattern, at)
		if err != nil {
			return envelopeResult{}, err
		}
	}
	r, err := envelope.Test(ctx, pattern, o)
	if err != nil {
		return envelopeResult{}, err
	}
	return summariseEnvelope(env, p, pattern.Len(), permutations, r, clustering), writeEnvelope(env, events.Units, r)
}

// checkRadii lets the usual rmax pass, since the close pairs can answer without the L function.
func (p *envelopeParams) checkRadii(ctx context.Context, pattern pointproc.Pattern) error {
	if p.RMax == usualRMax {
		return nil
	}
	if err := checkRadiiFit(pattern.Window, p.radii(), permuteRadiiFix); err != nil {
		return err
	}
	data, err := samplingOf(p.Exact, 0).L(ctx, pattern, p.radii())
	if err != nil {
		return err
	}
	return checkRadiiSee(ctx, pattern, p.radii(), data, permuteRadiiFix)
}

func writeEnvelope(env *pipeline.Env, units dataset.Units, r *envelope.Result) error {
	var distance, gap, data, mean, low, high []float64
	for _, c := range r.Cells {
		distance, gap = append(distance, c.Distance), append(gap, units.InDays(c.Gap))
		data, mean, low, high = append(data, c.Data), append(mean, c.Mean), append(low, c.Low), append(high, c.High)
	}
	return errors.Join(
		env.WriteTable("envelope", dataset.Table(dataset.Floats("r", r.Radii), dataset.Floats("data", r.Data),
			dataset.Floats("mean", r.Mean), dataset.Floats("low", r.Low), dataset.Floats("high", r.High))),
		env.WriteTable("scales", dataset.Table(dataset.Floats("distance", distance), dataset.Floats("gap", gap), dataset.Floats("data", data),
			dataset.Floats("mean", mean), dataset.Floats("low", low), dataset.Floats("high", high))),
	)
}
