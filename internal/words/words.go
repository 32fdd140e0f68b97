// Package words writes numbers for sentences.
package words

import (
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// Counted words a number of things, as in "1 event" and "2,739 events".
func Counted(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return humanize.Comma(int64(n)) + " " + thing + "s"
}

// Percent words a share, and rounds none to 0% or 100% that is not.
func Percent(share float64) string {
	switch {
	case share > 0 && share < 0.001:
		return "under 0.1%"
	case share < 1 && share > 0.999:
		return "over 99.9%"
	}
	return strconv.FormatFloat(100*share, 'g', 3, 64) + "%"
}

// Rounded words a number with three significant digits, or all its whole ones.
func Rounded(v float64) string {
	if math.Abs(v) >= 100 {
		return humanize.Comma(int64(math.Round(v)))
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

// List joins items as in "a, b and c".
func List(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// Ratio words a ratio with enough digits to tell it from 1.
func Ratio(v float64) string {
	if math.Abs(v-1) < 0.1 {
		return strconv.FormatFloat(v, 'f', 3, 64)
	}
	return Rounded(v)
}
