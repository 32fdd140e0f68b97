package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"knoxflow/internal/plain"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/report"
)

// fewInstances is the most instances of a stage that get a line each.
const fewInstances = 6

// printRun writes a run's results to standard output, and its warnings and
// errors to standard error.
func printRun(cmd *cobra.Command, m *pipeline.Manifest, asJSON bool) error {
	show := printTable
	if asJSON {
		show = printRunJSON
	}
	err := show(cmd.OutOrStdout(), m)
	printNotices(cmd.ErrOrStderr(), m)
	return err
}

// groups splits items, which are in order, into those of each stage.
func groups[T any](items []T, stage func(T) string) [][]T {
	var out [][]T
	for i, item := range items {
		if i == 0 || stage(item) != stage(items[i-1]) {
			out = append(out, nil)
		}
		out[len(out)-1] = append(out[len(out)-1], item)
	}
	return out
}

func stagesOf(m *pipeline.Manifest) [][]string {
	return groups(m.Order, func(id string) string { return m.Stages[id].Stage })
}

// A tally counts texts, and remembers the order in which they first came.
type tally struct {
	order  []string
	counts map[string]int
}

func (t *tally) add(text string) {
	if t.counts == nil {
		t.counts = map[string]int{}
	}
	t.counts[text]++
	if t.counts[text] == 1 {
		t.order = append(t.order, text)
	}
}

// String is like "3 ran, 397 cached".
func (t *tally) String() string {
	var parts []string
	for _, text := range t.order {
		parts = append(parts, fmt.Sprintf("%d %s", t.counts[text], text))
	}
	return strings.Join(parts, ", ")
}

// A table aligns rows of text from anywhere.
type table struct{ rows [][]string }

func (t *table) row(cells ...string) { t.rows = append(t.rows, cells) }

func (t *table) write(w io.Writer) error {
	var aligned strings.Builder
	tabs := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, cells := range t.rows {
		for i, cell := range cells {
			cells[i] = plain.Line(cell)
		}
		fmt.Fprintln(tabs, strings.Join(cells, "\t"))
	}
	err := tabs.Flush()
	for line := range strings.Lines(aligned.String()) {
		if err == nil {
			_, err = fmt.Fprintln(w, strings.TrimRight(line, " \n"))
		}
	}
	return err
}

func printTable(w io.Writer, m *pipeline.Manifest) error {
	var t table
	var all tally
	t.row("STAGE", "STATUS", "TIME", "RESULT")
	for _, ids := range stagesOf(m) {
		var statuses tally
		var total float64
		for _, id := range ids {
			r := m.Stages[id]
			all.add(string(r.Status))
			statuses.add(string(r.Status))
			total += r.Seconds
			if len(ids) > fewInstances {
				continue
			}
			if r.Status == pipeline.Skipped {
				t.row(id, string(r.Status), "", strings.Join(r.Reasons, "; "))
			} else {
				t.row(id, string(r.Status), seconds(r.Seconds), r.Headline)
			}
		}
		if len(ids) > fewInstances {
			t.row(m.Stages[ids[0]].Stage, statuses.String(), seconds(total), fmt.Sprintf("%d instances", len(ids)))
		}
	}
	if err := t.write(w); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "%s\n%s in %s; results in %s\n", reruns(m), &all, seconds(m.Seconds), plain.Line(m.Dir))
	if _, ok := m.Attachments[report.Page]; ok && err == nil {
		_, err = fmt.Fprintln(w, "Report:", plain.Line(filepath.Join(m.Dir, report.Page)))
	}
	if err != nil {
		return err
	}
	return printTraffic(w, m)
}

// seconds words a time with about two significant digits.
func seconds(s float64) string {
	switch {
	case s < 0.9995:
		return fmt.Sprintf("%.0fms", s*1000)
	case s < 60:
		return fmt.Sprintf("%.1fs", s)
	}
	return time.Duration(s * float64(time.Second)).Round(time.Second).String()
}

func printWarnings(w io.Writer, warnings []string) {
	for _, text := range warnings {
		fmt.Fprintln(w, "warning:", plain.Line(text))
	}
}

// printNotices writes the warnings, and then the errors. A sweep shows the
// first few of each.
func printNotices(w io.Writer, m *pipeline.Manifest) {
	var warnings, failures []string
	printWarnings(w, m.Warnings)
	for _, ids := range stagesOf(m) {
		most, warned, failed := len(ids), 0, 0
		if len(ids) > fewInstances {
			most = 2
		}
		for _, id := range ids {
			r := m.Stages[id]
			if len(r.Warnings) > 0 {
				warned++
			}
			for _, text := range r.Warnings {
				if warned <= most {
					warnings = append(warnings, plain.Line(fmt.Sprintf("warning: %s: %s", id, text)))
				}
			}
			if r.Status == pipeline.Failed {
				failed++
				if failed <= most {
					failures = append(failures, plain.Lines(r.Error))
				}
			}
		}
		stage := plain.Line(m.Stages[ids[0]].Stage)
		if warned > most {
			warnings = append(warnings, fmt.Sprintf("warning: %s: %d more instances have warnings; the manifest lists them", stage, warned-most))
		}
		if failed > most {
			failures = append(failures, fmt.Sprintf("%d more instances of %s failed; the manifest says why", failed-most, stage))
		}
	}
	for _, line := range append(warnings, failures...) {
		fmt.Fprintln(w, line)
	}
}

// A resultJSON is an instance's record in the manifest, with its summary.
type resultJSON struct {
	*pipeline.Result
	Summary artifact.Summary `json:"summary,omitzero"`
}

func resultOf(m *pipeline.Manifest, id string) (r resultJSON, err error) {
	r.Result = m.Stages[id]
	if r.Succeeded() {
		r.Summary, err = m.Summary(id)
	}
	return r, err
}

func printRunJSON(w io.Writer, m *pipeline.Manifest) error {
	results := map[string]resultJSON{}
	for _, id := range m.Order {
		var err error
		results[id], err = resultOf(m, id)
		if err != nil {
			return err
		}
	}
	run := artifact.Summary{
		{Name: "name", Value: m.Name}, {Name: "status", Value: m.Status}, {Name: "dir", Value: m.Dir},
		{Name: "seconds", Value: m.Seconds}, {Name: "warnings", Value: append([]string{}, m.Warnings...)},
		{Name: "order", Value: m.Order}, {Name: "stages", Value: results},
	}
	if m.Remote != nil {
		run = append(run, artifact.Field{Name: "remote", Value: m.Remote})
	}
	return printJSON(w, run)
}

func printJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}
