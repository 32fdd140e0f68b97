package eventfile

import (
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/eventfile/timeparse"
)

var timeWords = []string{"time", "date", "datetime", "timestamp", "fecha"}

// findTime finds the time columns by name: the only candidate, the only one
// that is plainly a whole time, or a plain date with a plain time. A date is
// never preferred to another candidate, which may be its clock.
func findTime(header []string) ([]string, error) {
	var candidates, whole []string
	plain := map[string]string{}
	for _, name := range header {
		joined := strings.Join(words(name), "")
		if joined == "t" || joined == "datetime" || joined == "timestamp" {
			whole = append(whole, name)
		} else if !hasWord(name, timeWords) {
			continue
		}
		candidates, plain[joined] = append(candidates, name), name
	}
	switch {
	case len(candidates) == 0:
		return nil, optionErrorf("t", "no time column was found; name it with t (the columns are %s)", list(header))
	case len(candidates) == 1:
		return candidates, nil
	case len(whole) == 1:
		return whole, nil
	case len(candidates) == 2 && plain["date"] != "" && plain["time"] != "":
		return []string{plain["date"], plain["time"]}, nil
	}
	return nil, optionErrorf("t", "the time could be in any of %s; choose with t, as [date, clock] if it takes two columns", list(candidates))
}

// A timeColumns reads a time from the one or more columns that hold it.
type timeColumns struct {
	slots    []int
	names    []string
	evidence timeparse.Survey
	parser   timeparse.Parser
	texts    []string // scratch

	zoned, unzoned int // calendar times read
}

func newTimeColumns(s *selection, key string, names []string) (*timeColumns, error) {
	if len(names) > 2 {
		return nil, optionErrorf(key, "%s names %d columns; give one, or a date and a clock", key, len(names))
	}
	t := &timeColumns{}
	for _, name := range names {
		slot, err := s.add(key, name)
		if err != nil {
			return nil, err
		}
		if slices.Contains(t.slots, slot) {
			return nil, optionErrorf(key, "%s names %q twice", key, name)
		}
		t.slots, t.names = append(t.slots, slot), append(t.names, s.names[slot])
	}
	return t, nil
}

func (t *timeColumns) cells(b *table.Batch, i int) []string {
	t.texts = t.texts[:0]
	for _, slot := range t.slots {
		t.texts = append(t.texts, b.Columns[slot].Text(i))
	}
	return t.texts
}

func (t *timeColumns) survey(b *table.Batch, i int) {
	if t.missing(b, i) == nil {
		t.evidence.Add(t.cells(b, i)...)
	}
}

func (t *timeColumns) settled() bool { return t.evidence.Settled() }

func (t *timeColumns) decide() error {
	t.parser = t.evidence.Parser()
	return nil
}

// missing returns a column in which row i lacks its time, or nil.
func (t *timeColumns) missing(b *table.Batch, i int) *table.Column {
	return firstMissing(b, i, t.slots...)
}

// read returns the time of row i, which is not missing.
func (t *timeColumns) read(b *table.Batch, i int) (float64, error) {
	var v timeparse.Time
	var err error
	switch c := &b.Columns[t.slots[0]]; {
	case len(t.slots) == 1 && c.Kind == table.Instant && t.parser.Calendar:
		v, err = timeparse.Instant(c.Integers[i], c.Zoned)
	case len(t.slots) == 1 && (c.Kind == table.Number || c.Kind == table.Integer) && !t.parser.Calendar:
		v.Value, err = c.Number(i)
	default:
		v, err = t.parser.Parse(t.cells(b, i)...)
	}
	switch {
	case err != nil:
		return 0, &cellError{strings.Join(t.names, " + "), strings.Join(t.cells(b, i), " "), err}
	case v.Zoned:
		t.zoned++
	case t.parser.Calendar:
		t.unzoned++
	}
	return v.Value, nil
}

// warnings reports on the times that were read.
func (t *timeColumns) warnings() []string {
	if t.zoned == 0 || t.unzoned == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s has %s with a zone, taken as UTC instants, and %d without, taken as written; unless both are on one clock, they are hours out of step",
		list(t.names), counted(t.zoned, "time"), t.unzoned)}
}

// ParseTime reads a time from a config, in the input's kind of time: ISO 8601
// as microseconds since 1970, or a plain number.
func (l Layout) ParseTime(text string) (float64, error) {
	if !l.Calendar {
		v, err := table.ParseNumber(text)
		if err != nil {
			return 0, fmt.Errorf("%q is not a number, as the times in %s are", text, list(l.T))
		}
		return v, nil
	}
	t, err := timeparse.ISO(text)
	if err != nil {
		return 0, fmt.Errorf("%q: %w", text, err)
	}
	return t.Value, nil
}
