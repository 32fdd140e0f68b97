package timeparse

import (
	"slices"
	"strings"
)

// A Shape is what the values of a column look like.
type Shape uint8

// The shapes. Those from Months on are calendar times, the finest last.
const (
	Blank     Shape = iota // there are no values
	Words                  // mostly without a digit
	Codes                  // with digits, in no known layout
	Numbers                // that are no usual kind of date
	Clocks                 // times of day, perhaps on a dummy date
	Months                 // such as 2021-03
	Midnights              // dates, as the instants at which they start in some zone
	Dates
	Stamps // dates with times of day
)

// Describe finds the shape of a sample of a column, none of it missing. The less
// that the name promises, the more of the values must be times.
func Describe(texts []string, name Name, f Format) Shape {
	if len(texts) == 0 {
		return Blank
	}
	var count [Stamps + 1]int
	var clocks []int64 // the first few that differ
	zoned := false
	for _, text := range texts {
		shape, r := shapeOf(text, name, f)
		count[shape]++
		if shape != Dates {
			continue
		}
		zoned = zoned || r.hasOffset
		clock := r.wall - floorDiv(r.wall, dayMicros)*dayMicros
		if len(clocks) < 3 && !slices.Contains(clocks, clock) {
			clocks = append(clocks, clock)
		}
	}
	most := func(n int) bool { return 10*n >= 9*len(texts) || name != OtherName && 2*n > len(texts) }
	offQuarter := func(clock int64) bool { return clock%900e6 != 0 }
	switch {
	case most(count[Clocks]):
		return Clocks
	case most(count[Months]):
		return Months
	case !most(count[Dates] + count[Months]):
		return Words + Shape(slices.Index(count[Words:Clocks], slices.Max(count[Words:Clocks])))
	case slices.Max(clocks) == 0:
		return Dates
	case len(clocks) == 1 && !offQuarter(clocks[0]), zoned && len(clocks) == 2 && !slices.ContainsFunc(clocks, offQuarter):
		return Midnights // daylight saving makes two
	}
	return Stamps
}

// shapeOf returns the shape of one text, with Dates for any that has a day. Only
// the time of day and the zone of the reading mean anything.
func shapeOf(text string, name Name, f Format) (Shape, reading) {
	if !strings.ContainsAny(text, "0123456789") {
		return Words, reading{}
	}
	if f.pattern != nil {
		if r, err := f.pattern.read(text); err == nil {
			return Dates, r
		}
	}
	if v, ok := bareNumber(text); ok && digitScale(text) != dateDigits {
		// Identifiers often look like seconds since 1970, and measures like serials.
		p := Parser{scale: likelyScale(v)}
		if p.scale == epochMillis || p.scale.isEpoch() && name != OtherName || p.scale == excel && name == DateName {
			r, _ := p.count(v, text) // in range, as it is likely
			return Dates, r
		}
		return Numbers, reading{}
	}
	s, err := scan(text, 0)
	valid, _ := s.readings()
	midnight, _ := s.midnight(firstOrder(valid))
	switch {
	case err != nil:
	case s.form == noDate, valid != 0 && s.clock != 0 && isDayZero(midnight):
		return Clocks, reading{}
	case name == TimeName && s.form == short && !s.hasClock && strings.Count(text, ".") == 2: // 15.09.26
		return Clocks, reading{}
	case valid != 0 && s.notes&MonthOnly != 0:
		return Months, reading{}
	case valid != 0:
		return Dates, s.on(0)
	}
	return Codes, reading{}
}
