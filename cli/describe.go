package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"knoxflow/cli/internal/graph"
	"knoxflow/internal/plain"
	"knoxflow/internal/reference"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
	"knoxflow/stage"
)

// The commands here describe a config or the stage types, and run nothing.

func (prog program) validateCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "validate CONFIG", Short: "Check a config without running it", Args: arguments(1, 1)}
	load := prog.configFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := load(args[0])
		if err != nil {
			return err
		}
		printWarnings(cmd.ErrOrStderr(), p.Warnings())
		instances := 0
		for _, s := range p.Stages() {
			instances += s.Instances
		}
		size := english.Plural(len(p.Stages()), "stage", "")
		if instances > len(p.Stages()) {
			size += fmt.Sprintf(", %d instances", instances)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid: %s\n", plain.Line(args[0]), size)
		return err
	}
	return cmd
}

func (prog program) graphCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "graph CONFIG", Short: "Print a pipeline's graph for Mermaid or Graphviz", Args: arguments(1, 1)}
	load := prog.configFlags(cmd)
	format := cmd.Flags().String("format", "mermaid", "`mermaid` or dot")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		draw := map[string]func(*pipeline.Pipeline) string{"mermaid": graph.Mermaid, "dot": graph.DOT}[*format]
		if draw == nil {
			return fmt.Errorf("--format is %q; choose from mermaid, dot", *format)
		}
		p, err := load(args[0])
		if err != nil {
			return err
		}
		_, err = io.WriteString(cmd.OutOrStdout(), draw(p))
		return err
	}
	return cmd
}

func (prog program) stagesCommand() *cobra.Command {
	types := stage.Types(prog.types)
	var names []string
	for _, t := range types {
		names = append(names, t.Name())
	}
	cmd := &cobra.Command{Use: "stages [TYPE]", Short: "List the stage types, or describe one", Args: arguments(0, 1), ValidArgs: names}
	markdown := cmd.Flags().Bool("markdown", false, "print the manual's reference page")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 1 {
			i := slices.Index(names, args[0])
			if i < 0 {
				return fmt.Errorf("unknown stage type %q%s", args[0], suggest.Choices(args[0], names))
			}
			types = types[i : i+1]
		}
		switch {
		case *markdown:
			_, err := io.WriteString(cmd.OutOrStdout(), reference.Markdown(types))
			return err
		case len(args) == 1:
			return reference.Text(cmd.OutOrStdout(), types[0])
		}
		return reference.List(cmd.OutOrStdout(), types)
	}
	return cmd
}
