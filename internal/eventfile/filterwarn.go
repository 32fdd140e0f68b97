package eventfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"knoxflow/internal/suggest"
	"knoxflow/internal/words"
)

// mostValues bounds the distinct values that a filter remembers.
const mostValues = 2000

// A filterTally is what a filter saw, to explain one that matches nothing.
type filterTally struct {
	rows, passed int
	unseen       map[string]bool // the listed values that no cell has matched yet
	values       map[string]*int // rows by value, counted while some are unseen
	overflow     bool            // there are more values than mostValues

	ranged      int // cells compared with the range
	least, most float64
	afterMax    int // rows excluded although they are on the date of Max
}

func (t *filterTally) see(text string) {
	const longest = 200
	text = text[:min(len(text), longest)]
	if n := t.values[text]; n != nil {
		*n++
	} else if len(t.values) < mostValues {
		t.values[strings.Clone(text)] = new(1)
	} else {
		t.overflow = true
	}
}

func (t *filterTally) compare(v float64) {
	t.ranged++
	if t.ranged == 1 {
		t.least, t.most = v, v
	}
	t.least, t.most = min(t.least, v), max(t.most, v)
}

// census returns the values seen, the commonest first, and a list of them to show.
func (t *filterTally) census() (values []string, shown string) {
	const most = 20
	values = slices.SortedFunc(maps.Keys(t.values), func(a, b string) int {
		return cmp.Or(cmp.Compare(*t.values[b], *t.values[a]), cmp.Compare(a, b))
	})
	var parts []string
	for _, v := range values[:min(len(values), most)] {
		parts = append(parts, fmt.Sprintf("%.60q (%d)", v, *t.values[v]))
	}
	if t.overflow {
		parts = append(parts, "and many more")
	} else if len(values) > most {
		parts = append(parts, fmt.Sprintf("and %d more", len(values)-most))
	}
	return values, strings.Join(parts, ", ")
}

// valueHint suggests a near value, or else the commonest that contains the text.
func valueHint(text string, values []string) string {
	if hint := suggest.Hint(text, values); hint != "" || len(text) < 3 {
		return hint
	}
	for _, v := range values {
		if strings.Contains(strings.ToLower(v), strings.ToLower(text)) {
			return fmt.Sprintf("; did you mean %q?", v)
		}
	}
	return ""
}

func (f *filter) warnings() (warnings []string) {
	warnf := func(format string, args ...any) { warnings = append(warnings, "where: "+fmt.Sprintf(format, args...)) }
	if f.rows == 0 {
		return nil
	}
	if len(f.unseen) > 0 {
		const most = 10
		values, shown := f.census()
		var absent []string
		for _, text := range slices.Sorted(maps.Keys(f.unseen))[:min(len(f.unseen), most)] {
			if hint := valueHint(text, values); hint != "" {
				absent = append(absent, fmt.Sprintf("%.100q (%s)", text, strings.TrimPrefix(hint, "; ")))
			} else {
				absent = append(absent, fmt.Sprintf("%.100q", text))
			}
		}
		if len(f.unseen) > most {
			absent = append(absent, fmt.Sprintf("%d more of the listed values", len(f.unseen)-most))
		}
		warnf("no row has %s in %q; its values are %s", strings.Join(absent, " or "), f.Column, shown)
	}
	switch {
	case f.passed > 0:
	case f.ranged > 0:
		warnf("no row is in the range on %q; its values run from %s to %s", f.Column, f.show(f.least), f.show(f.most))
	case len(f.Values) == 0:
		warnf("no row is in the range on %q, which has no values", f.Column)
	}
	if f.afterMax > 0 {
		warnf("max %s on %q means the midnight that starts that day, which excludes %s later in it; to keep them, write %sT23:59:59.999999",
			f.Max, f.Column, words.Counted(f.afterMax, "row"), f.Max)
	}
	if f.times != nil && !f.onEventTime {
		for _, doubt := range f.times.doubts() {
			warnf("%s", doubt)
		}
	}
	if f.zonedBound && f.times.zoned == 0 && f.times.unzoned > 0 {
		warnf("the range on %q has a zone, but its times have none and were compared as if in UTC; set timezone, or write the bounds without a zone", f.Column)
	}
	return warnings
}

func (f *filter) show(v float64) string {
	if f.times != nil {
		return dateOf(v)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}
