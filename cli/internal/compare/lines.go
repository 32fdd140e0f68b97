package compare

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// A line is a change in words, for one instance or for many of a sweep. Its
// texts are cut to a readable length, but not escaped.
type line struct {
	stage, what, old, new, detail string

	count   int    // how many instances it stands for, or 0 outside a condensed sweep
	example string // the one whose values it shows, unless all have the same
}

// few is the most instances of a stage that are listed one by one.
const few = 6

// condense words the changes of instances, which are grouped by stage. A larger
// sweep gets one line for each thing that changed.
func condense(instances []Instance) (lines []line) {
	for len(instances) > 0 {
		n := 1
		for n < len(instances) && instances[n].Stage == instances[0].Stage {
			n++
		}
		if n > few {
			lines = append(lines, sweep(instances[:n])...)
		} else {
			for _, inst := range instances[:n] {
				for _, c := range inst.Changes {
					lines = append(lines, word(inst.ID, inst.State, c))
				}
			}
		}
		instances = instances[n:]
	}
	return lines
}

func sweep(instances []Instance) (lines []line) {
	type group struct {
		line        int
		first       Change
		firstID, id string // of the first and the latest instance in it
	}
	groups := map[string]*group{}
	for _, inst := range instances {
		for _, c := range inst.Changes {
			l := word(inst.Stage, inst.State, c)
			key := fmt.Sprint(l.what, c.Old == nil, c.New == nil)
			if c.Kind == Status { // so that a failure cannot hide among other instances
				key += l.old + l.new
			}
			g := groups[key]
			if g == nil {
				g = &group{line: len(lines), first: c, firstID: inst.ID}
				groups[key], lines = g, append(lines, l)
			}
			if g.id != inst.ID {
				g.id = inst.ID
				lines[g.line].count++
			}
			if !bytes.Equal(c.Old, g.first.Old) || !bytes.Equal(c.New, g.first.New) || c.Detail != g.first.Detail {
				lines[g.line].example = g.firstID
			}
		}
	}
	for _, g := range groups {
		if l := &lines[g.line]; l.count == 1 {
			l.stage, l.count, l.example = g.firstID, 0, ""
		}
	}
	return lines
}

func word(stage, state string, c Change) line {
	const value, sentence = 100, 400
	l := line{stage: clip(stage, 0, sentence), what: clip(strings.TrimSpace(string(c.Kind)+" "+c.Name), 0, value), detail: clip(c.Detail, 0, sentence)}
	l.old, l.new = display(c.Old), display(c.New)
	if l.old == l.new { // such as "1" and 1
		l.old, l.new = string(c.Old), string(c.New)
	}
	width := value
	switch {
	case state != Changed:
		l.what = state
	case c.Kind == Output && c.Detail != "":
		l.old, l.new = "", ""
	case c.Kind == Output || c.Kind == File:
		l.old, l.new = fmt.Sprintf("%.12s", l.old), fmt.Sprintf("%.12s", l.new)
	case c.Kind == Warning || c.Kind == finding:
		width = sentence
	}
	a, b, shared := []rune(l.old), []rune(l.new), 0
	for shared < min(len(a), len(b)) && a[shared] == b[shared] {
		shared++
	}
	from := 0
	if shared > width-20 && max(len(a), len(b)) > width { // keep the difference in view
		from = shared - 20
	}
	l.old, l.new = clip(l.old, from, width), clip(l.new, from, width)
	return l
}

// display drops the quotes of a text that is not blank.
func display(value json.RawMessage) string {
	if text := ""; json.Unmarshal(value, &text) == nil && strings.TrimSpace(text) != "" {
		return text
	}
	return string(value)
}

// clip keeps n characters of s, starting at from, and marks what it cuts.
func clip(s string, from, n int) string {
	runes := []rune(s)
	s = string(runes[from:min(from+n, len(runes))])
	if from > 0 {
		s = "..." + s
	}
	if from+n < len(runes) {
		s += "..."
	}
	return s
}

func (d *Diff) lines() (lines []line) {
	for _, c := range d.Changes {
		lines = append(lines, word("(pipeline)", Changed, c))
	}
	return append(lines, condense(d.Stages)...)
}

// totals is a sentence with no text of the user's.
func (d *Diff) totals() string {
	counts := map[string]int{}
	for _, inst := range d.Stages {
		counts[inst.State]++
	}
	var parts []string
	for _, state := range []string{Changed, Added, Removed} {
		if counts[state] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[state], state))
		}
	}
	text := "Stages: " + strings.Join(append(parts, fmt.Sprintf("%d unchanged", d.Unchanged)), ", ") + "."
	if d.Same {
		return "No differences. " + text
	}
	return text
}
