package verify

import (
	"fmt"
	"slices"
	"strings"

	"knoxflow/cli/internal/compare"
	"knoxflow/internal/plain"
	"knoxflow/pipeline"
)

// Text returns the report for a terminal. Its last line is the verdict.
func (r *Report) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "run         %s\n", plain.Line(r.Run.Dir))
	fmt.Fprintf(&b, "files       %d checked; both readers agree on %d in Parquet\n", r.Files, r.Tables)
	fmt.Fprintf(&b, "sources     %d checked, from %s\n", r.Sources, plain.Line(r.ConfigDir))
	fmt.Fprintf(&b, "recomputed  %d of %d stages", r.Recomputed, r.Stages)
	if r.Recomputed > 0 {
		fmt.Fprintf(&b, ", %d to the same bytes", r.Identical)
	}
	if r.Reproduced > 0 {
		fmt.Fprintf(&b, ", %d to the recorded values in other bytes", r.Reproduced)
	}
	b.WriteString("\n")
	list(&b, r.Faults, func(f Fault) string { return plain.Line(fmt.Sprintf("%s %s: %s", f.Kind, f.File, f.Problem)) })
	r.writeDifferences(&b)
	list(&b, r.Failures, func(f Failure) string { return "could not recompute: " + plain.Lines(f.Error) })
	list(&b, r.Notes, func(note string) string { return "note: " + plain.Line(note) })
	return b.String() + "\n" + plain.Line(r.conclusion()) + "\n"
}

func list[T any](b *strings.Builder, items []T, word func(T) string) {
	const most = 10
	if len(items) > 0 {
		b.WriteString("\n")
	}
	for _, item := range items[:min(most, len(items))] {
		b.WriteString(word(item) + "\n")
	}
	if len(items) > most {
		fmt.Fprintf(b, "and %d more; --json lists them all\n", len(items)-most)
	}
}

func (r *Report) writeDifferences(b *strings.Builder) {
	var own []compare.Instance
	var later []string
	counts := map[string]int{}
	for _, d := range r.Differences {
		if d.BecauseOf == nil {
			own = append(own, d.Instance)
			continue
		}
		text := d.Stage + " differs only because of " + strings.Join(d.BecauseOf, " and ")
		counts[text]++
		if counts[text] == 1 {
			later = append(later, text)
		}
	}
	if len(own) == 0 {
		return
	}
	b.WriteString("\nThe first stage that differs (recorded -> recomputed):\n" + compare.Text(own[:1]))
	if first := own[0]; first.State == compare.Changed && !slices.ContainsFunc(first.Changes, func(c compare.Change) bool { return c.Kind.IsCause() }) {
		b.WriteString("  Its parameters, files and inputs are as recorded, so the cause lies outside them:\n" +
			"  the clock, unseeded random numbers, an undeclared file, time zone rules, or other software or hardware.\n")
	}
	if len(own) > 1 {
		b.WriteString("\nOthers that differ of themselves:\n" + compare.Text(own[1:]))
	}
	list(b, later, func(text string) string {
		if counts[text] > 1 {
			text += fmt.Sprintf(" (%d instances)", counts[text])
		}
		return plain.Line(text)
	})
}

// onlyVersionsDiffer reports whether another release explains all that was found.
func (r *Report) onlyVersionsDiffer() bool {
	unexplained := func(d Difference) bool {
		return d.BecauseOf == nil && !d.afterReproduced && !d.Has(compare.TypeVersion)
	}
	return len(r.Faults)+len(r.Failures) == 0 && !slices.ContainsFunc(r.Differences, unexplained)
}

func (r *Report) conclusion() string {
	ending := "was interrupted"
	switch r.Run.Status {
	case pipeline.Failed, pipeline.Done:
		ending = "failed"
	case pipeline.Running:
		ending = "was killed or is still under way"
	}
	unfinished := fmt.Sprintf("the run %s, and records results for %d of its %d stages", ending, r.Succeeded, r.Stages)
	var text string
	switch r.Verdict {
	case Verified:
		if r.Reproduced > 0 {
			return fmt.Sprintf("verified: every recorded value came out again; the bytes differ in %d of %d stages, since stage types have other versions now", r.Reproduced, r.Stages)
		}
		return "verified: every stage gave the same bytes again"
	case Intact:
		return "intact: the files and sources match the manifest; nothing was recomputed"
	case Incomplete:
		if r.Succeeded > 0 {
			unfinished += "; no difference was found in those"
		}
		return "incomplete: " + unfinished
	case Failed:
		text = "failed: the run could not be recomputed"
	default:
		text = "different: the run is not as its manifest records"
		if len(r.Differences) > 0 {
			text = "different: the first stage that differs is " + r.Differences[0].ID
			if r.onlyVersionsDiffer() {
				text += "; the files are intact, and every difference begins at a stage type that has another version now"
			}
		} else if r.Faults[0].Kind == "source" {
			text = "different: source files that the run read are missing or changed"
		}
	}
	if !r.finished() {
		text += "; also, " + unfinished
	}
	return text
}
