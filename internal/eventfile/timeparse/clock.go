package timeparse

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/table"
)

// A dial is what a bare number means in a clock column.
type dial uint8

const (
	unknownDial dial = iota // only three or four digits are read, as HHMM
	hhmm
	hhmmss
	hours
	dotted   // HH.MM
	fraction // of a day
)

func (d dial) String() string {
	return [...]string{"", "HHMM", "HHMMSS", "whole hours", "HH.MM", "fractions of a day"}[d]
}

// differentDials warns if the files differ in what their numbers mean.
func differentDials(byFile []dial) string {
	var kinds []string
	for file, d := range byFile {
		if d != unknownDial && slices.Index(byFile, d) == file {
			kinds = append(kinds, fmt.Sprintf("as %s in file %d", d, file+1))
		}
	}
	if len(kinds) < 2 {
		return ""
	}
	return "has a clock that was read " + strings.Join(kinds, ", but ") + "; if that is wrong, write the clocks as HH:MM"
}

var errClockLayout = errors.New("the clock is not a time of day like the others, such as 15:09, 3:09 PM or 1509")

// readNumber reads a clock that is a bare number, as microseconds since midnight.
func (d dial) readNumber(v float64, text string) (int64, error) {
	n, isWhole := whole(text)
	switch {
	case d == fraction && v >= 0 && v <= 1:
		return dayFraction(v, text), nil
	case d == dotted:
		c := cursor{strings.TrimSpace(text)}
		if hour := c.numeral(); hour.width <= 2 && c.accept('.') {
			if minute := c.numeral(); minute.width == 2 && c.rest == "" {
				return clockOf(hour.value, minute.value, 0, 0)
			}
		}
	case !isWhole:
	case d == hours:
		return clockOf(n.value, 0, 0, 0)
	case d == hhmmss:
		return clockOf(n.value/10_000, n.value/100%100, n.value%100, 0)
	case d == hhmm, d == unknownDial && (n.width > 2 || n.value == 0):
		return clockOf(n.value/100, n.value%100, 0, 0)
	}
	return 0, errClockLayout
}

// bareNumber reads a text that is a number, quickly refusing a clock or a date.
func bareNumber(text string) (float64, bool) {
	if strings.IndexByte(text, ':') >= 0 || strings.IndexByte(text, '/') >= 0 || strings.LastIndexByte(text, '-') > 0 && !strings.ContainsAny(text, "eE") ||
		strings.IndexByte(text, '.') != strings.LastIndexByte(text, '.') {
		return 0, false
	}
	v, err := table.ParseNumber(text)
	return v, err == nil
}

// A clockSurvey is the evidence on what the bare numbers of a clock column mean.
type clockSurvey struct {
	written, numbers int
	fractional       int
	aboveOne         int
	wide             int // more than two digits, or above 24
	long             int // more than four digits
	fits             [fraction + 1]int
}

func (c *clockSurvey) add(text string) {
	if unknownClock(text, false) {
		return
	}
	v, ok := bareNumber(text)
	if !ok {
		c.written++
		return
	}
	c.numbers++
	if v > 1 {
		c.aboveOne++
	}
	switch n, isWhole := whole(text); {
	case !isWhole:
		c.fractional++
	case n.width > 4:
		c.long++
		c.wide++
	case n.width > 2 || n.value > 24:
		c.wide++
	}
	for d := hhmm; d <= fraction; d++ {
		if _, err := d.readNumber(v, text); err == nil || d <= hours && v == 99 {
			c.fits[d]++
		}
	}
}

// small reports whether the clocks so far could be hours, or HHMM just after
// midnight. A stray 99 or 9999 among hours does not change that.
func (c *clockSurvey) small() bool {
	return c.numbers > c.written && c.fractional == 0 && (c.wide == 0 || c.fits[hhmm] == c.fits[hours] && c.fits[hours] > 2*c.wide)
}

func (c *clockSurvey) decide(namedHour bool) (d dial, warning string, err error) {
	switch {
	case c.numbers <= c.written && c.fractional == 0, c.numbers == 0:
		return unknownDial, "", nil
	case c.small() && namedHour:
		d = hours
	case c.small():
		d, warning = hours, "has a clock with no value above 24, read as whole hours; if it is HHMM, pad it to four digits"
	case c.fractional > c.aboveOne:
		d = fraction
	case 2*c.fractional > c.numbers:
		d, warning = dotted, "has a clock that was read as hours and minutes, so that 9.30 is 09:30, not as decimal hours"
	case 4*c.long > c.numbers:
		d = hhmmss
	default:
		d = hhmm
	}
	if misfits := c.numbers - c.fits[d]; misfits > 2 && 10*misfits > c.numbers+c.written {
		return 0, "", fmt.Errorf("has a clock whose numbers are not HHMM, HHMMSS, hours or fractions of a day (%d of %d do not fit); choose other columns with t, or give time_format a pattern", misfits, c.numbers)
	}
	return d, warning, nil
}
