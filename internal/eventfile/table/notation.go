package table

import (
	"strings"
	"unicode/utf8"
)

// A notation is the set of decimal marks under which a text is a number.
type notation uint8

const (
	withPoint  notation = 1 << iota // 1234.5 or 1,234.5
	withComma                       // 1234,5 or 1.234,5
	withEither = withPoint | withComma
)

func notationOf(text string) (n notation) {
	var buffer [40]byte
	if _, ok := appendPlain(buffer[:0], text, '.'); ok {
		n |= withPoint
	}
	if _, ok := appendPlain(buffer[:0], text, ','); ok {
		n |= withComma
	}
	return n
}

// appendPlain appends a number that is written with the given decimal mark in
// the form that ParseNumber reads, and reports whether text is such a number.
// Thousands may be set off by one of: the other mark, a space of any width, an
// apostrophe. The groups must be of three digits, the first of one to three
// that does not start with 0.
func appendPlain(dst []byte, text string, mark byte) ([]byte, bool) {
	text = strings.TrimSpace(text)
	if rest, ok := strings.CutPrefix(text, "\u2212"); ok {
		dst, text = append(dst, '-'), rest
	} else if text != "" && (text[0] == '-' || text[0] == '+') {
		dst, text = append(dst, text[0]), text[1:]
	}
	digits := leadingDigits(text)
	groupable := digits >= 1 && digits <= 3 && text[0] != '0'
	dst, text = append(dst, text[:digits]...), text[digits:]
	if r, size := utf8.DecodeRuneInString(text); groupable && r != rune(mark) && strings.ContainsRune(".,' \u00a0\u202f\u2009\u2019", r) {
		for group := text[:size]; strings.HasPrefix(text, group); text = text[size+3:] {
			if leadingDigits(text[size:]) != 3 {
				return dst, false
			}
			dst = append(dst, text[size:size+3]...)
		}
		if text != "" && text[0] != mark {
			return dst, false
		}
	}
	if text != "" && text[0] == mark {
		n := leadingDigits(text[1:])
		if n == 0 && mark == ',' {
			return dst, false
		}
		dst, text, digits = append(append(dst, '.'), text[1:1+n]...), text[1+n:], digits+n
	}
	if len(text) > 1 && text[0]|0x20 == 'e' {
		exponent := text[1:]
		if exponent[0] == '-' || exponent[0] == '+' {
			exponent = exponent[1:]
		}
		return append(dst, text...), digits > 0 && exponent != "" && leadingDigits(exponent) == len(exponent)
	}
	return dst, digits > 0 && text == ""
}

func leadingDigits(text string) (n int) {
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}
