package eventfile

import (
	"math"

	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/internal/words"
	"knoxflow/pointproc"
)

// A box is a closed range on each axis; nil is no bound. Longitudes across the
// antimeridian have Hi above 180, as in a pointproc.Window.
type box struct{ x, y *pointproc.Interval }

func (b box) contains(x, y float64, geographic bool) bool {
	inX := b.x == nil || b.x.Contains(x) || geographic && (b.x.Contains(x+360) || b.x.Contains(x-360))
	return inX && (b.y == nil || b.y.Contains(y))
}

// A region is where and when Options.BBox and Options.Window let events be.
type region struct {
	bbox, window box
	t            *pointproc.Interval
	dayEnd       float64 // where t ends on a bare date, the midnight that ends that day
	zoned        bool    // an end of t was written with a zone
	afterEnd     int     // rows dropped although they are on that date
}

func newRegion(l Layout, o Options) (g region, err error) {
	if b := o.BBox; b != nil {
		g.bbox, err = newBox("bbox", &[2]float64{b[0], b[2]}, &[2]float64{b[1], b[3]}, l.Geographic)
		if err != nil {
			return g, err
		}
	}
	g.window, err = newBox("window", o.Window.X, o.Window.Y, l.Geographic)
	if err != nil || o.Window.T == nil {
		return g, err
	}
	var ends [2]float64
	for i, text := range o.Window.T {
		ends[i], err = l.ParseTime(text)
		if err != nil {
			return g, optionErrorf("window", "window: t %w", err)
		}
		if t, err := timeparse.ISO(text, nil); err == nil && t.Zoned {
			g.zoned = true
		}
	}
	if ends[0] >= ends[1] {
		return g, optionErrorf("window", "window: t runs from %s to %s; give the earlier time first", o.Window.T[0], o.Window.T[1])
	}
	g.t, g.dayEnd = &pointproc.Interval{Lo: ends[0], Hi: ends[1]}, ends[1]
	if l.Calendar && len(o.Window.T[1]) == len("2006-01-02") {
		g.dayEnd += 86_400e6
	}
	return g, nil
}

func newBox(key string, x, y *[2]float64, geographic bool) (b box, err error) {
	order := "x: [low, high], y: [low, high]"
	if key == "bbox" {
		order = "[west, south, east, north]"
	}
	if x != nil {
		b.x = &pointproc.Interval{Lo: x[0], Hi: x[1]}
		if geographic && b.x.Lo > b.x.Hi {
			b.x.Hi += 360
		}
		if geographic && (!onGlobe(x[0], 0) || !onGlobe(x[1], 0) || b.x.Length() > 360) {
			return b, optionErrorf(key, "%s has the longitudes %s to %s; give degrees from -180 to 360, at most 360 apart, as %s", key, decimal(x[0]), decimal(x[1]), order)
		}
	}
	if y != nil {
		b.y = &pointproc.Interval{Lo: y[0], Hi: y[1]}
		if geographic && (!onGlobe(0, y[0]) || !onGlobe(0, y[1])) {
			return b, optionErrorf(key, "%s has the latitudes %s to %s; give degrees from -90 to 90, as %s", key, decimal(y[0]), decimal(y[1]), order)
		}
	}
	for i, v := range []*pointproc.Interval{b.x, b.y} {
		if v != nil && (!(v.Length() > 0) || math.IsInf(v.Length(), 0)) {
			return b, optionErrorf(key, "%s has %c from %s to %s, which is not a finite, rising range; give %s", key, "xy"[i], decimal(v.Lo), decimal(v.Hi), order)
		}
	}
	return b, nil
}

// during reports whether t is in the window.
func (g *region) during(t float64) bool {
	if g.t == nil || g.t.Contains(t) {
		return true
	}
	if t > g.t.Hi && t < g.dayEnd {
		g.afterEnd++
	}
	return false
}

// dropOutside drops the events outside the region. It follows dropSentinels, so
// that an unknown place is counted as that whatever the region.
func (r *reading) dropOutside() {
	g, e := &r.region, &r.events
	if g.afterEnd > 0 {
		r.warnf("window: t ends at the midnight that starts %[1]s, which excludes %[2]s later that day; to keep them, write %[1]sT23:59:59.999999",
			r.options.Window.T[1], words.Counted(g.afterEnd, "row"))
	}
	if g.zoned && r.time.zoned == 0 && r.time.unzoned > 0 {
		r.warnf("window: t has a zone, but the times in %s have none and were compared as if in UTC; write it without a zone, or set timezone", list(r.layout.T))
	}
	if g.bbox == (box{}) && g.window == (box{}) {
		return
	}
	var inside, outside, example int
	for i := range e.t.len {
		switch x, y := e.x.at(i), e.y.at(i); {
		case e.removed(i):
		case g.bbox.contains(x, y, r.place.geographic) && g.window.contains(x, y, r.place.geographic):
			inside++
		default:
			e.remove(i)
			r.result.Dropped[ReasonOutside]++
			outside, example = outside+1, i
		}
	}
	if inside == 0 && outside > 0 {
		r.warnf("every place is outside bbox or window, such as x %s, y %s; bbox is [west, south, east, north]", decimal(e.x.at(example)), decimal(e.y.at(example)))
	}
	if b := r.options.BBox; b != nil && b[0] > b[2] && g.bbox.x.Length() > 270 {
		r.warnf("bbox has west %s beyond east %s, so it runs round the world and leaves out what lies between them; if that is not meant, swap the two", decimal(b[0]), decimal(b[2]))
	}
}

// observed returns the observation window of the events in r.result.
func (r *reading) observed() pointproc.Window {
	res := r.result
	w := r.declaredWindow(pointproc.Pattern{X: res.X, Y: res.Y, T: res.T, Geographic: res.Geographic})
	if from := res.From; from != nil {
		w.T = pointproc.Interval{Lo: *from, Hi: max(*from, w.T.Hi)}
	}
	if until := res.Until; until != nil {
		w.T = pointproc.Interval{Lo: min(*until, w.T.Lo), Hi: *until}
	}
	for _, b := range []box{r.region.bbox, r.region.window} {
		if b.x != nil {
			w.X = *b.x
		}
		if b.y != nil {
			w.Y = *b.y
		}
	}
	if r.region.t != nil {
		w.T = *r.region.t
	}
	return w
}
