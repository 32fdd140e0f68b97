// Package graph draws a pipeline's stages and connections as text for Mermaid
// or Graphviz. The names of stages need no escaping, since they hold only
// letters, digits, -, _ and /.
package graph

import (
	"fmt"
	"strings"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

// Mermaid returns a flowchart. Nodes are numbered, because a stage's name may
// be one of Mermaid's keywords.
func Mermaid(p *pipeline.Pipeline) string {
	var b strings.Builder
	b.WriteString("flowchart LR\n")
	number := map[string]int{}
	for i, s := range p.Stages() {
		number[s.Name] = i
		fmt.Fprintf(&b, "  s%d[\"%s<br/>%s\"]\n", i, s.Name, caption(s))
		for _, in := range s.Inputs {
			fmt.Fprintf(&b, "  s%d -->|\"%s\"| s%d\n", number[in.From], mermaidText(edge(in)), i)
		}
	}
	return b.String()
}

// DOT returns a Graphviz digraph.
func DOT(p *pipeline.Pipeline) string {
	var b strings.Builder
	fmt.Fprintf(&b, "digraph %q {\n  rankdir=LR;\n  node [shape=box];\n", p.Name())
	for _, s := range p.Stages() {
		fmt.Fprintf(&b, "  %q [label=%q];\n", s.Name, s.Name+"\n"+caption(s))
		for _, in := range s.Inputs {
			fmt.Fprintf(&b, "  %q -> %q [label=%q];\n", in.From, s.Name, edge(in))
		}
	}
	b.WriteString("}\n")
	return b.String()
}

func caption(s pipeline.StageInfo) string {
	if s.Instances > 1 {
		return fmt.Sprintf("%s × %d", s.Type, s.Instances)
	}
	return s.Type
}

func edge(in spec.Input) string {
	text := in.Port
	if in.Output != "" && in.Output != in.Port {
		text = in.Output + " as " + in.Port
	}
	if in.Select != nil && in.Select.Text != "" {
		text += " " + in.Select.Text
	}
	return text
}

// mermaidText writes as an entity each character that could be markup.
func mermaidText(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r < ' ' || strings.ContainsRune("\"#&<>`|%", r) {
			fmt.Fprintf(&b, "#%d;", r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
