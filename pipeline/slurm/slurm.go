package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"time"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

// DefaultJobs is the value of [Options.Jobs] when it is zero.
const DefaultJobs = 100

// Options are the settings of an [Executor].
type Options struct {
	// Jobs is the most jobs among which a stage's instances, or one loop of its
	// replicates, are divided.
	Jobs int

	// Observe, if not nil, is called after each look at the queue.
	Observe func(Progress)

	// Notify, if not nil, is told of what a user should know at once, such as a lost job.
	Notify func(text string)
}

// Progress counts a run's jobs.
type Progress struct{ Waiting, Running, Done int }

// An Executor is a [pipeline.Executor] that submits jobs to Slurm.
type Executor struct {
	options Options
	cluster cluster
	program string // the file that the jobs run a copy of
	pause   func(ctx context.Context, d time.Duration)
	now     func() time.Time
}

// New returns an Executor, or an error if Slurm's commands are not on the PATH.
func New(o Options) (*Executor, error) {
	o.Jobs = cmp.Or(o.Jobs, DefaultJobs)
	if o.Jobs < 0 {
		return nil, fmt.Errorf("the most jobs for a stage is %d; give 1 or more", o.Jobs)
	}
	if len(os.Args) > 1 && os.Args[1] == WorkerCommand {
		return nil, fmt.Errorf("this program was started as a job, and would submit more; call slurm.Work when the first argument is %s", WorkerCommand)
	}
	for _, name := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		if _, err := exec.LookPath(name); err != nil {
			return nil, fmt.Errorf("there is no %s on the PATH; run on a login node of a Slurm cluster, or without the Slurm executor", name)
		}
	}
	program, err := ownProgram()
	if err != nil {
		return nil, err
	}
	return &Executor{options: o, cluster: commands{}, program: program, pause: sleep, now: time.Now}, nil
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

func (e *Executor) notify(format string, args ...any) {
	if e.options.Notify != nil {
		e.options.Notify(fmt.Sprintf(format, args...))
	}
}

// Execute implements [pipeline.Executor]. If ctx ends or Slurm refuses a job for
// good, it cancels the others.
func (e *Executor) Execute(ctx context.Context, w pipeline.Work) (map[string]pipeline.Outcome, error) {
	site, err := claimSite(w)
	if err != nil {
		return nil, err
	}
	defer site.release()
	s, err := e.begin(ctx, site, w)
	if s == nil {
		return nil, err
	}
	s.check = site.check
	err = s.watch(ctx)
	if err == nil {
		s.awaitEntries(ctx)
	}
	var cancelErr error
	if err != nil || s.straying || s.doubt != nil {
		cancelErr = e.cancelAll(ctx, site, s.folder)
	}
	if lost := site.check(); lost != nil {
		return nil, lost
	}
	if cancelErr != nil {
		if errors.Is(cancelErr, context.DeadlineExceeded) {
			cancelErr = errors.New("the controller did not answer for a minute")
		}
		e.notify("the jobs could not be cancelled (%v); run `scancel --name %s`", cancelErr, s.folder.jobName())
		return s.outcomes(), err
	}
	outcomes := s.outcomes()
	s.folder.remove(s.keepLogs)
	return outcomes, err
}

// begin carries on with the jobs of a submitter that was killed, or else makes a
// new job folder. It returns nil if there is nothing to do.
func (e *Executor) begin(ctx context.Context, site *site, w pipeline.Work) (*submitter, error) {
	earlier, err := site.folders()
	if w.FollowUp {
		earlier = nil // they hold the logs of this very run
	}
	if err != nil || len(earlier) == 0 && len(w.Units) == 0 {
		return nil, err
	}
	program, err := store.CopyFile(ctx, io.Discard, e.program)
	if err != nil {
		return nil, err
	}
	var s *submitter
	for _, f := range earlier {
		p, err := f.readPlan()
		if errors.Is(err, errNewer) {
			return nil, err
		}
		if err == nil && s == nil && p.Program == program && p.Stamp == w.Stamp {
			s, err = e.adopt(ctx, f, w)
			if err != nil {
				return nil, err
			} else if s != nil {
				continue
			}
		}
		if p != nil {
			e.notify("cannot carry on from the run that submitted %s; cancelling any jobs that it left", f.jobName())
			if err := e.cancelAll(ctx, site, f); err != nil {
				return nil, err
			}
		}
		if err := site.check(); err != nil {
			return nil, err
		}
		f.remove(false)
	}
	if s != nil || len(w.Units) == 0 {
		return s, nil
	}
	tasks := divide(w.Units, e.options.Jobs)
	f, err := site.create(ctx, w, e.program, program, tasks)
	if err != nil {
		f.remove(false)
		return nil, fmt.Errorf("cannot write the jobs' folder: %w; Slurm needs a cache that can be written", err)
	}
	return newSubmitter(e, f, w, tasks), nil
}

// adopt takes up the tasks in f. It returns nil if they would not complete w:
// because a result has left the cache, or the run has ended in a failure.
func (e *Executor) adopt(ctx context.Context, f folder, w pipeline.Work) (*submitter, error) {
	tasks, ok := f.readTasks()
	if !ok {
		return nil, nil
	}
	s := newSubmitter(e, f, w, tasks)
	for _, u := range w.Units {
		if _, planned := s.taskOf[u.ID]; !planned {
			return nil, nil
		}
	}
	queue, err := e.look(ctx, f)
	if err != nil {
		return nil, err
	}
	s.recall()
	active := 0
	for _, t := range s.tasks {
		t.excused = !queue[t.job].active()
		if !t.excused {
			active++
		}
	}
	for _, t := range s.tasks {
		s.read(t)
	}
	for _, o := range s.done {
		if o.Status == pipeline.Failed && active == 0 || o.Status != pipeline.Failed && !s.cached(o) {
			return nil, nil
		}
	}
	e.notify("carrying on with %s, of which %d jobs are still in the queue", f.jobName(), active)
	return s, nil
}

// recall gives each task its last job in the folder's record. A submitter that was
// killed in a call of sbatch leaves that in doubt.
func (s *submitter) recall() {
	unknown := func(i int) bool { return i < 0 || i >= len(s.tasks) }
	for _, line := range readLines[submission](s.folder.path(submittedFile)) {
		s.doubt = nil
		if len(line.Tasks) > 0 && !slices.ContainsFunc(line.Tasks, unknown) && !s.folder.withdrawn(line.Ticket) {
			s.doubt = &doubt{line, s.now()}
		}
		for i, id := range line.Jobs {
			if !unknown(i) {
				s.tasks[i].attempt = attempt{job: id, ticket: line.Ticket}
			}
		}
	}
}

// cancelAll cancels a folder's jobs even if ctx has ended, and gives them a moment to go.
func (e *Executor) cancelAll(ctx context.Context, site *site, f folder) error {
	if !f.exists(submittedFile) {
		return nil
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer stop()
	for range 10 {
		if err := e.change(ctx, "cancel the jobs", site.check, func() error { return e.cluster.cancelAll(ctx, f.jobName()) }); err != nil {
			return err
		}
		e.pause(ctx, 200*time.Millisecond)
		queue, err := e.look(ctx, f)
		if err != nil || len(activeIn(queue)) == 0 {
			return err
		}
	}
	return nil
}
