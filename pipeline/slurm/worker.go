package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

// WorkerCommand is the first argument with which a job starts the program.
const WorkerCommand = "slurm-worker"

// signalLag is how long after a stage's failure the signal that caused it may
// still come. Slurm ends a job by signalling all its processes, a stage's too.
const signalLag = 250 * time.Millisecond

// Work does the work of one job. args are those after [WorkerCommand], and types
// those that the submitter loaded the config with. ctx should end on SIGTERM.
//
// The error is [pipeline.ErrStageFailed] if a stage failed, which the submitter
// then reports. Print any other, and exit with a status that is not 0.
func Work(ctx context.Context, args []string, types []*pipeline.Type) error {
	if len(args) != 3 {
		return fmt.Errorf("%s is for the jobs that a run submits, and takes FOLDER TASK JOB", WorkerCommand)
	}
	number, err := strconv.Atoi(args[1])
	if err != nil {
		return err
	}
	w := worker{folder: folder(args[0]), number: number, job: args[2]}
	w.plan, err = w.folder.readPlan()
	if err != nil {
		return err
	}
	t, err := w.folder.readTask(number)
	if err != nil {
		return err
	}
	p, err := pipeline.Load(w.plan.Source, types)
	if err != nil {
		return err
	}
	w.Worker = &pipeline.Worker{
		Pipeline: p, Cache: store.Open(w.folder.cacheDir()), Scratch: w.folder.path(scratchFolder, w.job),
		Cores: t.Items[0].Resources.CPUs, Program: w.plan.Program.String(),
	}
	defer w.Cache.Lease()()
	if err := w.report(entry{Started: w.job}); err != nil {
		return err
	}
	err = w.do(ctx, t)
	_ = os.RemoveAll(w.Scratch) // or else the submitter will
	if err != nil && !errors.Is(err, pipeline.ErrStageFailed) && ctx.Err() == nil {
		return err
	}
	return cmp.Or(w.report(entry{Ended: w.job}), err)
}

type worker struct {
	*pipeline.Worker
	folder folder
	plan   *plan
	number int
	job    string
}

func (w *worker) report(e entry) error { return appendLine(w.folder.reportPath(w.number), e) }

// do computes the items that no earlier job has done, and whose inputs exist.
func (w *worker) do(ctx context.Context, t task) (failure error) {
	done := map[string]pipeline.Outcome{}
	for _, i := range t.Needs {
		w.folder.readReport(i, done)
	}
	report := w.folder.readReport(w.number, done)
	missing := func(name string) bool {
		return done[name].Status != pipeline.Ran && done[name].Status != pipeline.Cached
	}
	for _, it := range t.Items {
		if _, known := done[it.name()]; known || slices.ContainsFunc(it.after(), missing) {
			continue
		}
		if w.folder.exists(stopFile) {
			break
		}
		it.Retried, w.Attempts = retried(report, it), w.folder.attemptsPath(w.number, t, it)
		w.Observe(func(e pipeline.Event) {
			if e.Kind == pipeline.Retried {
				_ = w.report(entry{Retried: it.name(), Why: e.Text}) // if this fails, so will the outcome's
			}
		})
		o := w.Compute(ctx, it.Unit, it.Shard, done)
		broke := o.Status == pipeline.Failed && !o.Unexpected
		if broke {
			sleep(ctx, signalLag)
		}
		if o.Status == pipeline.Failed && ctx.Err() != nil {
			return ctx.Err()
		}
		o.Job = jobOn(w.job, os.Getenv("SLURMD_NODENAME"))
		if err := w.report(entry{Item: it.name(), By: w.job, Outcome: o}); err != nil {
			return err
		}
		if broke {
			failure = pipeline.ErrStageFailed
			if !w.plan.KeepGoing {
				w.folder.stop()
			}
		}
	}
	return failure
}
