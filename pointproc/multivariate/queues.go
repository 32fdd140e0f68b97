package multivariate

import (
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/integrate/quad"

	"knoxflow/pointproc/temporal"
)

// A Service is a distribution of times of 0 or more, such as distuv.Exponential.
type Service interface {
	CDF(t float64) float64
	Quantile(p float64) float64
}

// Queues is a tandem of queues that start empty. The first process is the Poisson
// arrivals, and each later one the departures of a queue fed by the one before.
type Queues struct {
	Arrivals  *temporal.Intensity
	Processes int
	Service   Service
	OneServer bool // customers wait their turn; otherwise all are served at once
}

// Validate implements [Model].
func (m Queues) Validate() error {
	if m.Processes < 2 {
		return fmt.Errorf("processes is %d; a queue has arrivals and departures, so give at least 2", m.Processes)
	}
	if m.Service == nil || !(m.Service.Quantile(0) >= 0) {
		return errors.New("the service times need a distribution with no negative values")
	}
	return checkIntensities(float64(m.Processes), m.Arrivals)
}

// Draw implements [Model].
func (m Queues) Draw(rng *rand.Rand) [][]float64 {
	processes := [][]float64{m.Arrivals.AppendPoisson(nil, rng)}
	for j := 1; j < m.Processes; j++ {
		var departures []float64
		free := 0.0
		for _, start := range processes[j-1] {
			if m.OneServer {
				start = max(start, free)
			}
			if free = start + m.Service.Quantile(rng.Float64()); free <= m.Arrivals.Period() {
				departures = append(departures, free)
			}
		}
		slices.Sort(departures)
		processes = append(processes, departures)
	}
	return processes
}

// Intensities returns each process's expected events in each whole cell: those of
// the process before, convolved with the service times. That holds only with
// unlimited servers. From the third process on it takes the one before to be
// constant within a cell.
func (m Queues) Intensities() ([][]float64, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if m.OneServer {
		return nil, errors.New("the departures of a queue with one server have no known intensity")
	}
	n := int(m.Arrivals.Period())
	if n < 1 || n > MaxEvents {
		return nil, fmt.Errorf("the period has %d whole cells; it needs from 1 to %d", n, MaxEvents)
	}
	size := 1 << bits.Len(uint(2*n)) // long enough that nothing wraps around
	cells, lags := make([]float64, size), make([]float64, size)
	for k, gone := 0, 0.0; k < n; k++ {
		cells[k] = m.Arrivals.At(float64(k + 1))
		if gone < 1-1e-15 {
			by := m.goneBy(float64(k))
			lags[k], gone = by-gone, by
		}
	}
	fft, all := fourier.NewFFT(size), [][]float64{cells[:n:n]}
	kernel := fft.Coefficients(nil, lags)
	for len(all) < m.Processes {
		spectrum := fft.Coefficients(nil, cells)
		for i := range spectrum {
			spectrum[i] *= kernel[i]
		}
		cells = fft.Sequence(nil, spectrum)
		for k := range n {
			cells[k] = max(0, cells[k]/float64(size))
		}
		clear(cells[n:])
		all = append(all, cells[:n:n])
	}
	return all, nil
}

// goneBy returns the chance that an arrival in a cell has left by the end of the
// cell that is lag later: the mean of the CDF over (lag, lag+1). The range is cut
// at quantiles, so that a narrow distribution is not missed.
func (m Queues) goneBy(lag float64) (mean float64) {
	from := lag
	for _, p := range []float64{0, 0.001, 0.1, 0.5, 0.9, 0.999, 1 - 1e-9, 1} {
		if to := min(m.Service.Quantile(p), lag+1); to > from {
			mean, from = mean+quad.Fixed(m.Service.CDF, from, to, 16, nil, 0), to
		}
	}
	return mean + (lag + 1 - from)
}
