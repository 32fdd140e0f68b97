package eventfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/eventfile/timeparse"
)

// A timeColumns reads a time from the one or more columns that hold it.
type timeColumns struct {
	key      string // the option that names them
	slots    []int
	names    []string
	zone     *timeparse.Zone // nil takes times as written
	evidence *timeparse.Survey
	parser   *timeparse.Parser
	texts    []string // scratch
	file     int      // being read, as an index into the parts
	stated   bool     // time_format is set

	// resurvey surveys the input again, when a date whose order is in doubt
	// turns up after the rows that the first survey saw.
	resurvey func() error

	timeTally
}

func newTimeColumns(s *selection, key string, names []string) (*timeColumns, error) {
	format, err := timeparse.ParseFormat(s.options.TimeFormat)
	if err != nil {
		return nil, &OptionError{Key: "time_format", Err: err}
	}
	return newTimeColumnsIn(s, key, names, format)
}

func newTimeColumnsIn(s *selection, key string, names []string, format timeparse.Format) (*timeColumns, error) {
	if len(names) > 6 {
		return nil, optionErrorf(key, "%s names %d columns; give one, a date and a clock, or year, month, day, hour, minute and second", key, len(names))
	}
	zone, err := timeparse.LoadZone(s.options.Timezone)
	if err != nil {
		return nil, &OptionError{Key: "timezone", Err: err}
	}
	if !format.IsPattern() {
		names = inCalendarOrder(names)
	}
	t := &timeColumns{key: key, zone: zone, stated: s.options.TimeFormat != ""}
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
	first, last := t.names[0], t.names[len(names)-1]
	t.evidence = timeparse.NewSurvey(timeparse.Column{
		Format: format, Zone: zone, Texts: len(names), Name: parseTimeName(first).numbers(),
		Year: parseTimeName(first).role == roleYear, Hour: parseTimeName(last).role == roleHour,
	})
	t.timezone, t.header = s.options.Timezone, s.header
	if name := meridiemColumn(s.header); !slices.Contains(t.names, name) {
		t.meridiem = name
	}
	return t, nil
}

// cells returns the texts of row i, with "" for a missing part.
func (t *timeColumns) cells(b *table.Batch, i int) []string {
	t.texts = t.texts[:0]
	for _, slot := range t.slots {
		text := ""
		if c := &b.Columns[slot]; len(t.texts) == 0 || !c.Missing(i) {
			text = c.Text(i)
		}
		t.texts = append(t.texts, text)
	}
	return t.texts
}

func (t *timeColumns) survey(b *table.Batch, i int) {
	if firstMissing(b, i, t.slots[0]) == nil {
		t.evidence.Add(t.cells(b, i)...)
	}
}

func (t *timeColumns) startFile(file int) {
	t.file = file
	t.parser.StartFile(file)
}

// endFile refuses dates that a spreadsheet has half converted. Since the sign can
// mislead, time_format turns the error into a warning.
func (t *timeColumns) endFile() error {
	switch sign := t.parser.HalfConverted(); {
	case sign == "":
	case !t.stated:
		return optionErrorf("time_format", "%s %s; use the file as it was before the spreadsheet opened it or, if the dates are right, set time_format to the order of the text (dmy or mdy)", t.subject(), sign)
	case t.halfConverted == "":
		t.halfConverted = sign + "; they were read as written: use the file as it was before the spreadsheet opened it"
	}
	return nil
}

func (t *timeColumns) settled() bool { return t.evidence.Settled() }

func (t *timeColumns) decide() (err error) {
	t.parser, t.decisions, err = t.evidence.Parser()
	if err != nil {
		return optionErrorf("time_format", "%s %w", t.subject(), err)
	}
	if t.zone != nil && !t.parser.Calendar {
		return optionErrorf("timezone", "timezone is set, but %s holds plain numbers; remove timezone, or set time_format to their kind of date", t.subject())
	}
	return nil
}

// subject names the columns at the start of a message.
func (t *timeColumns) subject() string { return fmt.Sprintf("%.200q", strings.Join(t.names, " + ")) }

// missing returns a column in which row i lacks its date, or nil.
func (t *timeColumns) missing(b *table.Batch, i int) *table.Column {
	if c := firstMissing(b, i, t.slots[0]); c != nil || len(t.slots) == 1 {
		return c
	}
	if k := t.parser.Lacking(t.cells(b, i)); k >= 0 {
		return &b.Columns[t.slots[k]]
	}
	return nil
}

// read returns the time of row i, which is not missing. A fault of that row
// alone is a *cellError; one that puts the whole column in doubt is not.
func (t *timeColumns) read(b *table.Batch, i int) (float64, error) {
	v, err := t.parse(b, i)
	if err != nil && errors.Is(err, timeparse.ErrOrderOpen) && t.resurvey != nil {
		resurvey := t.resurvey
		t.resurvey = nil
		t.evidence.Reopen()
		if err := resurvey(); err != nil {
			return 0, err
		}
		t.startFile(t.file)
		v, err = t.parse(b, i)
	}
	if err != nil {
		cell := &cellError{strings.Join(t.names, " + "), strings.Join(t.cells(b, i), " "), err}
		if _, ok := errors.AsType[*timeparse.Contradiction](err); ok {
			return 0, optionErrorf("time_format", "%s", cell.Error())
		}
		return 0, cell
	}
	if t.parser.Calendar {
		t.count(v)
	}
	return v.Value, nil
}

func (t *timeColumns) parse(b *table.Batch, i int) (timeparse.Time, error) {
	switch c := &b.Columns[t.slots[0]]; {
	case len(t.slots) > 1:
	case c.Kind == table.Instant && t.parser.Calendar:
		return t.parser.Instant(c.Integers[i], c.Zoned)
	case c.Kind == table.Integer && t.parser.Counts():
		return t.parser.Integer(c.Integers[i])
	case (c.Kind == table.Number || c.Kind == table.Integer) && (!t.parser.Calendar || t.parser.Counts()):
		v, err := c.Number(i)
		if err != nil || !t.parser.Calendar {
			return timeparse.Time{Value: v}, err
		}
		return t.parser.Float(v)
	}
	return t.parser.Parse(t.cells(b, i)...)
}

// times returns the time of the events, and those that filters read.
func (p *plan) times() []*timeColumns {
	all := []*timeColumns{p.time}
	for _, f := range p.filters {
		if f.times != nil {
			all = append(all, f.times)
		}
	}
	return all
}

// allowResurvey lets the time columns of a plan read the input again.
func (p *plan) allowResurvey(survey func([]surveyor) error) {
	for _, t := range p.times() {
		t.resurvey = func() error {
			if err := survey([]surveyor{t}); err != nil {
				return err
			}
			return t.decide()
		}
	}
}

// ParseTime reads a time from a config, in the input's kind of time: ISO 8601
// as microseconds since 1970, or a plain number. A time without a zone is in
// the layout's Timezone, if it has one.
func (l Layout) ParseTime(text string) (float64, error) {
	if !l.Calendar {
		v, err := table.ParseNumber(text)
		if err != nil {
			return 0, fmt.Errorf("%q is not a number, as the times in %s are", text, list(l.T))
		}
		return v, nil
	}
	zone, err := timeparse.LoadZone(l.Timezone)
	if err != nil {
		return 0, err
	}
	t, err := timeparse.ISO(text, zone)
	if err != nil {
		return 0, fmt.Errorf("%q: %w", text, err)
	}
	return t.Value, nil
}
