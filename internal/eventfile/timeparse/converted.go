package timeparse

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"
)

// A conversion is the evidence that a spreadsheet of another locale has opened a
// file: it turns 04/03/2021 into 3 April, and leaves 25/03/2021 as text.
type conversion struct {
	refuted bool   // a date that a spreadsheet would have converted is text
	sign    string // found in an earlier run of rows
	// The days of the year, by month, seen in each form.
	converted, text [13]uint32
	days            [2]int // distinct, converted and text
	swappable       string // a converted date whose day and month differ
	example         string // a date left as text
}

// add takes a date that was read. text is "" unless it left its order open.
func (c *conversion) add(wall int64, text string) {
	if c.refuted || c.sign != "" {
		return
	}
	t := time.UnixMicro(wall).UTC()
	_, month, day := t.Date()
	seen, count := &c.converted[month], &c.days[0]
	if text != "" {
		seen, count = &c.text[month], &c.days[1]
	}
	switch {
	case text != "" && day <= 12:
		c.refuted = true
		return
	case text == "" && day > 12: // a sound row, as from another source, ends the run
		if c.days != [2]int{} {
			*c = conversion{sign: c.describe()}
		}
		return
	case *seen&(1<<day) != 0:
		return
	}
	*seen |= 1 << day
	*count++
	if text != "" && c.example == "" {
		c.example = strings.Clone(text)
	} else if text == "" && c.swappable == "" && day != int(month) {
		c.swappable = t.Format(time.DateOnly)
	}
}

// HalfConverted describes the sign, in the rows read since StartFile, that some
// dates have day and month swapped, or returns "". The sign is a run of rows whose
// dates in a fixed order have days up to 12, while all others have days above 12. It
// takes two distinct dates of each kind, and so many that the chance of it,
// 0.4^fixed * 0.6^others, is under 1%.
func (p *Parser) HalfConverted() string { return cmp.Or(p.conversion.sign, p.conversion.describe()) }

func (c *conversion) describe() string {
	chance := math.Pow(0.4, float64(c.days[0])) * math.Pow(0.6, float64(c.days[1]))
	if c.refuted || c.swappable == "" || min(c.days[0], c.days[1]) < 2 || chance >= 0.01 {
		return ""
	}
	return fmt.Sprintf("looks half converted by a spreadsheet: in a run of rows, every date with a day up to 12 is like %s, and every other is text like %.80q, so the first kind probably has day and month swapped", c.swappable, c.example)
}
