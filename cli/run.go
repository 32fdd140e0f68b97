package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"knoxflow/internal/lock"
	"knoxflow/pipeline"
	"knoxflow/report"
	"knoxflow/stage"
)

func (prog program) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run CONFIG [STAGE...]",
		Short: "Run a pipeline, or the named stages and what they need",
		Args:  arguments(1, -1),
	}
	var o pipeline.Options
	load := prog.jobFlags(cmd, &o)
	cmd.Flags().StringVar(&o.Out, "out", "", "write the run to `DIR` instead of runs/NAME/RUN-ID")
	cmd.Flags().IntVar(&o.Workers, "workers", 0, "use `N` cores for stages and replicates together (default all)")
	cmd.Flags().BoolVar(&o.KeepGoing, "keep-going", false, "after a failure, go on with the stages that do not depend on it")
	leaveFlag(cmd, &o.LeaveInCache)
	cmd.Flags().BoolVar(&o.Live, "live", false, "show what scripts print as they run, each line after its stage's name")
	executor := executorFlags(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print the results as JSON")
	pdf := cmd.Flags().Bool("pdf", false, "write the report's figures as PDF too")
	noReport := cmd.Flags().Bool("no-report", false, "write no report and no figures")
	cmd.MarkFlagsMutuallyExclusive("pdf", "no-report")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkWorkers(cmd, o.Workers); err != nil {
			return err
		}
		p, err := load(args)
		if err != nil {
			return err
		}
		if !*noReport {
			o.Attach = func(ctx context.Context, m *pipeline.Manifest) (map[string][]byte, error) {
				return report.Files(ctx, m, report.Options{Pipeline: p, Describers: stage.Describers(prog.types), Cache: o.Cache, PDF: *pdf})
			}
		}
		progress := newProgress(cmd.ErrOrStderr())
		o.Observe = progress.observe
		o.Executor, err = executor(progress)
		if err != nil {
			progress.close()
			return err
		}
		m, err := p.Run(cmd.Context(), o)
		progress.close()
		if errors.Is(err, lock.ErrLost) && m == nil {
			return exitError{exitFailed, err}
		} else if m == nil {
			return err
		}
		return errors.Join(conclusion(err), printRun(cmd, m, *asJSON))
	}
	return cmd
}

// conclusion gives the error of a run that started its exit status.
func conclusion(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, context.Canceled):
		return exitError{exitInterrupted, errors.New("interrupted; the finished stages are cached, so the same command carries on from there")}
	case errors.Is(err, pipeline.ErrExecutor):
		return exitError{exitFailed, err}
	case errors.Is(err, pipeline.ErrStageFailed):
		return exitError{exitFailed, nil}
	case errors.Is(err, pipeline.ErrUnexpected):
		return exitError{exitDifferent, nil}
	}
	return exitError{exitFailed, err}
}
