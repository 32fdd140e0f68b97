package words

import (
	"math"
	"strconv"
	"strings"
)

// Number words a value for a table or a sentence, as in "−103,175.7" and
// "0.012346": all its whole digits, and decimals up to five significant digits.
// Below a million, a value that is not whole keeps at least one decimal.
func Number(v float64) string {
	if v != math.Trunc(v) && math.Abs(v) < 1e6 {
		return significant(v, 5, 1)
	}
	return significant(v, 5, 0)
}

// Quantity words a value with three significant digits, or all its whole ones,
// and then a no-break space and its unit, if it has one: "1,080 m".
func Quantity(v float64, unit string) string {
	if unit == "" {
		return significant(v, 3, 0)
	}
	return significant(v, 3, 0) + "\u00a0" + unit
}

// Fixed words a finite value with so many decimals, thousands separators and a
// true minus sign.
func Fixed(v float64, decimals int) string {
	text := strconv.FormatFloat(math.Abs(v), 'f', decimals, 64)
	whole, _, _ := strings.Cut(text, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if v < 0 {
		return "−" + text
	}
	return text
}

// significant rounds v to some digits, but keeps all its whole ones and the
// fewest decimals. Only sizes below 1e-4 or from 1e15 get an exponent.
func significant(v float64, digits, fewest int) string {
	switch {
	case math.IsNaN(v):
		return "undefined"
	case math.IsInf(v, 1):
		return "∞"
	case math.IsInf(v, -1):
		return "−∞"
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits-1, 64), "e")
	mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	exponent, _ := strconv.Atoi(power) // FormatFloat wrote it
	if exponent < -4 || exponent >= 15 {
		return strings.ReplaceAll(mantissa+"e"+strconv.Itoa(exponent), "-", "−")
	}
	_, fraction, _ := strings.Cut(mantissa, ".")
	return Fixed(v, max(len(fraction)-exponent, fewest))
}
