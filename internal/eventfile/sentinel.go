package eventfile

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"knoxflow/internal/words"
)

// isSentinel reports whether a place is one that files use for "unknown".
func isSentinel(x, y float64) bool { return x == y && (x == 0 || x == -1) }

// isCode reports whether one coordinate is a number that files use for "unknown".
func isCode(v float64) bool {
	if v != math.Trunc(v) {
		return false
	}
	a := math.Abs(v)
	return v == 0 || v == -1 || a == 999 || a == 9999 || a == 99999 || a == 999999 || a == 9999999
}

// offGlobeCode reports whether an angle is outside lo to hi and written with
// one high digit alone, as -999, 99.9999 and 777.7777 are.
func offGlobeCode(v, lo, hi float64) bool {
	if lo <= v && v <= hi {
		return false
	}
	digits := decimal(math.Abs(v))
	return digits[0] >= '7' && strings.Trim(digits, digits[:1]+".") == ""
}

func decimal(v float64) string {
	if math.Abs(v) >= 1e15 {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// A standIn is a place, or a coordinate, that may mean "unknown". Only the other
// events can show whether it is real.
type standIn struct {
	value    float64
	inX, inY bool
}

// standInAt returns the stand-in that a place would be, if any.
func standInAt(x, y float64) (standIn, bool) {
	switch codeX, codeY := isCode(x), isCode(y); {
	case codeX && (!codeY || math.Abs(x) >= math.Abs(y)):
		return standIn{x, true, x == y}, true
	case codeY:
		return standIn{y, false, true}, true
	}
	return standIn{}, false
}

// A suspect is an event at a stand-in.
type suspect struct {
	event int
	origin
}

// dropSentinels drops the events at each stand-in that is far from the rest, and
// warns of those that are in doubt. It comes before any other event is removed.
func (r *reading) dropSentinels(ctx context.Context) error {
	var order []standIn
	groups := map[standIn][]suspect{}
	for _, s := range r.suspects {
		at, _ := standInAt(r.events.x.at(s.event), r.events.y.at(s.event))
		if groups[at] == nil {
			order = append(order, at)
		}
		groups[at] = append(groups[at], s)
	}
	r.suspects = nil
	for _, at := range order {
		if err := ctx.Err(); err != nil {
			return err
		}
		here, column, text := groups[at], r.place.names.x, decimal(at.value)
		where := fmt.Sprintf("with %q at %s", column, text)
		if at.inX && at.inY {
			text += "," + text
			where = "at " + text
		} else if at.inY {
			column = r.place.names.y
			where = fmt.Sprintf("with %q at %s", column, text)
		}
		far, doubtful := r.events.around(at).judge(at, r.place.geographic, len(here))
		if far {
			for _, s := range here {
				r.events.remove(s.event)
				r.reject(Rejection{File: s.file, Row: s.row, Reason: ReasonNoPlace, Column: column, Text: text})
			}
		} else if doubtful {
			r.warnf("%s %s kept, since other events are not far off; if that stands for an unknown place, exclude it with where or bbox", words.Counted(len(here), "event"), where)
		}
	}
	return nil
}

// surroundings describe the events that are at no stand-in, along the axes of one.
type surroundings struct {
	n        int
	nearest  float64 // their least distance from it; +Inf if there are none
	extent   float64 // the diagonal of their bounding box along those axes
	diagonal float64 // and along both
	within   bool    // it is in that box
}

func (e *events) around(at standIn) surroundings {
	inf := math.Inf(1)
	s := surroundings{nearest: inf}
	loX, hiX, loY, hiY := inf, -inf, inf, -inf
	along := func(dx, dy float64) float64 { // squared
		if !at.inX {
			dx = 0
		} else if !at.inY {
			dy = 0
		}
		return float64(dx*dx) + float64(dy*dy)
	}
	for i := range e.t.len {
		x, y := e.x.at(i), e.y.at(i)
		if isCode(x) || isCode(y) {
			continue
		}
		s.n++
		s.nearest = min(s.nearest, along(x-at.value, y-at.value))
		loX, hiX, loY, hiY = min(loX, x), max(hiX, x), min(loY, y), max(hiY, y)
	}
	s.nearest, s.extent, s.diagonal = math.Sqrt(s.nearest), math.Sqrt(along(hiX-loX, hiY-loY)), math.Hypot(hiX-loX, hiY-loY)
	s.within = (!at.inX || loX <= at.value && at.value <= hiX) && (!at.inY || loY <= at.value && at.value <= hiY)
	return s
}

// judge says whether a stand-in with so many events is far from the rest.
//
// In degrees, a place is far when more than 5 from every other event; the land
// nearest to 0,0 is just beyond that. One coordinate is far when the gap to the
// others is over a degree and over their range, or a quarter of it if they are
// many. On a plane, the gap must be over the diagonal of their bounding box, and
// they many enough (10) or distant enough for that to mean something.
func (s surroundings) judge(at standIn, geographic bool, events int) (far, doubtful bool) {
	both := at.inX && at.inY
	doubtful = s.n >= 10 && (both && s.nearest > s.extent/5 || !s.within && s.nearest > s.diagonal/2)
	switch {
	case !geographic:
		far = s.n > 0 && s.nearest > s.diagonal && (s.n >= 10 || s.nearest > 1000 || at.value <= -999)
	case both:
		far = s.nearest > 5
		doubtful = doubtful || events >= 3 && s.n >= 10 && s.extent > 20 // a heap, in data of a continent or more
	case s.nearest > 5:
		far = s.n >= 2 && s.nearest > s.extent || s.n >= 100 && s.nearest > s.extent/4
	default:
		far = s.n >= 10 && s.nearest > max(1, s.diagonal)
	}
	return far, doubtful
}
