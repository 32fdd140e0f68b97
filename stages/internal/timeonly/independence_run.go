package timeonly

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/temporal"
	"knoxflow/stages/internal/shared"
)

func (a *analysis) conditionalTest(p *independenceParams) error {
	y, errY := a.process("y")
	radius, errR := a.InCells("r", p.R.list[0])
	if err := errors.Join(errY, errR); err != nil {
		return err
	}
	r, err := independence.Conditional(a.Times["x"], y, independence.ConditionalOptions{R: radius, KeepOverlaps: !p.Shorten, SharedEndsTwice: p.SharedEnds == "twice"})
	if err != nil {
		return err
	}
	statistic, pValue := r.Z, r.PNormal
	if p.Test == "poisson" {
		statistic, pValue = float64(r.Total), r.PPoisson
	}
	a.env.Set("statistic", statistic)
	a.env.Set("p", pValue)
	a.env.Set("observed", r.Total)
	a.env.Set("expected", r.Expected)
	a.env.Set("overlaps", r.Overlaps)
	a.env.Headlinef("%s within r, %s expected, p = %.3g", words.Counted(r.Total, "event"), words.Rounded(r.Expected), pValue)
	a.warnOfTotal("y", y.Intensity)
	a.warnOfClusters("y", y.Intensity, tooSmallP)
	a.warnOfIntervals(p, r, y)
	for i := range r.Lower {
		r.Lower[i], r.Upper[i] = a.Time(r.Lower[i]), a.Time(r.Upper[i])
	}
	return a.env.WriteTable("curves", dataset.Table(a.eventTimes(), a.Sample.Times("lower", r.Lower), a.Sample.Times("upper", r.Upper),
		dataset.Ints("count", dataset.Int64s(r.Counts)), dataset.Floats("expected", r.Means)))
}

func (p *independenceParams) checkModel(setup *pipeline.Setup) error {
	if p.Model == "poisson" {
		for _, key := range (shared.Keys{May: clusterKeys}).All() {
			if setup.Given(key) {
				return pipeline.KeyErrorf(key, "%s has no effect on the poisson model; remove it, or set model: neyman_scott", key)
			}
		}
		return nil
	}
	var errs []error
	for i, n := range []int{len(p.Size), len(p.Spread)} {
		if key := []string{"size", "spread"}[i]; n != 1 && (n != 2 || !setup.Connected("z")) {
			errs = append(errs, pipeline.KeyErrorf(key, "the neyman_scott model needs %s: one value or, with z, one for y and one for z", key))
		}
	}
	return errors.Join(errs...)
}

// checkDrawable refuses an intensity with too many events to simulate.
func (a *analysis) checkDrawable(port string, intensity *temporal.Intensity) error {
	if total := intensity.Total(); total > multivariate.MaxEvents {
		return pipeline.KeyErrorf("in."+port, "a simulation of %s would draw %.3g points, and the limit is %d; check that its intensity is in events per row", port, total, multivariate.MaxEvents)
	}
	return nil
}

// model returns the bootstrap's model of the process that is number i after x.
func (a *analysis) model(p *independenceParams, i int) (independence.Model, error) {
	port := a.ports[1+i]
	process, err := a.process(port)
	if err != nil {
		return nil, err
	}
	if err := a.checkDrawable(port, process.Intensity); err != nil {
		return nil, err
	}
	if a.warnOfTotal(port, process.Intensity); !p.Round {
		a.warnOfRounding(process)
	}
	if p.Model == "poisson" {
		a.warnOfClusters(port, process.Intensity, tooSmallP)
		return process.Intensity.AppendPoisson, nil
	}
	spread, err := a.InCells("spread", p.Spread[min(i, len(p.Spread)-1)])
	if err != nil {
		return nil, err
	}
	cluster := multivariate.Cluster{Size: p.Size[min(i, len(p.Size)-1)], Sigma: spread}
	if p.Displacement == "uniform" {
		cluster.Sigma, cluster.Range = 0, [2]float64{-spread, spread}
	}
	centres, err := divided(process.Intensity, cluster.Size)
	if err == nil {
		err = multivariate.NeymanScott{Centres: centres, Clusters: []multivariate.Cluster{cluster}}.Validate()
	}
	if err != nil {
		return nil, pipeline.KeyErrorf("size", "the clusters of %s cannot be drawn: %w", port, err)
	}
	return func(times []float64, rng *rand.Rand) []float64 {
		return cluster.AppendAround(times, centres.AppendPoisson(nil, rng), a.Cells, rng)
	}, nil
}

func divided(intensity *temporal.Intensity, by float64) (*temporal.Intensity, error) {
	cells := slices.Clone(intensity.Cells())
	if cells == nil {
		return temporal.Constant(intensity.At(0)/by, intensity.Period())
	}
	for k := range cells {
		cells[k] /= by
	}
	return temporal.NewIntensity(cells)
}

func (a *analysis) closeTest(ctx context.Context, p *independenceParams) (err error) {
	o := independence.CloseOptions{Replicates: a.replicates(p.Count), Widened: p.Widen, MissingInOrder: p.Missing == "in_order", Round: p.Round}
	var others [][]float64
	models := make([]independence.Model, len(a.ports)-1)
	for i, port := range a.ports[1:] {
		if others = append(others, a.Times[port]); p.Test == "pab" {
			if models[i], err = a.model(p, i); err != nil {
				return err
			}
		}
	}
	var r *independence.CloseResult
	if p.Test == "pab" {
		r, err = independence.Bootstrap(ctx, a.Times["x"], others, models, o)
	} else {
		r, err = independence.LotwickSilverman(ctx, a.Times["x"], others, a.Cells, o)
	}
	if err != nil {
		return err
	}
	err = a.report("Kolmogorov-Smirnov distance", r.Test, r.Positions, a.eventTimes(), a.lengths("mean_distance", r.MeanDistances), dataset.Floats("rank", r.Ranks))
	a.env.Set("tuples", r.Tuples)
	return err
}

// report writes what all Monte Carlo tests have.
func (a *analysis) report(statistic string, t independence.Test, positions float64, curves ...dataset.Column) error {
	a.env.Set("statistic", t.Statistic)
	a.env.Set("p", t.P)
	a.env.Set("count", len(t.Null))
	a.env.Headlinef("%s %.3g, p = %.3g", statistic, t.Statistic, t.P)
	a.warnOfNull(t, positions)
	return errors.Join(a.env.WriteTable("curves", dataset.Table(curves...)),
		a.env.WriteTable("null", dataset.Table(dataset.Replicates(len(t.Null)), dataset.Results("statistic", t.Null))))
}

func (a *analysis) crossTest(ctx context.Context, p *independenceParams) (err error) {
	sets := map[byte][]independence.Process{}
	for _, port := range a.ports {
		process, err := a.process(port)
		if err != nil {
			return err
		}
		sets[port[0]] = append(sets[port[0]], process)
	}
	o := independence.CrossOptions{Replicates: a.replicates(p.Count), Radii: independence.DefaultRadii(a.Cells, a.Discrete()), Rescaled: p.rescaled()}
	if p.R != nil {
		if o.Radii, err = p.R.cells(a.Processes); err != nil {
			return err
		}
	}
	tested := o.Radii
	if p.RTest != nil {
		limit, err := a.InCells("r_test", *p.RTest)
		if err != nil {
			return err
		}
		if tested = slices.DeleteFunc(slices.Clone(tested), func(r float64) bool { return r > limit*(1+1e-12) }); len(tested) == 0 {
			return pipeline.KeyErrorf("r_test", "r_test is %s, which leaves the statistic no distance; give at least the first r, %s", p.RTest, a.Duration(o.Radii[0]))
		}
	}
	o.Limit = tested[len(tested)-1]
	a.env.Set("r_max", o.Limit*a.cellLength())
	if p.Test == "k" {
		return a.kTest(ctx, sets['x'], sets['y'], independence.Estimator(p.Estimator), o)
	}
	return a.jTest(ctx, sets['x'], sets['y'], p, o)
}

func (a *analysis) kTest(ctx context.Context, xs, ys []independence.Process, estimator independence.Estimator, o independence.CrossOptions) error {
	if estimator == 0 {
		if estimator = independence.Exact; a.Discrete() {
			estimator = independence.OverCells
		}
	}
	r, err := independence.K(ctx, xs, ys, estimator, o)
	if err != nil {
		return err
	}
	expected := make([]float64, len(o.Radii))
	for k, radius := range o.Radii {
		expected[k] = 2 * radius * float64(len(xs)*len(ys))
	}
	err = a.report("mean K(r)/2r", r.Test, r.Positions, a.lengths("r", o.Radii), a.lengths("k", r.Observed), a.lengths("low", r.Low), a.lengths("high", r.High), a.lengths("expected", expected))
	a.env.Set("estimator", int(estimator))
	a.env.Set("largest_share", r.Share)
	if r.Share > 0.5 && len(xs[0].Times) >= 10 {
		a.env.Warnf("%s of the statistic comes from the one event of x at %s and its neighbours, so the result rests on them; check the intensities there, and compare with another test",
			words.Percent(r.Share), a.Sample.FormatTime(a.Time(r.Heaviest)))
	}
	return err
}

// mostGridPoints bounds the grid of F.
const mostGridPoints = 10_000_000

// grid returns the times from which F is measured. Whole times get a whole grid, from the first cell.
func (a *analysis) grid(p *independenceParams) (grid []float64, err error) {
	step := a.Cells / float64(min(max(len(a.Times["y"]), 1000), mostGridPoints/2))
	if a.Discrete() {
		step = max(1, math.Floor(step))
	}
	if p.FStep != nil {
		if step, err = a.InCells("f_step", *p.FStep); err != nil {
			return nil, err
		}
		if step > a.Cells/2 || a.Cells/step > mostGridPoints {
			return nil, pipeline.KeyErrorf("f_step", "f_step is %s, and the period is %s; give a step that fits it from 2 to %d times", p.FStep, a.Duration(a.Cells), mostGridPoints)
		}
	}
	first := step / 2
	if a.Discrete() {
		first = 1
	}
	for t := first; t <= a.Cells; t = first + float64(float64(len(grid))*step) {
		grid = append(grid, t)
	}
	return grid, nil
}

func (a *analysis) jTest(ctx context.Context, xs, ys []independence.Process, p *independenceParams, cross independence.CrossOptions) (err error) {
	o := independence.JOptions{CrossOptions: cross, Homogeneous: len(a.Series) == 0}
	if p.Homogeneous != nil {
		o.Homogeneous = *p.Homogeneous
	}
	if o.Grid, err = a.grid(p); err != nil {
		return err
	}
	r, err := independence.J(ctx, xs, ys, o)
	if err != nil {
		return err
	}
	err = a.report("mean |J(r) - 1|", r.Test, r.Positions, a.lengths("r", o.Radii), dataset.Results("d", r.D), dataset.Results("f", r.F),
		dataset.Results("j", r.Observed), dataset.Results("low", r.Low), dataset.Results("high", r.High))
	a.env.Set("f_points", len(o.Grid))
	a.warnOfJ(r, ys[0].Intensity, o)
	return err
}
