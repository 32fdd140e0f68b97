package stages

import (
	"context"
	"errors"
	"slices"

	"knoxflow/internal/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/knox"
)

type knoxParams struct {
	Delta     spec.Length   `key:"delta" required:"true" help:"the greatest distance that is close, such as 250m"`
	Tau       spec.Duration `key:"tau" required:"true" help:"the gap in time below which a pair is close, such as 21d"`
	Inclusive bool          `key:"inclusive" default:"false" help:"whether a gap of exactly tau is close too, as in pointpats and R's surveillance"`
	Direction string        `key:"direction" default:"both" enum:"both,after,before,after_minus_before" help:"which close pairs count: all, those in which b follows a, those in which it comes first, or the difference of those two"`
	Ties      string        `key:"ties" default:"exclude" enum:"exclude,after,before" help:"with a direction, where pairs with equal times go"`
	Null      string        `key:"null" default:"permutation" enum:"permutation,shift" help:"how the times of b are redrawn: by permutations, or by shifting them all together round their period"`
	Count     int           `key:"count" default:"999" min:"1" max:"10000000" help:"the number of random permutations or shifts, when no permutations are connected"`
}

var knoxType = pipeline.Define(pipeline.Declaration[knoxParams]{
	Name:    "knox",
	Version: 1,
	Help: `Test for interaction in space and time, within one sample or between two.
The statistic counts the pairs that are close in both space and time: (a, b) pairs, or without b the unordered
pairs within a. It is compared with its values when the times of b (or of a) are permuted. Between two samples
that are each clustered, random permutations find interaction far too often; connect SOP permutations of b.`,
	Inputs: []pipeline.Port{
		eventsPort("a", "the first sample, or the only one"),
		optional(eventsPort("b", "the second sample, whose times are permuted")),
		optional(permutationsPort("permutations of b; without b, random permutations of a")),
	},
	Outputs: []pipeline.Port{tablePort("null", "a row for each permutation: replicate, statistic")},
	Fields: append([]pipeline.Field{
		{Name: "n_a", Help: "the number of events in a"},
		{Name: "n_b", Help: "the number in b; null without b"},
		{Name: "method", Help: "the kind of null distribution: sop, random or shift"},
		{Name: "count", Help: "the number of permutations"},
		{Name: "pairs_close_in_space", Help: "the pairs within delta, whatever their times"},
		{Name: "direction", Help: "the parameter of that name"},
		{Name: "before", Help: "with a direction, the close pairs in which b comes before a"},
		{Name: "after", Help: "with a direction, those in which b follows a"},
		{Name: "tied", Help: "with a direction, the close pairs with equal times, wherever ties puts them"},
		{Name: "statistic", Help: "the pairs close in both space and time; with a direction, after, before or after - before"},
		{Name: "null_mean", Help: "the mean of the statistic over the permutations"},
		{Name: "null_sd", Help: "its standard deviation; null for a single permutation"},
		{Name: "ratio", Help: "statistic / null_mean; null if that mean is 0, and for after_minus_before"},
		{Name: "p_greater", Help: "(1 + permutations with at least the statistic) / (1 + count)"},
		{Name: "p_less", Help: "the same for at most the statistic"},
		{Name: "p_two_sided", Help: "twice the smaller of those two, and at most 1"},
		{Name: "expected", Help: "without b, the exact mean of the statistic under random permutations"},
		{Name: "p_poisson", Help: "without b, the chance that a Poisson count with that mean is at least the statistic"},
		sharedField, resolutionField, convergedField,
	}, comparisonFields...),
	Prepare: prepareKnox,
	Run:     runKnox,
})

const shift = "shift"

var methodNames = map[string]string{dataset.SOP: "SOP", dataset.Random: "random", shift: "shift"}

var errOneSampleSOP = pipeline.KeyErrorf("in.permutations",
	"SOP permutations preserve the very clustering that a one-sample test looks for; remove this input to use random ones, or connect a second sample as b")

func prepareKnox(setup *pipeline.Setup, p *knoxParams) error {
	errs := []error{prepareNull(setup), refuseOneSampleSOP(setup)}
	if p.Null == shift && (setup.Connected("permutations") || !setup.Connected("b")) {
		errs = append(errs, pipeline.KeyErrorf("null", "null: shift moves b against a, so it needs the input b and takes no permutations"))
	}
	if p.Tau.Value == 0 && !p.Inclusive {
		errs = append(errs, pipeline.KeyErrorf("tau", "tau is 0, and no gap is below that; give a longer one, or set inclusive: true to count equal times"))
	}
	errs = append(errs, p.checkDirection(setup))
	errs = append(errs, checkPromisedSamples(setup, "a", func(s sample) error {
		_, err := p.options(s)
		return err
	}))
	return errors.Join(errs...)
}

func (p *knoxParams) options(s sample) (knox.Options, error) {
	delta, errDelta := s.length("delta", p.Delta)
	tau, errTau := s.duration("tau", p.Tau)
	return knox.Options{Delta: delta, Tau: tau, Inclusive: p.Inclusive, Count: p.Count, Shift: p.Null == shift,
		Direction: directions[p.Direction], Ties: tieRules[p.Ties]}, errors.Join(errDelta, errTau)
}

func runKnox(ctx context.Context, env *pipeline.Env, p *knoxParams) error {
	a, b, err := readSamples(ctx, env)
	if err != nil {
		return err
	}
	o, err := p.options(sample{a.Units, env.Upstream("a")})
	if err != nil {
		return err
	}
	permuted, port := a, "a"
	if b != nil {
		permuted, port = b, "b"
	}
	permutations, err := readPermutations(ctx, env, permuted, port)
	if err != nil {
		return err
	}
	if o.Permutations, o.Loop = permutations.Sources, env.Loop; o.Permutations == nil {
		o.Seed = env.Seed()
	}
	var result *knox.Result
	env.Set("n_a", a.Len())
	switch {
	case b != nil:
		env.Set("n_b", b.Len())
		result, err = knox.TwoSample(ctx, a.Pattern, b.Pattern, o)
	case permutations.Method == dataset.SOP:
		err = errOneSampleSOP
	default:
		env.Set("n_b", nil)
		result, err = knox.OneSample(ctx, a.Pattern, o)
	}
	if err != nil {
		return err
	}
	method := permutations.Method
	if o.Shift {
		method = shift
	}
	summariseKnox(env, method, p.Direction, result)
	reportDirection(env, p, result)
	if method == dataset.SOP {
		o.Permutations, o.Count, o.Seed = nil, len(result.Null), permutations.Seed
		random, err := knox.TwoSample(ctx, a.Pattern, b.Pattern, o)
		if err != nil {
			return err
		}
		compareWithRandom(env, result, random, permutations.Converged)
	}
	reportSamples(env, a, b, p.Tau, p.Inclusive)
	return env.WriteTable("null", dataset.Table(dataset.Replicates(len(result.Null)), dataset.Ints("statistic", result.Null)))
}

// readSamples returns the inputs a and b, which is nil if not connected.
func readSamples(ctx context.Context, env *pipeline.Env) (a, b *dataset.Events, err error) {
	if a, err = readSomeEvents(ctx, env, "a"); err != nil || !env.Connected("b") {
		return a, nil, err
	}
	if b, err = readSomeEvents(ctx, env, "b"); err != nil {
		return nil, nil, err
	}
	return a, b, sample{a.Units, env.Upstream("a")}.comparable(sample{b.Units, env.Upstream("b")})
}

func summariseKnox(env *pipeline.Env, method, direction string, r *knox.Result) {
	var sd, ratio any
	if len(r.Null) > 1 {
		sd = r.NullSD
	}
	if v, ok := r.Ratio(); ok {
		ratio = v
	}
	env.Set("method", method)
	env.Set("count", len(r.Null))
	env.Set("pairs_close_in_space", r.CloseInSpace)
	env.Set("statistic", r.Statistic)
	env.Set("null_mean", r.NullMean)
	env.Set("null_sd", sd)
	env.Set("ratio", ratio)
	env.Set("p_greater", r.PGreater)
	env.Set("p_less", r.PLess)
	env.Set("p_two_sided", r.PTwoSided)
	if !env.Connected("b") {
		env.Set("expected", r.Expected)
		env.Set("p_poisson", r.PPoisson)
	}
	env.Headlinef("%s, %s null %s ± %s, p = %.3g (greater), %.3g (two-sided)",
		describeStatistic(direction, r), methodNames[method], words.Rounded(r.NullMean), words.Rounded(r.NullSD), r.PGreater, r.PTwoSided)
	switch {
	case r.CloseInSpace == 0:
		env.Warnf("no pair is within delta, so the test can show nothing; check delta and its unit, and that the samples cover one area")
	case len(r.Null) > 1 && slices.Min(r.Null) == r.Statistic && slices.Max(r.Null) == r.Statistic:
		env.Warnf("every permutation gives the observed count, so the test can show nothing; check delta and tau against the spread of the events")
	}
}
