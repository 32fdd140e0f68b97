package timeparse

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Parser reads the rows of a column. It is not safe for concurrent use.
type Parser struct {
	Calendar bool // the column holds calendar times, not plain numbers

	iso     bool
	order   order
	scale   scale
	pattern *pattern
	zone    *Zone
	split   bool   // year, month and day have a column each
	dial    dial   // of the file being read
	dials   []dial // by file

	conversion conversion

	sawUTC, sawShifted bool // a time marked as UTC; one that the zone moved

	guessed      bool   // the scale comes from the values
	orderExample string // the value that decided the order, unless it was stated
}

// ErrOrderOpen is the fault of a date such as 03/04/2021 in a column whose
// surveyed rows had none like it. See [Survey.Reopen].
var ErrOrderOpen = errors.New("the order of day and month is not known; set time_format to mdy or dmy")

// A Contradiction is a date that is valid only in another order than that of
// its column. It puts every date in doubt, so dropping its row is no cure.
type Contradiction struct {
	found, column order
	example       string
}

func (c *Contradiction) Error() string {
	return fmt.Sprintf("a date in the order %s, but %q in the same column is %s; correct the file, or set time_format to the right order", c.found, c.example, c.column)
}

var (
	errNotNumber = errors.New("not a number, as the other times are")
	errNoDate    = errors.New("a time of day without a date; give t as [date, clock]")
	errTwoClocks = errors.New("the date has a time of day of its own, which differs from the clock; name one column with t")
	errTwoDates  = errors.New("the clock has a date of its own, which differs from the date; name one column with t")
	errPart      = errors.New("not the parts of a time, which are year, month, day, hour, minute and second, or date, hour, minute and second")
)

// Parse reads the texts of one row: a time; or a date, as one text or as year,
// month and day, and then a clock, as one text or as hour, minute and second.
// Its errors do not repeat the texts.
func (p *Parser) Parse(texts ...string) (Time, error) {
	if !p.Calendar {
		v, ok := bareNumber(texts[0])
		if !ok {
			return Time{}, errNotNumber
		}
		return Time{Value: v}, nil
	}
	r, clock, err := p.date(texts)
	if err == nil && len(clock) > 0 {
		r, err = p.withClock(r, clock)
	}
	if err != nil {
		return Time{}, err
	}
	t, err := p.zone.resolve(r)
	p.sawUTC = p.sawUTC || r.hasOffset && r.offset == 0
	p.sawShifted = p.sawShifted || !r.hasOffset && r.zoneName == "" && err == nil && t.Value != float64(r.wall)
	return t, err
}

// MixesUTC reports whether some times so far were written with an offset of zero,
// while the column's zone moved others. If that offset is false, they are out of step.
func (p *Parser) MixesUTC() bool { return p.sawUTC && p.sawShifted }

// Lacking returns the index of a text without which a row has no date, or -1. A
// missing text is "". A month or day of 0 or 99 stands for an unknown one.
func (p *Parser) Lacking(texts []string) int {
	switch {
	case p.pattern != nil && p.pattern.spans(len(texts), p.split):
		return slices.Index(texts, "")
	case !p.split:
		return slices.Index(texts[:1], "")
	}
	for i, text := range texts[:min(3, len(texts))] {
		if n, ok := part(text); text == "" || i > 0 && ok && (n.value == 0 || n.value == 99) {
			return i
		}
	}
	return -1
}

// StartFile says that the next rows are of a file, numbered as in the survey.
func (p *Parser) StartFile(file int) {
	p.conversion = conversion{}
	if file < len(p.dials) {
		p.dial = p.dials[file]
	}
}

// Counts reports whether times are counts since a date, which Float and Integer
// read without their text.
func (p *Parser) Counts() bool { return p.scale == excel || p.scale == julian || p.scale.isEpoch() }

// Float reads a finite number. The parser Counts.
func (p *Parser) Float(v float64) (Time, error) {
	r, err := p.count(v, "")
	if err != nil {
		return Time{}, err
	}
	return p.zone.resolve(r)
}

// Integer reads a whole number exactly. The parser Counts.
func (p *Parser) Integer(n int64) (Time, error) {
	if !p.scale.isEpoch() {
		return p.Float(float64(n))
	}
	if err := p.checkEpoch(float64(n)); err != nil {
		return Time{}, err
	}
	return instant(p.epochMicros(n), true, 0)
}

// Instant reads a time that a file holds as microseconds since 1970.
func (p *Parser) Instant(micros int64, zoned bool) (Time, error) {
	return p.zone.resolve(reading{wall: micros, hasOffset: zoned})
}

// date reads the first texts of a row, and returns those left for the clock.
func (p *Parser) date(texts []string) (r reading, clock []string, err error) {
	switch {
	case p.pattern != nil && p.pattern.spans(len(texts), p.split):
		r, err = p.pattern.read(joined(texts))
		return r, nil, err
	case p.pattern != nil:
		r, err = p.pattern.read(texts[0])
		return r, texts[1:], err
	case p.split:
		n := min(3, len(texts))
		r, err = splitDate(texts[:n])
		return r, texts[n:], err
	case p.Counts():
		if v, ok := bareNumber(texts[0]); ok {
			r, err = p.count(v, texts[0])
			if err == nil && p.scale == excel {
				p.conversion.add(r.wall, "")
			}
			return r, texts[1:], err
		}
	}
	r, err = p.written(texts[0])
	return r, texts[1:], err
}

// spans reports whether the pattern is for all of a row's texts, not the first.
func (p *pattern) spans(texts int, split bool) bool { return texts == 1 || split || p.sets('H') }

func joined(texts []string) string {
	text := texts[0]
	for _, next := range texts[1:] {
		text = strings.TrimSpace(text) + " " + strings.TrimSpace(next)
	}
	return text
}

// written reads a text that has a date.
func (p *Parser) written(text string) (reading, error) {
	stated := p.order
	if p.orderExample != "" {
		stated = 0
	}
	s, err := scan(text, stated)
	if p.iso {
		first := cursor{strings.TrimSpace(text)}
		if errors.Is(err, errLayout) || err == nil && (s.form != fixed || first.numeral().width < 4) {
			return reading{}, errISO
		}
	}
	switch {
	case err != nil:
		return reading{}, err
	case s.form == noDate:
		return reading{}, errNoDate
	case !s.hasClock:
		s.notes |= NoClock
	}
	switch {
	case p.order == mdy && s.form != fixed && stated == 0 && startsWithDots(text) && !startsWithDots(p.orderExample):
		// Dots nearly always mean day first, whatever the dates with slashes do.
		if valid, same := s.readings(); valid&(1<<dmy) != 0 && !same {
			return reading{}, &Contradiction{dmy, mdy, p.orderExample}
		}
		fallthrough
	case s.form == fixed || p.order != 0:
		if midnight, ok := s.midnight(p.order); ok {
			if s.form == fixed {
				text = ""
			}
			p.conversion.add(midnight, text)
			return s.on(midnight), nil
		}
	}
	valid, same := s.readings()
	switch {
	case valid == 0:
		return reading{}, errDate
	case same:
		midnight, _ := s.midnight(mdy)
		return s.on(midnight), nil
	case p.order == 0:
		return reading{}, ErrOrderOpen
	case stated != 0:
		return reading{}, fmt.Errorf("%w in the order %s, which time_format gives", errDate, p.order)
	case s.form == short && valid == 1<<ymd: // more likely 31/04/21 than a change of order
		return reading{}, errDate
	}
	return reading{}, &Contradiction{firstOrder(valid), p.order, p.orderExample}
}

// startsWithDots reports whether a date starts like 14.03.2021 or 3.4.21.
func startsWithDots(text string) bool {
	return len(text) > 2 && (text[1] == '.' || text[2] == '.')
}

func firstOrder(valid uint8) order {
	o := mdy
	for o < ymd && valid&(1<<o) == 0 {
		o++
	}
	return o
}

// splitDate reads a year, a month by number or name, and perhaps a day.
func splitDate(texts []string) (reading, error) {
	s := stamp{form: fixed, parts: [3]int{2: 1}}
	for i, text := range texts {
		n, ok := part(text)
		if !ok && i == 1 {
			n.value, _ = lookUp(strings.TrimSuffix(strings.TrimSpace(text), "."))
			ok = n.value > 0
		}
		if !ok {
			return reading{}, errPart
		}
		s.parts[i] = n.value
		if i == 0 && n.width <= 2 {
			s.parts[0] = fullYear(n.value, &s.notes)
		}
	}
	if len(texts) == 2 {
		s.notes |= MonthOnly
	}
	midnight, ok := s.midnight(0)
	if !ok {
		return reading{}, errDate
	}
	return s.on(midnight), nil
}

// withClock sets the time of day of a date. The date gives only its day, since
// exports often stamp a plain date as midnight in UTC; a zone is the clock's.
func (p *Parser) withClock(date reading, texts []string) (reading, error) {
	midnight := floorDiv(date.wall, dayMicros) * dayMicros
	if unknownClock(texts[0], len(texts) > 1 || p.dial == hours) {
		if date.wall != midnight {
			return date, nil
		}
		return reading{wall: midnight, notes: date.notes | NoClock}, nil
	}
	s, err := p.clock(texts, midnight)
	if err != nil {
		return reading{}, err
	}
	if own := date.wall - midnight; own != 0 {
		// A full time beside its own hour or minute is no conflict.
		step := int64(60e6)
		if len(texts) == 1 && p.dial == hours {
			step = 3600e6
		}
		if own/step != s.clock/step {
			return reading{}, errTwoClocks
		}
		if own >= s.clock {
			return date, nil
		}
		if !s.hasOffset && s.zoneName == "" {
			s.offset, s.hasOffset, s.zoneName = date.offset, date.hasOffset, date.zoneName
		}
	}
	s.notes = date.notes&^NoClock | s.notes&(Coarse|Carried)
	return s.on(midnight), nil
}

func (p *Parser) clock(texts []string, midnight int64) (s stamp, err error) {
	if len(texts) > 1 {
		s.clock, err = splitClock(texts, &s.notes)
		return s, err
	}
	if v, ok := bareNumber(texts[0]); ok {
		s.clock, err = p.dial.readNumber(v, texts[0])
		return s, err
	}
	s, err = scan(texts[0], 0)
	switch {
	case errors.Is(err, errClock):
		return s, err
	case err == nil && s.form == short && !s.hasClock && strings.Count(texts[0], ".") == 2:
		s.clock, err = clockOf(s.parts[0], s.parts[1], s.parts[2], 0) // 15.09.26
		return s, err
	case err != nil, !s.hasClock && s.form != fixed:
		return s, errClockLayout
	case s.form == noDate:
		return s, nil
	}
	for o := mdy; o <= ymd; o++ {
		if own, ok := s.midnight(o); ok && (own == midnight || isDayZero(own)) {
			return s, nil
		}
	}
	return s, errTwoDates
}

// isDayZero reports whether a midnight starts a date that programs attach to a
// time of day: 1899-12-30, 1899-12-31, 1900-01-01, 1904-01-01 or 1970-01-01.
func isDayZero(midnight int64) bool {
	serial := midnight/dayMicros + excelEpoch
	return serial >= 0 && serial <= 2 || serial == 1462 || serial == excelEpoch
}

// unknownClock reports whether a clock is missing, or is all nines, as codebooks
// write an unknown one. isHour admits 99, for a part of a clock.
func unknownClock(text string, isHour bool) bool {
	text = strings.TrimSpace(text)
	return text == "" || text == "9999" || text == "99:99" || isHour && text == "99"
}

// splitClock reads an hour, a minute and perhaps a second, which may have
// decimals. It stops at a part that is unknown.
func splitClock(texts []string, notes *Note) (int64, error) {
	if len(texts) > 3 {
		return 0, errPart
	}
	var parts [3]int
	micro := 0
	for i, text := range texts {
		if unknownClock(text, true) {
			*notes |= Coarse
			break
		}
		n, ok := part(text)
		if i == 2 {
			c := cursor{strings.TrimSpace(text)}
			n = c.numeral()
			point := c.accept('.') || c.accept(',')
			micro = c.fraction()
			ok = (n.width > 0 || point && micro > 0) && n.width <= 2 && c.rest == ""
		}
		if !ok {
			return 0, errPart
		}
		parts[i] = n.value
	}
	return carriedClock(parts[0], parts[1], parts[2], micro, notes)
}
