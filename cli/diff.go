package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"knoxflow/cli/internal/compare"
	"knoxflow/internal/history"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
)

func diffCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff RUN RUN",
		Short: "Show what changed in parameters, inputs and results between two runs",
		Long: `Show what changed in parameters, inputs and results from one run to another.

RUN is a run folder, or the name of a pipeline for its latest run. Nothing is run.
Times, logs, and whether a stage ran or was cached are not differences.

--short gives only the failures, findings, new warnings and causes, in at most 20
lines, and counts the rest. Each --field that changed is added to those.

The exit status is 0 whether or not the runs differ, unless --exit-code is given.`,
		Args: arguments(2, 2),
	}
	formats := []string{"text", "json", "markdown"}
	format := cmd.Flags().String("format", "text", "print as `FORMAT`: text, json, or markdown for a pull request")
	asJSON := cmd.Flags().Bool("json", false, "the same as --format json")
	exitCode := cmd.Flags().Bool("exit-code", false, "exit with status 3 if the runs differ")
	short := cmd.Flags().Bool("short", false, "print only the main changes, for a pull request")
	chosen := cmd.Flags().StringArray("field", nil, "show `STAGE.FIELD` if it changed; implies --short; may be repeated")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !slices.Contains(formats, *format) {
			return fmt.Errorf("there is no format %q%s", *format, suggest.Choices(*format, formats))
		}
		if *asJSON && cmd.Flags().Changed("format") && *format != "json" {
			return fmt.Errorf("--json contradicts --format %s; give one of them", *format)
		}
		*asJSON, *short = *asJSON || *format == "json", *short || len(*chosen) > 0
		if *asJSON && *short {
			return errors.New("JSON has no short form; drop --short and --field, or choose text or markdown")
		}
		older, errOld := openNamedRun(cmd, args[0])
		newer, errNew := openNamedRun(cmd, args[1])
		if err := errors.Join(errOld, errNew); err != nil {
			return err
		}
		fields, err := history.Resolve(*chosen, older, newer)
		if err != nil {
			return err
		}
		diff, err := compare.Runs(cmd.Context(), older, newer)
		switch w := cmd.OutOrStdout(); {
		case err != nil:
		case *asJSON:
			err = printJSON(w, diff)
		case *short && *format == "markdown":
			_, err = io.WriteString(w, diff.Shorten(older, newer, fields).Markdown())
		case *short:
			_, err = io.WriteString(w, diff.Shorten(older, newer, fields).Text())
		case *format == "markdown":
			_, err = io.WriteString(w, diff.Markdown())
		default:
			_, err = io.WriteString(w, diff.Text())
		}
		if err == nil && *exitCode && !diff.Same {
			return exitError{exitDifferent, nil}
		}
		return err
	}
	return cmd
}

// openNamedRun is openRun, but does not take a script's unset variable to mean
// the newest run.
func openNamedRun(cmd *cobra.Command, name string) (*pipeline.Manifest, error) {
	if name == "" {
		return nil, usage(cmd)
	}
	return openRun(name)
}
