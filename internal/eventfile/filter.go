package eventfile

import (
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

	texts    map[string]bool
	numbers  map[float64][]string // the values that are numbers, and their texts
	instants map[float64]bool

	lo, hi   float64
	times    *timeColumns // set for a range of times
	dayEnd   float64      // where Max is a bare date, the midnight that ends it
	afterMax int          // rows excluded although they are on that date
}

func newFilter(s *selection, spec Filter) (*filter, error) {
	slot, err := s.add("where", spec.Column)
	if err != nil {
		return nil, err
	}
	if len(spec.Values) == 0 && spec.Min == "" && spec.Max == "" {
		return nil, optionErrorf("where", "the condition on %q is empty; give a value, a list of values, or min and max", spec.Column)
	}
	f := &filter{
		Filter: spec, slot: slot, lo: math.Inf(-1), hi: math.Inf(1), dayEnd: math.Inf(-1),
		texts: map[string]bool{}, numbers: map[float64][]string{}, instants: map[float64]bool{},
	}
	for _, text := range spec.Values {
		text = strings.TrimSpace(text)
		f.texts[text] = true
		if v, err := table.ParseNumber(text); err == nil {
			f.numbers[v] = append(f.numbers[v], text)
		} else if t, err := timeparse.ISO(text); err == nil {
			f.instants[t.Value] = true
		}
	}
	return f, f.setRange(s)
}

func (f *filter) setRange(s *selection) (err error) {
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
		} else if t, err := timeparse.ISO(bound.text); err == nil {
			*bound.value, calendar = t.Value, true
		} else {
			return optionErrorf("where", "the range on %q has the bound %q; give a number, or a time such as 2021-03-14", f.Column, bound.text)
		}
	}
	switch {
	case numeric && calendar:
		return optionErrorf("where", "the range on %q mixes a number and a time", f.Column)
	case f.lo > f.hi:
		return optionErrorf("where", "the range on %q has min %s above max %s", f.Column, f.Min, f.Max)
	case calendar:
		if len(f.Max) == len("2006-01-02") {
			f.dayEnd = f.hi + 86_400e6
		}
		f.times, err = newTimeColumns(s, "where", []string{f.Column})
	}
	return err
}

// pass reports whether row i meets the condition.
func (f *filter) pass(b *table.Batch, i int) (bool, error) {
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
		if err == nil && t > f.hi && t < f.dayEnd {
			f.afterMax++
		}
		return f.lo <= t && t <= f.hi, err
	}
	v, err := c.Number(i)
	if err != nil {
		return false, &cellError{c.Name, c.Text(i), fmt.Errorf("%w, as the range in where needs", err)}
	}
	return f.lo <= v && v <= f.hi, nil
}

func (f *filter) listed(c *table.Column, i int) bool {
	text := strings.TrimSpace(c.Text(i))
	switch {
	case f.texts[text]:
		return true
	case c.Kind == table.Instant:
		return !c.Missing(i) && f.instants[float64(c.Integers[i])]
	case len(f.numbers) == 0:
		return false
	}
	v, err := c.Number(i)
	if err != nil {
		return false
	}
	for _, value := range f.numbers[v] {
		// From 2^53 up, different identifiers round to the same float64.
		if math.Abs(v) < 1<<53 || sameDecimal(text, value) {
			return true
		}
	}
	return false
}

func sameDecimal(a, b string) bool {
	x, okX := new(big.Rat).SetString(a)
	y, okY := new(big.Rat).SetString(b)
	return okX && okY && x.Cmp(y) == 0
}

func (f *filter) warnings() []string {
	if f.afterMax == 0 {
		return nil
	}
	return []string{fmt.Sprintf("where: max %s on %q means the midnight that starts that day, which excludes %s later in it; to keep them, write %sT23:59:59.999999",
		f.Max, f.Column, counted(f.afterMax, "row"), f.Max)}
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
		} else if unreadable == nil {
			unreadable = err
		}
	}
	if !all {
		return false, nil
	}
	return unreadable == nil, unreadable
}
