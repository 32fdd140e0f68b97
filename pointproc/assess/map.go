package assess

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// A Map has a period's events in each cell of a grid, and the intensity's integral there.
// Its cells are about square, with some ten events to each, and 16 to 900 in all.
type Map struct {
	process.Grid
	Observed, Expected []float64
	draws              int // from which Expected was estimated
}

func newMap(ctx context.Context, p process.Process, s Spread, rng *rand.Rand) (m Map, err error) {
	m = Map{Grid: process.Grid{Area: s.Area, Columns: 1, Rows: 1}, draws: 1}
	if !s.Placeless() {
		side := math.Sqrt(s.X.Length() * s.Y.Length() / min(max(float64(s.Len())/10, 16), 900))
		along := func(v pointproc.Interval) int { return int(min(max(math.Round(v.Length()/side), 1), 60)) }
		m.Columns, m.Rows, m.draws = along(s.X), along(s.Y), min(100*s.Len(), 1_000_000)+10*s.Len()
	}
	m.Observed = make([]float64, m.Columns*m.Rows)
	for _, e := range s.Events[s.First:] {
		m.Observed[m.Cell(e.X, e.Y)]++
	}
	m.Expected, err = process.ExpectedInCells(ctx, p, s.Events, s.Period, m.Grid, max(m.draws, 100), rng)
	return m, err
}

// Residual returns a cell's [Deviance]. One that no draw reached counts as having had half a draw.
func (m Map) Residual(cell int) float64 {
	return Deviance(m.Observed[cell], max(m.Expected[cell], floats.Sum(m.Expected)/float64(2*m.draws)))
}

// test compares the shares of the events by the deviance, whatever their total. Cells are
// joined along the rows until each group expects five events. The size is the root mean
// square of the groups' relative errors, less what chance gives, and weighted by the mean
// of the observed and the expected events.
func (m Map) test() Test {
	n := floats.Sum(m.Observed)
	scale := n / floats.Sum(m.Expected)
	var groups [][2]float64
	var open [2]float64
	for cell, expected := range m.Expected {
		open = [2]float64{open[0] + m.Observed[cell], open[1] + scale*expected}
		if open[1] >= 5 {
			groups, open = append(groups, open), [2]float64{}
		}
	}
	if len(groups) < 2 {
		return Test{P: math.NaN()}
	}
	floats.Add(groups[len(groups)-1][:], open[:])
	deviance, squares, freedom := 0.0, 0.0, float64(len(groups)-1)
	for _, g := range groups {
		z := Deviance(g[0], g[1])
		deviance += z * z / (1 + 1/(6*g[1]))
		squares += 2 * (g[0] - g[1]) * (g[0] - g[1]) / (g[0] + g[1])
	}
	noise := 1 + n/float64(m.draws)
	return Test{math.Sqrt(max(0, squares-noise*freedom) / n), distuv.ChiSquared{K: freedom}.Survival(deviance / noise)}
}
