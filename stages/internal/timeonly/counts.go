package timeonly

import (
	"context"
	"errors"
	"math"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/temporal"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

const mostCountBins = 10_000_000

type countsParams struct {
	Bin spec.Duration `key:"bin" required:"true" help:"the length of a bin; the first starts with the period, and the last may be short"`
}

var Counts = stage.Type{Type: pipeline.Define(pipeline.Declaration[countsParams]{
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
	Fields: []pipeline.Field{
		{Name: "bins", Help: "the number of bins"},
		{Name: "pearson", Help: "Pearson's correlation of the counts; null if either does not vary"},
		{Name: "spearman", Help: "Spearman's"},
		{Name: "kendall", Help: "Kendall's tau-b"},
		{Name: "bins_standardised", Help: "the bins in which both intensities are known and above 0"},
		{Name: "pearson_standardised", Help: "Pearson's correlation of the standardised counts in those"},
		{Name: "spearman_standardised", Help: "Spearman's"},
		{Name: "kendall_standardised", Help: "Kendall's tau-b"},
		{Name: "bins_both", Help: "the bins with events of both"},
		{Name: "bins_either", Help: "the bins with events of either"},
		{Name: "concordant", Help: "bins_both over bins_either"},
	},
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
	Run: runCounts,
})}

func runCounts(ctx context.Context, env *pipeline.Env, p *countsParams) error {
	in, err := shared.ReadProcesses(ctx, env, []string{"x", "y"}, []string{"intensity_x", "intensity_y"})
	if err != nil {
		return err
	}
	width, err := in.Sample.Duration("bin", p.Bin)
	if err != nil {
		return err
	}
	bins := in.Binned(width)
	if !(bins.Cells > 2 && bins.Cells <= mostCountBins) {
		return pipeline.KeyErrorf("bin", "bin is %s, which cuts the period into %s; give a length that makes from 3 to %d bins", p.Bin, bins, mostCountBins)
	}
	n := int(math.Ceil(bins.Cells))
	var counts, expected [2][]float64
	for i, port := range []string{"x", "y"} {
		times, err := bins.Place(in.Events[port].T)
		if err == nil {
			counts[i], err = temporal.CountInCells(times, n)
		}
		if err != nil {
			return shared.InputError(env, port, err)
		}
		if expected[i], err = expectedInBins(env, in, port, width/in.Step, n); err != nil {
			return err
		}
	}
	plain, errPlain := temporal.Correlate(counts[0], counts[1])
	standardised, err := temporal.Correlate(temporal.Standardise(counts[0], expected[0]), temporal.Standardise(counts[1], expected[1]))
	if err = errors.Join(errPlain, err, ctx.Err()); err != nil {
		return err
	}
	if math.IsNaN(plain.Pearson) {
		env.Warnf("x or y has the same count in every bin, so the correlations are undefined")
	} else if standardised.N < n {
		env.Warnf("the standardised correlations leave out %s of %d, in which an intensity is missing or 0", words.Counted(n-standardised.N, "bin"), n)
	}
	for i, c := range []temporal.Correlations{plain, standardised} {
		suffix := []string{"", "_standardised"}[i]
		env.Set("bins"+suffix, c.N)
		shared.SetIfDefined(env, "pearson"+suffix, c.Pearson)
		shared.SetIfDefined(env, "spearman"+suffix, c.Spearman)
		shared.SetIfDefined(env, "kendall"+suffix, c.Kendall)
	}
	both, either := temporal.Concordant(counts[0], counts[1])
	env.Set("bins_both", both)
	env.Set("bins_either", either)
	shared.SetIfDefined(env, "concordant", float64(both)/float64(either))
	if env.Headlinef("no correlation is defined"); !math.IsNaN(plain.Kendall) {
		env.Headlinef("Kendall's tau %.3g in %s", plain.Kendall, words.Counted(n, "bin"))
	}
	starts, whole := make([]float64, n), [2][]int64{make([]int64, n), make([]int64, n)}
	for b := range starts {
		starts[b], whole[0][b], whole[1][b] = bins.Time(float64(b)), int64(counts[0][b]), int64(counts[1][b])
	}
	return env.WriteTable("bins", dataset.Table(bins.Units().Times("start", starts), dataset.Ints("count_x", whole[0]), dataset.Ints("count_y", whole[1]),
		dataset.Results("expected_x", expected[0]), dataset.Results("expected_y", expected[1])))
}

// expectedInBins integrates the intensity of an input over n bins of some cells
// each. A bin with a missing value in it gets NaN.
func expectedInBins(env *pipeline.Env, in *shared.Processes, port string, width float64, n int) ([]float64, error) {
	from := "intensity_" + port
	intensity, err := in.Intensity(env, port, "")
	var gaps *temporal.Intensity
	if series := in.Series[from]; series != nil {
		var lambda []float64
		if lambda, err = series.Column(dataset.Lambda); err != nil {
			return nil, shared.InputError(env, from, err)
		}
		known, unknown := make([]float64, len(lambda)), make([]float64, len(lambda))
		for k, v := range lambda {
			if known[k] = v; math.IsNaN(v) {
				known[k], unknown[k] = 0, 1
			}
		}
		if gaps, err = temporal.NewIntensity(unknown); err == nil {
			intensity, err = temporal.NewIntensity(known)
		}
	}
	if err != nil {
		return nil, shared.InputError(env, from, err)
	}
	expected := make([]float64, n)
	for b := range expected {
		lo, hi := float64(b)*width, float64(b+1)*width
		lo, hi = withoutRounding(lo), withoutRounding(hi)
		if expected[b] = intensity.Integral(lo, hi); gaps != nil && gaps.Integral(lo, hi) > 0 {
			expected[b] = math.NaN()
		}
	}
	return expected, nil
}

// withoutRounding puts an edge that is meant to be on a cell's there, so that a bin
// takes in no sliver of the next cell.
func withoutRounding(edge float64) float64 {
	if whole := math.Round(edge); math.Abs(edge-whole) <= 0x1p-49*whole {
		return whole
	}
	return edge
}
