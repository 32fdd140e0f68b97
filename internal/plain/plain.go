// Package plain keeps text that came from users as text, wherever it is shown.
package plain

import (
	"strconv"
	"strings"
	"unicode"
)

// Line escapes what a terminal would act on instead of showing: control
// characters, line breaks and marks that reverse the direction of text.
func Line(s string) string {
	acts := func(r rune) bool {
		return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	var b strings.Builder
	for _, r := range s {
		if acts(r) {
			quoted := strconv.QuoteRuneToASCII(r)
			b.WriteString(quoted[1 : len(quoted)-1])
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Lines is Line for a text whose own line breaks and tabs are meant.
func Lines(s string) string {
	lines := strings.Split(strings.ReplaceAll(s, "\t", "    "), "\n")
	for i, line := range lines {
		lines[i] = Line(line)
	}
	return strings.Join(lines, "\n")
}
