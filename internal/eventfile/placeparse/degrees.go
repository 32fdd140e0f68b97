package placeparse

import (
	"errors"
	"strconv"
	"strings"
	"unicode"
)

// An Axis is what an angle's hemisphere letter shows it to be.
type Axis uint8

// The axes.
const (
	Either Axis = iota // there is no letter
	Longitude
	Latitude
)

var (
	errAngle      = errors.New(`not a number, nor an angle such as 87.63W or 41°48'33"N`)
	errHemisphere = errors.New("the minus sign contradicts the hemisphere")
)

// The marks that may follow degrees, minutes and seconds, longest first.
var marks = [3][]string{{"°", "º", "˚", "deg", ":"}, {"'", "′", "’", ":"}, {"''", "′′", "’’", `"`, "″", "”"}}

// Degrees reads an angle: degrees, then minutes and seconds if any, with N, S,
// E or W before or after. Only the last number may have a fraction, after a
// point or a comma. The result is finite, and negative in the south and west.
func Degrees(text string) (float64, Axis, error) {
	text, axis, negative := hemisphere(strings.TrimSpace(text))
	text, minus := cutAny(text, "-", "−", "–")
	if !minus {
		text = strings.TrimPrefix(text, "+")
	} else if axis != Either && !negative {
		return 0, axis, errHemisphere
	}
	var angle float64
	var marked bool
	for part, divisor := range [...]float64{1, 60, 3600} {
		n := len(text) - len(strings.TrimLeft(text, "0123456789.,"))
		number := strings.Replace(text[:n], ",", ".", 1)
		v, err := strconv.ParseFloat(number, 64)
		if err != nil || part > 0 && v >= 60 {
			break
		}
		angle += v / divisor
		rest, mark := cutAny(trimLeft(text[n:]), marks[part]...)
		marked = marked || mark
		// Space alone makes minutes only beside a letter: "1 23" may be anything.
		text = trimLeft(rest)
		if text == "" && (part == 0 || marked || axis != Either) {
			if minus || negative {
				angle = -angle
			}
			return angle, axis, nil
		}
		if strings.Contains(number, ".") {
			break
		}
	}
	return 0, axis, errAngle
}

// hemisphere takes the letter off either end. O is not one, since it is west in
// Spanish and French but east in German and Dutch.
func hemisphere(text string) (rest string, axis Axis, negative bool) {
	if text == "" {
		return "", Either, false
	}
	const letters = "EWNSewns"
	k, rest := strings.IndexByte(letters, text[0]), text[1:]
	if k < 0 {
		k, rest = strings.IndexByte(letters, text[len(text)-1]), text[:len(text)-1]
	}
	if k < 0 {
		return text, Either, false
	}
	return strings.TrimSpace(rest), Longitude + Axis(k%4/2), k%2 == 1
}

func trimLeft(text string) string { return strings.TrimLeftFunc(text, unicode.IsSpace) }

// cutAny removes the first of the prefixes that text has, in any letter case.
func cutAny(text string, prefixes ...string) (string, bool) {
	for _, p := range prefixes {
		if len(text) >= len(p) && strings.EqualFold(text[:len(p)], p) {
			return text[len(p):], true
		}
	}
	return text, false
}
