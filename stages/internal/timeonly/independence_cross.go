package timeonly

import (
	"context"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/temporal"
)

func (a *analysis) crossTest(ctx context.Context, p *independenceParams) (out testOutcome, err error) {
	sets := map[byte][]independence.Process{}
	for _, port := range a.ports {
		process, err := a.process(port)
		if err != nil {
			return out, err
		}
		sets[port[0]] = append(sets[port[0]], process)
	}
	o := independence.CrossOptions{Replicates: a.replicates(p.Count), Radii: independence.DefaultRadii(a.Cells, a.Discrete()), Rescaled: p.rescaled()}
	if p.R != nil {
		if o.Radii, err = p.R.cells(a.Processes); err != nil {
			return out, err
		}
	}
	tested := o.Radii
	if p.RTest != nil {
		limit, err := a.InCells("r_test", *p.RTest)
		if err != nil {
			return out, err
		}
		tested = slices.DeleteFunc(slices.Clone(tested), func(r float64) bool { return r > limit*(1+1e-12) })
		if len(tested) == 0 {
			return out, pipeline.KeyErrorf("r_test", "r_test is %s, which leaves the statistic no distance; give at least the first r, %s", p.RTest, a.Duration(o.Radii[0]))
		}
	}
	o.Limit = tested[len(tested)-1]
	if p.Test == "k" {
		out, err = a.kTest(ctx, sets['x'], sets['y'], independence.Estimator(p.Estimator), o)
	} else {
		out, err = a.jTest(ctx, sets['x'], sets['y'], p, o)
	}
	out.RMax = o.Limit * a.cellLength()
	return out, err
}

func (a *analysis) kTest(ctx context.Context, xs, ys []independence.Process, estimator independence.Estimator, o independence.CrossOptions) (out testOutcome, err error) {
	if estimator == 0 {
		estimator = independence.Exact
		if a.Discrete() {
			estimator = independence.OverCells
		}
	}
	r, err := independence.K(ctx, xs, ys, estimator, o)
	if err != nil {
		return out, err
	}
	expected := make([]float64, len(o.Radii))
	for k, radius := range o.Radii {
		expected[k] = 2 * radius * float64(len(xs)*len(ys))
	}
	out, err = a.monteCarlo("mean K(r)/2r", r.Test, r.Positions, a.lengths("r", o.Radii), a.lengths("k", r.Observed), a.lengths("low", r.Low), a.lengths("high", r.High), a.lengths("expected", expected))
	out.Estimator, out.LargestShare = int(estimator), &r.Share
	if r.Share > 0.5 && len(xs[0].Times) >= 10 {
		a.env.Warnf("%s of the statistic comes from the one event of x at %s and its neighbours, so the result rests on them; check the intensities there, and compare with another test",
			words.Percent(r.Share), a.Sample.FormatTime(a.Time(r.Heaviest)))
	}
	return out, err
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

func (a *analysis) jTest(ctx context.Context, xs, ys []independence.Process, p *independenceParams, cross independence.CrossOptions) (out testOutcome, err error) {
	o := independence.JOptions{CrossOptions: cross, Homogeneous: len(a.Series) == 0}
	if p.Homogeneous != nil {
		o.Homogeneous = *p.Homogeneous
	}
	if o.Grid, err = a.grid(p); err != nil {
		return out, err
	}
	r, err := independence.J(ctx, xs, ys, o)
	if err != nil {
		return out, err
	}
	out, err = a.monteCarlo("mean |J(r) - 1|", r.Test, r.Positions, a.lengths("r", o.Radii), dataset.Results("d", r.D), dataset.Results("f", r.F),
		dataset.Results("j", r.Observed), dataset.Results("low", r.Low), dataset.Results("high", r.High))
	out.FPoints = len(o.Grid)
	a.warnOfJ(r, ys[0].Intensity, o)
	return out, err
}

func (a *analysis) warnOfJ(r *independence.JResult, intensity *temporal.Intensity, o independence.JOptions) {
	if share := r.Least * a.Cells / intensity.Total(); !o.Homogeneous && share < 0.01 {
		a.env.Warnf("the least intensity of y is %.2g of its mean, which flattens J towards 1 and lets the events at the lowest intensities decide the test; compare with pab or normal", share)
	}
	for k, radius := range o.Radii {
		if radius <= o.Limit && r.F[k] > 0.99 {
			a.env.Warnf("F is above 0.99 from r = %s on, where J is mostly noise or undefined; give shorter distances as r, or set r_test", a.Duration(radius))
			return
		}
	}
}
