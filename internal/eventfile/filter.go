package eventfile

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strings"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/eventfile/timeparse"
)

// A filter is a Filter made ready to test rows.
type filter struct {
	Filter
	slot int

	texts   map[string]bool
	numbers map[float64][]string // the values that are numbers, and their texts
	// The values that are times, and their texts: as a clock's readings, and as
	// instants in the timezone.
	readings, instants map[float64][]string

	lo, hi float64
	times  *timeColumns // set for a range of times
	dayEnd float64      // where Max is a bare date, the midnight that ends it

	zonedBound  bool // Min or Max was written with a zone
	onEventTime bool // the column is that of the events' time

	filterTally
}

// newFilter prepares a condition; event is the columns of the events' time.
func newFilter(s *selection, spec Filter, event *timeColumns) (*filter, error) {
	slot, err := s.add("where", spec.Column)
	if err != nil {
		return nil, err
	}
	if len(spec.Values) == 0 && spec.Min == "" && spec.Max == "" {
		return nil, optionErrorf("where", "the condition on %q is empty; give a value, a list of values, or min and max", spec.Column)
	}
	f := &filter{
		Filter: spec, slot: slot, lo: math.Inf(-1), hi: math.Inf(1), dayEnd: math.Inf(-1),
		texts: map[string]bool{}, numbers: map[float64][]string{},
		readings: map[float64][]string{}, instants: map[float64][]string{},
		onEventTime: slot == event.slots[0],
		filterTally: filterTally{unseen: map[string]bool{}, values: map[string]*int{}},
	}
	for _, text := range spec.Values {
		text = strings.TrimSpace(text)
		f.texts[text], f.unseen[text] = true, true
		if v, err := table.ParseNumber(text); err == nil {
			f.numbers[v] = append(f.numbers[v], text)
		} else if t, err := timeparse.ISO(text, nil); err == nil {
			f.readings[t.Value] = append(f.readings[t.Value], text)
			if t, err := timeparse.ISO(text, event.zone); err == nil {
				f.instants[t.Value] = append(f.instants[t.Value], text)
			}
		}
	}
	return f, f.setRange(s, event)
}

func (f *filter) setRange(s *selection, event *timeColumns) error {
	var numeric, calendar bool
	for _, bound := range []struct {
		text  string
		value *float64
	}{{f.Min, &f.lo}, {f.Max, &f.hi}} {
		if bound.text == "" {
			continue
		}
		if v, err := table.ParseNumber(bound.text); err == nil {
			*bound.value, numeric = v, true
		} else if t, err := timeparse.ISO(bound.text, event.zone); err == nil {
			*bound.value, calendar = t.Value, true
			f.zonedBound = f.zonedBound || t.Zoned
		} else {
			return optionErrorf("where", "the range on %q has the bound %q; give a number, or a time such as 2021-03-14", f.Column, bound.text)
		}
	}
	switch {
	case numeric && calendar:
		return optionErrorf("where", "the range on %q mixes a number and a time", f.Column)
	case f.lo > f.hi:
		return optionErrorf("where", "the range on %q has min %s above max %s", f.Column, f.Min, f.Max)
	case !calendar:
		return nil
	}
	if end, err := timeparse.ISO(f.Max+"T24:00", event.zone); err == nil {
		f.dayEnd = end.Value
	}
	format, err := timeparse.ParseFormat(s.options.TimeFormat)
	if err != nil {
		return &OptionError{Key: "time_format", Err: err}
	}
	if !f.onEventTime || len(event.slots) > 1 && format.HasClock() {
		format = format.OrderOnly()
	}
	f.times, err = newTimeColumnsIn(s, "where", []string{f.Column}, format)
	return err
}

// pass reports whether row i meets the condition.
func (f *filter) pass(b *table.Batch, i int) (bool, error) {
	ok, err := f.test(b, i)
	f.rows++
	if ok {
		f.passed++
	}
	return ok, err
}

func (f *filter) test(b *table.Batch, i int) (bool, error) {
	c := &b.Columns[f.slot]
	switch {
	case len(f.Values) > 0 && !f.listed(c, i):
		return false, nil
	case f.Min == "" && f.Max == "":
		return true, nil
	case c.Missing(i):
		return false, nil
	case f.times != nil:
		t, err := f.times.read(b, i)
		if err != nil {
			return false, err
		}
		if t > f.hi && t < f.dayEnd {
			f.afterMax++
		}
		f.compare(t)
		return f.lo <= t && t <= f.hi, nil
	}
	v, err := c.Number(i)
	if err != nil {
		return false, &cellError{c.Name, c.Text(i), fmt.Errorf("%w, as the range in where needs", err)}
	}
	f.compare(v)
	return f.lo <= v && v <= f.hi, nil
}

// listed reports whether cell i is one of the values, and notes which.
func (f *filter) listed(c *table.Column, i int) bool {
	text := strings.TrimSpace(c.Text(i))
	found := f.texts[text]
	if len(f.unseen) > 0 {
		f.see(text)
		delete(f.unseen, text)
	} else if found {
		return true
	}
	var equals []string
	var long bool // from 2^53 up, different identifiers round to the same float64
	switch {
	case c.Kind == table.Instant && c.Missing(i):
	case c.Kind == table.Instant && c.Zoned:
		equals = f.instants[float64(c.Integers[i])]
	case c.Kind == table.Instant:
		equals = f.readings[float64(c.Integers[i])]
	case len(f.numbers) > 0:
		if v, err := c.Number(i); err == nil {
			equals, long = f.numbers[v], math.Abs(v) >= 1<<53
		}
	}
	for _, value := range equals {
		if !long || sameDecimal(text, value) {
			found = true
			delete(f.unseen, value)
		}
	}
	return found
}

func sameDecimal(a, b string) bool {
	x, okX := new(big.Rat).SetString(a)
	y, okY := new(big.Rat).SetString(b)
	return okX && okY && x.Cmp(y) == 0
}

// passAll reports whether row i passes every filter. So that their order does
// not matter, an unreadable value counts only if no other filter excludes the row.
func passAll(filters []*filter, b *table.Batch, i int) (bool, error) {
	var unreadable error
	all := true
	for _, f := range filters {
		ok, err := f.pass(b, i)
		if err == nil {
			all = all && ok
		} else if _, ofRow := errors.AsType[*cellError](err); !ofRow {
			return false, err
		} else if unreadable == nil {
			unreadable = err
		}
	}
	if !all {
		return false, nil
	}
	return unreadable == nil, unreadable
}
