package timeonly

import (
	"context"
	"errors"
	"slices"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/independence"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type independenceParams struct {
	Test  string `key:"test" required:"true" enum:"normal,poisson,pab,los,k,j" help:"a conditional test (normal, poisson), a close-point test by bootstrap or by shifts (pab, los), or a cross function (k, j)"`
	R     *radii `key:"r" help:"normal, poisson: how far an interval reaches on each side of an event of x; k, j: the distances, up to a tenth of the period unless given"`
	Count int    `key:"count" default:"999" min:"1" max:"1000000" help:"pab, los, k, j: the number of replicates"`

	Shorten    bool   `key:"shorten" default:"true" help:"normal, poisson: whether overlapping intervals each give up half of the overlap"`
	SharedEnds string `key:"shared_ends" default:"once" enum:"once,twice" help:"normal, poisson: how an event on the end of two intervals counts; IndTestPP has twice"`

	Widen   bool   `key:"widen" default:"false" help:"pab, los: whether the events before and after the close ones are close too (PA in IndTestPP)"`
	Missing string `key:"missing" default:"tied" enum:"tied,in_order" help:"pab, los: how the samples in which an event has no close point are ranked; IndTestPP has in_order, the data first"`

	Model        string          `key:"model" default:"poisson" enum:"poisson,neyman_scott" help:"pab: the model of y and z, which has their intensities"`
	Size         []float64       `key:"size" above:"0" help:"neyman_scott: the mean number of events in a cluster; one number, or one for y and one for z"`
	Spread       []spec.Duration `key:"spread" help:"neyman_scott: the standard deviation of a normal displacement, or the greatest uniform one; one or two, like size"`
	Displacement string          `key:"displacement" default:"normal" enum:"normal,uniform" help:"neyman_scott: the distribution of an event about its centre"`
	Round        bool            `key:"round" default:"false" help:"pab: whether simulated times are rounded as the data's are"`

	Shift       string         `key:"shift" enum:"plain,rescaled" help:"k, j: plain shifts y with its intensity, as IndTestPP does; rescaled shifts it along its intensity, which keeps the level under a shared season; plain unless given"`
	Estimator   int            `key:"estimator" min:"1" max:"3" help:"k: the intensity of y is taken at its event (1), summed over the rows within r (2), or integrated exactly (3); 2 for whole times and otherwise 3, unless given"`
	RTest       *spec.Duration `key:"r_test" help:"k, j: the greatest distance that enters the statistic; all do unless given"`
	FStep       *spec.Duration `key:"f_step" help:"j: the spacing of the times from which F is measured; about as many as y has events, and at least 1,000, unless given"`
	Homogeneous *bool          `key:"homogeneous" help:"j: whether D and F are plain shares, with no weights; true when no intensity is connected, unless given"`
}

var independenceCurves = stage.TablePort("curves", "normal, poisson: t, lower, upper, count, expected for each event of x; pab, los: t, mean_distance, rank; k: r, k, low, high, expected; j: r, d, f, j, low, high")

type independenceResult struct {
	Test     string `key:"test" help:"the parameter of that name"`
	NX       int    `key:"n_x" help:"the number of events in x, or in its set"`
	NY       int    `key:"n_y" help:"the same for y"`
	NZ       int    `key:"n_z" omit:"zero" help:"the same for z, if it is connected"`
	TimeUnit string `key:"time_unit" help:"the unit of distances in the outputs: d for calendar times, and otherwise empty"`
	Outcome  testOutcome
	Reliable bool   `key:"reliable" help:"false if the data visibly break what the test assumes"`
	Caveat   string `key:"caveat" omit:"zero" help:"if so, how, and the fix"`
}

// A testOutcome is the part of the result that depends on the test.
type testOutcome struct {
	RMax         float64 `key:"r_max" omit:"zero" help:"k, j: the greatest distance in the statistic"`
	Statistic    float64 `key:"statistic" help:"normal: z; poisson: the count; pab, los: a Kolmogorov-Smirnov distance; k: the mean of K(r)/2r; j: the mean of the distance of J(r) from 1"`
	P            float64 `key:"p" help:"normal, poisson: two-sided; otherwise (1 + replicates with at least the statistic) / (1 + count)"`
	Count        int     `key:"count" omit:"zero" help:"pab, los, k, j: the number of replicates"`
	Intervals    *intervalCounts
	Tuples       *int64   `key:"tuples" omit:"zero" help:"pab, los: the pairs or triples of close points"`
	Estimator    int      `key:"estimator" omit:"zero" help:"k: the estimator used"`
	LargestShare *float64 `key:"largest_share" omit:"zero" help:"k: the most of the statistic that one event of x gives"`
	FPoints      int      `key:"f_points" omit:"zero" help:"j: the number of times from which F is measured"`
}

type intervalCounts struct {
	Observed int     `key:"observed" help:"normal, poisson: the events of y in the intervals"`
	Expected float64 `key:"expected" help:"normal, poisson: their mean under independence"`
	Overlaps int     `key:"overlaps" help:"normal, poisson: the neighbouring intervals that overlapped"`
}

// Independence tests whether processes in time are independent.
var Independence = stage.Define(stage.Declaration[independenceParams, independenceResult]{
	Name:    "independence",
	Version: 2,
	Help: `Test whether processes in time are independent, given their intensities.
Only the events' times are used, and x is held fixed. An intensity that is not connected is the constant mean rate.
The tests k and j also take sets of processes: connect x2, y2, intensity_x2, intensity_y2, x3 and so on.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("x", "the process that is held fixed"),
		stage.EventsPort("y", "the process that is counted, simulated or shifted"),
		stage.Optional(stage.EventsPort("z", "pab, los: a third process, treated like y")),
		stage.Optional(shared.SeriesPort("intensity_x", "that of x, which only k and j need")),
		stage.Optional(shared.SeriesPort("intensity_y", "that of y, which all but los need")),
		stage.Optional(shared.SeriesPort("intensity_z", "that of z")),
	},
	AnyInputs: true,
	Outputs:   []pipeline.Port{independenceCurves, stage.TablePort("null", "pab, los, k, j: a row for each replicate: replicate, statistic")},
	Prepare:   prepareIndependence,
	Estimate:  estimateIndependence,
	Run:       runIndependence,
	Describe:  describeIndependence,
})

const tooSmallP = "p is likely to be far too small; use los, k, or pab with model: neyman_scott, or fit an intensity that follows the events"

func (p *independenceParams) conditional() bool { return p.Test == "normal" || p.Test == "poisson" }
func (p *independenceParams) cross() bool       { return p.Test == "k" || p.Test == "j" }
func (p *independenceParams) rescaled() bool    { return p.Shift == "rescaled" }

func runIndependence(ctx context.Context, env *pipeline.Env, p *independenceParams) (r independenceResult, err error) {
	a, err := newAnalysis(ctx, env)
	if err != nil {
		return r, err
	}
	if err := a.warnOfTrends(p); err != nil {
		return r, err
	}
	r = independenceResult{Test: p.Test, NX: a.size('x'), NY: a.size('y'), NZ: a.size('z'), TimeUnit: a.timeUnit()}
	switch {
	case p.conditional():
		r.Outcome, err = a.conditionalTest(p)
	case p.cross():
		r.Outcome, err = a.crossTest(ctx, p)
	default:
		r.Outcome, err = a.closeTest(ctx, p)
	}
	r.Reliable, r.Caveat = a.caveat == "", a.caveat
	return r, err
}

// monteCarlo writes and returns what all Monte Carlo tests have.
func (a *analysis) monteCarlo(statistic string, t independence.Test, positions float64, curves ...dataset.Column) (testOutcome, error) {
	a.env.Headlinef("%s %.3g, p = %.3g", statistic, t.Statistic, t.P)
	a.warnOfNull(t, positions)
	return testOutcome{Statistic: t.Statistic, P: t.P, Count: len(t.Null)}, errors.Join(a.env.WriteTable("curves", dataset.Table(curves...)),
		a.env.WriteTable("null", dataset.Table(dataset.Replicates(len(t.Null)), dataset.Results("statistic", t.Null))))
}

func (a *analysis) warnOfNull(t independence.Test, positions float64) {
	switch {
	case positions == 1:
		a.env.Warnf("the period has only one row or step, so there is no shift and the test can show nothing; give the intensity a shorter step, or disconnect it")
	case len(t.Null) > 1 && slices.Min(t.Null) == t.Statistic && slices.Max(t.Null) == t.Statistic:
		a.env.Warnf("every replicate gives the observed statistic, so the test can show nothing; check that there are enough events, and any r against their spacing")
	case positions > 0 && positions < 100:
		a.env.Warnf("there are only %.0f different shifts, by whole steps of the times or rows of the intensity, so p cannot be much below %.2g", positions, 1/positions)
	}
}
