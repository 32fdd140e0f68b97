package timeparse

import (
	"errors"
	"time"
)

const dayMicros = 86_400_000_000

// A Time is a calendar time or a plain number.
type Time struct {
	// Value is the number, or whole microseconds since 1970, held exactly.
	Value float64
	Zoned bool // it is an instant: a zone was written or stated, or it counts from the epoch
	Notes Note
}

// A Note is a set of things about a time that its user should be told.
type Note uint8

// The notes.
const (
	Skipped   Note = 1 << iota // the zone's clocks jumped over it
	Repeated                   // the zone's clocks showed it twice
	MonthOnly                  // it has no day, and is taken as the first
	LateYear                   // its two-digit year is 40 to 68, taken as 2040 to 2068
	Rounded                    // it is a count written with few digits and an exponent
	NoClock                    // its clock is missing, and is taken as midnight
	Coarse                     // its minute or second is missing, and is taken as 0
	Carried                    // its minute or second is 60 or more, and runs into the next hour or minute
)

var errInexact = errors.New("too far from 1970 to be held to the microsecond; round the times to seconds")

// instant returns the Time at a count of microseconds since 1970. It fails if
// a float64 cannot hold the count, which happens only outside 1685 to 2254.
func instant(micros int64, zoned bool, notes Note) (Time, error) {
	v := float64(micros)
	if v >= 1<<63 || int64(v) != micros {
		return Time{}, errInexact
	}
	return Time{Value: v, Zoned: zoned, Notes: notes}, nil
}

// An order is that of the parts of a date; 0 is unknown.
type order uint8

const (
	mdy order = 1 + iota
	dmy
	ymd
)

func (o order) String() string { return [...]string{"", "mdy", "dmy", "ymd"}[o] }

// fullYear expands a two-digit year as POSIX does, to 1969 through 2068.
func fullYear(year int, notes *Note) int {
	if year >= 69 {
		return 1900 + year
	}
	if year >= 40 {
		*notes |= LateYear
	}
	return 2000 + year
}

// midnight returns the start of the stamp's date, read in an order, in
// microseconds since 1970, and whether there is such a date. Under ymd, a date
// that ends in a full year has no reading.
func (s *stamp) midnight(o order) (int64, bool) {
	year, month, day := s.parts[0], s.parts[1], s.parts[2]
	switch {
	case s.form == fixed:
	case o == mdy:
		year, month, day = day, year, month
	case o == dmy:
		year, day = day, year
	case s.form == yearLast:
		return 0, false
	}
	if s.form == short {
		year = fullYear(year, &s.notes)
	}
	if month < 1 || month > 12 || day < 1 || day > 31 || year > 9999 {
		return 0, false
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return t.UnixMicro(), day <= 28 || t.Day() == day
}

// readings returns the orders in which the stamp is a date, as bits, and
// whether every order that its form allows gives the same one.
func (s stamp) readings() (valid uint8, same bool) {
	for o := mdy; o <= ymd; o++ {
		if _, ok := s.midnight(o); ok {
			valid |= 1 << o
		}
	}
	return valid, s.parts[0] == s.parts[1] && (s.form == yearLast || s.parts[1] == s.parts[2])
}

// clockOf returns microseconds since midnight. As in POSIX time, 24:00 is the
// next midnight and a leap second is the second that follows it.
func clockOf(hour, minute, second, micro int) (int64, error) {
	if hour > 24 || minute > 59 || second > 60 || second == 60 && minute != 59 || hour == 24 && minute+second+micro > 0 {
		return 0, errClock
	}
	return int64(3600*hour+60*minute+second)*1e6 + int64(micro), nil
}

// carriedClock is clockOf for catalogues that round or correct a minute or a
// second up to 60, or a little past it, without carrying.
func carriedClock(hour, minute, second, micro int, notes *Note) (int64, error) {
	clock, err := clockOf(hour, minute, second, micro)
	if err == nil || hour > 23 || minute > 60 || second > 61 {
		return clock, err
	}
	*notes |= Carried
	return int64(3600*hour+60*minute+second)*1e6 + int64(micro), nil
}

// floorDiv divides by a positive number, rounding down.
func floorDiv(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}

// A reading is what a clock on the wall showed, and the zone written with it.
type reading struct {
	wall      int64 // microseconds since 1970, as if in UTC
	offset    int
	zoneName  string
	notes     Note
	hasOffset bool
}

func (s *stamp) on(midnight int64) reading {
	return reading{midnight + s.clock, s.offset, s.zoneName, s.notes, s.hasOffset}
}

var errISO = errors.New("not an ISO 8601 time, such as 2021-03-14 or 2021-03-14T15:09:26")

// ISO reads a date that starts with its year, with or without a clock and a
// zone. One without a zone is in z, or is taken as written if z is nil.
func ISO(text string, z *Zone) (Time, error) {
	p := Parser{Calendar: true, iso: true, zone: z}
	t, err := p.Parse(text)
	if err == nil && t.Notes&MonthOnly != 0 {
		return Time{}, errISO
	}
	return t, err
}
