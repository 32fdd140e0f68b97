package eventfile

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/eventfile/timeparse"
)

// sampleRows is the most rows that are looked at to find the time.
const sampleRows = 300

// A timeSample is a column's name and some of its values.
type timeSample struct {
	timeName
	index   int
	cells   []string // by row of the sample; "" if missing
	values  []string // those that are not missing
	shape   timeparse.Shape
	guessed bool // its role comes from its values and neighbours alone
}

func unseenColumns(header []string) []*timeSample {
	columns := make([]*timeSample, len(header))
	for i, name := range header {
		columns[i] = &timeSample{timeName: parseTimeName(name), index: i}
	}
	return columns
}

// sampleTimes describes every column from rows spread over the first batch. Any
// fault is left for the reading to find, and leaves the names to decide.
func (s *selection) sampleTimes(ctx context.Context, at part) []*timeSample {
	columns := unseenColumns(s.header)
	lenient := selection{options: s.options}
	lenient.options.Format.Decimal = cmp.Or(s.options.Format.Decimal, ".")
	r, err := lenient.open(ctx, at)
	if err != nil {
		return columns
	}
	defer func() { _ = r.Close() }() // nothing was written
	var indexes []int
	for i, f := range r.Fields() {
		if i < len(columns) && f.Kind != table.Unsupported && !f.Geometry {
			indexes = append(indexes, i)
		}
	}
	if len(indexes) == 0 || r.Select(indexes) != nil {
		return columns
	}
	b, err := r.Next(ctx)
	if err != nil {
		return columns
	}
	format, _ := timeparse.ParseFormat(s.options.TimeFormat) // newTimeColumns reports a bad one
	for k, i := range indexes {
		columns[i].fill(&b.Columns[k], len(b.Rows), format)
	}
	inferParts(columns)
	return columns
}

func (c *timeSample) fill(from *table.Column, rows int, format timeparse.Format) {
	n := min(rows, sampleRows)
	c.cells = make([]string, n)
	for k := range n {
		if i := k * rows / n; !from.Missing(i) {
			c.cells[k] = strings.Clone(from.Text(i))
			c.values = append(c.values, c.cells[k])
		}
	}
	c.shape = timeparse.Describe(c.values, c.numbers(), format)
	if c.shape < timeparse.Clocks && c.role == roleDate && slices.Contains(timeWords(c.name), "data") {
		c.role, c.wide = roleNone, roleNone // the English word
	}
}

// partRanges bound the parts of a time, with room for 0 as unknown and 60 as rounded up.
var partRanges = [...][2]float64{
	roleYear: {1000, 2100}, roleMonth: {0, 12}, roleDay: {0, 31}, roleHour: {0, 24}, roleMinute: {0, 60}, roleSecond: {0, 62},
}

// fits reports whether nine in ten values can be a part of a time, and their greatest.
func (c *timeSample) fits(role timeRole) (ok bool, top float64) {
	n := 0
	for _, text := range c.values {
		v, err := table.ParseNumber(strings.Replace(text, ",", ".", 1))
		if err == nil && v >= partRanges[role][0] && v <= partRanges[role][1] && (role == roleSecond || v == math.Trunc(v)) {
			n, top = n+1, max(top, v)
		}
	}
	return n > 0 && 10*n >= 9*len(c.values), top
}

// inferParts gives roles to the columns that follow a year as its month, day and
// so on would. Their values must fit. Their names must be abbreviations (Mo, Da,
// HH) or, where no name is understood, their values must fill the range.
func inferParts(columns []*timeSample) {
	reaches := [...]float64{roleMonth: 7, roleDay: 28, roleHour: 13, roleMinute: 45, roleSecond: 45}
	for i, year := range columns {
		if ok, _ := year.fits(roleYear); !ok || year.role > roleYear {
			continue
		}
		foreign := year.role == roleNone && !abbreviates(year.name, roleYear)
		run := []*timeSample{year}
		for _, c := range columns[i+1 : min(i+6, len(columns))] {
			role := roleYear + timeRole(len(run))
			ok, top := c.fits(role)
			if c.role != role && (!ok || c.role != roleNone || !abbreviates(c.name, role) && (!foreign || top < reaches[role])) {
				break
			}
			run = append(run, c)
		}
		if len(run) == 4 && run[3].role == roleNone && (foreign || len(run[3].name) == 1) {
			run = run[:3] // without minutes, it may as well be a depth or a count
		}
		if len(run) < 3 {
			continue
		}
		if year.role == roleNone {
			year.stem, year.rank = "", rankPlain
		}
		for k, c := range run {
			if c.role == roleNone {
				c.role, c.stem, c.rank, c.guessed = roleYear+timeRole(k), year.stem, year.rank, foreign
			}
		}
	}
}

// abbreviates reports whether a name is the start of a part's, or its initial doubled.
func abbreviates(name string, role timeRole) bool {
	full := [...]string{roleYear: "year", roleMonth: "month", roleDay: "day", roleHour: "hour", roleMinute: "minute", roleSecond: "second"}[role]
	name = strings.ToLower(name)
	return name != "" && (strings.HasPrefix(full, name) || name == full[:1]+full[:1])
}

// sampleTimesOf reads the sampled rows of some columns as times, with NaN for
// those that cannot be read. order settles dates that leave it open.
func sampleTimesOf(columns []*timeSample, order string) []float64 {
	format, _ := timeparse.ParseFormat(order) // a constant
	survey := timeparse.NewSurvey(timeparse.Column{
		Format: format, Texts: len(columns), Name: columns[0].numbers(),
		Year: columns[0].role == roleYear, Hour: columns[len(columns)-1].role == roleHour,
	})
	rows := make([][]string, len(columns[0].cells))
	for i := range rows {
		for _, c := range columns {
			if i >= len(c.cells) {
				return nil
			}
			rows[i] = append(rows[i], c.cells[i])
		}
		if rows[i][0] != "" {
			survey.Add(rows[i]...)
		}
	}
	parser, _, err := survey.Parser()
	if err != nil || !parser.Calendar {
		return nil
	}
	times := slices.Repeat([]float64{math.NaN()}, len(rows))
	for i, row := range rows {
		if t, err := parser.Parse(row...); err == nil {
			times[i] = t.Value
		}
	}
	return times
}
