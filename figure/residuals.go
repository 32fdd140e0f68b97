package figure

import (
	"image/color"
	"math"
	"slices"

	"knoxflow/pointproc"
)

// RescaledTimes draws the residuals of a point process: the observed less the expected
// events as the period goes by, and the distribution of the gaps' levels less the uniform.
// The times are the events' compensators, in any order, and total is that of the period's end.
func RescaledTimes(times []float64, total float64, levels []float64) *Figure {
	const points = 1000
	// The bounds hold all of a Brownian motion, and of a Brownian bridge, 95% of the time.
	const motion, bridge = 2.241, 1.358
	departure := func(title, xLabel, yLabel string, values []float64, end, bound float64, of func(below, x float64) float64) panel {
		sorted := slices.Sorted(slices.Values(values))
		s := Series{Low: slices.Repeat([]float64{-bound}, points+1), High: slices.Repeat([]float64{bound}, points+1)}
		for k := range points + 1 {
			x := end * float64(k) / points
			below, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
			s.X, s.Y = append(s.X, x), append(s.Y, of(float64(below), x))
		}
		p := banded(xLabel, yLabel, s, make([]float64, points+1))
		p.title = title
		return p
	}
	n := float64(len(levels))
	return &Figure{columns: 2, lettered: true, legend: []entry{{label: "Data", line: dataPen}, {label: "95% band if the model is right", patch: bandShade}}, panels: []panel{
		departure("Counts", "Expected events so far", "Observed less expected", times, total, motion*math.Sqrt(total), func(below, x float64) float64 { return below - x }),
		departure("Gaps", "Model's share of shorter gaps", "Observed less model's share", levels, 1, bridge/math.Sqrt(n), func(below, x float64) float64 { return below/n - x }),
	}}
}

// A ResidualCell is a rectangle with a residual that is about standard normal by chance.
type ResidualCell struct {
	X, Y     pointproc.Interval
	Residual float64
}

// ResidualMap shades cells from blue through white at 0 to vermilion. Of p it uses the
// region and the kind of coordinates.
func ResidualMap(u Units, p pointproc.Pattern, cells []ResidualCell) *Figure {
	const most = 6
	shade := func(residual float64) color.NRGBA {
		if residual < 0 {
			return tint(blue, 0.8*min(-residual/most, 1))
		}
		return tint(vermilion, 0.9*min(residual/most, 1))
	}
	corners := pointproc.Pattern{Region: p.Region}
	for _, c := range cells {
		corners.X, corners.Y = append(corners.X, c.X.Lo, c.X.Hi), append(corners.Y, c.Y.Lo, c.Y.Hi)
	}
	_, x, y, _ := u.axes([]Sample{{Pattern: p}})
	grid := func(v view) {
		for _, c := range cells {
			if usable(c.Residual) {
				v.fill(v.rect(span{c.X.Lo, c.X.Hi}, span{c.Y.Lo, c.Y.Hi}).corners(), shade(c.Residual))
			}
		}
	}
	names := []string{"≤−6", "−4", "−2", "0", "2", "4", "≥6"}
	scale := axis{span{-0.25, float64(len(names)) - 0.75}, "Deviance residual", named, names}
	return &Figure{
		panels: []panel{u.mapOf([]Sample{{Pattern: corners}}, x, y, grid, nil)},
		key:    colourKey(scale, func(share float64) color.NRGBA { return shade((share - 0.5) * scale.length() * 2) }),
	}
}
