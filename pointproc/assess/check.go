package assess

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// A Model is a process or, if it has no conditional intensity, a way to draw a period's
// events in order of time.
type Model struct {
	Process process.Process
	Draw    func(context.Context, pointproc.Interval, *rand.Rand) ([]process.Event, error)
}

// Options say how to check a model.
type Options struct {
	Scales []Scale
	Count  int // of simulations; at least 2
	Seed   uint64
	Loop   pointproc.Loop // nil runs them in turn

	// Fitted says that the model was fitted to these events. The check is then meant to
	// be cheap and to raise few alarms; see [Check.Verdicts].
	Fitted bool
}

// FittedCount returns the number of simulations for a cheap check of a fit to so many events.
func FittedCount(events int) int {
	if events > 20_000 {
		return 9
	}
	return 19
}

// Runaway is how many times the larger of the observed and the expected events, and 10,000
// more, a simulation may have before it is stopped.
const Runaway = 10

// referenceDraws is the most simulations whose gaps make the reference for coarse times.
const referenceDraws = 19

// Pairs are the close pairs at one scale.
type Pairs struct {
	Scale
	Observed  float64
	Simulated []float64 // sorted; infinite for a simulation that ran away
}

// Median returns that of the simulations.
func (p Pairs) Median() float64 { return p.Simulated[len(p.Simulated)/2] }

// A Check is how a sample departs from a model. Without a process it has only pairs.
type Check struct {
	Spread Spread
	Residuals
	Levels []float64 // of each gap in its distribution under the model; uniform if the model is right

	GapTest   Test // Kolmogorov's, of the levels
	CountTest Test // of the counts in stretches of the period

	Pairs    []Pairs
	Worst    int  // the scale at which the data are furthest from the simulations
	PairTest Test // the size is the ratio to the median there, and the p-value allows for that choice
	RanAway  int  // the number of simulations that were stopped

	options Options
}

// Run checks a model. Simulations continue from the sample's history, and their times
// are rounded as the sample's were. Spreading coarse times blurs the gaps between them,
// so those are judged against the gaps of simulations that were blurred alike.
func Run(ctx context.Context, m Model, s Sample, o Options) (*Check, error) {
	c := &Check{Spread: s.Spread(pointproc.Stream(o.Seed, 0)), options: o}
	if m.Process != nil {
		var err error
		c.Residuals, err = Rescale(ctx, m.Process, c.Spread)
		if err != nil {
			return nil, err
		}
	}
	history, limit := c.Spread.Events[:s.First], int(min(Runaway*max(float64(s.Len()), c.Expected)+10_000, 4e7))
	// Row 0 is the data's.
	counts, gaps := make([][]float64, 1+o.Count), make([][]float64, referenceDraws)
	count := func(events []process.Event, most int) (row []float64) {
		for _, scale := range o.Scales {
			row = append(row, s.closePairs(events, scale, most))
		}
		return row
	}
	counts[0] = count(s.Events[s.First:], 1024)
	err := o.Loop.Run(ctx, "simulations", o.Count, func(k int) error {
		rng := pointproc.Stream(o.Seed, k+1)
		events, whole, err := m.draw(ctx, history, s.Period, limit, rng)
		if !whole {
			counts[k+1] = slices.Repeat([]float64{math.Inf(1)}, len(o.Scales))
			return err
		}
		s.record(events)
		counts[k+1] = count(events, 8)
		if s.Step == 0 || m.Process == nil || k >= referenceDraws {
			return nil
		}
		copied := s
		copied.Events, copied.First = events, 0
		blurred := copied.Spread(rng)
		blurred.Events, blurred.First = slices.Concat(history, blurred.Events), len(history)
		r, err := Rescale(ctx, m.Process, blurred)
		gaps[k] = r.Gaps
		return err
	})
	if err != nil {
		return nil, err
	}
	c.comparePairs(counts)
	c.GapTest, c.CountTest = Test{P: math.NaN()}, Test{P: math.NaN()}
	if m.Process != nil && c.Expected > 0 {
		reference := slices.Concat(gaps...)
		slices.Sort(reference)
		if len(reference) == 0 {
			reference = nil
		}
		c.Levels, c.CountTest = levels(c.Gaps, reference), c.stretches(o.Fitted)
		if s.Step == 0 || reference != nil {
			c.GapTest = kolmogorov(c.Levels, len(reference))
		}
	}
	return c, nil
}

// draw simulates a period, and reports whether it got to the end within a limit of events.
func (m Model) draw(ctx context.Context, history []process.Event, period pointproc.Interval, limit int, rng *rand.Rand) (events []process.Event, whole bool, err error) {
	if m.Process == nil {
		events, err = m.Draw(ctx, period, rng)
	} else {
		events, err = process.Draw(ctx, m.Process, process.Past{Events: history}, period, limit, rng)
	}
	if errors.Is(err, process.ErrTooMany) {
		return nil, false, nil
	}
	return events, err == nil, err
}

// steadied puts a count of pairs on a scale where its spread depends little on its size.
func steadied(pairs []float64) (values []float64) {
	for _, v := range pairs {
		if !math.IsInf(v, 0) {
			values = append(values, math.Log(v+10))
		}
	}
	return values
}

// comparePairs ranks the data among the simulations by the greatest standardised distance
// from the mean at any scale. The data count in that mean, so the test is exact.
func (c *Check) comparePairs(counts [][]float64) {
	furthest := make([]float64, len(counts))
	for at, scale := range c.options.Scales {
		column := make([]float64, len(counts))
		for k, row := range counts {
			column[k] = row[at]
		}
		mean, sd := stat.PopMeanStdDev(steadied(column), nil)
		for k, v := range column {
			z := math.Abs(math.Log(v+10)-mean) / (sd + 1e-9)
			if k == 0 && z > furthest[0] {
				c.Worst = at
			}
			furthest[k] = max(furthest[k], z)
		}
		c.Pairs = append(c.Pairs, Pairs{scale, column[0], slices.Sorted(slices.Values(column[1:]))})
	}
	extreme := 0
	for _, z := range furthest {
		if z >= furthest[0] {
			extreme++
		}
		if math.IsInf(z, 0) {
			c.RanAway++
		}
	}
	worst := c.Pairs[c.Worst]
	c.PairTest = Test{max(worst.Observed, 1) / max(worst.Median(), 1), float64(extreme) / float64(len(counts))}
}

// tests returns the p-values that there are.
func (c *Check) tests() []float64 {
	return slices.DeleteFunc([]float64{c.GapTest.P, c.CountTest.P, c.PairTest.P}, math.IsNaN)
}

// P combines the tests by Bonferroni's rule.
func (c *Check) P() float64 { return min(1, slices.Min(c.tests())*float64(len(c.tests()))) }

// A Verdict grades a departure from a model.
type Verdict int

// With many events any model is rejected, so a departure counts as large only from a size.
const (
	Undetected Verdict = iota
	Slight
	Large
)

// The sizes from which a departure is large.
const (
	largeGaps   = 0.05
	largeCounts = 0.15
	largePairs  = 1.25
)

// Verdicts grades the gaps, the counts and the pairs. Together their tests have the level
// 0.05, or 0.01 for a model that was fitted to the sample. Its few simulations cannot
// reach that, so its pairs must be beyond them all, and outside Student's prediction
// interval for their logarithm. If most simulations ran away, the pairs' verdict is Large.
func (c *Check) Verdicts() (gaps, counts, pairs Verdict) {
	level := 0.05 / float64(len(c.tests()))
	if c.options.Fitted {
		level = 0.01 / 3
	}
	grade := func(p float64, large bool) Verdict {
		switch {
		case !(p <= level):
			return Undetected
		case large:
			return Large
		}
		return Slight
	}
	p, worst := c.PairTest.P, c.Pairs[c.Worst]
	if math.IsInf(worst.Median(), 0) {
		p = 0
	} else if c.options.Fitted {
		p = min(1, worst.predictionP()*float64(len(c.Pairs)))
	}
	return grade(c.GapTest.P, c.GapTest.Size >= largeGaps), grade(c.CountTest.P, c.CountTest.Size >= largeCounts),
		grade(p, max(c.PairTest.Size, 1/c.PairTest.Size) >= largePairs)
}

func (p Pairs) predictionP() float64 {
	values := steadied(p.Simulated)
	if len(values) < 2 || p.Observed >= p.Simulated[0] && p.Observed <= p.Simulated[len(p.Simulated)-1] {
		return 1
	}
	n := float64(len(values))
	mean, sd := stat.MeanStdDev(values, nil)
	// A few simulations can all agree by chance, so the spread is at least a Poisson count's.
	sd = max(sd, math.Sqrt(p.Median()+1)/(p.Median()+10))
	return 2 * distuv.StudentsT{Sigma: sd * math.Sqrt(1+1/n), Nu: n - 1}.Survival(math.Abs(math.Log(p.Observed+10)-mean))
}
