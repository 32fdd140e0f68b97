package spacetime

import (
	"context"
	"errors"
	"slices"

	"knoxflow/dataset"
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

type knoxResult struct {
	shared.Convergence
	NA           int      `key:"n_a" help:"the number of events in a"`
	NB           *int     `key:"n_b" help:"the number in b; null without b"`
	Method       string   `key:"method" help:"the kind of null distribution: sop, random, shift or blocks"`
	Count        int      `key:"count" help:"the number of replicates"`
	CloseInSpace int64    `key:"pairs_close_in_space" help:"the pairs within delta, whatever their times"`
	Statistic    int64    `key:"statistic" help:"the pairs close in both space and time; with a direction, after, before or after - before"`
	NullMean     float64  `key:"null_mean" help:"the mean of the statistic over the permutations"`
	NullSD       *float64 `key:"null_sd" help:"its standard deviation; null for a single permutation"`
	Ratio        *float64 `key:"ratio" help:"statistic / null_mean; null if that mean is 0, and for after_minus_before"`
	RatioLow     *float64 `key:"ratio_low" help:"the low end of its 95% interval; null too with fewer than 39 replicates"`
	RatioHigh    *float64 `key:"ratio_high" help:"the high end"`
	ExcessLow    *float64 `key:"excess_low" help:"the low end of the 95% interval of statistic - null_mean; null with fewer than 39 replicates"`
	ExcessHigh   *float64 `key:"excess_high" help:"the high end"`
	PGreater     float64  `key:"p_greater" help:"(1 + permutations with at least the statistic) / (1 + count)"`
	PLess        float64  `key:"p_less" help:"the same for at most the statistic"`
	PTwoSided    float64  `key:"p_two_sided" help:"twice the smaller of those two, and at most 1"`
	Poisson      *knoxPoisson
	Direction    string `key:"direction" help:"the parameter of that name"`
	Order        *knoxOrder
	Trust        *trust
	Random       *knoxComparison
	Times        resolution
	Overlap      *overlap
}

type knoxPoisson struct {
	Expected float64 `key:"expected" help:"without b, the exact mean of the statistic under random permutations"`
	P        float64 `key:"p_poisson" help:"without b, the chance that a Poisson count with that mean is at least the statistic"`
}

// Knox is the Knox test, within one sample or between two.
var Knox = stage.Define(stage.Declaration[knoxParams, knoxResult]{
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
	Outputs:  []pipeline.Port{stage.TablePort("null", "a row for each permutation: replicate, statistic")},
	Prepare:  prepareKnox,
	Estimate: estimateKnox,
	Run:      runKnox,
	Describe: describeKnox,
	Facts:    knoxFacts,
})

func prepareKnox(setup *pipeline.Setup, p *knoxParams) error {
	errs := []error{preparePairTest(setup, p.Null), checkDirection(setup, p.Direction, p.Ties)}
	switch {
	case p.Tau.Value == 0 && !p.Inclusive:
		errs = append(errs, errNoGap)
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
	delta, tau, err := inUnitsOf(s, p.Delta, p.Tau)
	return knox.Options{Delta: delta, Tau: tau, Inclusive: p.Inclusive, Count: p.Count, Shift: p.Null == shift,
		Direction: directions[p.Direction], Ties: tieRules[p.Ties]}, err
}

func runKnox(ctx context.Context, env *pipeline.Env, p *knoxParams) (knoxResult, error) {
	t, err := readPairTest(ctx, env, "a", p.Null)
	if err != nil {
		return knoxResult{}, err
	}
	o, err := p.options(t.units)
	if err != nil {
		return knoxResult{}, err
	}
	o.Permutations, o.Seed, o.Blocks, o.Loop = t.permutations.Sources, t.seed, t.blocks, env.Loop
	if o.Delta == 0 {
		o.Delta = t.onePlace()
	}
	var r *knox.Result
	err = t.run(ctx, env, o, func() (err error) {
		if t.b == nil {
			r, err = knox.OneSample(ctx, t.a.Pattern, o)
		} else {
			r, err = knox.TwoSample(ctx, t.a.Pattern, t.b.Pattern, o)
		}
		return err
	})
	if err != nil {
		return knoxResult{}, err
	}
	result := summariseKnox(env, t, r)
	result.Direction, result.Order = p.Direction, orderOf(env, p, r)
	result.Trust, err = t.judge(ctx, env, evidence{r.PTwoSided <= shared.Level, r.Blocks, r.Bias()}, o)
	if err != nil {
		return knoxResult{}, err
	}
	if t.method == dataset.SOP {
		o.Permutations, o.Count, o.Seed = nil, len(r.Null), t.permutations.Seed
		random, err := knox.TwoSample(ctx, t.a.Pattern, t.b.Pattern, o)
		if err != nil {
			return knoxResult{}, err
		}
		result.Random = compareWithRandom(env, r, random, result.Trust.Reliable)
	}
	result.Times, result.Overlap = t.checkTau(env, p.Tau, p.Inclusive), t.compare(env, t.mismatches)
	env.Headlinef("%s, %s null %s ± %s, p = %s (greater), %s (two-sided)%s", wordStatistic(p.Direction, r),
		methods[t.method].short, brief(r.NullMean), brief(r.NullSD), brief(r.PGreater), brief(r.PTwoSided), result.Trust.flag())
	return result, env.WriteTable("null", dataset.Table(dataset.Replicates(len(r.Null)), dataset.Ints("statistic", r.Null)))
}

func summariseKnox(env *pipeline.Env, t pairTest, r *knox.Result) knoxResult {
	result := knoxResult{
		Convergence: shared.ConvergenceOf(t.permutations), NA: t.a.Len(), Method: t.method, Count: len(r.Null),
		CloseInSpace: r.CloseInSpace, Statistic: r.Statistic, Ratio: shared.IfDefined(r.Ratio()),
		NullMean: r.NullMean, NullSD: shared.IfDefined(r.NullSD, len(r.Null) > 1),
		PGreater: r.PGreater, PLess: r.PLess, PTwoSided: r.PTwoSided,
	}
	result.RatioLow, result.RatioHigh = ends(r.RatioInterval())
	result.ExcessLow, result.ExcessHigh = ends(r.ExcessInterval())
	if t.b == nil {
		result.Poisson = &knoxPoisson{r.Expected, r.PPoisson}
	} else {
		result.NB = new(t.b.Len())
	}
	switch {
	case r.CloseInSpace == 0:
		env.Warnf("no pair is within delta, so the test can show nothing; check delta and its unit, and that the samples cover one area")
	case len(r.Null) > 1 && slices.Min(r.Null) == r.Statistic && slices.Max(r.Null) == r.Statistic:
		env.Warnf("every permutation gives the observed count, so the test can show nothing; check delta and tau against the spread of the events")
	}
	return result
}
