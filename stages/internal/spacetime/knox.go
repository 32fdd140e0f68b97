package spacetime

import (
	"context"
	"errors"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/knox"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type knoxParams struct {
	Delta     spec.Length   `key:"delta" required:"true" help:"the greatest distance that is close, such as 250m; 0 means one place"`
	Tau       spec.Duration `key:"tau" required:"true" help:"the gap in time below which a pair is close, such as 21d"`
	Inclusive bool          `key:"inclusive" default:"false" help:"whether a gap of exactly tau is close too, as in pointpats and R's surveillance"`
	Direction string        `key:"direction" default:"both" enum:"both,after,before,after_minus_before" help:"which close pairs count: all, those in which b follows a, those in which it comes first, or the difference of those two"`
	Ties      string        `key:"ties" default:"exclude" enum:"exclude,after,before" help:"with a direction, where pairs with equal times go"`
	Null      string        `key:"null" default:"permutation" enum:"auto,permutation,blocks,shift" help:"how times are redrawn: auto is the one for real data, and shifts blocks of each sample (one sample is permuted); blocks shifts those of b; shift moves all of b together"`
	Count     int           `key:"count" default:"999" min:"1" max:"10000000" help:"the number of random permutations or shifts, when no permutations are connected"`
}

var Knox = stage.Type{Type: pipeline.Define(pipeline.Declaration[knoxParams]{
	Name:    "knox",
	Version: 2,
	Help: `Test for interaction in space and time, within one sample or between two.
The statistic counts the pairs that are close in both space and time: (a, b) pairs, or without b the unordered
pairs within a. It is compared with its values when the times are redrawn. Between two samples, set null: auto,
since random permutations find interaction far too often if the samples cluster by themselves.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("a", "the first sample, or the only one"),
		stage.Optional(stage.EventsPort("b", "the second sample, whose times are permuted")),
		stage.Optional(shared.PermutationsPort("permutations of b; without b, random permutations of a")),
	},
	Outputs: []pipeline.Port{stage.TablePort("null", "a row for each permutation: replicate, statistic")},
	Fields: slices.Concat([]pipeline.Field{
		{Name: "n_a", Help: "the number of events in a"},
		{Name: "n_b", Help: "the number in b; null without b"},
		{Name: "method", Help: "the kind of null distribution: sop, random, shift or blocks"},
		{Name: "count", Help: "the number of replicates"},
		{Name: "pairs_close_in_space", Help: "the pairs within delta, whatever their times"},
		{Name: "direction", Help: "the parameter of that name"},
		{Name: "before", Help: "with a direction, the close pairs in which b comes before a"},
		{Name: "after", Help: "with a direction, those in which b follows a"},
		{Name: "tied", Help: "with a direction, the close pairs with equal times, wherever ties puts them"},
		{Name: "statistic", Help: "the pairs close in both space and time; with a direction, after, before or after - before"},
		{Name: "null_mean", Help: "the mean of the statistic over the permutations"},
		{Name: "null_sd", Help: "its standard deviation; null for a single permutation"},
		{Name: "ratio", Help: "statistic / null_mean; null if that mean is 0, and for after_minus_before"},
		{Name: "ratio_low", Help: "the low end of its 95% interval; null too with fewer than 39 replicates"},
		{Name: "ratio_high", Help: "the high end"},
		{Name: "excess_low", Help: "the low end of the 95% interval of statistic - null_mean; null with fewer than 39 replicates"},
		{Name: "excess_high", Help: "the high end"},
		{Name: "p_greater", Help: "(1 + permutations with at least the statistic) / (1 + count)"},
		{Name: "p_less", Help: "the same for at most the statistic"},
		{Name: "p_two_sided", Help: "twice the smaller of those two, and at most 1"},
		{Name: "expected", Help: "without b, the exact mean of the statistic under random permutations"},
		{Name: "p_poisson", Help: "without b, the chance that a Poisson count with that mean is at least the statistic"},
		sharedField, resolutionField, shared.ConvergedField,
	}, trustFields, comparisonFields),
	Prepare: prepareKnox,
	Run:     runKnox,
})}

func prepareKnox(setup *pipeline.Setup, p *knoxParams) error {
	errs := []error{preparePairTest(setup, p.Null), checkDirection(setup, p.Direction, p.Ties)}
	switch {
	case p.Tau.Value == 0 && !p.Inclusive:
		errs = append(errs, pipeline.KeyErrorf("tau", "tau is 0, and no gap is below that; give a longer one, or set inclusive: true to count equal times"))
	case p.Tau.Value == 0 && directions[p.Direction] != knox.Both:
		errs = append(errs, pipeline.KeyErrorf("tau", "tau is 0, so no close pair has an order in time; give a longer one, or remove direction"))
	}
	errs = append(errs, shared.CheckPromisedSamples(setup, "a", func(s shared.Sample) error {
		_, err := p.options(s)
		return err
	}))
	return errors.Join(errs...)
}

func (p *knoxParams) options(s shared.Sample) (knox.Options, error) {
	delta, errDelta := s.Length("delta", p.Delta)
	tau, errTau := s.Duration("tau", p.Tau)
	return knox.Options{Delta: delta, Tau: tau, Inclusive: p.Inclusive, Count: p.Count, Shift: p.Null == shift,
		Direction: directions[p.Direction], Ties: tieRules[p.Ties]}, errors.Join(errDelta, errTau)
}

func runKnox(ctx context.Context, env *pipeline.Env, p *knoxParams) error {
	t, err := readPairTest(ctx, env, "a", p.Null)
	if err != nil {
		return err
	}
	o, err := p.options(t.units)
	if err != nil {
		return err
	}
	o.Permutations, o.Seed, o.Blocks, o.Loop = t.permutations.Sources, t.seed, t.blocks, env.Loop
	if o.Delta == 0 {
		o.Delta = t.onePlace()
	}
	var r *knox.Result
	if t.b == nil {
		r, err = knox.OneSample(ctx, t.a.Pattern, o)
	} else {
		r, err = knox.TwoSample(ctx, t.a.Pattern, t.b.Pattern, o)
	}
	if err != nil {
		return err
	}
	summariseKnox(env, t, r)
	reportDirection(env, p, r)
	bias := (r.Expected - r.NullMean) / max(r.NullSD, 1) // every shift may give one count
	caveat, err := t.judge(ctx, env, evidence{r.PTwoSided <= level, r.Blocks, bias}, o)
	if err != nil {
		return err
	}
	env.Headlinef("%s, %s null %s ± %s, p = %.3g (greater), %.3g (two-sided)%s", describeStatistic(p.Direction, r),
		methodNames[t.method], words.Rounded(r.NullMean), words.Rounded(r.NullSD), r.PGreater, r.PTwoSided, flagged(caveat))
	if t.method == dataset.SOP {
		o.Permutations, o.Count, o.Seed = nil, len(r.Null), t.permutations.Seed
		random, err := knox.TwoSample(ctx, t.a.Pattern, t.b.Pattern, o)
		if err != nil {
			return err
		}
		compareWithRandom(env, r, random, caveat == "")
	}
	reportSamples(env, t.a, t.b, p.Tau, p.Inclusive)
	return env.WriteTable("null", dataset.Table(dataset.Replicates(len(r.Null)), dataset.Ints("statistic", r.Null)))
}

func summariseKnox(env *pipeline.Env, t pairTest, r *knox.Result) {
	env.Set("n_a", t.a.Len())
	env.Set("n_b", nil)
	env.Set("method", t.method)
	env.Set("count", len(r.Null))
	env.Set("pairs_close_in_space", r.CloseInSpace)
	env.Set("statistic", r.Statistic)
	env.Set("null_mean", r.NullMean)
	env.Set("null_sd", ifDefined(r.NullSD, len(r.Null) > 1))
	env.Set("ratio", ifDefined(r.Ratio()))
	low, high, ok := r.RatioInterval()
	env.Set("ratio_low", ifDefined(low, ok))
	env.Set("ratio_high", ifDefined(high, ok))
	low, high, ok = r.ExcessInterval()
	env.Set("excess_low", ifDefined(low, ok))
	env.Set("excess_high", ifDefined(high, ok))
	env.Set("p_greater", r.PGreater)
	env.Set("p_less", r.PLess)
	env.Set("p_two_sided", r.PTwoSided)
	if t.b == nil {
		env.Set("expected", r.Expected)
		env.Set("p_poisson", r.PPoisson)
	} else {
		env.Set("n_b", t.b.Len())
	}
	switch {
	case r.CloseInSpace == 0:
		env.Warnf("no pair is within delta, so the test can show nothing; check delta and its unit, and that the samples cover one area")
	case len(r.Null) > 1 && slices.Min(r.Null) == r.Statistic && slices.Max(r.Null) == r.Statistic:
		env.Warnf("every permutation gives the observed count, so the test can show nothing; check delta and tau against the spread of the events")
	}
}
