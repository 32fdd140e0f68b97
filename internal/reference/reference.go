// Package reference words the declarations of stage types, for the terminal
// and for the manual's reference page.
package reference

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"knoxflow/pipeline"
)

// A section is one table about a stage type. Its rows start with a name.
type section struct {
	header []string
	rows   [][]string
}

func sections(t pipeline.TypeInfo) []section {
	inputs := section{header: []string{"Input", "Takes", "Meaning"}}
	for _, p := range t.Inputs {
		takes := holds(p)
		if p.Optional {
			takes += ", optional"
		}
		inputs.rows = append(inputs.rows, []string{p.Name, takes, p.Help})
	}
	params := section{header: []string{"Parameter", "Type", "Default", "Meaning"}}
	for _, p := range t.Params {
		fallback := strings.TrimPrefix(p.Default, "{}")
		if p.Required {
			fallback = "(required)"
		}
		params.rows = append(params.rows, []string{p.Key, p.Type, fallback, p.Help})
	}
	outputs := section{header: []string{"Output", "File", "Meaning"}}
	for _, p := range t.Outputs {
		outputs.rows = append(outputs.rows, []string{p.Name, p.Name + p.Ext, p.Help})
	}
	fields := section{header: []string{"Summary field", "Meaning"}}
	for _, f := range t.Fields {
		fields.rows = append(fields.rows, []string{f.Name, f.Help})
	}
	var filled []section
	for _, s := range []section{inputs, params, outputs, fields} {
		if s.rows != nil {
			filled = append(filled, s)
		}
	}
	return filled
}

func holds(p pipeline.Port) string {
	switch {
	case p.Kind != "":
		return p.Kind
	case p.Ext != "":
		return "a " + p.Ext + " file"
	}
	return "anything"
}

// List writes a line for each type.
func List(w io.Writer, types []*pipeline.Type) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, t := range types {
		first, _, _ := strings.Cut(t.Info().Help, "\n")
		fmt.Fprintf(table, "%s\t%s\n", t.Name(), first)
	}
	return table.Flush()
}

// Text writes all about one type, for a terminal.
func Text(w io.Writer, t *pipeline.Type) error {
	info := t.Info()
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s (version %d): %s\n", info.Name, info.Version, info.Help)
	for _, s := range sections(info) {
		fmt.Fprintf(table, "\n%ss:\n", s.header[0])
		for _, row := range s.rows {
			last := len(row) - 1
			var notes []string
			for i, cell := range row[1:last] {
				if s.header[i+1] == "Default" && cell != "" && cell[0] != '(' {
					cell = "default " + cell
				}
				if cell != "" {
					notes = append(notes, strings.Trim(cell, "()"))
				}
			}
			fmt.Fprintf(table, "  %s\t%s\n", row[0], row[last])
			if notes != nil {
				fmt.Fprintf(table, "  \t(%s)\n", strings.Join(notes, "; "))
			}
		}
	}
	return table.Flush()
}

// Markdown returns the reference page.
func Markdown(types []*pipeline.Type) string {
	var b strings.Builder
	b.WriteString("# Stage reference\n\n`runner stages --markdown` writes this page from the stage types' declarations. Every stage also has the output\n`summary`, the file `summary.json`.\n")
	line := func(cells []string) { b.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
	for _, t := range types {
		info := t.Info()
		fmt.Fprintf(&b, "\n## %s\n\n%s\n", info.Name, strings.Replace(info.Help, "\n", "\n\n", 1))
		for _, s := range sections(info) {
			b.WriteString("\n")
			line(s.header)
			b.WriteString(strings.Repeat("|---", len(s.header)) + "|\n")
			for _, row := range s.rows {
				line(append([]string{"`" + row[0] + "`"}, row[1:]...))
			}
		}
	}
	return b.String()
}
