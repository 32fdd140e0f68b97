package table

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// ErrNotNumber is the fault of a text that is not a finite decimal number.
var ErrNotNumber = errors.New("not a number")

// ParseNumber reads a finite decimal number, with or without an exponent and
// surrounding space. Go's other notations (0x1p3, 1_000, Inf) are refused.
func ParseNumber(text string) (float64, error) {
	if v, ok := shortDecimal(text); ok {
		return v, nil
	}
	text = strings.TrimSpace(text)
	for i := range len(text) {
		if c := text[i]; c > '9' && c != 'e' && c != 'E' {
			return 0, ErrNotNumber
		}
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, ErrNotNumber
	}
	return v, nil
}

// shortDecimal reads the usual coordinate, an optional minus and up to 15 digits
// with an optional point. The digits and the power of ten are then both exact,
// so their quotient is the correctly rounded value that strconv gives.
func shortDecimal(text string) (float64, bool) {
	text, negative := strings.CutPrefix(text, "-")
	var mantissa int64
	digits, decimals := len(text), 0
	for i := range len(text) {
		switch c := text[i]; {
		case c-'0' <= 9:
			mantissa = 10*mantissa + int64(c-'0')
		case c == '.' && digits == len(text):
			digits, decimals = digits-1, len(text)-1-i
		default:
			return 0, false
		}
	}
	v := float64(mantissa) / math.Pow10(decimals)
	if negative {
		v = -v
	}
	return v, digits >= 1 && digits <= 15
}
