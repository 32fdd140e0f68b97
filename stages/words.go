package stages

import (
	"math"
	"strconv"

	"github.com/dustin/go-humanize"

	"knoxflow/internal/dataset"
)

// counted words a number of things, as in "1 event" and "2,739 events".
func counted(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return humanize.Comma(int64(n)) + " " + thing + "s"
}

// percent words a share, and rounds none to 0% or 100% that is not.
func percent(share float64) string {
	switch {
	case share > 0 && share < 0.001:
		return "under 0.1%"
	case share < 1 && share > 0.999:
		return "over 99.9%"
	}
	return strconv.FormatFloat(100*share, 'g', 3, 64) + "%"
}

// rounded words a number with three significant digits, or all its whole ones.
func rounded(v float64) string {
	if math.Abs(v) >= 100 {
		return humanize.Comma(int64(math.Round(v)))
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

var methodNames = map[string]string{dataset.SOP: "SOP", dataset.Random: "random", shift: "shift"}
