package temporal

import (
	"fmt"
	"math"
)

// A Run is a longest block of consecutive rows over a threshold. Rows count from 1.
type Run struct {
	Start, Length int
	// Peak is the first row with the run's largest excess, and the time of its event.
	Peak                  int
	MaxExcess, MeanExcess float64
}

// Peaks returns the runs of values strictly above a threshold. A NaN, which is a
// missing value, ends a run.
func Peaks(values []float64, threshold float64) []Run {
	return runsOf(len(values), func(k int) (float64, bool) { return values[k] - threshold, values[k] > threshold })
}

// SharedPeaks returns the runs of rows on which only x is above its threshold, only
// y is, and both are. The excess of both is the sum of the two. A row that lacks
// either value is in no run.
func SharedPeaks(x, y []float64, thresholdX, thresholdY float64) (onlyX, onlyY, both []Run, err error) {
	if len(x) != len(y) {
		return nil, nil, nil, fmt.Errorf("x has %d values and y has %d; give series of one length", len(x), len(y))
	}
	onlyX = runsOf(len(x), func(k int) (float64, bool) { return x[k] - thresholdX, x[k] > thresholdX && y[k] <= thresholdY })
	onlyY = runsOf(len(x), func(k int) (float64, bool) { return y[k] - thresholdY, y[k] > thresholdY && x[k] <= thresholdX })
	both = runsOf(len(x), func(k int) (float64, bool) {
		return (x[k] - thresholdX) + (y[k] - thresholdY), x[k] > thresholdX && y[k] > thresholdY
	})
	return onlyX, onlyY, both, nil
}

func runsOf(rows int, at func(k int) (excess float64, over bool)) []Run {
	var runs []Run
	for k := 0; k < rows; k++ {
		run, total := Run{Start: k + 1, MaxExcess: math.Inf(-1)}, 0.0
		for ; k < rows; k++ {
			excess, over := at(k)
			if !over {
				break
			}
			if run.Length, total = run.Length+1, total+excess; excess > run.MaxExcess {
				run.Peak, run.MaxExcess = k+1, excess
			}
		}
		if run.Length > 0 {
			run.MeanExcess = total / float64(run.Length)
			runs = append(runs, run)
		}
	}
	return runs
}

// SharedTimes splits two sorted processes into the times of x alone, of y alone,
// and of both. Events at one time pair off one to one, so that x is the union of
// onlyX and both even where times repeat.
func SharedTimes(x, y []float64) (onlyX, onlyY, both []float64) {
	for len(x) > 0 && len(y) > 0 {
		switch {
		case x[0] < y[0]:
			onlyX, x = append(onlyX, x[0]), x[1:]
		case y[0] < x[0]:
			onlyY, y = append(onlyY, y[0]), y[1:]
		default:
			both, x, y = append(both, x[0]), x[1:], y[1:]
		}
	}
	return append(onlyX, x...), append(onlyY, y...), both
}
