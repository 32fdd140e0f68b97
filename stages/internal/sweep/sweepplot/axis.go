package sweepplot

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pipeline/spec"
)

// A level is one of the values of an axis.
type level struct {
	text  string // as in the table
	label string // of a number
	size  float64
	unit  string // of size: "m", "s", or "" for a bare number
}

// An axis is one of a sweep's. Its levels are in order of size if it is
// numeric, and otherwise in the table's order.
type axis struct {
	name    string
	levels  []level
	numeric bool  // all its levels are numbers, or lengths, or durations
	levelOf []int // for each row of the table
}

func readAxis(c dataset.Column) axis {
	a := axis{name: c.Name, numeric: true}
	index := map[string]int{}
	for row := range c.Values.Len() {
		text := c.Values.ValueStr(row)
		if _, seen := index[text]; !seen {
			l, isNumber := readLevel(text)
			index[text], a.levels = len(a.levels), append(a.levels, l)
			a.numeric = a.numeric && isNumber && l.unit == a.levels[0].unit
		}
	}
	if a.numeric {
		slices.SortStableFunc(a.levels, func(p, q level) int { return cmp.Compare(p.size, q.size) })
	}
	for i, l := range a.levels {
		index[l.text] = i
	}
	for row := range c.Values.Len() {
		a.levelOf = append(a.levelOf, index[c.Values.ValueStr(row)])
	}
	return a
}

func readLevel(text string) (l level, isNumber bool) {
	digits := strings.TrimRightFunc(text, unicode.IsLetter)
	written, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if err != nil {
		return level{text: text}, false
	}
	label := words.Number(written)
	if digits == text {
		return level{text, label, written, ""}, true
	}
	label += "\u00a0" + text[len(digits):]
	var length spec.Length
	if err := length.UnmarshalValue(&spec.Value{Text: text}); err == nil {
		return level{text, label, length.Value, "m"}, true
	}
	var duration spec.Duration
	if err := duration.UnmarshalValue(&spec.Value{Text: text}); err == nil {
		return level{text, label, duration.Value / 1e6, "s"}, true
	}
	return level{text: text}, false
}

// plainList writes a JSON list of words as a config does: [season, no_repeats].
func plainList(text string) string {
	var items []string
	if err := json.Unmarshal([]byte(text), &items); err != nil || items == nil {
		return text
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// label names level i. Among categories, what looks like a number may be a
// code, and stays as it was written.
func (a axis) label(i int) string {
	if a.numeric {
		return a.levels[i].label
	}
	return plainList(a.levels[i].text)
}

// countsTrials reports whether the axis is {range: N}, and is either named
// trial or has more than a few values.
func (a axis) countsTrials() bool {
	const few = 6
	for i, l := range a.levels {
		if l.text != strconv.Itoa(i) {
			return false
		}
	}
	return len(a.levels) > few || a.name == "trial"
}

// categories returns the axis with a name for each level.
func (a axis) categories() figure.Axis {
	x := figure.Axis{Label: a.name}
	for i := range a.levels {
		x.Categories = append(x.Categories, a.label(i))
	}
	return x
}

// positions returns the axis to plot along, and where each level lies on it.
func (a axis) positions() (x figure.Axis, at []float64) {
	least, most := a.levels[0].size, a.levels[len(a.levels)-1].size
	crowded := least == 0 && len(a.levels) > 2 && most > 200*a.levels[1].size // and 0 has no logarithm
	if !a.numeric || crowded {
		for i := range a.levels {
			at = append(at, float64(i))
		}
		return a.categories(), at
	}
	x = figure.Axis{Label: a.name, Log: most > 30*least}
	size, name := unitFor(a.levels[0].unit, most)
	if name != "" {
		x.Label = fmt.Sprintf("%s (%s)", a.name, name)
	}
	for _, l := range a.levels {
		at = append(at, l.size/size)
	}
	return x, at
}

// unitFor returns the unit in which to show sizes up to most.
func unitFor(base string, most float64) (size float64, name string) {
	switch {
	case base == "m" && most >= 10_000:
		return 1000, "km"
	case base == "s" && most >= 2*86_400:
		return 86_400, "days"
	case base == "s" && most >= 2*3600:
		return 3600, "hours"
	case base == "s" && most >= 2*60:
		return 60, "minutes"
	}
	return 1, base
}
