package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"knoxflow/internal/plain"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
	"knoxflow/pipeline/slurm"
	"knoxflow/stage"
)

var executors = []string{"local", "slurm"}

// executorFlags adds --executor and its settings. The function that it returns
// gives nil for local work.
func executorFlags(cmd *cobra.Command) func(*progress) (pipeline.Executor, error) {
	name := cmd.Flags().String("executor", "local", "compute what is not cached on `WHERE`: local, or slurm with a cache that the nodes share")
	jobs := cmd.Flags().Int("slurm-jobs", slurm.DefaultJobs, "divide a stage among at most `N` Slurm jobs")
	_ = cmd.RegisterFlagCompletionFunc("executor", cobra.FixedCompletions(executors, cobra.ShellCompDirectiveNoFileComp))
	_ = cmd.RegisterFlagCompletionFunc("slurm-jobs", cobra.NoFileCompletions)
	return func(p *progress) (pipeline.Executor, error) {
		switch {
		case *name == "local" && cmd.Flags().Changed("slurm-jobs"):
			return nil, errors.New("--slurm-jobs has no effect without --executor slurm; add that, or remove it")
		case *name == "local":
			return nil, nil
		case *name != "slurm":
			return nil, fmt.Errorf("there is no executor %q%s", *name, suggest.Choices(*name, executors))
		case cmd.Flags().Changed("live"):
			return nil, errors.New("--live shows only the scripts that run on this machine; remove it, or --executor slurm")
		case *jobs < 1:
			return nil, fmt.Errorf("--slurm-jobs is %d; give 1 or more", *jobs)
		}
		q := &queueProgress{progress: p}
		return slurm.New(slurm.Options{Jobs: *jobs, Observe: q.observe, Notify: q.notify})
	}
}

// A queueProgress shows the jobs as one more line of activity.
type queueProgress struct {
	*progress
	last  slurm.Progress
	shown time.Time
}

func (q *queueProgress) notify(text string) { q.display.say("slurm: " + plain.Line(text)) }

func (q *queueProgress) observe(p slurm.Progress) {
	text := fmt.Sprintf("jobs: %d waiting, %d running, %d ended", p.Waiting, p.Running, p.Done)
	if p.Waiting+p.Running == 0 {
		q.display.finish("slurm", text)
	} else if now := q.now(); p != q.last && now.Sub(q.shown) >= q.display.interval() {
		q.last, q.shown = p, now
		q.display.update("slurm", text, int64(p.Done), int64(p.Waiting+p.Running+p.Done))
	}
}

func (prog program) slurmWorkerCommand() *cobra.Command {
	return &cobra.Command{
		Use:    slurm.WorkerCommand + " FOLDER TASK JOB",
		Short:  "Do the work of one Slurm job",
		Hidden: true,
		Args:   arguments(3, 3),
		RunE: func(cmd *cobra.Command, args []string) error {
			err := slurm.Work(cmd.Context(), args, stage.Types(prog.types))
			if errors.Is(err, pipeline.ErrStageFailed) {
				return exitError{exitFailed, nil}
			}
			return err
		},
	}
}
