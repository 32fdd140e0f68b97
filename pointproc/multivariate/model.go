package multivariate

import (
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"knoxflow/pointproc/temporal"
)

// MaxEvents is the most events that a model may be expected to draw.
const MaxEvents = 20_000_000

// A Model is a distribution over vectors of processes.
type Model interface {
	// Validate reports a parameter that makes no sense, and a model that would
	// draw more than MaxEvents.
	Validate() error

	// Draw returns the times of each process. The model must be valid.
	Draw(rng *rand.Rand) [][]float64
}

// checkIntensities checks some intensities, each event of which costs that many draws.
func checkIntensities(draws float64, intensities ...*temporal.Intensity) error {
	if len(intensities) == 0 || slices.Contains(intensities, nil) {
		return errors.New("an intensity is missing")
	}
	expected := 0.0
	for _, in := range intensities {
		if expected += draws * in.Total(); in.Period() != intensities[0].Period() {
			return fmt.Errorf("the intensities have the periods %g and %g; give them one", intensities[0].Period(), in.Period())
		}
	}
	if !(expected <= MaxEvents) {
		return fmt.Errorf("the model would draw about %.4g events, and the limit is %d; lower the intensity or shorten the period", expected, MaxEvents)
	}
	return nil
}

// Poisson is independent Poisson processes, one for each intensity.
type Poisson []*temporal.Intensity

// Validate implements [Model].
func (m Poisson) Validate() error { return checkIntensities(1, m...) }

// Draw implements [Model].
func (m Poisson) Draw(rng *rand.Rand) [][]float64 {
	processes := make([][]float64, len(m))
	for j, in := range m {
		processes[j] = in.AppendPoisson(nil, rng)
	}
	return processes
}

// Shocks is d Poisson processes that share some of their events. It has 2^d - 1
// intensities: for each set of processes, that of the shocks that hit just those.
// The sets are ordered by size and then by their members, as in {1}, {2}, {1, 2}.
type Shocks []*temporal.Intensity

func (m Shocks) processes() int { return bits.Len(uint(len(m))) }

// Validate implements [Model].
func (m Shocks) Validate() error {
	if len(m) < 3 || len(m) != 1<<m.processes()-1 {
		return fmt.Errorf("there are %d intensities; give one for each set of processes, which is 3 for two processes, 7 for three, and so on", len(m))
	}
	return checkIntensities(float64(m.processes()), m...)
}

// Draw implements [Model].
func (m Shocks) Draw(rng *rand.Rand) [][]float64 {
	processes, next := make([][]float64, m.processes()), 0
	for size := 1; size <= len(processes); size++ {
		for _, set := range combin.Combinations(len(processes), size) {
			shocks := m[next].AppendPoisson(nil, rng)
			for _, j := range set {
				processes[j] = append(processes[j], shocks...)
			}
			next++
		}
	}
	for _, times := range processes {
		slices.Sort(times)
	}
	return processes
}
