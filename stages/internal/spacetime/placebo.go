package spacetime

import (
	"context"
	"errors"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/placebo"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type placeboParams struct {
	Delta     spec.Length   `key:"delta" required:"true" help:"the greatest distance that is close, such as 250m; 0 means the same place"`
	Tau       spec.Duration `key:"tau" required:"true" help:"the gap in time below which a pair is close, such as 21d"`
	Inclusive bool          `key:"inclusive" default:"false" help:"whether a gap of exactly tau is close too"`
	Trials    int           `key:"trials" default:"400" min:"1" max:"100000" help:"the number of pairs of independent copies"`
	Count     int           `key:"count" default:"79" max:"9999" help:"the replicates in each test, at least 39; one less than a multiple of 40 makes the level exactly 5%"`
	Nulls     []string      `key:"nulls" default:"[random, sop, sop_at_scale, shift, blocks, auto]" help:"the nulls to try; sop is the paper's method, and sop_at_scale is permute with delta and tau"`
}

type placeboResult struct {
	NA          int                    `key:"n_a" help:"the number of events in a"`
	NB          int                    `key:"n_b" help:"the number in b"`
	Trials      int                    `key:"trials" help:"the number of trials"`
	Count       int                    `key:"count" help:"the replicates in each test"`
	Rates       map[string]placeboRate `key:"rates" help:"for each null, its verdict (too_often, doubtful, passes or undecided), rate, low, high, rate_greater, low_greater and high_greater"`
	TooOften    int                    `key:"too_often" help:"the number of nulls with an interval wholly above 10%"`
	Doubtful    int                    `key:"doubtful" help:"the number of others with one wholly above 5%"`
	Recommended *placebo.Null          `key:"recommended" help:"the first of auto, blocks, sop_at_scale, shift, sop and random that passes; null if none does, or reliable is false"`
	KeptA       *float64               `key:"clustering_kept_a" help:"the share of a's excess of close pairs that its copies keep; null if it shows no excess"`
	KeptB       *float64               `key:"clustering_kept_b" help:"the same for b"`
	Reliable    bool                   `key:"reliable" help:"false if either share is outside 0.7 to 1.3, or a period is under 10 times tau"`
}

// Placebo measures the false alarms of each null of the two-sample Knox test.
var Placebo = stage.Define(stage.Declaration[placeboParams, placeboResult]{
	Name:    "placebo",
	Version: 1,
	Help: `Measure how often each null of the two-sample Knox test finds an interaction that is not there, on your own events.
Each trial cuts the period of each sample into pieces and shuffles them, with a running backwards. The copies are
independent, but keep their hot spots, clusters and seasons. A valid test rejects in about 5% of the trials.`,
	Inputs: []pipeline.Port{stage.EventsPort("a", "the first sample"), stage.EventsPort("b", "the second sample, whose times the nulls redraw")},
	Outputs: []pipeline.Port{stage.TablePort("rates", "a row for each null: null, verdict, trials; for the two-sided test rejections, rate, low, high; "+
		"and rejections_greater, rate_greater, low_greater, high_greater")},
	Prepare:  preparePlacebo,
	Estimate: estimatePlacebo,
	Run:      runPlacebo,
	Describe: describePlacebo,
})

func preparePlacebo(setup *pipeline.Setup, p *placeboParams) error {
	setup.Random()
	errs := []error{p.checkNulls()}
	if p.Count < placebo.MinCount {
		errs = append(errs, pipeline.KeyErrorf("count", "count is %d, with which no two-sided p can reach 0.05, so every null would seem to pass; give at least %d", p.Count, placebo.MinCount))
	}
	switch {
	case p.Tau.Value == 0 && !p.Inclusive:
		errs = append(errs, errNoGap)
	case p.Tau.Value == 0 && p.tries(placebo.SOPAtScale):
		errs = append(errs, pipeline.KeyErrorf("tau", "tau is 0, and sop_at_scale needs one above that; list the other nulls under nulls"))
	}
	errs = append(errs, shared.CheckPromisedSamples(setup, "a", func(s shared.Sample) error {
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

func (p *placeboParams) options(s shared.Sample) (placebo.Options, error) {
	delta, tau, err := inUnitsOf(s, p.Delta, p.Tau)
	o := placebo.Options{Delta: delta, Tau: tau, Inclusive: p.Inclusive, Trials: p.Trials, Count: p.Count}
	for _, name := range p.Nulls {
		o.Nulls = append(o.Nulls, placebo.Null(name))
	}
	return o, err
}

func runPlacebo(ctx context.Context, env *pipeline.Env, p *placeboParams) (placeboResult, error) {
	t, err := readPairTest(ctx, env, "a", auto)
	if err != nil {
		return placeboResult{}, err
	}
	a, b := t.a, t.b
	o, err := p.options(t.units)
	if err != nil {
		return placeboResult{}, err
	}
	most := dataset.MaxPermutedEvents / b.Len() / 2
	if p.Count > most && (p.tries(placebo.SOP) || p.tries(placebo.SOPAtScale)) {
		return placeboResult{}, pipeline.KeyErrorf("count", "%d SOP permutations (twice count) of %d events are over the limit of %d entries; lower count to %d, or leave sop and sop_at_scale out of nulls",
			2*p.Count, b.Len(), dataset.MaxPermutedEvents, most)
	}
	if o.Delta == 0 {
		o.Delta = t.onePlace()
	}
	o.Seed, o.Loop = env.Seed(), env.Loop
	result, err := placebo.Run(ctx, a.Pattern, b.Pattern, o)
	if err != nil {
		return placeboResult{}, err
	}
	return summarisePlacebo(env, p, t.samples, result), env.WriteTable("rates", placeboTable(p.Trials, result.Rates))
}
