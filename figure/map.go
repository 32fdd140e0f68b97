package figure

import (
	"math"

	"knoxflow/internal/words"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// mapOf returns a panel that spans samples, as [Units.axes] left them, and their
// regions. It draws the regions' borders between under and over, which may be nil.
func (u Units) mapOf(samples []Sample, x, y axis, under, over func(view)) panel {
	var xs, ys [][]float64
	var regions []*region.Region
	var turns []float64
	for _, s := range samples {
		xs, ys = append(xs, s.X), append(ys, s.Y)
		if s.Region == nil {
			continue
		}
		regions = append(regions, s.Region)
		turn := 0.0
		if x.scale == longitude {
			turn = 360 * math.Round((middleOf(regions[0])-middleOf(s.Region))/360)
		}
		low, high := s.Region.Bounds()
		xs, ys, turns = append(xs, []float64{low[0] + turn, high[0] + turn}), append(ys, []float64{low[1], high[1]}), append(turns, turn)
	}
	x.span, y.span = spanOf(xs...).padded(0.03), spanOf(ys...).padded(0.03)
	p := panel{x: x, y: y, aspect: aspect(y), ruler: u.rulerOf(y)}
	p.shape = min(max(y.length()/(x.length()*p.aspect), 0.4), 1.3)
	p.draw = func(v view) {
		if under != nil {
			under(v)
		}
		var patches []patch
		for i, r := range regions {
			if i == 0 || !samePolygons(r, regions[0]) {
				patches = append(patches, v.patches(r, turns[i])...)
			}
		}
		v.borders(patches)
		if over != nil {
			over(v)
		}
	}
	return p
}

func middleOf(r *region.Region) float64 {
	low, high := r.Bounds()
	return (low[0] + high[0]) / 2
}

// aspect returns the length of a unit of x in units of y, at the map's centre.
func aspect(y axis) float64 {
	if y.scale != latitude || y.length() > 100 {
		return 1
	}
	return max(cosDegrees((y.lo+y.hi)/2), 0.01)
}

func cosDegrees(angle float64) float64 { return math.Cos(angle * math.Pi / 180) }

// A ruler gives a map its scale bar. The zero ruler gives none.
type ruler struct {
	unit  string
	perX  float64 // the length of a unit of x
	where string  // where that holds, if not all over the map
}

// barRoom is the height that is kept clear for a scale bar, at the foot of a map.
const barRoom = 15.0

func (u Units) rulerOf(y axis) ruler {
	r, middle := ruler{unit: "m", perX: 1}, (y.lo+y.hi)/2
	switch {
	case y.scale == latitude:
		r.perX = pointproc.EarthRadius * math.Pi / 180
		middle = math.Copysign(math.Acos(aspect(y))*180/math.Pi, middle)
	case u.Mercator:
		degrees := func(y float64) float64 { return math.Atan(math.Sinh(y/6378137)) * 180 / math.Pi }
		y.lo, middle, y.hi = degrees(y.lo), degrees(middle), degrees(y.hi)
	default:
		return ruler{unit: u.Length, perX: 1}
	}
	r.perX *= cosDegrees(middle)
	if max(math.Abs(cosDegrees(y.lo)/cosDegrees(middle)-1), math.Abs(cosDegrees(y.hi)/cosDegrees(middle)-1)) > 0.05 {
		r.where = " at " + words.Fixed(math.Abs(middle), 0) + "°"
		if middle > 0.5 {
			r.where += "N"
		} else if middle < -0.5 {
			r.where += "S"
		}
	}
	return r
}

// bar returns a round length of an eighth to a third of the map, as a share of its width and in words.
func (r ruler) bar(x axis) (share float64, label string) {
	across, unit := x.length()*r.perX, r.unit
	switch {
	case unit == "m" && across/8 > 500:
		across, unit = across/1000, "km"
	case unit == "ft" && across/8 > 2640:
		across, unit = across/5280, "mi"
	}
	length := roundStep(across / 8)
	return length / across, words.Quantity(length, unit) + r.where
}

func (r ruler) draw(v view) {
	if r.unit == "" || !usable(v.x.length()*r.perX) {
		return
	}
	share, label := r.bar(v.x)
	left, y := v.area.x+6, v.area.y+v.area.h-6
	right := left + float64(share*v.area.w)
	v.stroke([]point{{left, y - 4}, {left, y}, {right, y}, {right, y - 4}}, pen{colour: black, width: 0.9})
	v.text(point{right + 4, y + 0.5}, small.fit(label, v.area.x+v.area.w-right-6), small)
}
