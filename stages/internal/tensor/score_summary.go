package tensor

import (
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/score"
	"knoxflow/stages/internal/shared"
)

type scoreResult struct {
	AUC         float64  `key:"auc" help:"the area under the ROC curve"`
	AUCLow      *float64 `key:"auc_low" help:"the lower end of its 95% interval; like every end, null with too few blocks"`
	AUCHigh     *float64 `key:"auc_high" help:"the upper end"`
	AP          float64  `key:"average_precision" help:"the mean precision at the cells with events"`
	APLow       *float64 `key:"average_precision_low" help:"the lower end of its 95% interval"`
	APHigh      *float64 `key:"average_precision_high" help:"the upper end"`
	HitRate     float64  `key:"hit_rate" help:"the share of events in the flagged cells"`
	HitRateLow  *float64 `key:"hit_rate_low" help:"the lower end of its 95% interval"`
	HitRateHigh *float64 `key:"hit_rate_high" help:"the upper end"`
	PAI         float64  `key:"pai" help:"the predictive accuracy index, hit_rate / flag"`
	PAILow      *float64 `key:"pai_low" help:"the lower end of its 95% interval"`
	PAIHigh     *float64 `key:"pai_high" help:"the upper end"`
	Against     *scoreAgainst

	Frames    int     `key:"frames" help:"the frames scored"`
	Cells     int     `key:"cells" help:"the cells scored in each"`
	Occupied  int     `key:"occupied" help:"the cells with events, over all frames"`
	Events    int64   `key:"events" help:"the sum of the targets in those"`
	Outside   int     `key:"outside" omit:"zero" help:"the cells with events that the mask leaves out"`
	Block     int     `key:"block" help:"the frames in a block; some have one more"`
	Blocks    int     `key:"blocks" help:"the blocks with events"`
	Effective float64 `key:"effective_blocks" help:"the number of equally busy blocks that those are worth"`
	Dependent bool    `key:"dependent" help:"whether neighbouring blocks score alike (von Neumann's test at 1%), so that the intervals are too narrow"`
}

type scoreAgainst struct {
	BaselineAUC           float64  `key:"baseline_auc" help:"with a baseline: its auc"`
	AUCDifference         float64  `key:"auc_difference" help:"auc less that"`
	AUCDifferenceLow      *float64 `key:"auc_difference_low" help:"the lower end of its 95% interval"`
	AUCDifferenceHigh     *float64 `key:"auc_difference_high" help:"the upper end"`
	BaselineAP            float64  `key:"baseline_average_precision" help:"with a baseline: its average_precision"`
	APDifference          float64  `key:"average_precision_difference" help:"average_precision less that"`
	APDifferenceLow       *float64 `key:"average_precision_difference_low" help:"the lower end of its 95% interval"`
	APDifferenceHigh      *float64 `key:"average_precision_difference_high" help:"the upper end"`
	BaselineHitRate       float64  `key:"baseline_hit_rate" help:"with a baseline: its hit_rate"`
	HitRateDifference     float64  `key:"hit_rate_difference" help:"hit_rate less that"`
	HitRateDifferenceLow  *float64 `key:"hit_rate_difference_low" help:"the lower end of its 95% interval"`
	HitRateDifferenceHigh *float64 `key:"hit_rate_difference_high" help:"the upper end"`
	BaselinePAI           float64  `key:"baseline_pai" help:"with a baseline: its pai"`
	PAIDifference         float64  `key:"pai_difference" help:"pai less that"`
	PAIDifferenceLow      *float64 `key:"pai_difference_low" help:"the lower end of its 95% interval"`
	PAIDifferenceHigh     *float64 `key:"pai_difference_high" help:"the upper end"`
	Verdict               *string  `key:"verdict" help:"better, worse or unclear, by the interval of auc_difference; mixed if that of another measure says the opposite; null with no intervals"`
}

func newScoreResult(c *score.Comparison, flag float64, hasBaseline bool) scoreResult {
	fields := func(e score.Estimate, per float64) (float64, *float64, *float64) {
		return e.Value / per, shared.IfFinite(e.Low / per), shared.IfFinite(e.High / per)
	}
	r := scoreResult{Blocks: c.Blocks, Effective: c.Effective, Dependent: c.Dependent}
	r.AUC, r.AUCLow, r.AUCHigh = fields(c.Model[score.AUC], 1)
	r.AP, r.APLow, r.APHigh = fields(c.Model[score.AveragePrecision], 1)
	r.HitRate, r.HitRateLow, r.HitRateHigh = fields(c.Model[score.HitRate], 1)
	r.PAI, r.PAILow, r.PAIHigh = fields(c.Model[score.HitRate], flag)
	if !hasBaseline {
		return r
	}
	a := &scoreAgainst{
		BaselineAUC: c.Baseline[score.AUC].Value, BaselineAP: c.Baseline[score.AveragePrecision].Value,
		BaselineHitRate: c.Baseline[score.HitRate].Value, BaselinePAI: c.Baseline[score.HitRate].Value / flag,
	}
	a.AUCDifference, a.AUCDifferenceLow, a.AUCDifferenceHigh = fields(c.Difference[score.AUC], 1)
	a.APDifference, a.APDifferenceLow, a.APDifferenceHigh = fields(c.Difference[score.AveragePrecision], 1)
	a.HitRateDifference, a.HitRateDifferenceLow, a.HitRateDifferenceHigh = fields(c.Difference[score.HitRate], 1)
	a.PAIDifference, a.PAIDifferenceLow, a.PAIDifferenceHigh = fields(c.Difference[score.HitRate], flag)
	if a.AUCDifferenceLow != nil {
		sign := c.Difference[score.AUC].Sign()
		verdict := []string{"worse", "unclear", "better"}[sign+1]
		if slices.ContainsFunc(c.Difference[:], func(e score.Estimate) bool { return e.Sign()*sign < 0 }) {
			verdict = "mixed"
		}
		a.Verdict = &verdict
	}
	r.Against = a
	return r
}

// A scoreRow is one measure of a result.
type scoreRow struct {
	name       string
	model      score.Estimate
	baseline   float64
	difference score.Estimate
}

// rows returns AUC, average precision, the hit rate and PAI.
func (r scoreResult) rows() []scoreRow {
	of := func(v float64, low, high *float64) score.Estimate {
		if low == nil || high == nil {
			return score.Estimate{Value: v, Low: math.NaN(), High: math.NaN()}
		}
		return score.Estimate{Value: v, Low: *low, High: *high}
	}
	var a scoreAgainst
	if r.Against != nil {
		a = *r.Against
	}
	return []scoreRow{
		{"auc", of(r.AUC, r.AUCLow, r.AUCHigh), a.BaselineAUC, of(a.AUCDifference, a.AUCDifferenceLow, a.AUCDifferenceHigh)},
		{"average_precision", of(r.AP, r.APLow, r.APHigh), a.BaselineAP, of(a.APDifference, a.APDifferenceLow, a.APDifferenceHigh)},
		{"hit_rate", of(r.HitRate, r.HitRateLow, r.HitRateHigh), a.BaselineHitRate, of(a.HitRateDifference, a.HitRateDifferenceLow, a.HitRateDifferenceHigh)},
		{"pai", of(r.PAI, r.PAILow, r.PAIHigh), a.BaselinePAI, of(a.PAIDifference, a.PAIDifferenceLow, a.PAIDifferenceHigh)},
	}
}

func (r scoreResult) table() arrow.Record {
	headings := []string{"model", "low", "high", "baseline", "difference", "difference_low", "difference_high"}
	var names []string
	values := make([][]float64, len(headings))
	for _, row := range r.rows() {
		names = append(names, row.name)
		for i, v := range []float64{row.model.Value, row.model.Low, row.model.High, row.baseline, row.difference.Value, row.difference.Low, row.difference.High} {
			values[i] = append(values[i], v)
		}
	}
	if r.Against == nil {
		headings = headings[:3]
	}
	columns := []dataset.Column{dataset.Strings("measure", names)}
	for i, heading := range headings {
		columns = append(columns, dataset.Results(heading, values[i]))
	}
	return dataset.Table(columns...)
}

var (
	scoredNames = []string{"model", "baseline"}
	curveNames  = []string{"roc", "precision_recall", "hit_rate"}
)

func curvesTable(scored []*score.Scored) arrow.Record {
	var forecast, curve []string
	var x, y []float64
	for i, s := range scored {
		for j, c := range []score.Curve{s.ROC, s.PrecisionRecall, s.Hits} {
			forecast = append(forecast, slices.Repeat(scoredNames[i:i+1], len(c.X))...)
			curve = append(curve, slices.Repeat(curveNames[j:j+1], len(c.X))...)
			x, y = append(x, c.X...), append(y, c.Y...)
		}
	}
	return dataset.Table(dataset.Strings("forecast", forecast), dataset.Strings("curve", curve), dataset.Floats("x", x), dataset.Floats("y", y))
}

// announce sets the headline, and warns.
func (r scoreResult) announce(env *pipeline.Env) {
	auc := r.rows()[0]
	switch a := r.Against; {
	case a == nil:
		env.Headlinef("AUC %s, PAI %s", words.Fixed(r.AUC, 3), words.Rounded(r.PAI))
	case a.Verdict == nil:
		env.Headlinef("AUC %s, baseline %s", words.Fixed(r.AUC, 3), words.Fixed(a.BaselineAUC, 3))
	default:
		d := auc.decimals()
		env.Headlinef("AUC %s, baseline %s: %s", words.Fixed(r.AUC, d), words.Fixed(a.BaselineAUC, d), *a.Verdict)
	}
	for _, doubt := range r.doubts() {
		env.Warnf("%s", doubt)
	}
}
