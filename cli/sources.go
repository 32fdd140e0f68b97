package cli

import (
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"
)

func (prog program) sourcesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sources CONFIG",
		Short: "Record the digests of the source data, to work without them",
		Long: `Record the digests of a pipeline's source files in knoxflow.sources.json, beside the config.

Commit that file. Where a path or glob then names no file, plan and run take the
recorded digests, and find the results in the cache or the remote. Files that are
there always count in place of the record. Those that git tracks are left out.`,
		Args: arguments(1, 1),
	}
	load := prog.configFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := load(args[0])
		if err != nil {
			return err
		}
		recorded, err := p.RecordSources(cmd.Context(), trackedFiles(cmd.Context(), filepath.Dir(args[0])))
		if err != nil {
			return exitError{exitFailed, err}
		}
		if len(recorded) == 0 {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), "Nothing to record: the pipeline reads no file on this machine that git does not track.")
			return err
		}
		var t table
		t.row("SOURCE", "FILES", "STATE", "RECORD")
		for _, r := range recorded {
			state := "unchanged"
			if r.Changed {
				state = "recorded"
			}
			t.row(r.Written, strconv.Itoa(r.Files), state, r.Record)
		}
		return t.write(cmd.OutOrStdout())
	}
	return cmd
}
