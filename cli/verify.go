package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"knoxflow/cli/internal/verify"
	"knoxflow/stage"
)

func (prog program) verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify RUN",
		Short: "Check a run's files, and recompute it to see that it gives the same bytes",
		Long: `Check a run's files, and recompute it to see that it gives the same bytes.

RUN is a run folder, or the name of a pipeline for its latest run. Its files and
its source files are checked against its manifest, and each Parquet file is
decoded by two readers. Then the stages that succeeded are run again, from the
config in the manifest, in a temporary folder, with an empty cache and no remote.

Verifying a run with exec stages runs their commands, with all your rights. For
a run that you do not trust, use --quick, which never runs anything.

Exit status: 0 nothing differs; 3 something does; 1 a stage could not be
recomputed, or the run itself did not finish; 2 bad usage.`,
		Args: arguments(1, 1),
	}
	var o verify.Options
	cmd.Flags().BoolVar(&o.Quick, "quick", false, "check the files and the source files, and run nothing")
	cmd.Flags().StringVar(&o.Dir, "dir", "", "the config's paths are relative to `DIR` (default where the config was, or else the working folder)")
	cmd.Flags().IntVar(&o.Workers, "workers", 0, "use `N` cores for stages and replicates together (default all)")
	asJSON := cmd.Flags().Bool("json", false, "print the report as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkWorkers(cmd, o.Workers); err != nil {
			return err
		}
		if o.Dir != "" && !isDir(o.Dir) {
			return fmt.Errorf("--dir is %s, which is not a folder; give the one that holds the config", o.Dir)
		}
		m, err := openNamedRun(cmd, args[0])
		if err != nil {
			return err
		}
		progress := newProgress(cmd.ErrOrStderr())
		o.Types, o.Version, o.Observe = stage.Types(prog.types), version(), progress.observe
		report, err := verify.Run(cmd.Context(), m, o)
		progress.close()
		switch {
		case err != nil && cmd.Context().Err() != nil:
			return err
		case err != nil:
		case *asJSON:
			err = printJSON(cmd.OutOrStdout(), report)
		default:
			_, err = io.WriteString(cmd.OutOrStdout(), report.Text())
		}
		switch {
		case err != nil || report.Verdict == verify.Failed || report.Verdict == verify.Incomplete:
			return exitError{exitFailed, err}
		case report.Verdict == verify.Different:
			return exitError{exitDifferent, nil}
		}
		return nil
	}
	return cmd
}

func checkWorkers(cmd *cobra.Command, workers int) error {
	if cmd.Flags().Changed("workers") && (workers < 1 || workers > 4096) {
		return fmt.Errorf("--workers is %d; give a number from 1 to 4096", workers)
	}
	return nil
}
