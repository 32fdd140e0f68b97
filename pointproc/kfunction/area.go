package kfunction

import (
	"errors"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/segments"
	"knoxflow/pointproc/region"
)

// A studyArea is the part of a pattern's region that is in its window's box, or with no region the box.
type studyArea struct {
	*region.Region
	size float64
	// border is nil unless the pattern is geographic.
	border *segments.Tree[region.Point]
	// box is nil unless the area is a box on the plane, whose weights are cheap.
	box *pointproc.Window
	// rounding is the change in a coordinate that a rescaling's rounding stays within.
	rounding float64
}

func newStudyArea(p pointproc.Pattern) (*studyArea, error) {
	low, high := region.Point{p.Window.X.Lo, p.Window.Y.Lo}, region.Point{p.Window.X.Hi, p.Window.Y.Hi}
	if !(low[0] < high[0] && low[1] < high[1]) {
		return nil, errors.New("the window has no area, as when all the events are on one line; give them a region or a wider window")
	}
	a := &studyArea{rounding: 1e-12 * max(-low[0], -low[1], high[0], high[1])}
	var err error
	if p.Region == nil {
		a.Region, err = region.New([]region.Polygon{{Name: "window", Parts: []region.Part{{{low, {high[0], low[1]}, high, {low[0], high[1]}}}}}})
	} else {
		a.Region, err = p.Region.Clip(low, high)
	}
	if err != nil {
		return nil, err
	}
	a.size = a.Area()
	if p.Geographic {
		border := segments.New(a.Outline())
		a.border, a.size = &border, sphereArea(border.Edges)
	}
	if !p.Geographic && p.Region == nil {
		a.box = &p.Window
	}
	return a, nil
}

func (a *studyArea) checkHolds(p pointproc.Pattern) error {
	var outside []int
	for i, x := range p.X {
		y := p.Y[i]
		if !a.Contains(x, y) && a.BoxArea(region.Point{x - a.rounding, y - a.rounding}, region.Point{x + a.rounding, y + a.rounding}) == 0 {
			outside = append(outside, i)
		}
	}
	if len(outside) == 0 {
		return nil
	}
	x, y := p.X[outside[0]], p.Y[outside[0]]
	if len(outside) == p.Len() {
		low, high := a.Bounds()
		return fmt.Errorf("the region, from (%.8g, %.8g) to (%.8g, %.8g), holds none of the %d events, of which one is at (%.8g, %.8g); check that they have one coordinate system, and the same order of axes",
			low[0], low[1], high[0], high[1], p.Len(), x, y)
	}
	return fmt.Errorf("the region leaves out %d of the %d events, the earliest at (%.8g, %.8g), and an edge correction needs all inside; filter them by the region first", len(outside), p.Len(), x, y)
}

// clear reports whether the box round a disc is wholly in the area, so that no circle in it needs a weight.
func (a *studyArea) clear(x, y, radius float64) bool {
	dx, dy := radius, radius
	if a.border != nil {
		dy = radius / pointproc.EarthRadius / degree
		if math.Abs(y)+dy >= 90 {
			return false
		}
		dx = math.Asin(math.Sin(dy*degree)/math.Cos(y*degree)) / degree
	}
	low, high := region.Point{x - dx, y - dy}, region.Point{x + dx, y + dy}
	return a.BoxArea(low, high) == (high[0]-low[0])*(high[1]-low[1])
}

// freeRadius returns a radius of at most limit that is clear, and within 1% of limit of the greatest.
func (a *studyArea) freeRadius(x, y, limit float64) (free float64) {
	if a.box != nil {
		return max(0, min(limit, x-a.box.X.Lo, a.box.X.Hi-x, y-a.box.Y.Lo, a.box.Y.Hi-y))
	}
	if a.clear(x, y, limit) {
		return limit
	}
	for step := limit / 2; step > limit/200; step /= 2 {
		if a.clear(x, y, free+step) {
			free += step
		}
	}
	return free
}

// boxShare returns the share of a circle that is in a box which holds its centre. Of each
// quarter of the circle, the two sides that face it cut an arc from either end.
func boxShare(box *pointproc.Window, x, y, radius float64) (share float64) {
	var cut [4]float64
	for side, gap := range [4]float64{x - box.X.Lo, y - box.Y.Lo, box.X.Hi - x, box.Y.Hi - y} {
		if gap < radius {
			cut[side] = math.Acos(max(gap, 0) / radius)
		}
	}
	for side := range cut {
		share += max(0, math.Pi/2-cut[side]-cut[(side+1)%4])
	}
	return share / (2 * math.Pi)
}

// weight is 1 for a circle so small that rounding would decide its share.
func (a *studyArea) weight(x, y, radius float64) float64 {
	switch {
	case a.box != nil && radius > 1000*a.rounding:
		return 1 / boxShare(a.box, x, y, radius)
	case a.border == nil && radius > 1000*a.rounding:
		return 1 / a.CircleShare(x, y, radius)
	case a.border != nil && radius > 1000*a.rounding*degree*pointproc.EarthRadius:
		return 1 / a.sphereShare(x, y, radius/pointproc.EarthRadius)
	}
	return 1
}
