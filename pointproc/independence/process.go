package independence

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/budget"
	"knoxflow/pointproc/temporal"
)

// A Process is some events and their intensity.
type Process struct {
	Times     []float64
	Intensity *temporal.Intensity
}

// check returns an error unless the process could have been observed over the period.
func (p Process) check(period float64) error {
	if p.Intensity == nil || p.Intensity.Period() != period {
		return errors.New("every process needs an intensity, and all over one period")
	}
	if err := checkTimes(period, p.Times); err != nil {
		return err
	}
	for _, t := range p.Times {
		if math.IsInf(1/p.Intensity.At(t), 0) {
			return fmt.Errorf("the intensity is 0 at the event at %g, which therefore cannot happen", t)
		}
	}
	return nil
}

func checkTimes(period float64, processes ...[]float64) error {
	for _, times := range processes {
		if len(times) == 0 {
			return errors.New("a process has no events")
		}
		if err := temporal.CheckTimes(times, period); err != nil {
			return err
		}
	}
	return nil
}

// A Model appends the sorted times of one simulated process to an empty slice,
// as [temporal.Intensity.AppendPoisson] does. It may be called concurrently.
type Model func(times []float64, rng *rand.Rand) []float64

// Replicates says how to draw a null distribution.
type Replicates struct {
	Count int
	Seed  uint64
	Loop  pointproc.Loop
}

// mostValues bounds what all replicates together keep in memory, in units of 4 bytes.
const mostValues = 500_000_000

// check is given the units that each replicate keeps.
func (r Replicates) check(each int) error {
	if r.Count < 1 {
		return fmt.Errorf("count is %d; give 1 or more", r.Count)
	}
	if most := mostValues / each; r.Count > most {
		return fmt.Errorf("count is %d, and so many replicates would take over 2 GB; give at most %d", r.Count, most)
	}
	return nil
}

// A Test is a statistic and its Monte Carlo distribution under independence.
type Test struct {
	Statistic float64
	Null      []float64 // for each replicate; NaN if undefined, which counts as larger
	P         float64
}

// newTest takes values within a relative tolerance of the statistic as equal to it.
func newTest(statistic float64, null []float64, tolerance float64) Test {
	atLeast := 1
	for _, v := range null {
		if !(v < statistic*(1-tolerance)) {
			atLeast++
		}
	}
	return Test{statistic, null, float64(atLeast) / float64(len(null)+1)}
}

// A Band is an observed curve and, at each of its places, the 2.5% and 97.5%
// quantiles of the replicates that are defined there. It is not a global envelope.
type Band struct{ Observed, Low, High []float64 }

func newBand(observed []float64, replicates [][]float64) Band {
	b := Band{observed, make([]float64, len(observed)), make([]float64, len(observed))}
	column := make([]float64, 0, len(replicates))
	for k := range observed {
		column = column[:0]
		for _, curve := range replicates {
			if !math.IsNaN(curve[k]) {
				column = append(column, curve[k])
			}
		}
		b.Low[k], b.High[k] = math.NaN(), math.NaN()
		slices.Sort(column)
		if len(column) > 0 {
			b.Low[k], b.High[k] = temporal.Quantile(column, 0.025), temporal.Quantile(column, 0.975)
		}
	}
	return b
}

// Outside counts the places at which the observed curve is below the band, and
// above it, by more than a tolerance.
func (b Band) Outside(tolerance float64) (below, above int) {
	for k, v := range b.Observed {
		if v < b.Low[k]-tolerance {
			below++
		} else if v > b.High[k]+tolerance {
			above++
		}
	}
	return below, above
}

// afford asks for the memory of the replicates, at so many bytes each.
func (r Replicates) afford(ctx context.Context, each int) error {
	return budget.Ask(ctx, "count", float64(r.Count), "replicates", float64(each))
}
