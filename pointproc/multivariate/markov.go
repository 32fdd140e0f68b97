package multivariate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"knoxflow/pointproc/temporal"
)

// A Chain is a transition matrix: state a is followed by state b with the chance [a][b].
type Chain [][]float64

// Validate reports a matrix that is not square, or a row that is not a distribution.
func (c Chain) Validate() error {
	if len(c) < 2 {
		return errors.New("a transition matrix needs at least two rows")
	}
	for a, row := range c {
		if len(row) != len(c) {
			return fmt.Errorf("row %d of the %d has %d entries; give a square matrix", a+1, len(c), len(row))
		}
		if sum := floats.Sum(row); !(math.Abs(sum-1) <= 1e-6) || slices.Min(row) < 0 {
			return fmt.Errorf("row %d is %v, with the sum %g; give chances of 0 or more that sum to 1", a+1, row, sum)
		}
	}
	return nil
}

// Mixing returns the spectral gap, 1 less the second largest modulus of an
// eigenvalue, and the stationary distribution, which is nil if there are several.
// Independent marks have a gap of 1, and a smaller gap means more dependence.
func (c Chain) Mixing() (gap float64, stationary []float64, err error) {
	if err := c.Validate(); err != nil {
		return 0, nil, err
	}
	d := len(c)
	p := mat.NewDense(d, d, slices.Concat(c...))
	var eigen mat.Eigen
	if !eigen.Factorize(p, mat.EigenNone) {
		return 0, nil, errors.New("the eigenvalues of the transition matrix could not be found")
	}
	values := eigen.Values(nil)
	slices.SortFunc(values, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)) })
	gap = max(0, 1-cmplx.Abs(values[1]))

	// π (I - P + 1) = 1 has one solution just when π is unique.
	var system mat.Dense
	system.Apply(func(a, b int, v float64) float64 {
		if a == b {
			v--
		}
		return 1 - v
	}, p.T())
	pi := mat.NewVecDense(d, nil)
	if mat.Cond(&system, 1) > 1e12 || pi.SolveVec(&system, mat.NewVecDense(d, slices.Repeat([]float64{1}, d))) != nil {
		return gap, nil, nil
	}
	for _, share := range pi.RawVector().Data {
		stationary = append(stationary, max(0, share))
	}
	return gap, stationary, nil
}

// An Event is a time of one process of a vector, which is counted from 0.
type Event struct {
	Time    float64
	Process int
}

// Merge returns the events of all the processes by time, and then by process.
func Merge(processes [][]float64) []Event {
	var events []Event
	for j, times := range processes {
		for _, t := range times {
			events = append(events, Event{t, j})
		}
	}
	slices.SortFunc(events, func(a, b Event) int { return cmp.Or(cmp.Compare(a.Time, b.Time), a.Process-b.Process) })
	return events
}

// Transitions counts how often, among the merged events, one of process a is next
// followed by one of b, and estimates the chain by maximum likelihood. The row
// of a process whose events are never followed cannot be estimated, and is nil.
func Transitions(processes [][]float64) (counts [][]int, estimate Chain) {
	d := len(processes)
	counts, estimate = make([][]int, d), make(Chain, d)
	for a := range counts {
		counts[a] = make([]int, d)
	}
	events, left := Merge(processes), make([]int, d)
	for i := 1; i < len(events); i++ {
		counts[events[i-1].Process][events[i].Process]++
		left[events[i-1].Process]++
	}
	for a, row := range counts {
		for _, n := range row {
			if left[a] > 0 {
				estimate[a] = append(estimate[a], float64(n)/float64(left[a]))
			}
		}
	}
	return counts, estimate
}

// Marks deals the events of one Poisson process out to several, by a Markov chain.
// In the long run process j has the intensity times its stationary share.
type Marks struct {
	Intensity *temporal.Intensity
	Chain     Chain
	Initial   int // the state before the first event, from 0
}

// Validate implements [Model].
func (m Marks) Validate() error {
	if err := m.Chain.Validate(); err != nil {
		return err
	}
	if m.Initial < 0 || m.Initial >= len(m.Chain) {
		return fmt.Errorf("the initial state is not one of the %d", len(m.Chain))
	}
	return checkIntensities(1, m.Intensity)
}

// Draw implements [Model].
func (m Marks) Draw(rng *rand.Rand) [][]float64 {
	processes, state := make([][]float64, len(m.Chain)), m.Initial
	for _, t := range m.Intensity.AppendPoisson(nil, rng) {
		u := rng.Float64()
		for next, chance := range m.Chain[state] {
			if chance > 0 { // so that rounding never chooses an impossible state
				state = next
			}
			if u -= chance; u < 0 {
				break
			}
		}
		processes[state] = append(processes[state], t)
	}
	return processes
}
