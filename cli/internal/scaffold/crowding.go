package scaffold

import (
	"math"

	"knoxflow/dataset"
	"knoxflow/pointproc"
	"knoxflow/pointproc/knox"
)

// uncrowded lowers a round delta until each sample has about 50 neighbours an event at
// most, or few pairs in all. The extent of a country says nothing of the size of its cities.
func uncrowded(delta float64, samples []*Sample) float64 {
	for _, s := range samples {
		n := float64(s.Events.Len())
		most := min(max(50*n, 1e7), knox.MaxPairs/2)
		if n*n <= most {
			continue
		}
		// No delta parts the events at one place, so their pairs do not count against it.
		least := delta * 1e-6
		heaped := pairsInCells(s.Events, least)
		for delta > least {
			pairs := pairsInCells(s.Events, delta) - heaped
			if pairs <= most {
				break
			}
			// Pairs fall no faster than the area does.
			delta = min(round(delta/2.2), round(delta*math.Sqrt(most/pairs)*1.5))
		}
	}
	return delta
}

// pairsInCells estimates the ordered pairs within delta, as those that share a square of the disc's area.
func pairsInCells(e *dataset.Events, delta float64) (pairs float64) {
	const radian = math.Pi / 180
	side, counts := delta*math.SqrtPi, map[[2]float64]float64{}
	if e.Geographic {
		side /= radian * pointproc.EarthRadius
	}
	for i, x := range e.X {
		row := math.Floor(e.Y[i] / side)
		if e.Geographic {
			x *= math.Cos(row * side * radian)
		}
		counts[[2]float64{math.Floor(x / side), row}]++
	}
	for _, count := range counts {
		pairs += count * (count - 1)
	}
	return pairs
}
