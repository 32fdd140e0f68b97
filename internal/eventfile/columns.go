package eventfile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/suggest"
)

// A selection is the set of columns to read. A column's slot, its index here,
// is also its index in every batch of every file.
type selection struct {
	options Options
	notes   []string // warnings about the files themselves, each once

	// aliases returns a later header's own names for some of the slots.
	aliases func(header []string) map[int]string

	header []string      // of the first file
	fields []table.Field // beside header
	names  []string
	keys   []string // the option that first asked for each
}

// add selects the column that an option names, and returns its slot.
func (s *selection) add(key, name string) (int, error) {
	i, err := findColumn(s.header, key, name)
	if err != nil {
		return 0, err
	}
	if slot := slices.Index(s.names, s.header[i]); slot >= 0 {
		return slot, nil
	}
	s.names, s.keys = append(s.names, s.header[i]), append(s.keys, key)
	return len(s.names) - 1, nil
}

// locate returns the index in a file's header of each selected column.
func (s *selection) locate(header []string) ([]int, error) {
	var indexes []int
	aliases := s.aliases(header)
	for slot, name := range s.names {
		i, err := findColumn(header, s.keys[slot], cmp.Or(aliases[slot], name))
		if err != nil {
			return nil, err
		}
		if other := slices.Index(indexes, i); other >= 0 {
			return nil, optionErrorf(s.keys[slot], "one column, %q, stands for both %q and %q; give the files the same header", header[i], s.names[other], name)
		}
		indexes = append(indexes, i)
	}
	return indexes, nil
}

// findColumn finds the one column with a name, in another letter case if none
// matches exactly.
func findColumn(header []string, key, name string) (int, error) {
	for _, equal := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		var found []int
		for i, column := range header {
			if equal(column, name) {
				found = append(found, i)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return 0, optionErrorf(key, "columns %d and %d are both named %q; rename one", found[0]+1, found[1]+1, name)
		}
	}
	return 0, optionErrorf(key, "no column %q%s (the columns are %s)", name, suggest.Hint(name, header), list(header))
}

// nameWords splits a name into lower-case words, at punctuation and where letter
// case rises or digits start: "eventTime_UTC2" is event, time, utc, 2.
func nameWords(name string) []string {
	var spaced strings.Builder
	last := ' '
	for _, r := range name {
		if unicode.IsLower(last) && unicode.IsUpper(r) || unicode.IsLetter(last) && unicode.IsDigit(r) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		last = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// without returns a name's words but for the first that is in usual, and
// whether there is such a word.
func without(name string, usual []string) (string, bool) {
	w := nameWords(name)
	i := slices.IndexFunc(w, func(word string) bool { return slices.Contains(usual, word) })
	if i < 0 {
		return "", false
	}
	return strings.Join(slices.Delete(w, i, i+1), " "), true
}

func hasWord(name string, usual []string) bool {
	_, ok := without(name, usual)
	return ok
}

// quoted writes the start of a name so that it can be copied: a wide space is not escaped.
func quoted(name string) string { return strconv.QuoteToGraphic(fmt.Sprintf("%.100s", name)) }

// list quotes names for a message of bounded length.
func list(names []string) string {
	const most = 50
	var items []string
	for _, name := range names[:min(len(names), most)] {
		items = append(items, quoted(name))
	}
	if len(names) > most {
		items = append(items, "and "+strconv.Itoa(len(names)-most)+" more")
	}
	return strings.Join(items, ", ")
}
