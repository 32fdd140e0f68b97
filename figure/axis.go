package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"knoxflow/internal/words"
)

// usable reports whether v can be drawn: it is a number, and small enough that
// the length of an axis cannot overflow.
func usable(v float64) bool { return math.Abs(v) < 1e300 }

// A span is a range of values. It is empty if lo > hi.
type span struct{ lo, hi float64 }

// spanOf returns the range of the usable values.
func spanOf(lists ...[]float64) span {
	s := span{math.Inf(1), math.Inf(-1)}
	for _, list := range lists {
		for _, v := range list {
			if v < s.lo && usable(v) {
				s.lo = v
			}
			if v > s.hi && usable(v) {
				s.hi = v
			}
		}
	}
	return s
}

func (s span) length() float64 { return s.hi - s.lo }

// padded adds a share of the length at each end. The result has a length that
// can be divided into ticks, even if s is empty or a single value.
func (s span) padded(share float64) span {
	size := max(math.Abs(s.lo), math.Abs(s.hi))
	pad := float64(share * s.length())
	switch {
	case s.lo > s.hi:
		return span{0, 1}
	case size < 1e-290:
		pad = 1
	case s.length() <= size*1e-14:
		pad = size / 100
	}
	return span{s.lo - pad, s.hi + pad}
}

type scale int

const (
	linear scale = iota
	whole
	longitude
	latitude
	calendar // microseconds since 1970
	named    // name i is at i
	logarithmic
)

type axis struct {
	span
	label string
	scale scale
	names []string
}

type tick struct {
	value float64
	label string
}

// share returns how far along the axis v is, from 0 to 1.
func (a axis) share(v float64) float64 {
	if a.scale == logarithmic {
		return (math.Log(v) - math.Log(a.lo)) / (math.Log(a.hi) - math.Log(a.lo))
	}
	return (v - a.lo) / a.length()
}

// over returns the axis that spans the lists, with a share more at each end.
func (a Axis) over(pad float64, lists ...[]float64) axis {
	s := spanOf(lists...)
	if !a.Log || s.lo < 1e-280 || s.hi < 10*s.lo {
		return axis{span: s.padded(pad), label: a.Label, scale: scaleOf(lists...)}
	}
	factor := math.Pow(min(s.hi/s.lo, 1e99), pad)
	return axis{span: span{s.lo / factor, s.hi * factor}, label: a.Label, scale: logarithmic}
}

// nameRoom is the most width of a line of a name beside or below a panel.
const nameRoom = 110.0

// rowAxis returns a y axis with a row for each name, the first at the top.
func rowAxis(label string, names []string) axis {
	names = slices.Clone(names)
	slices.Reverse(names)
	return axis{span{-0.5, float64(max(len(names), 1)) - 0.5}, label, named, names}
}

// rowsHeight returns the height for rows of some least height, and their names.
func (a axis) rowsHeight(least float64) float64 {
	if slices.ContainsFunc(a.names, func(name string) bool { return small.width(name) > nameRoom }) {
		least = max(least, 2*leading)
	}
	return min(max(least*a.length(), 60), 900)
}

func widest(ticks []tick) (w float64) {
	for _, t := range ticks {
		for line := range strings.SplitSeq(t.label, "\n") {
			w = max(w, small.width(line))
		}
	}
	return w
}

// ticks returns round ticks whose labels have room on an axis of some length.
// Names count as one line high, since they can be turned to fit.
func (a axis) ticks(length float64, horizontal bool) []tick {
	if a.scale == named {
		var ticks []tick
		room := nameRoom
		if horizontal {
			room = max(room, length/a.length()-4)
		}
		for i := 0; i < len(a.names); i += int(math.Ceil(9 * a.length() / length)) {
			label := small.fit(a.names[i], room)
			if !horizontal && length >= 2*leading*a.length() {
				label = strings.Join(small.wrap(a.names[i], room), "\n")
			}
			ticks = append(ticks, tick{float64(i), label})
		}
		return ticks
	}
	var ticks []tick
	for most := max(length/32, 7); most >= 0.5; most *= 0.85 {
		ticks = a.spaced(a.length() / most)
		need := 14.0
		if horizontal {
			need = widest(ticks) + 7
		}
		if len(ticks) < 2 || length*(a.share(ticks[1].value)-a.share(ticks[0].value)) >= need {
			break
		}
	}
	return ticks
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that is at
// least the given step.
func roundStep(least float64) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(least))))
	for _, m := range []float64{1, 2, 5} {
		if m*unit >= least {
			return m * unit
		}
	}
	return 10 * unit
}

// spaced returns the round ticks that are at least some distance apart.
func (a axis) spaced(least float64) []tick {
	if a.scale == calendar && max(-a.lo, a.hi) < 1e18 {
		return a.dates(least)
	}
	if a.scale == logarithmic {
		return a.powers(least / a.length() * (math.Log10(a.hi) - math.Log10(a.lo)))
	}
	step := roundStep(least)
	if a.scale == whole {
		step = max(step, 1)
	}
	if (a.scale == longitude || a.scale == latitude) && step > 20 && least <= 90 {
		step = 30 * math.Ceil(least/30)
	}
	var ticks []tick
	for i := range int(a.length()/step) + 2 {
		v := (math.Ceil(a.lo/step-1e-9) + float64(i)) * step
		shown := v
		if a.scale == longitude && math.Abs(v) > 180 {
			shown = math.Remainder(v, 360)
		}
		if a.share(v) <= 1+1e-9 && (a.scale != latitude || math.Abs(v) <= 90) {
			ticks = append(ticks, tick{v, number(shown, step, max(-a.lo, a.hi))})
		}
	}
	return ticks
}

// powers returns the round ticks of a log scale that are some decades apart.
func (a axis) powers(least float64) (ticks []tick) {
	multiples, step := []float64{1}, math.Ceil(least)
	if least <= 0.3 {
		multiples = []float64{1, 2, 5}
	} else if least <= 0.5 {
		multiples = []float64{1, 3}
	}
	for power := step * math.Floor(math.Log10(a.lo)/step); power <= math.Log10(a.hi)+1e-9; power += step {
		for _, m := range multiples {
			if v := m * math.Pow10(int(power)); a.lo <= v && v <= a.hi {
				ticks = append(ticks, tick{v, words.Quantity(v, "")})
			}
		}
	}
	return ticks
}

// number writes a multiple of step, in the manner that suits values up to size.
func number(v, step, size float64) string {
	place := int(math.Floor(math.Log10(step) + 1e-9))
	switch {
	case v == 0 && size < 1e-4:
		return "0"
	case v == 0 || 1e-4 <= size && size < 1e10:
		return words.Fixed(v, max(-place, 0))
	}
	s := strconv.FormatFloat(v, 'e', max(int(math.Floor(math.Log10(math.Abs(v))+1e-9))-place, 0), 64)
	return strings.NewReplacer("e+", "e", "e-0", "e−", "-", "−").Replace(s)
}

const (
	second = 1e6
	hour   = 3600 * second
	day    = 24 * hour
	month  = 30.4375 * day
)

func date(microseconds float64) time.Time { return time.UnixMicro(int64(microseconds)).UTC() }

// dates returns ticks on round dates or times of day.
func (a axis) dates(least float64) []tick {
	var ticks []tick
	add := func(v float64, layout string) {
		if a.lo <= v && v <= a.hi {
			ticks = append(ticks, tick{v, date(v).Format(layout)})
		}
	}
	if least > 14*day {
		months, layout := 12*int(max(roundStep(least/(12*month)), 1)), "2006"
		short := []int{1, 2, 3, 4, 6}
		if i := slices.IndexFunc(short, func(m int) bool { return float64(m)*month >= least }); i >= 0 {
			months, layout = short[i], "Jan 2006"
		}
		for m := 12 * date(a.lo).Year() / months * months; m/12 <= date(a.hi).Year(); m += months {
			add(float64(time.Date(0, time.Month(m+1), 1, 0, 0, 0, 0, time.UTC).UnixMicro()), layout)
		}
		return ticks
	}
	step := max(roundStep(least), 1)
	if least > 10*second {
		steps := []float64{15 * second, 30 * second, hour / 60, hour / 30, hour / 12, hour / 6, hour / 4, hour / 2,
			hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 4 * day, 7 * day, 14 * day}
		i, _ := slices.BinarySearch(steps, least)
		step = steps[i]
	}
	layout := "15:04"
	switch {
	case step >= day:
		layout = "2 Jan"
	case step < second:
		layout = "15:04:05.999999"
	case step < 60*second:
		layout = "15:04:05"
	case a.length() > day:
		layout = "2 Jan 15:04"
	}
	for i := range int(a.length()/step) + 1 {
		add((math.Ceil(a.lo/step)+float64(i))*step, layout)
	}
	return ticks
}
