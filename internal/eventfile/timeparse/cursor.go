package timeparse

import "strings"

// A cursor consumes a text from the left, without allocating. One pass with it
// reads every layout, several times faster than trying layouts with time.Parse.
type cursor struct {
	rest string
}

// peek returns the byte n places ahead, or 0.
func (c *cursor) peek(n int) byte {
	if n >= len(c.rest) {
		return 0
	}
	return c.rest[n]
}

func isDigit(b byte) bool { return b-'0' <= 9 }

func (c *cursor) accept(b byte) bool {
	if c.peek(0) != b {
		return false
	}
	c.rest = c.rest[1:]
	return true
}

// acceptBeforeDigit consumes b only if a digit follows it.
func (c *cursor) acceptBeforeDigit(b byte) bool { return isDigit(c.peek(1)) && c.accept(b) }

// spaceWidth is the length of the space that starts text, or 0. Spreadsheets
// and browsers write no-break spaces, above all before AM and PM.
func spaceWidth(text string) int {
	switch {
	case text == "":
		return 0
	case text[0] == ' ', text[0] == '\t':
		return 1
	case text[0] < 0x80:
		return 0
	case strings.HasPrefix(text, "\u00a0"):
		return 2
	case strings.HasPrefix(text, "\u202f"):
		return 3
	}
	return 0
}

func (c *cursor) skipSpace() {
	for n := spaceWidth(c.rest); n > 0; n = spaceWidth(c.rest) {
		c.rest = c.rest[n:]
	}
}

// A numeral is a run of digits. Its value is meaningless past 18 of them.
type numeral struct {
	value, width int
}

func (c *cursor) numeral() (n numeral) {
	for n.width < len(c.rest) && isDigit(c.rest[n.width]) {
		n.value = 10*n.value + int(c.rest[n.width]-'0')
		n.width++
	}
	c.rest = c.rest[n.width:]
	return n
}

// fraction consumes the decimals of a second and returns whole microseconds.
func (c *cursor) fraction() (micro int) {
	for scale := 100_000; isDigit(c.peek(0)); scale /= 10 {
		micro, c.rest = micro+scale*int(c.rest[0]-'0'), c.rest[1:]
	}
	return micro
}

// word consumes letters, of any alphabet.
func (c *cursor) word() string {
	n := 0
	for n < len(c.rest) && (c.rest[n]|0x20-'a' < 26 || c.rest[n] >= 0x80 && spaceWidth(c.rest[n:]) == 0) {
		n++
	}
	word := c.rest[:n]
	c.rest = c.rest[n:]
	return word
}

// utcOffset consumes +H, +HH, +HHMM or +HH:MM, and returns seconds east of UTC.
func (c *cursor) utcOffset() (seconds int, ok bool) {
	sign := 1
	if c.accept('-') {
		sign = -1
	} else if !c.accept('+') {
		return 0, false
	}
	hours, minutes := c.numeral(), numeral{width: 2}
	if hours.width == 4 {
		hours, minutes.value = numeral{hours.value / 100, 2}, hours.value%100
	} else if c.acceptBeforeDigit(':') {
		minutes = c.numeral()
	}
	ok = hours.width >= 1 && hours.width <= 2 && minutes.width == 2 && hours.value <= 23 && minutes.value <= 59
	return sign * (3600*hours.value + 60*minutes.value), ok
}

// part reads a whole number with any count of zeros for decimals.
func part(text string) (numeral, bool) {
	digits, decimals, _ := strings.Cut(strings.TrimSpace(text), ".")
	n, ok := whole(digits)
	return n, ok && strings.Trim(decimals, "0") == ""
}

// whole reads a text of digits alone, which a column of floats ends with ".0",
// or with more zeros than the minutes of 9.00.
func whole(text string) (numeral, bool) {
	c := cursor{strings.TrimSpace(text)}
	n := c.numeral()
	return n, n.width >= 1 && n.width <= 18 && (c.rest == "" || c.rest == ".0" || strings.HasPrefix(c.rest, ".000") && strings.Trim(c.rest[1:], "0") == "")
}
