package timeparse

import (
	"errors"
	"strings"
	"time"
)

var (
	errLayout = errors.New("not a time in a known layout, such as 2021-03-14 15:09 or 3/14/2021 3:09 PM; time_format takes a pattern for others")
	errDate   = errors.New("no such date in the calendar")
	errClock  = errors.New("no such time of day")
)

// A form says how much a text tells of the order of its date.
type form uint8

const (
	noDate   form = iota
	fixed         // the parts are year, month and day
	yearLast      // day and month in either order, then a full year
	short         // three parts of at most two digits
)

// A stamp is a text taken apart, before any decision about its column.
type stamp struct {
	parts    [3]int
	clock    int64  // microseconds since midnight
	offset   int    // seconds east of UTC
	zoneName string // an abbreviation that no offset explains
	form     form
	notes    Note

	hasClock, hasOffset bool
}

// A scanner gathers the tokens of one text.
type scanner struct {
	cursor
	stamp
	order    order // of digits that are run together, and of 21-Mar-14
	numerals [3]numeral
	count    int
	month    int  // where it is named
	leading  bool // the month's name came before any numeral
	mark     byte // the last separator
}

// scan reads a date, a clock or both, and a zone, in nearly any arrangement.
func scan(text string, o order) (stamp, error) {
	s := scanner{cursor: cursor{strings.TrimSpace(text)}, order: o}
	if s.peek(0) == '-' {
		return stamp{}, errLayout
	}
	for s.rest != "" {
		var err error
		switch b := s.rest[0]; {
		case isDigit(b):
			err = s.digits()
		case b == '-', b == '/', b == ' ', b == '.', b == ',', b == ':', b == '_', b == '\'':
			s.mark, s.rest = b, s.rest[1:]
		case spaceWidth(s.rest) > 0:
			s.skipSpace()
		case b == 'T' && isDigit(s.peek(1)):
			s.mark, s.rest = b, s.rest[1:]
		default:
			err = s.letters()
		}
		if err != nil {
			return stamp{}, err
		}
	}
	err := s.arrange()
	return s.stamp, err
}

func (s *scanner) dated() bool {
	return s.form != noDate || s.count == 3 || s.count == 2 && s.month != 0
}

// digits reads a part of the date, a whole date run together, or the clock.
func (s *scanner) digits() error {
	n := s.numeral()
	startsClock := n.width <= 2 && (s.peek(0) == ':' || s.peek(0) == 'h') && s.mark != ':'
	switch {
	case s.count == 2 && s.leading && s.month == 3 && !startsClock && s.mark == '/':
		s.month = 0 // "mar" was Tuesday in a Romance language
	case s.dated(), startsClock && (s.count < 2 || s.mark == ' '), s.count == 0 && n.width <= 2 && s.atMeridiem():
		return s.clockAndZone(n)
	case s.count == 0 && s.month == 0 && n.width > 4:
		return s.runTogether(n)
	}
	s.numerals[s.count] = n
	s.count++
	return nil
}

// runTogether reads YYYYMMDD[HHMM[SS]], or the digits of a date in a stated order.
func (s *scanner) runTogether(n numeral) (err error) {
	v := n.value
	if n.width == 12 || n.width == 14 {
		scale := 10_000
		if n.width == 14 {
			scale *= 100
		}
		err = s.clockAndZone(numeral{v % scale, n.width - 8})
		s.form, s.parts = fixed, [3]int{v / scale / 10_000, v / scale / 100 % 100, v / scale % 100}
		return err
	}
	switch yearIsLast := s.order == mdy || s.order == dmy; {
	case n.width <= 6 && s.order != 0:
		s.form, s.parts = short, [3]int{v / 10_000, v / 100 % 100, v % 100}
	case (n.width == 7 || n.width == 8) && yearIsLast && v%10_000 > 1231:
		s.form, s.parts = yearLast, [3]int{v / 1_000_000, v / 10_000 % 100, v % 10_000}
	case n.width == 8:
		s.form, s.parts = fixed, [3]int{v / 10_000, v / 100 % 100, v % 100}
	default:
		return errLayout
	}
	if s.rest == ".0" {
		s.rest = ""
	}
	return nil
}

// letters reads a month's name, an idle word, or the week of an ISO week date.
func (s *scanner) letters() error {
	word := s.word()
	if word == "W" && s.count == 1 && s.numerals[0].width == 4 && s.form == noDate {
		return s.weekDate()
	}
	month, ok := lookUp(word)
	switch {
	case !ok && s.dated() && !s.hasClock && s.rest == "" && (word == "Z" || word == "UTC"):
		s.hasOffset = true
	case !ok:
		return errLayout
	case month == 0:
	case s.month == 0 && !s.dated(), s.month == 3 && s.leading && s.count == 1: // "mar" can be Tuesday
		s.month, s.leading = month, s.count == 0
	default:
		return errLayout
	}
	return nil
}

// weekDate reads the 10-7 of 2021-W10-7.
func (s *scanner) weekDate() error {
	week := s.numeral()
	if week.width == 2 && s.acceptBeforeDigit('-') {
		day := s.numeral()
		week = numeral{10*week.value + day.value, 2 + day.width}
	}
	if week.width != 3 {
		return errLayout
	}
	fourth := time.Date(s.numerals[0].value, 1, 4, 0, 0, 0, 0, time.UTC) // always in week 1
	t := fourth.AddDate(0, 0, 7*(week.value/10-1)+week.value%10-1-(int(fourth.Weekday())+6)%7)
	if _, w := t.ISOWeek(); w != week.value/10 {
		return errDate
	}
	s.setDate(t)
	return nil
}

func (s *stamp) setDate(t time.Time) {
	year, month, day := t.Date()
	s.form, s.parts = fixed, [3]int{year, int(month), day}
}

// arrange works out which numeral is which, as far as the text alone can say.
func (s *scanner) arrange() error {
	a, b, c := s.numerals[0], s.numerals[1], s.numerals[2]
	set := func(f form, first, second, third int) { s.form, s.parts = f, [3]int{first, second, third} }
	switch named := s.month != 0; {
	case s.form != noDate, s.count == 0 && !named && s.hasClock:
	case s.count == 3 && a.width == 4 && b.width <= 2 && c.width <= 2:
		set(fixed, a.value, b.value, c.value)
	case s.count == 3 && a.width <= 2 && b.width <= 2 && c.width == 4:
		set(yearLast, a.value, b.value, c.value)
	case s.count == 3 && a.width <= 2 && b.width <= 2 && c.width <= 2 && max(a.width, c.width) == 2:
		set(short, a.value, b.value, c.value)
	case s.count == 2 && named && a.width == 4 && b.width <= 2:
		set(fixed, a.value, s.month, b.value)
	case s.count == 2 && named && a.width <= 2 && b.width == 4:
		set(fixed, b.value, s.month, a.value)
	case s.count == 2 && named && a.width <= 2 && b.width == 2:
		if s.order == ymd && !s.leading {
			a, b = b, a
		}
		set(fixed, fullYear(b.value, &s.notes), s.month, a.value)
	case s.count == 2 && a.width == 4 && b.width == 3 && s.mark == '-' && !named:
		t := time.Date(a.value, 1, b.value, 0, 0, 0, 0, time.UTC)
		if t.Year() != a.value {
			return errDate
		}
		s.setDate(t)
	case s.hasClock:
		return errLayout
	case s.count == 1 && named && a.width == 4:
		set(fixed, a.value, s.month, 1)
		s.notes |= MonthOnly
	case s.count == 2 && !named && a.width == 4 && b.width == 2 && (s.mark == '-' || s.mark == '/'):
		set(fixed, a.value, b.value, 1)
		s.notes |= MonthOnly
	default:
		return errLayout
	}
	return nil
}

// clockAndZone reads the clock that starts with a numeral, and what follows it.
func (s *scanner) clockAndZone(first numeral) error {
	if s.hasClock || s.mark == '-' && len(s.rest) == len(":00") { // 2021-03-14-05:00 may be a date and an offset
		return errLayout
	}
	hour, minute, second, micro, seconds := first.value, 0, 0, 0, false
	switch mark := s.peek(0); {
	case first.width == 4:
		hour, minute = hour/100, hour%100
	case first.width == 6:
		hour, minute, second, seconds = hour/10_000, hour/100%100, hour%100, true
	case first.width > 2:
		return errLayout
	case (mark == ':' || mark == '.' || mark == 'h') && s.acceptBeforeDigit(mark):
		m, sec := s.numeral(), numeral{}
		seconds = s.acceptBeforeDigit(mark)
		if seconds {
			sec = s.numeral()
		}
		if m.width > 2 || sec.width > 2 || mark == '.' && m.width != 2 {
			return errLayout
		}
		minute, second = m.value, sec.value
	case mark == ':':
		return errLayout
	}
	if seconds && (s.acceptBeforeDigit('.') || s.acceptBeforeDigit(',') || isDigit(s.peek(3)) && s.acceptBeforeDigit(':')) {
		micro = s.fraction()
	}
	s.skipSpace()
	if pm, ok := s.meridiem(); ok {
		if pm && hour == 0 || !pm && hour > 12 || hour > 23 {
			return errClock
		}
		hour %= 12
		if pm {
			hour += 12
		}
		s.skipSpace()
	}
	var err error
	s.clock, err = clockOf(hour, minute, second, micro)
	if err != nil && seconds && first.width <= 2 {
		s.clock, err = carriedClock(hour, minute, second, micro, &s.notes)
	}
	if err != nil {
		return err
	}
	s.hasClock, s.mark = true, ' '
	return s.zone()
}

// meridiem consumes AM or PM, also as a, a.m. or a. m.
func (c *cursor) meridiem() (pm, ok bool) {
	first := c.peek(0) | 0x20
	if first != 'a' && first != 'p' {
		return false, false
	}
	next := cursor{c.rest[1:]}
	if next.accept('.') {
		next.skipSpace()
	}
	if word := next.word(); word != "" && word != "M" && word != "m" {
		return false, false
	}
	next.accept('.')
	*c = next
	return first == 'p', true
}

func (c cursor) atMeridiem() bool {
	c.skipSpace()
	_, ok := c.meridiem()
	return ok
}

// zone reads what may follow a clock: Z, +01:00, EST, GMT-0500 (Eastern Time),
// +0100 CET or +01:00[Europe/Paris]. An offset overrules any name.
func (s *scanner) zone() error {
	if s.rest == "" {
		return nil
	}
	name := s.zoneWord()
	if name == "Z" {
		s.hasOffset = true
	} else if b := s.peek(0); (b == '+' || b == '-') && isDigit(s.peek(1)) {
		s.offset, s.hasOffset = s.utcOffset()
		if !s.hasOffset || name != "" && name != "UTC" && name != "GMT" {
			return errLayout
		}
		s.skipSpace()
		s.zoneWord()
	} else {
		s.zoneName = name
	}
	if b := s.peek(0); s.hasOffset && (b == '(' || b == '[') && strings.IndexAny(s.rest, ")]") == len(s.rest)-1 {
		s.rest = ""
	}
	return nil
}

func (s *scanner) zoneWord() string {
	next := s.cursor
	word := next.word()
	if !isAbbreviation(word) || word == "OCT" || word == "SEPT" || word == "SAT" {
		return ""
	}
	s.cursor = next
	s.skipSpace()
	return word
}
