package stages

import (
	"context"
	"errors"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/placebo"
)

type placeboParams struct {
	Delta     spec.Length   `key:"delta" required:"true" help:"the greatest distance that is close, such as 250m; 0 means the same place"`
	Tau       spec.Duration `key:"tau" required:"true" help:"the gap in time below which a pair is close, such as 21d"`
	Inclusive bool          `key:"inclusive" default:"false" help:"whether a gap of exactly tau is close too"`
	Trials    int           `key:"trials" default:"400" min:"1" max:"100000" help:"the number of pairs of independent copies"`
	Count     int           `key:"count" default:"79" max:"9999" help:"the replicates in each test, at least 39; one less than a multiple of 40 makes the level exactly 5%"`
	Nulls     []string      `key:"nulls" default:"[random, sop, sop_at_scale, shift, blocks, auto]" help:"the nulls to try; sop is the paper's method, and sop_at_scale is permute with delta and tau"`
}

var placeboType = pipeline.Define(pipeline.Declaration[placeboParams]{
	Name:    "placebo",
	Version: 1,
	Help: `Measure how often each null of the two-sample Knox test finds an interaction that is not there, on your own events.
Each trial cuts the period of each sample into pieces and shuffles them, with a running backwards. The copies are
independent, but keep their hot spots, clusters and seasons. A valid test rejects in about 5% of the trials.`,
	Inputs: []pipeline.Port{eventsPort("a", "the first sample"), eventsPort("b", "the second sample, whose times the nulls redraw")},
	Outputs: []pipeline.Port{tablePort("rates", "a row for each null: null, verdict, trials; for the two-sided test rejections, rate, low, high; "+
		"and rejections_greater, rate_greater, low_greater, high_greater")},
	Fields: []pipeline.Field{
		{Name: "n_a", Help: "the number of events in a"},
		{Name: "n_b", Help: "the number in b"},
		{Name: "trials", Help: "the number of trials"},
		{Name: "count", Help: "the replicates in each test"},
		{Name: "rates", Help: "for each null, its verdict (too_often, doubtful, passes or undecided), rate, low, high, rate_greater, low_greater and high_greater"},
		{Name: "too_often", Help: "the number of nulls with an interval wholly above 10%"},
		{Name: "doubtful", Help: "the number of others with one wholly above 5%"},
		{Name: "recommended", Help: "the first of auto, blocks, sop_at_scale, shift, sop and random that passes; null if none does, or reliable is false"},
		{Name: "clustering_kept_a", Help: "the share of a's excess of close pairs that its copies keep; null if it shows no excess"},
		{Name: "clustering_kept_b", Help: "the same for b"},
		{Name: "reliable", Help: "false if either share is outside 0.7 to 1.3, or a period is under 10 times tau"},
	},
	Prepare: preparePlacebo,
	Run:     runPlacebo,
})

func preparePlacebo(setup *pipeline.Setup, p *placeboParams) error {
	setup.Random()
	errs := []error{p.checkNulls()}
	if p.Count < placebo.MinCount {
		errs = append(errs, pipeline.KeyErrorf("count", "count is %d, with which no two-sided p can reach 0.05, so every null would seem to pass; give at least %d", p.Count, placebo.MinCount))
	}
	switch {
	case p.Tau.Value == 0 && !p.Inclusive:
		errs = append(errs, pipeline.KeyErrorf("tau", "tau is 0, and no gap is below that; give a longer one, or set inclusive: true to count equal times"))
	case p.Tau.Value == 0 && p.tries(placebo.SOPAtScale):
		errs = append(errs, pipeline.KeyErrorf("tau", "tau is 0, and sop_at_scale needs one above that; list the other nulls under nulls"))
	}
	errs = append(errs, checkPromisedSamples(setup, "a", func(s sample) error {
		_, err := p.options(s)
		return err
	}))
	return errors.Join(errs...)
}

func (p *placeboParams) tries(n placebo.Null) bool { return slices.Contains(p.Nulls, string(n)) }

func (p *placeboParams) checkNulls() error {
	var known []string
	for _, n := range placebo.Nulls() {
		known = append(known, string(n))
	}
	if len(p.Nulls) == 0 {
		return pipeline.KeyErrorf("nulls", "nulls is empty; name at least one, or leave it out to try them all")
	}
	for i, name := range p.Nulls {
		if !slices.Contains(known, name) {
			return pipeline.KeyErrorf("nulls", "there is no null %q%s", name, suggest.Choices(name, known))
		}
		if slices.Contains(p.Nulls[:i], name) {
			return pipeline.KeyErrorf("nulls", "nulls has %s twice; remove one", name)
		}
	}
	return nil
}

func (p *placeboParams) options(s sample) (placebo.Options, error) {
	delta, errDelta := s.length("delta", p.Delta)
	tau, errTau := s.duration("tau", p.Tau)
	o := placebo.Options{Delta: delta, Tau: tau, Inclusive: p.Inclusive, Trials: p.Trials, Count: p.Count}
	for _, name := range p.Nulls {
		o.Nulls = append(o.Nulls, placebo.Null(name))
	}
	return o, errors.Join(errDelta, errTau)
}

func runPlacebo(ctx context.Context, env *pipeline.Env, p *placeboParams) error {
	samples, err := readPairTest(ctx, env, "a", auto)
	if err != nil {
		return err
	}
	a, b := samples.a, samples.b
	o, err := p.options(sample{a.Units, env.Upstream("a")})
	if err != nil {
		return err
	}
	most := dataset.MaxPermutedEvents / b.Len() / 2
	if p.Count > most && (p.tries(placebo.SOP) || p.tries(placebo.SOPAtScale)) {
		return pipeline.KeyErrorf("count", "%d SOP permutations (twice count) of %d events are over the limit of %d entries; lower count to %d, or leave sop and sop_at_scale out of nulls",
			2*p.Count, b.Len(), dataset.MaxPermutedEvents, most)
	}
	if o.Delta == 0 {
		o.Delta = max(a.PlaceTolerance(), b.PlaceTolerance())
	}
	o.Seed, o.Loop = env.Seed(), env.Loop
	result, err := placebo.Run(ctx, a.Pattern, b.Pattern, o)
	if err != nil {
		return err
	}
	env.Set("n_a", a.Len())
	env.Set("n_b", b.Len())
	summarisePlacebo(env, p, result)
	return env.WriteTable("rates", placeboTable(p.Trials, result.Rates))
}
