package timeonly

import (
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/temporal"
)

// This file looks for a season or trend that a test of independence will not allow for.

// warnOfTrends compares each process of the set x with each of the others.
func (a *analysis) warnOfTrends(p *independenceParams) error {
	assumed := map[string]independence.Process{}
	for _, port := range a.ports {
		var err error
		if assumed[port], err = a.assumed(p, port); err != nil {
			return err
		}
	}
	for _, y := range a.ports {
		if y[0] == 'x' {
			continue
		}
		if p.Test == "los" && a.varies(y) {
			a.distrustf("the los test assumes a constant intensity, and that of %s varies, so a season or trend shared with x counts as dependence; use pab, or k with shift: rescaled", y)
			continue
		}
		for _, x := range a.ports {
			if x[0] == 'x' {
				a.warnOfPair(p, x, y, assumed)
			}
		}
	}
	return nil
}

// assumed returns an input with the intensity that the test takes it to have.
func (a *analysis) assumed(p *independenceParams, port string) (independence.Process, error) {
	if p.cross() || p.Test != "los" && port != "x" {
		return a.process(port)
	}
	constant, err := temporal.Constant(float64(len(a.Times[port]))/a.Cells, a.Cells)
	return independence.Process{Times: a.Times[port], Intensity: constant}, err
}

// varies reports whether an input has an intensity that is far from constant.
func (a *analysis) varies(port string) bool {
	series := a.Series[intensityPrefix+port]
	if series == nil {
		return false
	}
	cells, _ := series.Column(dataset.Lambda)
	cells = slices.DeleteFunc(slices.Clone(cells), math.IsNaN)
	return len(cells) > 0 && slices.Max(cells) > 1.1*slices.Min(cells)
}

func (a *analysis) warnOfPair(p *independenceParams, x, y string, assumed map[string]independence.Process) {
	if length := independence.SharedCycle(assumed[x], assumed[y]); length > 0 {
		what := "a trend"
		if length < a.Cells/1.5 {
			what = "a cycle of about " + words.Rounded(length*a.cellLength()) + a.timeUnit()
		}
		fix := "connect intensities that follow it"
		if length < 4 {
			fix += " (with a step well below its length)"
		}
		switch {
		case p.Test == "los":
			fix += ", and use pab, or k with shift: rescaled"
		case p.cross() && !p.rescaled():
			fix += ", and set shift: rescaled"
		}
		a.distrustf("the events of %s and of %s are both spread unevenly, with %s that the test does not allow for and counts as dependence; %s", x, y, what, fix)
	}
	// At this ratio a Normal statistic rejects in 6% of cases, and not 5%.
	const mostRatio = 1.1
	ratio := independence.VarianceRatio(assumed[x].Intensity, assumed[y].Intensity)
	if p.cross() && !p.rescaled() && ratio > mostRatio {
		fix := "set shift: rescaled"
		if slices.ContainsFunc(a.ports, func(port string) bool { return port[0] == 'y' && port != "y" }) {
			fix = "test each process of the set y by itself, and " + fix
		}
		a.distrustf("the intensities of %s and %s rise and fall together, so the statistic has %s times the variance that shifts give it, and the test rejects too often; %s", x, y, words.Rounded(ratio), fix)
	}
}
