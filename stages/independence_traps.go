package stages

import (
	"math"
	"slices"
	"strconv"

	"knoxflow/internal/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/temporal"
)

// This file warns where the data visibly break what a test of independence assumes.

// uneven reports whether an input's times are too far from uniform for a
// homogeneous Poisson process, by Kolmogorov's test at the 0.1% level.
func (a *analysis) uneven(port string) bool {
	n, farthest := float64(len(a.times[port])), 0.0
	for i, t := range a.times[port] {
		start := t
		if a.Discrete() {
			start--
		}
		farthest = max(farthest, float64(i+1)/n-t/a.Cells, start/a.Cells-float64(i)/n)
	}
	return farthest*math.Sqrt(n) > 1.95
}

// warnOfTrends looks for a change in rate that the test will not allow for.
func (a *analysis) warnOfTrends(test string) {
	for _, port := range a.ports {
		series := a.series[intensityPrefix+port]
		if port[0] == 'x' || series != nil && test != "los" {
			continue
		}
		varies := false
		if series != nil {
			cells, _ := series.Column(dataset.Lambda)
			cells = slices.DeleteFunc(slices.Clone(cells), math.IsNaN)
			varies = len(cells) > 0 && slices.Max(cells) > 1.1*slices.Min(cells)
		}
		switch {
		case varies:
			a.env.Warnf("the los test assumes a constant intensity, and that of %s varies, so a season or trend shared with x counts as dependence; use pab or k", port)
		case a.uneven("x") && a.uneven(port):
			a.env.Warnf("the events of x and of %s are spread unevenly over the period, and a constant rate is assumed, so a shared trend counts as dependence; unless clustering explains it, use their intensities, with any test but los", port)
		}
	}
}

// warnOfTotal looks for an intensity that is not that of its events.
func (a *analysis) warnOfTotal(port string, intensity *temporal.Intensity) {
	n, total := float64(len(a.times[port])), intensity.Total()
	if math.Abs(n-total) > max(5*math.Sqrt(total), 0.2*total) {
		a.env.Warnf("%s has %s, but its intensity expects %s, and that misfit counts as dependence; check that it is the intensity of these events, per row",
			port, words.Counted(len(a.times[port]), "event"), words.Rounded(total))
	}
}

// warnOfRounding looks for rounding coarse enough to tell the data from simulated
// times: the share of events that coincide, against the error of a distribution function.
func (a *analysis) warnOfRounding(y independence.Process) {
	x := a.times["x"]
	step, rate := independence.Resolution(x, y.Times), 0.0
	for _, t := range x {
		rate += y.Intensity.At(t) / float64(len(x))
	}
	if step*rate*math.Sqrt(float64(len(x))) > 2 {
		a.env.Warnf("the times are rounded to steps of %s and often coincide, as simulated ones never do, which counts as dependence; set round: true", a.roundedStep(step))
	}
}

// roundedStep words a step that was found in the times, without the noise of finding it.
func (a *analysis) roundedStep(cells float64) spec.Duration {
	d := a.duration(cells)
	if a.Calendar {
		d.Value = math.Round(d.Value)
	} else {
		d.Value, _ = strconv.ParseFloat(strconv.FormatFloat(d.Value, 'g', 6, 64), 64) // it is a number
	}
	return d
}

func (a *analysis) warnOfIntervals(p *independenceParams, r *independence.ConditionalResult, y independence.Process) {
	if !p.Shorten && r.Overlaps > 0 {
		a.env.Warnf("there are %s, whose events count more than once, so p is too small; remove shorten: false", words.Counted(r.Overlaps, "overlap"))
	}
	if excess := r.ExpectedRounded - r.Expected; math.Abs(excess) > 0.5*math.Sqrt(r.Expected) {
		a.env.Warnf("the times are rounded to steps of %s, of which the intervals hold more or fewer than their lengths, so the count is off by about %s even under independence; give an r of some steps and a half",
			a.roundedStep(r.Step), words.Rounded(excess))
	}
	if a.series["intensity_y"] == nil && r.Expected > 0.5*y.Intensity.Total() {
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
			a.env.Warnf("F is above 0.99 from r = %s on, where J is mostly noise or undefined; give shorter distances as r, or set r_test", a.duration(radius))
			return
		}
	}
}
