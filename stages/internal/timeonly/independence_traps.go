package timeonly

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"knoxflow/internal/words"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/temporal"
)

// This file warns where the data visibly break what a test of independence assumes.

// distrustf warns of something that makes p wrong. The first is the result's caveat.
func (a *analysis) distrustf(format string, args ...any) {
	a.env.Warnf(format, args...)
	if a.caveat == "" {
		a.caveat = fmt.Sprintf(format, args...)
	}
}

// warnOfTotal looks for an intensity that is not that of its events.
func (a *analysis) warnOfTotal(port string, intensity *temporal.Intensity) {
	n, total := float64(len(a.Times[port])), intensity.Total()
	if math.Abs(n-total) > max(5*math.Sqrt(total), 0.2*total) {
		a.distrustf("%s has %s, but its intensity expects %s, and that misfit counts as dependence; check that it is the intensity of these events, per row",
			port, words.Counted(len(a.Times[port]), "event"), words.Rounded(total))
	}
}

// warnOfRounding looks for rounding coarse enough to tell the data from simulated
// times: the share of events that coincide, against the error of a distribution function.
func (a *analysis) warnOfRounding(y independence.Process) {
	x := a.Times["x"]
	step, rate := independence.Resolution(x, y.Times), 0.0
	for _, t := range x {
		rate += y.Intensity.At(t) / float64(len(x))
	}
	if step*rate*math.Sqrt(float64(len(x))) > 2 {
		a.distrustf("the times are rounded to steps of %s and often coincide, as simulated ones never do, which counts as dependence; set round: true", a.roundedStep(step))
	}
}

// roundedStep words a step that was found in the times, without the noise of finding it.
func (a *analysis) roundedStep(cells float64) spec.Duration {
	d := a.Duration(cells)
	if a.Calendar {
		d.Value = math.Round(d.Value)
	} else {
		d.Value, _ = strconv.ParseFloat(strconv.FormatFloat(d.Value, 'g', 6, 64), 64) // it is a number
	}
	return d
}

func (a *analysis) warnOfIntervals(p *independenceParams, r *independence.ConditionalResult, y independence.Process) {
	if !p.Shorten && r.Overlaps > 0 {
		a.distrustf("there are %s, whose events count more than once, so p is too small; remove shorten: false", words.Counted(r.Overlaps, "overlap"))
	}
	if excess := r.ExpectedRounded - r.Expected; math.Abs(excess) > 0.5*math.Sqrt(r.Expected) {
		a.distrustf("the times are rounded to steps of %s, of which the intervals hold more or fewer than their lengths, so the count is off by about %s even under independence; give an r of some steps and a half",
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
	skewness := 0.0
	for _, mean := range r.Means {
		if mean > 0 {
			skewness += math.Pow(float64(len(r.Means)-r.Empty), -1.5) / math.Sqrt(mean)
		}
	}
	if skewness > 0.3 {
		a.env.Warnf("too few events are expected for the Normal approximation: the statistic has a skewness of %s; give a longer r, or use the poisson test", words.Rounded(skewness))
	}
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
