package timeparse

import (
	"errors"
	"strings"

	"knoxflow/internal/eventfile/table"
)

// A Time is a calendar time or a plain number.
type Time struct {
	// Value is the number, or whole microseconds since 1970, held exactly.
	Value float64
	Zoned bool // a zone or an offset was given
}

var errInexact = errors.New("too far from 1970 to be held to the microsecond; round the times to seconds")

// Instant returns the Time at a count of microseconds since 1970. It fails if
// a float64 cannot hold the count, which happens only outside 1685 to 2254.
func Instant(micros int64, zoned bool) (Time, error) {
	v := float64(micros)
	if v >= 1<<63 || int64(v) != micros {
		return Time{}, errInexact
	}
	return Time{Value: v, Zoned: zoned}, nil
}

// A Survey gathers the evidence on how a column is written. The zero value is
// ready for use.
type Survey struct {
	numbers, calendar, zoned, unreadable int
}

// Add takes the texts of one row, none of them missing.
func (s *Survey) Add(texts ...string) {
	if _, err := (Parser{}).Parse(texts...); err == nil {
		s.numbers++
	} else if t, err := (Parser{Calendar: true}).Parse(texts...); err == nil {
		s.calendar++
		if t.Zoned {
			s.zoned++
		}
	} else {
		s.unreadable++
	}
}

// Empty reports whether no row has been added.
func (s *Survey) Empty() bool { return s.numbers+s.calendar+s.unreadable == 0 }

// Settled reports whether the rows so far are enough to decide on.
func (s *Survey) Settled() bool { return s.numbers+s.calendar+s.unreadable >= 20 }

// Zoned reports whether most of the calendar times so far have a zone.
func (s *Survey) Zoned() bool { return 2*s.zoned > s.calendar }

// Parser decides by majority, so that the odd value out is the one refused.
func (s *Survey) Parser() Parser { return Parser{Calendar: s.numbers <= s.calendar} }

// A Parser reads the rows of a column. It is safe for concurrent use.
type Parser struct {
	Calendar bool // the column holds calendar times, not plain numbers
}

var (
	errNotNumber = errors.New("not a number, as the other times are")
	errParts     = errors.New("a time in several columns must be a date and a clock, such as 2021-03-14 and 15:09")
)

// Parse reads the texts of one row: a time, or a date and a clock. Its errors
// do not repeat the texts.
func (p Parser) Parse(texts ...string) (Time, error) {
	switch {
	case len(texts) == 1 && p.Calendar:
		return ISO(texts[0])
	case len(texts) == 1:
		v, err := table.ParseNumber(texts[0])
		if err != nil {
			return Time{}, errNotNumber
		}
		return Time{Value: v}, nil
	case len(texts) == 2 && p.Calendar:
		date := strings.TrimSuffix(strings.TrimSpace(texts[0]), "T00:00:00")
		if t, err := ISO(date + "T" + strings.TrimSpace(texts[1])); !errors.Is(err, errLayout) {
			return t, err
		}
	}
	return Time{}, errParts
}
