package eventfile

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"knoxflow/internal/words"
	"knoxflow/pointproc"
)

// A rectangle is a part of the map, with its edges.
type rectangle struct{ west, south, east, north float64 }

func (b rectangle) contains(x, y float64) bool {
	return b.west <= x && x <= b.east && b.south <= y && y <= b.north
}

func (b rectangle) size() float64 { return max(b.east-b.west, b.north-b.south) }

func (b rectangle) grown(by float64) rectangle {
	return rectangle{b.west - by, b.south - by, b.east + by, b.north + by}
}

// remote lists nearly empty parts of the world in which well-peopled ones land
// when longitude and latitude are swapped.
var remote = []struct {
	name  string
	parts []rectangle
}{
	{"Antarctica", []rectangle{{-56, -90, 62, -63}}},                                                  // the east of the Americas, the Andes
	{"the high Arctic", []rectangle{{5, 72, 37, 90}}},                                                 // south Asia
	{"the South Atlantic", []rectangle{{-34, -53, 0, -34}, {-39, -63, -30, -55.5}}},                   // Brazil, the River Plate
	{"the Indian Ocean", []rectangle{{47.5, -9, 61, 4}, {51.5, 4, 66, 11.5}, {54.7, 11.5, 66, 16.5}}}, // north-west Europe
}

// warnOfSwap warns when nearly all events are somewhere remote, and all would
// be on the globe if swapped.
func (r *reading) warnOfSwap() {
	res := r.result
	if !res.Geographic || len(res.X) == 0 || slices.ContainsFunc(res.X, func(x float64) bool { return math.Abs(x) > 90 }) {
		return
	}
	xs, ys := thinned(res.X), thinned(res.Y)
	for _, area := range remote {
		n := 0
		for i, x := range xs {
			if slices.ContainsFunc(area.parts, func(b rectangle) bool { return b.contains(x, ys[i]) }) {
				n++
			}
		}
		if 10*n >= 9*len(xs) {
			r.warnf("the places in %s lie in %s, around longitude %.1f, latitude %.1f, so longitude and latitude may be swapped; %s",
				r.place.names, area.name, median(xs), median(ys), r.place.swapAdvice())
			return
		}
	}
}

// thinned returns a copy of up to about 20,000 of the values, evenly spaced.
func thinned(values []float64) []float64 {
	var some []float64
	for i := 0; i < len(values); i += 1 + len(values)/20_000 {
		some = append(some, values[i])
	}
	return some
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// core returns the range of the values without the outer twentieth at each end.
func core(values []float64) pointproc.Interval {
	slices.Sort(values)
	k := max(1, len(values)/20)
	return pointproc.Interval{Lo: values[k], Hi: values[len(values)-1-k]}
}

// warnOfOutliers warns of events that would squeeze the rest into a third or
// less of the unit square. It starts from the box of the central events, and
// lets it take in every event within twice its size until there is none; those
// left are the outliers. So a long, thinning tail is not one, and nothing is in
// data that span a third of the globe.
func (r *reading) warnOfOutliers(ctx context.Context) error {
	res, g := r.result, r.region
	if res.Placeless || len(res.X) < 10 || g.bbox.x != nil || g.window.x != nil && g.window.y != nil {
		return nil
	}
	xs, ys := thinned(res.X), thinned(res.Y)
	unwrap := func(x float64) float64 { return x }
	if res.Geographic {
		unwrap = nearMeanLongitude(xs)
	}
	for i, x := range xs {
		xs[i] = unwrap(x)
	}
	cx, cy := core(xs), core(ys)
	body := rectangle{cx.Lo, cy.Lo, cx.Hi, cy.Hi}
	for body.size() > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		before, reach := body, body.grown(2*body.size())
		var outliers, example int
		for i, y := range res.Y {
			if x := unwrap(res.X[i]); !reach.contains(x, y) {
				outliers, example = outliers+1, i
			} else if !body.contains(x, y) {
				body = rectangle{min(body.west, x), min(body.south, y), max(body.east, x), max(body.north, y)}
			}
		}
		if outliers == 0 {
			break
		}
		if body == before {
			x, y, hint := res.X[example], res.Y[example], ""
			if reach.contains(y, x) {
				hint = ", which looks swapped"
			}
			r.warnf("%s far from the other %s, such as x %s, y %s%s; min-max scaling would squeeze the rest into a corner. To drop what is far, set bbox: %s",
				words.Counted(outliers, "event"), words.Number(float64(len(res.X)-outliers)), decimal(x), decimal(y), hint, body.asBBox(res.Geographic))
			break
		}
	}
	return nil
}

// nearMeanLongitude returns a function that moves a longitude by a whole turn
// where that brings it nearer to the circular mean of the given ones.
func nearMeanLongitude(longitudes []float64) func(float64) float64 {
	var sines, cosines float64
	for _, x := range longitudes {
		s, c := math.Sincos(x * (math.Pi / 180))
		sines, cosines = sines+s, cosines+c
	}
	mean := math.Round(math.Atan2(sines, cosines) * (180 / math.Pi))
	return func(x float64) float64 {
		switch {
		case x > mean+180:
			return x - 360
		case x < mean-180:
			return x + 360
		}
		return x
	}
}

// asBBox writes a slightly larger rectangle, with round edges, as a config would.
func (b rectangle) asBBox(geographic bool) string {
	power := int(math.Floor(math.Log10(b.size()))) - 2
	step := math.Pow10(power)
	down := func(v float64) float64 { return (math.Ceil(v/step) - 2) * step }
	b = rectangle{down(b.west), down(b.south), -down(-b.east), -down(-b.north)}
	if geographic {
		b = rectangle{math.Remainder(b.west, 360), max(b.south, -90), math.Remainder(b.east, 360), min(b.north, 90)}
	}
	text := func(v float64) string { return strconv.FormatFloat(v+0, 'f', max(0, -power), 64) }
	return fmt.Sprintf("[%s, %s, %s, %s]", text(b.west), text(b.south), text(b.east), text(b.north))
}
