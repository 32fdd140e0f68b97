package timeonly

import (
	"errors"
	"math"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pointproc/independence"
)

func (a *analysis) conditionalTest(p *independenceParams) (out testOutcome, err error) {
	y, errY := a.process("y")
	radius, errR := a.InCells("r", p.R.list[0])
	if err := errors.Join(errY, errR); err != nil {
		return out, err
	}
	r, err := independence.Conditional(a.Times["x"], y, independence.ConditionalOptions{R: radius, KeepOverlaps: !p.Shorten, SharedEndsTwice: p.SharedEnds == "twice"})
	if err != nil {
		return out, err
	}
	out = testOutcome{Statistic: r.Z, P: r.PNormal, Intervals: &intervalCounts{r.Total, r.Expected, r.Overlaps}}
	if p.Test == "poisson" {
		out.Statistic, out.P = float64(r.Total), r.PPoisson
	}
	a.env.Headlinef("%s within r, %s expected, p = %.3g", words.Counted(r.Total, "event"), words.Rounded(r.Expected), out.P)
	a.warnOfTotal("y", y.Intensity)
	a.warnOfClusters("y", y.Intensity, tooSmallP)
	a.warnOfIntervals(p, r, y)
	for i := range r.Lower {
		r.Lower[i], r.Upper[i] = a.Time(r.Lower[i]), a.Time(r.Upper[i])
	}
	return out, a.env.WriteTable("curves", dataset.Table(a.eventTimes(), a.Sample.Times("lower", r.Lower), a.Sample.Times("upper", r.Upper),
		dataset.Ints("count", dataset.Int64s(r.Counts)), dataset.Floats("expected", r.Means)))
}

func (a *analysis) warnOfIntervals(p *independenceParams, r *independence.ConditionalResult, y independence.Process) {
	if !p.Shorten && r.Overlaps > 0 {
		a.distrustf("there are %s, whose events count more than once, so p is too small; remove shorten: false", words.Counted(r.Overlaps, "overlap"))
	}
	if excess := r.ExpectedRounded - r.Expected; math.Abs(excess) > 0.5*math.Sqrt(r.Expected) {
		a.distrustf("the times are rounded to steps of %s, so the count in the intervals is off by about %s even under independence; give an r of some steps and a half",
			a.roundedStep(r.Step), words.Rounded(excess))
	}
	if a.Series["intensity_y"] == nil && r.Expected > 0.5*y.Intensity.Total() {
		a.env.Warnf("the intervals cover %s of the period from which the rate of y is estimated, so the test can show little; give a shorter r", words.Percent(min(1, r.Expected/y.Intensity.Total())))
	}
	if p.Test != "normal" {
		return
	}
	if r.Empty > 0 {
		a.env.Warnf("the statistic leaves out %s in which no event is expected", words.Counted(r.Empty, "interval"))
	}
	if skewness := r.Skewness(); skewness > 0.3 {
		a.env.Warnf("too few events are expected for the Normal approximation: the statistic has a skewness of %s; give a longer r, or use the poisson test", words.Rounded(skewness))
	}
}
