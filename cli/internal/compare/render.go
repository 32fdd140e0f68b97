package compare

import (
	"cmp"
	"fmt"
	"strings"

	"knoxflow/internal/plain"
	"knoxflow/pipeline"
)

// MarkdownLimit bounds [Diff.Markdown] in bytes. It leaves room for a few words
// more in a GitHub comment, which takes 65,536 characters.
const MarkdownLimit = 60_000

// Text returns the diff for a terminal.
func (d *Diff) Text() string {
	text := fmt.Sprintf("old: %s\nnew: %s\n\n", d.Old.describe(d.Old.Dir, d.New, plain.Line), d.New.describe(d.New.Dir, d.Old, plain.Line))
	if !d.Same {
		text += indented(d.lines()) + "\n"
	}
	return text + d.totals() + "\n"
}

// describe names a run, says if it is unfinished, and gives the program's
// version and platform where the other run had another.
func (r Run) describe(name string, other Run, escape func(string) string) string {
	quote := func(s string) string { return escape(clip(s, 0, 200)) }
	text := quote(name)
	if r.Status != pipeline.Done {
		text += ", with the status " + quote(string(r.Status))
	}
	if r.Version != other.Version {
		text += ", by version " + quote(r.Version)
	}
	if r.Platform != other.Platform {
		text += ", on " + quote(r.Platform)
	}
	return text
}

// Text returns the changes of some instances for a terminal.
func Text(instances []Instance) string { return indented(condense(instances)) }

func indented(lines []line) string {
	var b strings.Builder
	for i, l := range lines {
		if i == 0 || l.stage != lines[i-1].stage {
			b.WriteString(plain.Line(l.stage) + "\n")
		}
		b.WriteString("  " + l.text() + "\n")
	}
	return b.String()
}

// text words a line, but for its stage.
func (l line) text() string {
	var parts []string
	switch {
	case l.what == Added || l.what == Removed:
		parts = append(parts, l.old+l.new)
	case l.old != "" || l.new != "":
		parts = append(parts, cmp.Or(l.old, "(none)")+" -> "+cmp.Or(l.new, "(none)"))
	}
	if l.detail != "" {
		parts = append(parts, l.detail)
	}
	what := l.what
	if l.count > 0 {
		what += " (" + l.scope(plain.Line) + ")"
	}
	return plain.Line(what + ": " + strings.Join(parts, "; "))
}

// scope says which instances a condensed line stands for.
func (l line) scope(escape func(string) string) string {
	if l.example == "" {
		return fmt.Sprintf("%d instances", l.count)
	}
	return fmt.Sprintf("%d instances, such as %s", l.count, escape(clip(l.example, 0, 200)))
}

// Markdown returns the diff as a comment for GitHub, in which all that came
// from the runs is a code span in a table.
func (d *Diff) Markdown() string {
	var b strings.Builder
	name := func(r Run) string { return r.Name + " " + r.RunID }
	fmt.Fprintf(&b, heading+"| Old run | New run |\n|---|---|\n| %s | %s |\n\n%s\n",
		d.Old.describe(name(d.Old), d.New, plain.Cell), d.New.describe(name(d.New), d.Old, plain.Cell), d.totals())
	writeRows(&b, d.lines())
	return b.String()
}

// heading is how a workflow finds its earlier comment.
const heading = "### Knoxflow diff\n\n"

func writeRows(b *strings.Builder, lines []line) {
	if len(lines) > 0 {
		b.WriteString("\n| Stage | What | Old | New | Detail |\n|---|---|---|---|---|\n")
	}
	const footer = 200
	for i, l := range lines {
		stage := plain.Cell(l.stage)
		if l.count > 0 {
			stage += " (" + l.scope(plain.Cell) + ")"
		}
		row := fmt.Sprintf("| %s | %s | %s | %s | %s |\n", stage, plain.Cell(l.what), plain.Cell(l.old), plain.Cell(l.new), plain.Cell(l.detail))
		if b.Len()+len(row)+footer > MarkdownLimit {
			fmt.Fprintf(b, "\nThe last %d of %d rows are left out, to fit a comment. `runner diff` prints them all as text or JSON.\n", len(lines)-i, len(lines))
			break
		}
		b.WriteString(row)
	}
}
