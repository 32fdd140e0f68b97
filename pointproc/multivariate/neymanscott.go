package multivariate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc/temporal"
)

// A Cluster is a Poisson number of events about a centre, which is not one of them.
type Cluster struct {
	Size  float64    // their mean number
	Sigma float64    // the standard deviation of a normal displacement; 0 for a uniform one
	Range [2]float64 // the ends of a uniform displacement
}

// Validate reports a cluster with no size, or without exactly one kind of displacement.
func (c Cluster) Validate() error {
	switch width := c.Range[1] - c.Range[0]; {
	case !(c.Size > 0 && c.Size <= MaxEvents):
		return fmt.Errorf("size is %g; it must be above 0, and at most %d", c.Size, MaxEvents)
	case !(c.Sigma >= 0 && width >= 0) || math.IsInf(c.Sigma+width, 0) || (c.Sigma > 0) == (width > 0):
		return errors.New("a cluster needs either a standard deviation above 0, or a range from low to high")
	}
	return nil
}

// AppendAround draws a cluster about each centre, and appends the events that
// fall in (0, period], in order of time.
func (c Cluster) AppendAround(times, centres []float64, period float64, rng *rand.Rand) []float64 {
	start, size := len(times), distuv.Poisson{Lambda: c.Size, Src: rng}
	for _, centre := range centres {
		for range int(size.Rand()) {
			var t float64
			if c.Sigma > 0 {
				t = centre + float64(c.Sigma*rng.NormFloat64()) // no fused multiply-add
			} else {
				t = centre + c.Range[0] + float64((c.Range[1]-c.Range[0])*rng.Float64())
			}
			if t > 0 && t <= period {
				times = append(times, t)
			}
		}
	}
	slices.Sort(times[start:])
	return times
}

// NeymanScott is cluster processes, one for each of Clusters. The centres are a
// Poisson process within the period, so events are a little rarer near its ends.
type NeymanScott struct {
	Centres     *temporal.Intensity
	Clusters    []Cluster
	Independent bool // each process draws centres of its own, instead of sharing them
}

// Validate implements [Model].
func (m NeymanScott) Validate() error {
	if len(m.Clusters) == 0 {
		return errors.New("there are no clusters; give one for each process")
	}
	draws := 0.0
	for _, c := range m.Clusters {
		if err := c.Validate(); err != nil {
			return err
		}
		draws += max(c.Size, 1)
	}
	return checkIntensities(draws, m.Centres)
}

// Draw implements [Model].
func (m NeymanScott) Draw(rng *rand.Rand) [][]float64 {
	processes := make([][]float64, len(m.Clusters))
	var centres []float64
	for j, c := range m.Clusters {
		if j == 0 || m.Independent {
			centres = m.Centres.AppendPoisson(centres[:0], rng)
		}
		processes[j] = c.AppendAround(nil, centres, m.Centres.Period(), rng)
	}
	return processes
}
