// Package suggest finds the name that a user probably meant.
package suggest

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Hint returns `; did you mean "name"?` for the known name nearest to word, to
// append to an error message, or "" if none is near.
func Hint(word string, known []string) string {
	const longest = 200 // edit distance is quadratic, and no typo is this long
	if word == "" || len(word) > longest {
		return ""
	}
	word = strings.ToLower(word)
	best, least := "", utf8.RuneCountInString(word)/3+2
	for _, name := range known {
		if len(name) > longest {
			continue
		}
		lower := strings.ToLower(name)
		d := levenshtein.ComputeDistance(word, lower)
		if d >= max(utf8.RuneCountInString(word), utf8.RuneCountInString(lower)) {
			continue // nothing in common
		}
		if len(word) >= 3 && strings.HasPrefix(lower, word) {
			d = min(d, 2)
		}
		if d < least {
			best, least = name, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// Choices is Hint, or where no name is near, a list of the known ones.
func Choices(word string, known []string) string {
	const most = 30
	switch hint := Hint(word, known); {
	case hint != "":
		return hint
	case len(known) == 0:
		return "; there are none"
	case len(known) > most:
		return fmt.Sprintf("; choose from %s and %d more", strings.Join(known[:most], ", "), len(known)-most)
	default:
		return "; choose from " + strings.Join(known, ", ")
	}
}
