package timeonly

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/temporal"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

const mostCountBins = 10_000_000

type countsParams struct {
	Bin spec.Duration `key:"bin" required:"true" help:"the length of a bin; the first starts with the period, and the last may be short"`
}

type countsResult struct {
	Bins     int      `key:"bins" help:"the number of bins"`
	Pearson  *float64 `key:"pearson" help:"Pearson's correlation of the counts; null if either does not vary"`
	Spearman *float64 `key:"spearman" help:"Spearman's"`
	Kendall  *float64 `key:"kendall" help:"Kendall's tau-b"`

	BinsStandardised     int      `key:"bins_standardised" help:"the bins in which both intensities are known and above 0"`
	PearsonStandardised  *float64 `key:"pearson_standardised" help:"Pearson's correlation of the standardised counts in those"`
	SpearmanStandardised *float64 `key:"spearman_standardised" help:"Spearman's"`
	KendallStandardised  *float64 `key:"kendall_standardised" help:"Kendall's tau-b"`

	BinsBoth   int      `key:"bins_both" help:"the bins with events of both"`
	BinsEither int      `key:"bins_either" help:"the bins with events of either"`
	Concordant *float64 `key:"concordant" help:"bins_both over bins_either"`
}

// Counts correlates the counts of two processes in bins.
var Counts = stage.Define(stage.Declaration[countsParams, countsResult]{
	Name:    "counts",
	Version: 1,
	Help: `Correlate the numbers of events that two processes have in bins of time.
A standardised count is (count - expected) / sqrt(expected), so its correlation is what the intensities leave
unexplained. These are descriptions; for a test, use independence.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("x", "the first events; only their times are used"), stage.EventsPort("y", "the second events"),
		stage.Optional(shared.SeriesPort("intensity_x", "the intensity of x; its mean rate unless given")), stage.Optional(shared.SeriesPort("intensity_y", "the intensity of y")),
	},
	Outputs: []pipeline.Port{stage.TablePort("bins", "start, count_x, count_y, expected_x, expected_y")},
	Prepare: func(setup *pipeline.Setup, p *countsParams) error {
		if p.Bin.Value == 0 {
			return pipeline.KeyErrorf("bin", "bin is 0; give a length of time")
		}
		s, known, err := checkPromisedProcesses(setup)
		if known {
			_, errBin := s.Duration("bin", p.Bin)
			err = errors.Join(err, errBin)
		}
		return err
	},
	Estimate: shared.ByInputs[countsParams](timesWork),
	Run:      runCounts,
	Describe: describeCounts,
})

func runCounts(ctx context.Context, env *pipeline.Env, p *countsParams) (r countsResult, err error) {
	in, err := shared.ReadProcesses(ctx, env, []string{"x", "y"}, []string{"intensity_x", "intensity_y"})
	if err != nil {
		return r, err
	}
	width, err := in.Sample.Duration("bin", p.Bin)
	if err != nil {
		return r, err
	}
	bins := in.Binned(width)
	if !(bins.Cells > 2 && bins.Cells <= mostCountBins) {
		return r, pipeline.KeyErrorf("bin", "bin is %s, which cuts the period into %s; give a length that makes from 3 to %d bins", p.Bin, bins, mostCountBins)
	}
	if err := env.Need(binsNeed(bins.Cells)); err != nil {
		return r, err
	}
	n := int(math.Ceil(bins.Cells))
	var counts, expected [2][]float64
	for i, port := range []string{"x", "y"} {
		times, err := bins.Place(in.Events[port].T)
		if err == nil {
			counts[i], err = temporal.CountInCells(times, n)
		}
		if err != nil {
			return r, shared.InputError(env, port, err)
		}
		if expected[i], err = expectedInBins(env, in, port, width/in.Step, n); err != nil {
			return r, err
		}
	}
	plain, errPlain := temporal.Correlate(counts[0], counts[1])
	standardised, errStandardised := temporal.Correlate(temporal.Standardise(counts[0], expected[0]), temporal.Standardise(counts[1], expected[1]))
	if err := errors.Join(errPlain, errStandardised, ctx.Err()); err != nil {
		return r, err
	}
	if math.IsNaN(plain.Pearson) {
		env.Warnf("x or y has the same count in every bin, so the correlations are undefined")
	} else if standardised.N < n {
		env.Warnf("the standardised correlations leave out %s of %d, in which an intensity is missing or 0", words.Counted(n-standardised.N, "bin"), n)
	}
	r = countsResult{
		Bins: plain.N, Pearson: shared.IfFinite(plain.Pearson), Spearman: shared.IfFinite(plain.Spearman), Kendall: shared.IfFinite(plain.Kendall),
		BinsStandardised: standardised.N, PearsonStandardised: shared.IfFinite(standardised.Pearson),
		SpearmanStandardised: shared.IfFinite(standardised.Spearman), KendallStandardised: shared.IfFinite(standardised.Kendall),
	}
	r.BinsBoth, r.BinsEither = temporal.Concordant(counts[0], counts[1])
	r.Concordant = shared.IfFinite(float64(r.BinsBoth) / float64(r.BinsEither))
	if r.Kendall == nil {
		env.Headlinef("no correlation is defined")
	} else {
		env.Headlinef("Kendall's tau %.3g in %s", plain.Kendall, words.Counted(n, "bin"))
	}
	starts, whole := make([]float64, n), [2][]int64{make([]int64, n), make([]int64, n)}
	for b := range starts {
		starts[b], whole[0][b], whole[1][b] = bins.Time(float64(b)), int64(counts[0][b]), int64(counts[1][b])
	}
	return r, env.WriteTable("bins", dataset.Table(bins.Units().Times("start", starts), dataset.Ints("count_x", whole[0]), dataset.Ints("count_y", whole[1]),
		dataset.Results("expected_x", expected[0]), dataset.Results("expected_y", expected[1])))
}

// expectedInBins integrates the intensity of an input over n bins of some cells
// each. A bin with a missing value in it gets NaN.
func expectedInBins(env *pipeline.Env, in *shared.Processes, port string, width float64, n int) ([]float64, error) {
	from := intensityPrefix + port
	series := in.Series[from]
	if series == nil {
		intensity, err := in.Intensity(env, port, from)
		if err != nil {
			return nil, shared.InputError(env, port, err)
		}
		return intensity.InBins(width, n), nil
	}
	var expected []float64
	lambda, err := series.Column(dataset.Lambda)
	if err == nil {
		expected, err = temporal.ExpectedInBins(lambda, width, n)
	}
	if err != nil {
		return nil, shared.InputError(env, from, err)
	}
	return expected, nil
}

func describeCounts(d stage.Done[countsParams, countsResult]) report.Description {
	r, pair, bin := d.Result, members(d.Instance, "xy"), shared.Spaced(d.Params.Bin)+shared.OnAxes(d.Input("x"))
	pearson := measure(r.Pearson)
	if slices.ContainsFunc(d.Inputs(), isIntensity) {
		pearson += ", and " + measure(r.PearsonStandardised) + " given the intensities"
	}
	return report.Description{
		Finding: report.Finding{
			Question: dependenceQuestion(d.Instance),
			Lead:     fmt.Sprintf("In bins of %s, Kendall's tau between the counts of %s is %s.", bin, pair, measure(r.Kendall)),
			Detail: fmt.Sprintf("Both have events in %s of the %s in which either has. Pearson's r is %s. These are measures, not tests.",
				number(r.BinsBoth), words.Counted(r.BinsEither, "bin"), pearson),
		},
		Method: fmt.Sprintf("We correlated the counts of %s in bins of %s, as they are and standardised by their expected values %s.", pair, bin, afterCebrian),
		Cites:  []string{cebrian},
	}
}
