package model

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pointproc"
	"knoxflow/pointproc/assess"
	"knoxflow/pointproc/etas"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/simulate"
	"knoxflow/stages/internal/shared"
)

// This file has what the fit and evaluate stages share: how a model is checked against
// events, and how its misfit is worded.

const ogata = "Ogata, Y. (1988). Statistical models for earthquake occurrences and residual analysis for point processes. Journal of the American Statistical Association 83(401), 9–27."

// hasIntensity reports whether a model has a conditional intensity that can be computed.
func hasIntensity(f *dataset.Fitted) bool { return f.Model != "neyman_scott" || f.Kappa == 0 }

func modelOf(f *dataset.Fitted, area process.Area, loop pointproc.Loop) (assess.Model, error) {
	if hasIntensity(f) {
		p, err := f.Process()
		switch own := p.(type) {
		case process.Hawkes:
			own.Loop = loop
			p = own
		case *etas.Process:
			own.Loop = loop
		}
		return assess.Model{Process: p, Magnitudes: f.Magnitudes != nil}, err
	}
	clusters := simulate.Clusters{Rate: f.Rate, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Background: f.Surface()}
	mean, err := process.NewBackground(area, f.Rate, f.Background, nil)
	return assess.Model{Mean: mean, Draw: func(ctx context.Context, period pointproc.Interval, rng *rand.Rand) ([]process.Event, error) {
		drawn, err := simulate.InRegion(ctx, clusters, pointproc.Window{X: area.X, Y: area.Y, T: period}, area.Region, rng)
		return process.Events(drawn, nil), err
	}}, err
}

// latitudes returns those of a fit's window, if it has any.
func latitudes(f *dataset.Fitted) pointproc.Interval {
	if f.Coordinates != dataset.LonLat {
		return pointproc.Interval{}
	}
	return f.Window.Window().Y
}

// statedStep is the step of the events' times, on the plane, as far as they or the fit tell it.
func statedStep(f *dataset.Fitted, events *dataset.Events) float64 {
	step := events.Resolution()
	if f.Calendar {
		step /= dataset.Day
	}
	return max(step, f.Step)
}

// checkResult is the part of a result that says whether a model describes some events.
type checkResult struct {
	Misfit  string            `key:"misfit" help:"none if no test finds one; slight; or large, if the model does not describe the events"`
	Misfits map[string]string `key:"misfits" omit:"zero" help:"the same for those of gaps, counts, pairs and places that show one"`

	GapDistance *float64 `key:"gap_distance" help:"the Kolmogorov distance of the rescaled gaps between events from the model's; large from 0.05"`
	PGaps       *float64 `key:"p_gaps" help:"its p-value"`
	CountError  *float64 `key:"count_error" help:"the typical relative error, beyond chance, of the expected events in stretches of the period; large from 0.15"`
	PCounts     *float64 `key:"p_counts" help:"its p-value"`
	PlaceError  *float64 `key:"place_error" omit:"zero" help:"evaluate: the same for the shares of the events in the cells of the map; large from 0.3"`
	PPlaces     *float64 `key:"p_places" omit:"zero" help:"its p-value"`

	Pairs       float64  `key:"pairs" help:"the close pairs of events, at the scale where they are furthest from the simulations'; estimated if an event has over 1,000 neighbours"`
	PairsDelta  float64  `key:"pairs_delta" help:"that scale's distance"`
	PairsTau    float64  `key:"pairs_tau" help:"its duration"`
	PairsMedian *float64 `key:"pairs_median" help:"the simulations' median; a ratio to it is large from 1.25 either way, if they differ by a twentieth of the events; null if most ran away"`
	PairsMin    *float64 `key:"pairs_min" help:"their fewest"`
	PairsMax    *float64 `key:"pairs_max" help:"their most; null if any ran away"`
	PPairs      float64  `key:"p_pairs" help:"the Monte Carlo p-value, which allows for the choice of scale"`
	Simulations int      `key:"simulations" help:"their number; those of ETAS have the events' magnitudes, in order"`
	RanAway     int      `key:"ran_away" omit:"zero" help:"those that were stopped at over ten times the events"`
}

const (
	noMisfit     = "none"
	slightMisfit = "slight"
	largeMisfit  = "large"
)

func resultOf(c *assess.Check) *checkResult {
	worst := c.Pairs[c.Worst]
	r := &checkResult{
		GapDistance: shared.IfDefined(c.GapTest.Size, !math.IsNaN(c.GapTest.P)), PGaps: shared.IfFinite(c.GapTest.P),
		CountError: shared.IfDefined(c.CountTest.Size, !math.IsNaN(c.CountTest.P)), PCounts: shared.IfFinite(c.CountTest.P),
		PlaceError: shared.IfDefined(c.PlaceTest.Size, !math.IsNaN(c.PlaceTest.P)), PPlaces: shared.IfFinite(c.PlaceTest.P),
		Pairs: worst.Observed, PairsDelta: worst.Delta, PairsTau: worst.Tau, PairsMedian: shared.IfFinite(worst.Median()),
		PairsMin: shared.IfFinite(worst.Simulated[0]), PairsMax: shared.IfFinite(worst.Simulated[len(worst.Simulated)-1]),
		PPairs: c.PairTest.P, Simulations: len(worst.Simulated), RanAway: c.RanAway,
	}
	names := [...]string{assess.Undetected: noMisfit, assess.Slight: slightMisfit, assess.Large: largeMisfit}
	v := c.Verdicts()
	r.Misfit = names[v.Worst()]
	if r.Misfit != noMisfit {
		r.Misfits = map[string]string{}
	}
	for test, verdict := range map[string]assess.Verdict{"gaps": v.Gaps, "counts": v.Counts, "pairs": v.Pairs, "places": v.Places} {
		if verdict != assess.Undetected {
			r.Misfits[test] = names[verdict]
		}
	}
	return r
}

func wordP(p float64) string {
	if p < 1e-4 {
		return "p < 0.0001"
	}
	return fmt.Sprintf("p = %.2g", p)
}

// wordMagnitudes follows the word "simulations" in the method of a check.
func wordMagnitudes(model string) string {
	if model != "etas" {
		return ""
	}
	return " that had the same magnitudes in the same order"
}

// wordScale words how close a close pair is.
func wordScale(delta, tau float64, lengthUnit, timeUnit string) string {
	switch {
	case delta == 0:
		return words.Quantity(tau, timeUnit)
	case lengthUnit == "m" && delta >= 1000:
		delta, lengthUnit = delta/1000, "km"
	}
	return words.Quantity(delta, lengthUnit) + " and " + words.Quantity(tau, timeUnit)
}

func (r *checkResult) wordPairs(lengthUnit, timeUnit string) string {
	said := fmt.Sprintf("there are %s of events within %s, and ", words.Counted(int(r.Pairs), "pair"), wordScale(r.PairsDelta, r.PairsTau, lengthUnit, timeUnit))
	if r.PairsMedian == nil {
		return said + fmt.Sprintf("%d of %d simulations grew to over %d times the events", r.RanAway, r.Simulations, assess.Runaway)
	}
	most := " or more"
	if r.PairsMax != nil {
		most = " to " + words.Number(*r.PairsMax)
	}
	ratio := ""
	if r.Misfits["pairs"] != "" && *r.PairsMedian > 0 {
		ratio = fmt.Sprintf("the events have %s times their median; ", words.Ratio(r.Pairs / *r.PairsMedian))
	}
	p := wordP(r.PPairs)
	if r.PPairs == 1/float64(1+r.Simulations) {
		p += ", the least that so few can give"
	}
	return said + fmt.Sprintf("%s have %s%s (%s%s)", words.Counted(r.Simulations, "simulation"), words.Number(*r.PairsMin), most, ratio, p)
}

// word lists the results of all the tests, or of those with the overall verdict.
func (r *checkResult) word(all bool, lengthUnit, timeUnit string) string {
	var parts []string
	shown := func(test string) bool { return all || r.Misfits[test] == r.Misfit }
	if shown("pairs") {
		parts = append(parts, r.wordPairs(lengthUnit, timeUnit))
	}
	if shown("gaps") && r.PGaps != nil {
		parts = append(parts, fmt.Sprintf("the distribution of the rescaled gaps between events is off by up to %s percentage points (%s)", words.Fixed(100**r.GapDistance, 1), wordP(*r.PGaps)))
	}
	if shown("counts") && r.PCounts != nil {
		parts = append(parts, fmt.Sprintf("the counts in stretches of the period are off by %s beyond chance (%s)", words.Percent(*r.CountError), wordP(*r.PCounts)))
	}
	if shown("places") && r.PPlaces != nil {
		parts = append(parts, fmt.Sprintf("the shares in the cells of the map are off by %s beyond chance (%s)", words.Percent(*r.PlaceError), wordP(*r.PPlaces)))
	}
	return strings.Join(parts, "; ")
}

// sentence makes one of a phrase that starts with an ASCII letter.
func sentence(phrase string) string { return strings.ToUpper(phrase[:1]) + phrase[1:] + "." }
