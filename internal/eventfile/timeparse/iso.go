package timeparse

import (
	"errors"
	"strings"
	"time"
)

var (
	errLayout = errors.New("not an ISO 8601 time, such as 2021-03-14 or 2021-03-14T15:09:26")
	errDate   = errors.New("no such date in the calendar")
	errClock  = errors.New("no such time of day")
)

// ISO reads YYYY-MM-DD, then optionally T or a space and HH:MM[:SS[.fraction]],
// then optionally Z, UTC or an offset (+HH, +HHMM or +HH:MM). As in POSIX time,
// 24:00 is the next midnight and a leap second is the second that follows it.
func ISO(text string) (Time, error) {
	c := cursor{rest: strings.TrimSpace(text)}
	year := c.digits(4)
	c.expect('-')
	month := c.digits(2)
	c.expect('-')
	day := c.digits(2)
	var hour, minute, second, micro, offset int
	var zoned bool
	if c.accept('T') || c.accept(' ') || c.accept('t') {
		hour = c.digits(2)
		c.expect(':')
		minute = c.digits(2)
		if c.accept(':') {
			second = c.digits(2)
			if c.accept('.') || c.accept(',') {
				micro = c.fraction()
			}
		}
		offset, zoned = c.zone()
	}
	if c.failed || c.rest != "" {
		return Time{}, errLayout
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if month < 1 || month > 12 || date.Day() != day {
		return Time{}, errDate
	}
	if hour > 24 || minute > 59 || second > 60 || second == 60 && minute != 59 || hour == 24 && minute+second+micro > 0 {
		return Time{}, errClock
	}
	seconds := date.Unix() + int64(3600*hour+60*minute+second-offset)
	return Instant(seconds*1e6+int64(micro), zoned)
}

// A cursor consumes a text from the left, and remembers any mismatch. It is
// several times faster than trying layouts with time.Parse.
type cursor struct {
	rest   string
	failed bool
}

func (c *cursor) accept(b byte) bool {
	if c.rest == "" || c.rest[0] != b {
		return false
	}
	c.rest = c.rest[1:]
	return true
}

func (c *cursor) expect(b byte) {
	if !c.accept(b) {
		c.failed = true
	}
}

func (c *cursor) atDigit() bool { return c.rest != "" && c.rest[0]-'0' <= 9 }

// digits consumes exactly n digits.
func (c *cursor) digits(n int) (v int) {
	for range n {
		if !c.atDigit() {
			c.failed = true
			return 0
		}
		v, c.rest = 10*v+int(c.rest[0]-'0'), c.rest[1:]
	}
	return v
}

// fraction consumes the decimals of a second and returns whole microseconds.
func (c *cursor) fraction() int {
	micro := 100_000 * c.digits(1)
	for scale := 10_000; c.atDigit(); scale /= 10 {
		micro += scale * c.digits(1)
	}
	return micro
}

// zone consumes a zone, if there is one, and returns its seconds east of UTC.
func (c *cursor) zone() (offset int, zoned bool) {
	c.accept(' ')
	sign := 1
	switch {
	case c.rest == "Z", c.rest == "z", c.rest == "UTC", c.rest == "GMT":
		c.rest = ""
		return 0, true
	case c.accept('-'):
		sign = -1
	case !c.accept('+'):
		return 0, false
	}
	hours, minutes := c.digits(2), 0
	if c.accept(':') || c.atDigit() {
		minutes = c.digits(2)
	}
	if hours > 23 || minutes > 59 {
		c.failed = true
	}
	return sign * (3600*hours + 60*minutes), true
}
