package plain

import "strings"

// Cell returns s as a code span for a cell of a GitHub Markdown table. Only
// there does GitHub leave all of markup, HTML, links, @mentions, #references and
// :emoji: alone. What [Line] escapes is escaped, and so is a pipe that follows a
// backslash, since renderers disagree on whether that one ends the cell.
func Cell(s string) string {
	if s == "" {
		return ""
	}
	s = strings.NewReplacer(`\|`, `\\x7c`, `|`, `\|`).Replace(Line(s))
	fence := "`"
	for strings.Contains(s, fence) {
		fence += "`"
	}
	if strings.Trim(s, " ") != "" && strings.Trim(s, "` ") != s {
		s = " " + s + " " // which the renderer strips
	}
	return fence + s + fence
}
