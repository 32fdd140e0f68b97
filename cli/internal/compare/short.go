package compare

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/history"
	"knoxflow/internal/plain"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

// The kinds of change that only a [Short] has.
const (
	finding Kind = "finding" // an instance's headline
	field   Kind = "field"   // one that the user chose
)

const (
	shortLines = 12 // the most changes in a [Short], apart from the chosen fields
	leadLines  = 4  // the most changes to the pipeline as a whole that precede the findings
)

// A Short is the main changes of a [Diff], and a count of the others.
type Short struct {
	diff     *Diff
	lines    []line
	hidden   int // changes in the whole diff that no line stands for
	findings int // changed ones that there was no room for
}

// Shorten picks from the diff of two runs, until the room is used: failures, the
// config's seed and parameters, the findings at the pipeline's ends, new warnings,
// other causes, other findings from the end backwards, and the stages' parameters
// that are named as one of the config's. Every chosen field that changed is added.
func (d *Diff) Shorten(older, newer *pipeline.Manifest, fields []history.Field) *Short {
	feeds := map[string]bool{} // the instances and sweeps whose data go on to another stage
	for _, r := range newer.Stages {
		for _, input := range r.In {
			from, port := Origin(input)
			feeds[from] = feeds[from] || port != history.Summary && r.Type != "collect" // which only tabulates findings
		}
	}
	pick := func(keep func(Instance, Change) bool) []line {
		var kept []Instance
		for _, inst := range d.Stages {
			all := slices.Concat(inst.Changes, headline(older.Stages[inst.ID], newer.Stages[inst.ID]))
			inst.Changes = slices.DeleteFunc(all, func(c Change) bool { return !keep(inst, c) })
			if len(inst.Changes) > 0 {
				kept = append(kept, inst)
			}
		}
		return condense(kept)
	}
	failed := func(i Instance) bool { return i.State != Removed && newer.Stages[i.ID].Status == pipeline.Failed }
	last := func(i Instance) bool { return !feeds[i.ID] && !feeds[i.Stage] }
	var whole []line
	for _, c := range d.Changes {
		whole = append(whole, word("(pipeline)", Changed, c))
	}
	lead := min(len(whole), leadLines)
	cause := func(c Change) bool { return c.Kind.IsCause() && c.Kind != finding && !d.explains(c) }
	echo := func(c Change) bool { // as 1000m does 1km
		return slices.ContainsFunc(d.Changes, func(whole Change) bool { return whole.Kind == c.Kind && whole.Name == c.Name })
	}
	inner := pick(func(i Instance, c Change) bool { return c.Kind == finding && !last(i) })
	slices.Reverse(inner)
	lines := slices.Concat(
		pick(func(i Instance, c Change) bool { return c.Kind == Status && failed(i) }),
		whole[:lead],
		pick(func(i Instance, c Change) bool { return c.Kind == finding && last(i) }),
		pick(func(_ Instance, c Change) bool { return c.Kind == Warning && c.New != nil }),
		whole[lead:],
		pick(func(i Instance, c Change) bool { return c.Kind == Status && !failed(i) }),
		pick(func(_ Instance, c Change) bool { return cause(c) && !echo(c) }),
		inner,
		pick(func(_ Instance, c Change) bool { return cause(c) && echo(c) }),
	)
	room := min(len(lines), shortLines)
	s := &Short{diff: d, lines: slices.Concat(lines[:room], chosen(older, newer, fields))}
	for _, l := range lines[room:] {
		if l.what == string(finding) {
			s.findings += max(l.count, 1)
		}
	}
	for _, l := range d.lines() {
		l.what = strings.Replace(l.what, string(Summary), string(field), 1)
		if !slices.Contains(s.lines, l) {
			s.hidden++
		}
	}
	return s
}

// explains reports whether a cause only follows from another that is listed.
func (d *Diff) explains(c Change) bool {
	return c.Kind == Input || slices.ContainsFunc(d.Changes, func(whole Change) bool {
		same := whole.Name == c.Name && display(whole.Old) == display(c.Old) && display(whole.New) == display(c.New)
		return whole.Kind == c.Kind && (c.Kind == Seed || same)
	})
}

func headline(was, is *pipeline.Result) (c changes) {
	if was != nil && is != nil && was.Succeeded() && is.Succeeded() {
		c.value(finding, "", optional(was.Headline), optional(is.Headline))
	}
	return c
}

// chosen words the fields that differ, or that cannot be read.
func chosen(older, newer *pipeline.Manifest, fields []history.Field) []line {
	var instances []Instance
	for _, f := range fields {
		c := Change{Kind: field, Name: strings.TrimPrefix(f.String(), f.ID+".")}
		was, inOld, errOld := f.Value(older)
		is, inNew, errNew := f.Value(newer)
		if inOld {
			c.Old = encode(was)
		}
		if inNew {
			c.New = encode(is)
		}
		if err := errors.Join(errOld, errNew); err != nil {
			c.Old, c.New, c.Detail = nil, nil, "it cannot be compared: "+err.Error()
		}
		if c.Detail != "" || string(c.Old) != string(c.New) {
			stage := cmp.Or(newer.Stages[f.ID], older.Stages[f.ID]).Stage
			instances = append(instances, Instance{f.ID, stage, Changed, []Change{c}})
		}
	}
	return condense(instances)
}

// totals is sentences with no text of the user's.
func (s *Short) totals() string {
	text := s.diff.totals()
	if s.findings > 0 {
		text += fmt.Sprintf(" Not shown: %s.", words.Counted(s.findings, "changed finding"))
	}
	if s.hidden > 0 {
		text += fmt.Sprintf(" The full diff has %s.", words.Counted(s.hidden, "more change"))
	}
	return text
}

// Text returns the short diff for a terminal.
func (s *Short) Text() string {
	d := s.diff
	text := fmt.Sprintf("old: %s\nnew: %s\n\n", d.Old.describe(d.Old.Dir, d.New, plain.Line), d.New.describe(d.New.Dir, d.Old, plain.Line))
	for _, l := range s.lines {
		text += plain.Line(l.stage) + ": " + l.text() + "\n"
	}
	if len(s.lines) > 0 {
		text += "\n"
	}
	return text + s.totals() + "\n"
}

// Markdown returns the short diff as a comment, as [Diff.Markdown] does.
func (s *Short) Markdown() string {
	var b strings.Builder
	b.WriteString(heading + s.totals() + "\n")
	if s.diff.New.Status != pipeline.Done {
		b.WriteString("**The new run did not succeed.**\n")
	}
	writeRows(&b, s.lines)
	return b.String()
}
