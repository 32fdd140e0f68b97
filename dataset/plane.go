package dataset

import (
	"cmp"
	"math"

	"knoxflow/pointproc"
)

// A Plane is the space in which models of some events are fitted. Longitude and
// latitude become metres from the window's corner, true at its middle latitude, and
// calendar times become days from its start. Other coordinates stay as they are.
type Plane struct {
	Units
	Window Box `json:"window"` // in the events' own coordinates
}

// Plane returns that of the events. Its window holds all of their region.
func (e *Events) Plane() Plane { return Plane{e.Units, boxOf(e.Window.Enclosing(e.Region))} }

// Flat returns the window on the plane.
func (pl Plane) Flat() pointproc.Window {
	w := pl.Window.Window()
	if pl.Coordinates == LonLat {
		const degree = pointproc.EarthRadius * math.Pi / 180
		w.X, w.Y = pointproc.Interval{Hi: w.X.Length() * degree * cosDegrees((w.Y.Lo+w.Y.Hi)/2)}, pointproc.Interval{Hi: w.Y.Length() * degree}
	}
	if pl.Calendar {
		w.T = pointproc.Interval{Hi: w.T.Length() / Day}
	}
	return w
}

func cosDegrees(angle float64) float64 { return math.Cos(angle * math.Pi / 180) }

// Distortion returns the greatest relative error of an east-west distance on the plane.
func (pl Plane) Distortion() float64 {
	if pl.Coordinates != LonLat {
		return 0
	}
	south, north := pl.Window.Y[0], pl.Window.Y[1]
	middle := cosDegrees((south + north) / 2)
	return max(math.Abs(middle/cosDegrees(south)-1), math.Abs(middle/cosDegrees(north)-1))
}

// LengthUnit names the unit of lengths on the plane, or is "".
func (pl Plane) LengthUnit() string {
	if pl.Coordinates == LonLat {
		return "m"
	}
	return pl.Unit
}

// TimeUnit names the unit of times on the plane, or is "".
func (pl Plane) TimeUnit() string {
	if pl.Calendar {
		return "d"
	}
	return ""
}

// convert maps a pattern between two windows, leaving alone the axes on which they agree.
func convert(p pointproc.Pattern, from, to pointproc.Window) (pointproc.Pattern, error) {
	q, err := p.Rescale(from, to)
	if from.X == to.X && from.Y == to.Y {
		q.X, q.Y = p.X, p.Y
	}
	if from.T == to.T {
		q.T = p.T
	}
	return q, err
}

// Project puts events on the plane.
func (pl Plane) Project(p pointproc.Pattern) (pointproc.Pattern, error) {
	return convert(p, pl.Window.Window(), pl.Flat())
}

// Events is the inverse of [Plane.Project].
func (pl Plane) Events(flat pointproc.Pattern) (*Events, error) {
	p, err := convert(flat, pl.Flat(), pl.Window.Window())
	p.Geographic = pl.Coordinates == LonLat
	for i := range p.T {
		if pl.Calendar {
			p.T[i] = math.Round(p.T[i])
		}
		if p.Geographic && p.X[i] > 180 {
			p.X[i] -= 360
		}
	}
	return &Events{Pattern: p, Units: pl.Units}, cmp.Or(err, p.Validate())
}
