package timeparse

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// A Name is what a column's name suggests that its numbers are.
type Name uint8

// The kinds of name.
const (
	OtherName Name = iota // such as t or day
	TimeName              // such as time: a date or a plain number
	DateName              // such as date or timestamp
)

// A Column is what is known of a time before any value is seen.
type Column struct {
	Format Format
	Zone   *Zone // of times without one; nil takes them as written
	Texts  int   // in a row, at least 1
	Name   Name  // of the first text
	Year   bool  // the first text is named as a year
	Hour   bool  // the last text is named as an hour
}

// enough is the count of rows that can settle a survey.
const enough = 20

// A Survey gathers the evidence on how a column is written.
type Survey struct {
	column Column

	rows, numeric, years, calendar, zoned int

	numbers numberSurvey
	clocks  []clockSurvey // by file, since each may write its clock in its own way
	file    int

	open     string          // the first date whose meaning depends on the order
	against  [ymd + 1]string // the first date that rules out each order
	reopened bool            // such a date is known to come
	// The values seen as the first and the last part of dates like 14/03/21.
	firsts, lasts uint64
}

// NewSurvey starts the survey of a column.
func NewSurvey(c Column) *Survey { return &Survey{column: c, clocks: make([]clockSurvey, 1)} }

// StartFile says that the next rows are the first of a file. Files are taken in
// order, from 0.
func (s *Survey) StartFile(file int) {
	s.file = file
	if file == len(s.clocks) {
		s.clocks = append(s.clocks, clockSurvey{})
	}
	s.clocks[file] = clockSurvey{}
}

// Add takes the texts of one row, with "" for any after the first that is missing.
func (s *Survey) Add(texts ...string) {
	s.rows++
	if len(texts) == 2 || len(texts) == 4 {
		s.clocks[s.file].add(texts[len(texts)-1])
	}
	if v, ok := bareNumber(texts[0]); ok {
		s.numeric++
		s.numbers.add(v, texts[0])
		if v < 10_000 {
			s.years++
		}
	} else if st, err := scan(texts[0], 0); err == nil {
		s.calendar++
		s.addOrder(st, texts[0])
		if len(texts) == 1 && (st.hasOffset || st.zoneName != "") {
			s.zoned++
		}
	}
	if len(texts) > 1 {
		if st, err := scan(texts[len(texts)-1], 0); err == nil && (st.hasOffset || st.zoneName != "") {
			s.zoned++
		}
	}
}

func (s *Survey) addOrder(st stamp, text string) {
	if st.form != yearLast && st.form != short {
		return
	}
	valid, same := st.readings()
	if valid == 0 || same {
		return
	}
	if s.open == "" {
		s.open = strings.Clone(text)
	}
	for o := mdy; o <= ymd; o++ {
		if valid&(1<<o) == 0 && s.against[o] == "" {
			s.against[o] = strings.Clone(text)
		}
	}
	if st.form == short {
		s.firsts |= 1 << (st.parts[0] % 64)
		s.lasts |= 1 << (st.parts[2] % 64)
	}
}

// Empty reports whether no row has been added.
func (s *Survey) Empty() bool { return s.rows == 0 }

// Settled reports whether the rows so far are enough to decide on.
func (s *Survey) Settled() bool {
	c := &s.clocks[s.file]
	if s.rows < enough || s.oneClock() && (c.numbers+c.written < enough || c.small() && !s.column.Hour) {
		return false
	}
	if !s.needsOrder() {
		return !s.reopened || s.stated()
	}
	o, _, _ := s.order()
	return o != 0 || s.against[mdy] != "" && s.against[dmy] != ""
}

// Reopen unsettles the survey until it can decide the order of day and month.
// After ErrOrderOpen, add the rows again and make a new Parser.
func (s *Survey) Reopen() { s.reopened = true }

func (s *Survey) stated() bool {
	f := s.column.Format
	return f.iso || f.order != 0 || f.pattern != nil || f.scale == plain
}

func (s *Survey) needsOrder() bool { return s.open != "" && !s.stated() }

func (s *Survey) split() bool {
	return s.column.Texts > 1 && s.column.Year && 2*s.years >= s.rows || s.column.Texts > 2 && 2*s.years > s.rows
}

// oneClock reports whether the last text is the whole time of day.
func (s *Survey) oneClock() bool {
	return s.split() && s.column.Texts == 4 || !s.split() && s.column.Texts == 2
}

// order returns the one order that every date allows. Dates like 14/03/21 nearly
// always allow ymd too, so for them the part that varies less is the year.
func (s *Survey) order() (o order, warning string, err error) {
	var valid uint8
	for o := mdy; o <= ymd; o++ {
		if s.against[o] == "" {
			valid |= 1 << o
		}
	}
	switch {
	case valid == 0:
		return 0, "", fmt.Errorf("has dates in different orders: %q cannot be month first, and %q cannot be day first; correct the file, or set time_format to mdy or dmy", s.against[mdy], s.against[dmy])
	case bits.OnesCount8(valid) == 1:
		return firstOrder(valid), "", nil
	case valid == 1<<dmy|1<<ymd && bits.OnesCount64(s.firsts) > 2*bits.OnesCount64(s.lasts):
		return dmy, fmt.Sprintf("has dates such as %q, read as day, month and year; set time_format: dmy to confirm it, or ymd", s.against[mdy]), nil
	}
	var choices []string
	for o := mdy; o <= ymd; o++ {
		if valid&(1<<o) != 0 {
			choices = append(choices, o.String())
		}
	}
	return 0, "", fmt.Errorf("has dates such as %q, and none that shows the order of day, month and year; set time_format to %s", s.open, strings.Join(choices, " or "))
}

// Zoned reports whether most of the times so far are instants, if read by p.
func (s *Survey) Zoned(p *Parser) bool {
	if p.zone.ignores() {
		return false
	}
	if p.pattern != nil && (p.pattern.zoneName || p.pattern.sets('z')) || p.scale.isEpoch() && s.column.Texts == 1 {
		return true
	}
	return p.Calendar && (p.zone != nil || 2*s.zoned > max(s.calendar, s.numeric))
}

// Parser makes the decisions. Numbers or calendar times is by majority, so that
// the odd value out is the one refused. Warnings and errors are worded to follow
// the column's name; time_format settles every error.
func (s *Survey) Parser() (p *Parser, warnings []string, err error) {
	c, f := s.column, s.column.Format
	p = &Parser{iso: f.iso, order: f.order, scale: f.scale, pattern: f.pattern, zone: c.Zone, split: s.split()}
	note := func(warning string, e error) {
		if warning != "" && !slices.Contains(warnings, warning) {
			warnings = append(warnings, warning)
		}
		if err == nil {
			err = e
		}
	}
	if f == (Format{}) && !p.split && s.numeric > s.calendar {
		name := c.Name
		if c.Texts > 1 {
			name = DateName
		}
		scale, warning, e := s.numbers.decide(name, c.Texts > 1)
		p.scale, p.guessed = scale, true
		note(warning, e)
	}
	p.Calendar = p.scale != plain
	if !p.Calendar {
		if c.Texts > 1 {
			return nil, nil, errors.New("starts with plain numbers, which cannot take a clock; name one column with t, or set time_format to their kind of date")
		}
		return p, warnings, err
	}
	if s.needsOrder() {
		o, warning, e := s.order()
		p.order, p.orderExample = o, s.against[mdy]
		if o == mdy {
			p.orderExample = s.against[dmy]
		}
		note(warning, e)
	}
	if s.oneClock() && (p.pattern == nil || !p.pattern.spans(c.Texts, p.split)) {
		for file := range s.clocks {
			d, warning, e := s.clocks[file].decide(c.Hour)
			if e != nil && len(s.clocks) > 1 {
				e = fmt.Errorf("in file %d %w", file+1, e)
			}
			p.dials = append(p.dials, d)
			note(warning, e)
		}
		p.dial = p.dials[0]
		note(differentDials(p.dials), nil)
	}
	return p, warnings, err
}
