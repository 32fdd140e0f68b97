package eventfile

import (
	"fmt"
	"math"
)

// isSentinel reports whether a place is one that files use for "unknown".
func isSentinel(x, y float64) bool { return x == y && (x == 0 || x == -1) }

// A suspect is an event at a sentinel place, which only the other events can
// show to be real or not.
type suspect struct {
	event int
	file  int
	row   int64
}

// dropSentinels drops the events at 0,0 or -1,-1 if that place is far from the
// rest. In degrees, far is more than 5 from every other event; the nearest land
// is just beyond that. On a plane it is further from every other event than the
// diagonal of their bounding box, where they are many enough (10) or distant
// enough (1000 units) for that to mean something.
func (r *reading) dropSentinels() {
	for _, at := range []float64{0, -1} {
		var here []suspect
		for _, s := range r.suspects {
			if r.events.x.at(s.event) == at {
				here = append(here, s)
			}
		}
		if len(here) == 0 {
			continue
		}
		others, nearest, extent := r.events.around(at)
		far := others > 0 && nearest > extent && (others >= 10 || nearest > 1000)
		if r.place.geographic {
			far = nearest > 5
		}
		text := fmt.Sprintf("%g,%g", at, at)
		if far {
			for _, s := range here {
				r.events.remove(s.event)
				r.reject(Rejection{File: s.file, Row: s.row, Reason: ReasonNoPlace, Column: r.place.names.x, Text: text})
			}
		} else if others >= 10 && nearest > extent/10 {
			r.warnf("%s at %s kept, since other events are not far off; if that stands for an unknown place, exclude it with where", counted(len(here), "event"), text)
		}
	}
}

// around describes the events that are not at a sentinel place: their number,
// their least distance from at,at (+Inf if there are none) and the diagonal of
// their bounding box.
func (e *events) around(at float64) (n int, nearest, extent float64) {
	inf := math.Inf(1)
	nearest = inf
	loX, hiX, loY, hiY := inf, -inf, inf, -inf
	for i := range e.t.len {
		x, y := e.x.at(i), e.y.at(i)
		if isSentinel(x, y) {
			continue
		}
		n++
		nearest = min(nearest, math.Hypot(x-at, y-at))
		loX, hiX, loY, hiY = min(loX, x), max(hiX, x), min(loY, y), max(hiY, y)
	}
	return n, nearest, math.Hypot(hiX-loX, hiY-loY)
}
