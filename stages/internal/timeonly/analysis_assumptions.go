package timeonly

import (
	"fmt"
	"math"
	"strconv"

	"knoxflow/internal/words"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/temporal"
)

// This file warns where the data are visibly not the process that a method takes them for.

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

// warnOfClusters looks for events that are plainly not the Poisson process that
// a method takes them for. consequence ends the warning.
func (a *analysis) warnOfClusters(port string, intensity *temporal.Intensity, consequence string) {
	// A time rounded to a step stands for the step before it or, on a clock, the one after.
	reach := -independence.Resolution(a.Times[port])
	if a.Calendar && !a.Discrete() {
		reach = -reach
	}
	if index := independence.Overdispersion(independence.Process{Times: a.Times[port], Intensity: intensity}, reach); index > 0 {
		a.distrustf("the events of %s cluster more than their intensity explains: their counts have %s times the variance of a Poisson process, so %s",
			port, words.Rounded(index), consequence)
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
